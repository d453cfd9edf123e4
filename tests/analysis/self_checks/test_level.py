import pytest

from spn1.analysis.self_checks.level import check_level
from spn1.analysis.self_checks.soiling import check_soiling


def level(light):
    return check_level(light.survey()).document()


@pytest.mark.parametrize("east", [3, -3, 10])
def test_a_tilt_in_the_measured_month_is_found_within_07_degrees(lyngby, east):
    found = level(lyngby.tilted(east))
    assert (found["verdict"], found["tilt_east"]) == ("fail", pytest.approx(east, abs=0.7))
    assert found["tilt_north"] is None  # June alone cannot show it
    assert ("to the east" if east > 0 else "to the west") in found["summary"]


def test_a_tilt_is_found_beside_a_wrong_clock(lyngby):
    assert level(lyngby.tilted(3).late(600))["tilt_east"] == pytest.approx(3, abs=0.7)


def test_the_seasons_show_a_tilt_to_the_north_and_it_is_no_drift(spring):
    survey = spring.tilted(-1, 3).survey()
    found = check_level(survey).document()
    assert found["verdict"] == "fail"
    assert (found["tilt_east"], found["tilt_north"]) == pytest.approx((-1, 3), abs=0.7)
    assert check_soiling(survey).verdict == "pass"


def test_dirt_that_builds_up_through_spring_is_no_tilt(spring):
    survey = spring.dimmed(1 - 0.08 * spring.days() / 120).survey()
    assert check_level(survey).verdict == "pass"
    found = check_soiling(survey).document()
    assert found["verdict"] == "fail"
    assert found["drift_percent_a_month"] == pytest.approx(-2.1, abs=found["drift_uncertainty"])


def test_a_tilt_that_began_is_dated_and_not_averaged_with_the_time_before(month):
    found = level(month.tilted(3, since=15))
    assert found["tilt_east"] == pytest.approx(3, abs=0.7)
    assert "2026-05-14" < found["periods"][-1]["start"] < "2026-05-18"


def test_a_logged_levelling_ends_the_fault(month):
    levelled = month.tilted(-3, since=15).tilted(3)
    found = level(levelled.with_visit(15, "levelling"))
    assert found["verdict"] == "pass"
    assert found["periods"][0]["tilt_east"] == pytest.approx(3, abs=0.7)
    assert any("it leaned" in note for note in found["warnings"])

    just_now = level(month.tilted(3).with_visit(29, "levelling"))
    assert (just_now["verdict"], just_now["tilt_east"]) == ("inconclusive", None)
