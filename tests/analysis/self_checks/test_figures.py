"""The figures that an owner reads, in sentences, JSON and metrics, against the planted sizes."""

import re

import pytest

from spn1.analysis.self_checks.findings import checks_of, findings_of
from spn1.daemon.live import Live
from spn1.stream.metrics import metrics_text
from spn1_logger.measurement.settings import Settings


def checked(light, name):
    return checks_of(light.survey())[name]().document()


def numbers(pattern, words):
    """Those at each # of the pattern."""
    found = re.search(re.escape(pattern).replace(r"\#", r"([-+]?\d+\.?\d*)"), words)
    assert found, words
    return [float(each) for each in found.groups()]


def test_a_late_clock(month):
    found = checked(month.late(600), "clock")
    minutes, margin = numbers("# ± # minutes later", found["summary"])
    assert minutes == pytest.approx(10, abs=1.5) and 0.8 < margin < 1.6
    assert found["offset_uncertainty_seconds"] == pytest.approx(60 * margin, abs=4)
    assert numbers("longitude #° too far east", found["advice"]) == pytest.approx([2.5], abs=0.4)
    assert 55 <= found["twilights"] <= 60
    assert "+9 h" in checked(month.late(9 * 3600), "clock")["advice"]


def test_a_tilt(spring):
    found = checked(spring.tilted(3, 4), "level")
    for way, planted, least_margin in (("east", 3, 0.3), ("north", 4, 1.0)):
        degrees, margin = numbers(f"# ± #° to the {way}", found["summary"])
        assert degrees == pytest.approx(planted, abs=0.7)
        assert least_margin <= margin < 2 * least_margin
        assert found[f"tilt_{way}_uncertainty"] == pytest.approx(margin, abs=0.06)
    assert 60 < found["clear_days"] <= 120


def test_a_masts_cost(month):
    shaded = month.shaded(200.3, 6)
    planted = 100 * (month.rows["ghi"] - shaded.rows["ghi"]).sum() / month.rows["ghi"].sum()
    found = checked(shaded, "horizon")
    (mast,) = found["obstacles"]
    told = numbers("about #% of the global", found["summary"])
    assert [*told, found["lost_percent"], mast["lost_percent"]] == pytest.approx(
        [planted] * 3, rel=0.3
    )
    assert mast["uncertainty"] == 1


def test_a_cleanings_step_and_a_sound_domes_bound(month):
    found = checked(month.dirty_until(15, 0.06), "soiling")
    step, margin = numbers("response by # ± #%", found["summary"])
    assert step == pytest.approx(6.4, abs=1.5) and 1 < margin < 2
    sound = checked(month, "soiling")
    drift, margin = numbers("# ± #% a month", sound["summary"])
    assert numbers("up to #% in all", sound["summary"]) == pytest.approx(
        [abs(drift) + margin], abs=0.7
    )


def test_the_metrics_of_planted_faults(month, tmp_path):
    light = month.tilted(3).shaded(200.3, 6).dimmed(1 - 0.08 * month.days() / 30)
    survey, live = light.survey(), Live(Settings(month.site))
    live.findings = findings_of(survey, checks_of(survey), 1_780_000_000)
    text, horizon = metrics_text(live, tmp_path), live.findings["checks"]["horizon"]
    for name, expected in {
        'tilt_degrees{towards="east"}': pytest.approx(3, abs=0.7),
        "shading_loss_ratio": pytest.approx(horizon["lost_percent"] / 100),
        "response_drift_ratio": pytest.approx(-0.08, abs=0.025),
        "check_timestamp_seconds": 1_780_000_000,
    }.items():
        assert numbers(f"\nspn1_{name} #", text) == [expected], name
