from dataclasses import replace

import numpy as np
import pytest

import planted_faults
from spn1.analysis.self_checks.clock import check_clock
from spn1.analysis.self_checks.findings import checks_of
from spn1.analysis.self_checks.level import check_level
from spn1.table.times import parse_time
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Site


def clock(light):
    return check_clock(light.survey()).document()


@pytest.mark.parametrize("seconds", [600, -600, 9 * 3600, -11 * 3600])
def test_an_offset_in_the_measured_month_is_found_within_90_s_and_is_no_tilt(lyngby, seconds):
    survey = lyngby.late(seconds).survey()
    found = check_clock(survey).document()
    assert found["verdict"] == "fail"
    assert found["offset_seconds"] == pytest.approx(seconds, abs=90)
    assert abs(found["offset_seconds"] - seconds) < found["offset_uncertainty_seconds"] < 180
    assert ("time zone" in found["advice"]) == (abs(seconds) > 600)
    assert check_level(survey).verdict == "pass"


@pytest.mark.parametrize("site", [Site(-34, 151), Site(3, -60), Site(62, -179.5)])
def test_an_offset_is_found_anywhere(site):
    found = clock(planted_faults.season(site, "2026-09-10", 20).late(-600))
    assert (found["verdict"], found["offset_seconds"]) == ("fail", pytest.approx(-600, abs=90))


@pytest.mark.parametrize("east", [3, -3])
def test_a_tilt_is_no_offset(lyngby, east):
    assert clock(lyngby.tilted(east))["verdict"] == "pass"


def test_an_offset_beside_a_tilt_lies_within_its_uncertainty(lyngby):
    found = clock(lyngby.tilted(3).late(600))
    assert found["verdict"] == "fail"
    assert abs(found["offset_seconds"] - 600) < found["offset_uncertainty_seconds"]


def test_global_alone_in_whole_watts_still_shows_an_hour(lyngby):
    light = lyngby.with_rows(ghi=lyngby.rows["ghi"].round(), dhi=lyngby.rows["dhi"] * np.nan)
    assert clock(light)["verdict"] != "fail"
    assert clock(light.late(3600))["offset_seconds"] == pytest.approx(3600, abs=240)


def test_a_step_is_dated(lyngby):
    found = clock(lyngby.late(600, since=15))
    (step,) = found["steps"]
    earliest, latest = (parse_time(step[name], name) for name in ("earliest", "latest"))
    assert earliest < lyngby.at(15) < latest < earliest + 3 * DAY
    assert found["offset_seconds"] == pytest.approx(600, abs=90)


def test_summer_time_that_came_and_went_gets_one_exact_correction(month, tmp_path):
    survey = month.late(3600, since=10).late(-3600, since=20).survey()
    result = check_clock(survey, tmp_path / "my data")
    assert [round(step["step_seconds"], -2) for step in result.tables["steps"]] == [3600, -3600]
    (command,) = result.commands
    assert command.startswith("spn1 correct clock --shift -3600 --start 2026-05-1")
    assert command.endswith(f"--data '{tmp_path}/my data'")


def test_a_drift_is_not_called_a_step(spring):
    gained = 60 * (spring.days() // 8).astype(int)
    found = clock(spring.with_rows(time=spring.rows["time"] + gained))
    assert (found["verdict"], found["steps"]) == ("fail", [])
    assert found["drift_seconds_a_day"] == pytest.approx(7.5, abs=1.5)
    assert found["offset_seconds"] == pytest.approx(840, abs=90)


def test_a_mountain_that_dims_each_dawn_is_not_a_wrong_clock(month):
    is_dawn = (month.azimuth < 180) & (month.elevation < 8)
    assert clock(month.dimmed(np.where(is_dawn, 0.5, 1)))["verdict"] != "fail"


def test_a_tilt_that_cancels_a_late_clock_does_not_pass_as_level(lyngby):
    survey = lyngby.tilted(3).late(780).survey()
    assert check_clock(survey).verdict != "pass" and check_level(survey).verdict != "pass"


def test_a_step_that_cancels_a_tilt_is_the_clocks():
    month = planted_faults.season(Site(47, 8, 400), "2026-11-15", 32, cloud=0.3)
    survey = month.tilted(3).late(600, 20).survey()
    assert check_clock(survey).document()["offset_seconds"] == pytest.approx(600, abs=90)
    assert check_clock(survey).verdict == "fail"
    assert check_level(survey).document()["tilt_east"] == pytest.approx(3, abs=0.7)


# June's days last 17.4 hours at Lyngby, 7.1 at 55.8° S and 15.7 at 45.8° N.
@pytest.mark.parametrize(("latitude", "hours"), [(-55.8, 10.3), (45.8, 1.7)])
def test_a_wrong_latitude_is_named_and_not_taken_for_another_fault(lyngby, latitude, hours):
    survey = replace(lyngby, site=Site(latitude, 12.525)).survey()
    for check in checks_of(survey).values():
        assert check().verdict == "inconclusive" and "hours longer" in check().summary
        assert float(check().summary.split()[4]) == pytest.approx(hours, abs=0.4)


def test_a_midnight_sun_allows_no_verdict_on_the_clock_nor_on_a_lopsided_day():
    light = planted_faults.season(Site(72, 20), "2026-06-10", 15, cloud=0.3).late(1200)
    found, level = clock(light), check_level(light.survey())
    assert (found["verdict"], found["offset_seconds"]) == ("inconclusive", None)
    assert level.verdict == "inconclusive"
    assert "wrong clock does the same" in level.summary
