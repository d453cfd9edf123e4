import numpy as np
import pytest

from spn1.analysis.self_checks.soiling import check_soiling


def soiling(light):
    return check_soiling(light.survey()).document()


@pytest.mark.parametrize("day", [10, 15, 17.5, 20])
def test_four_percent_at_a_cleaning_in_the_measured_month(lyngby, day):
    found = soiling(lyngby.dirty_until(day, 0.04))
    (step,) = found["steps"]
    assert found["verdict"] == "fail"
    assert step["step_percent"] == pytest.approx(100 / 96 * 4, abs=1.1)
    assert soiling(lyngby.with_visit(day, "cleaning"))["verdict"] == "pass"


def test_a_cleaning_with_no_clear_day_after_it_is_not_judged(lyngby):
    found = soiling(lyngby.dirty_until(29, 0.04))
    assert found["steps"] == []
    assert "1 cleaning had no clear day on one side." in found["warnings"]


def test_dirt_that_returns_after_each_cleaning(spring):
    light = spring.dimmed(1 - 0.04 * (spring.days() % 30) / 30)
    for day in (30, 60, 90):
        light = light.with_visit(day, "cleaning")
    found = soiling(light)
    assert found["verdict"] == "fail"
    assert found["drift_percent_a_month"] == pytest.approx(-4, abs=found["drift_uncertainty"])
    for step in found["steps"]:
        assert step["step_percent"] == pytest.approx(4.2, abs=step["uncertainty"])


def test_a_sudden_loss_with_no_cleaning_is_dated(spring):
    found = soiling(spring.dimmed(np.where(spring.days() > 70, 0.94, 1)))
    (step,) = found["steps"]
    assert (found["verdict"], step["logged_cleaning"]) == ("fail", False)
    assert "2026-04-09" < step["time"] < "2026-04-15"
    assert step["step_percent"] == pytest.approx(-6, abs=step["uncertainty"])


def humid_mornings(light, temp_air, ghi_share):
    """With no beam until the sun is 15° high."""
    is_early = (light.azimuth < 180) & (light.elevation < 15)
    ghi = light.rows["ghi"] * np.where(is_early, ghi_share, 1)
    return light.with_rows(
        ghi=ghi,
        dhi=np.where(is_early, ghi, light.rows["dhi"]),
        temp_air=np.where(is_early, temp_air, light.rows["temp_air"]),
        relative_humidity=np.where(is_early, 97, light.rows["relative_humidity"]),
    )


@pytest.mark.parametrize(("temp_air", "kind"), [(8, "dew"), (-3, "frost")])
def test_a_wet_dome_is_told_from_fog(month, temp_air, kind):
    found = soiling(humid_mornings(month, temp_air, 1.05))
    assert found["verdict"] == "fail"
    assert {each["kind"] for each in found["wet_mornings"]} == {kind}
    assert "heater" in found["advice"]

    foggy = soiling(humid_mornings(month, temp_air, 0.5))
    assert (foggy["verdict"], foggy["wet_mornings"]) == ("pass", [])
    assert foggy["humid_mornings"] > 10


def test_without_humidity_it_says_that_dew_was_not_looked_for(month):
    found = soiling(month.with_rows(relative_humidity=month.rows["ghi"] * np.nan))
    assert found["humid_mornings"] is None
    assert any("humidity" in note for note in found["warnings"])
