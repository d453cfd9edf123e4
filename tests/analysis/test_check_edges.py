"""Which rows each field check counts, and when it warns or advises."""

import numpy as np
import pytest

from spn1.analysis.checks import calibration, comparison
from spn1.analysis.checks.calibration import check_calibration
from spn1.analysis.checks.limits import check_limits
from spn1.analysis.checks.matching import check_matching
from spn1.analysis.checks.night import check_night
from spn1.table import Stay
from spn1.table.columns import DETECTORS
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Site
from support.check_rows import NAN, SITE, START, beside_a_reference, minutes, overcast, rows


def counts(found, test):
    return next(each for each in found.tables["tests"] if each["test"] == test)


def test_neither_night_nor_a_missing_value_counts_as_daylight():
    times = [*minutes(300, 0), *minutes(300, 10)]
    table = rows(times, ghi=[0] * 300 + [NAN] * 100 + [800] * 200)
    assert "has 200 values by daylight" in check_limits(table, SITE).summary


def test_the_day_ends_at_a_zenith_of_90_degrees():
    table = rows(minutes(1440), ghi=-5, dhi=-5)
    dark = int((table["zenith"] > 90).sum())
    assert counts(check_limits(table, SITE), "ghi_possible")["failed_at_night"] == dark
    morning = rows(minutes(500), ghi=0)
    assert f"has {(morning['zenith'] < 90).sum()} values" in check_limits(morning, SITE).summary


def test_only_a_measured_dni_is_held_to_its_limits_at_the_horizon_and_below():
    derived, measured = (rows(minutes(1440), ghi=1, dhi=1, **more) for more in ({}, {"dni": 0}))
    assert counts(check_limits(measured, SITE), "dni_possible")["tested"] == 1440
    high = (derived["zenith"] < 85).sum()
    assert counts(check_limits(derived, SITE), "dni_possible")["tested"] == high


@pytest.mark.parametrize("name", ["ghi", "dhi", "dni"])
@pytest.mark.parametrize(
    ("value", "at_night", "advice"),
    [(-2.1, 21, "offsets at night"), (-2.1, 10, "levelling"), (-2, 21, "levelling")],
)
def test_night_offsets_are_named_if_they_are_most_of_the_failures(name, value, at_night, advice):
    day = {"ghi": [800] * 300, "dhi": [400] * 300, "dni": [450] * 300}
    day[name][:10] = [2000] * 10
    values = {each: [0] * 100 + by_day for each, by_day in day.items()}
    values[name][:at_night] = [value] * at_night
    found = check_limits(rows([*minutes(100, 1), *minutes(300, 10)], **values), SITE)
    assert found.verdict == "fail" and advice in found.advice


def test_the_limits_advice_begins_with_what_failed():
    found = check_limits(rows(minutes(300, 10), ghi=[2000] * 4 + [800] * 296), SITE)
    assert not found.advice.startswith(" ")
    times = [*minutes(100, 1), *minutes(300, 10)]
    found = check_limits(rows(times, ghi=[-3] * 100 + [800] * 300), SITE)
    assert not found.advice.startswith(" ")


def test_two_watts_are_not_darkness():
    found = check_limits(rows(minutes(300, 10), ghi=[2, 2.5] * 20 + [800] * 260), SITE)
    assert "often dark" not in found.advice


@pytest.mark.parametrize(("step", "warns"), [(60, False), (61, True)])
def test_rows_longer_than_a_minute_get_a_warning(step, warns):
    for found in (
        check_limits(rows(minutes(300, 10, step), ghi=800), SITE),
        check_matching(overcast(step=step), SITE),
    ):
        assert any("s apart" in each for each in found.warnings) == warns


@pytest.mark.parametrize(("days", "warns"), [(4, True), (5, False)])
def test_matching_asks_for_five_days(days, warns):
    times = np.concatenate([day * DAY + minutes(30, 10) for day in range(days)])
    assert bool(check_matching(rows(times, ghi=300, dhi=299), SITE).warnings) == warns


def test_matching_is_for_the_digital_output_unless_told():
    assert check_matching(overcast(excess=4), SITE).figures["limit"] == 3


@pytest.mark.parametrize(
    ("ghi", "dhi", "is_lit"), [(10, 9, False), (10.5, 9, True), (300, NAN, False)]
)
def test_matching_needs_both_components_by_day(ghi, dhi, is_lit):
    found = check_matching(rows(minutes(90, 10), ghi=ghi, dhi=dhi), SITE)
    assert found.summary.startswith("No row") != is_lit


def test_every_detector_that_is_off_is_named():
    even = dict.fromkeys(DETECTORS, 100)
    found = check_matching(overcast(**even | {"detector_2": 104, "detector_6": 95}), SITE)
    assert found.summary.startswith("In 90 overcast rows") and found.summary.endswith(
        " Detector 2 reads +4.0% from the others. Detector 6 reads -5.0% from the others."
    )
    found = check_matching(overcast(**even | {"detector_2": 103}), SITE)
    assert found.verdict == "pass" and found.summary.endswith(
        "+3.0% from the others, the most of the seven; 3% is allowed."
    )


@pytest.mark.parametrize(
    ("good", "others", "is_judged"), [(30, NAN, True), (29, NAN, False), (29, 0, False)]
)
def test_detectors_are_judged_on_thirty_rows_with_all_seven_lit(good, others, is_judged):
    values = dict.fromkeys(DETECTORS, [0.5] * good + [others] * (90 - good))
    assert bool(check_matching(overcast(**values), SITE).tables["detectors"]) == is_judged


def test_night_is_neither_the_day_nor_a_missing_value():
    times = [*minutes(100, 1), *minutes(100, 11)]
    ghi = [1] * 70 + [NAN] * 30 + [800] * 100
    found = check_night(rows(times, ghi=ghi, dhi=ghi), SITE)
    assert (found.verdict, found.figures["mean_offset"]) == ("pass", 1)


def test_night_is_where_the_station_stood():
    table = rows(minutes(3, 1, 3600), ghi=1, dhi=1) | {"period": np.full(3, 3600)}
    assert check_night(table, SITE).verdict == "pass"
    assert check_night(table, SITE, [Stay(START, Site(0, 180))]).verdict == "inconclusive"


def test_a_polar_night_is_parted_at_noon():
    table = rows(minutes(120, 11), ghi=1, dhi=1) | {"zenith": np.full(120, 110.0)}
    found = check_night(table, SITE)
    assert [night["minutes"] for night in found.tables["nights"]] == [60, 60]


def test_the_night_summary_and_advice_are_added_to():
    ghi = [-1, -1, 7] + [1] * 57
    found = check_night(rows(minutes(60, 1), ghi=ghi, dhi=ghi), SITE)
    assert found.summary.startswith("1 of 1 night") and "1 minute is above" in found.summary
    assert found.advice.startswith("An SPN1") and "lamps" in found.advice


@pytest.mark.parametrize(("count", "has_slope"), [(59, False), (60, True)])
def test_a_slope_and_its_entry_need_sixty_pairs(count, has_slope):
    table = {name: each[:count] for name, each in beside_a_reference()[0].items()}
    table["dhi_reference"] = 1.08 * table["dhi"]
    found = check_calibration(table, SITE)
    assert (found.figures["slope"] is not None) == has_slope
    assert found.figures.get("dhi_factor") == (pytest.approx(1.08) if has_slope else None)


def test_a_reference_that_never_changes_gives_no_slope():
    table = rows(minutes(100, 10), ghi=np.arange(100, 200), ghi_reference=500)
    assert check_calibration(table, SITE).figures["slope"] is None


def test_a_long_day_counts_as_one_and_the_period_must_span_fourteen():
    table, day = beside_a_reference(20)
    odd_days = {name: each[day % 2 == 1] for name, each in table.items()}
    assert "too short: 10.0 days" in check_calibration(odd_days, SITE).warnings[0]
    # Thirteen days and 7 h 50 min from first to last, and an hour's grace.
    assert "too short: 13.4 days" in check_calibration(beside_a_reference(14)[0], SITE).warnings[0]


def test_the_summary_gives_the_uncertainty_if_there_is_one():
    found = check_calibration(beside_a_reference()[0], SITE)
    assert "uncertain by ±0.001" in found.summary and found.advice.startswith("That is within")
    assert "uncertain" not in check_calibration(beside_a_reference(2)[0], SITE).summary


def test_a_window_stands_at_its_middle_and_needs_five_days_of_seven():
    days = DAY * np.array([0, 1, 2, 3, 4, 9, 10, 11, 12, 16])
    sums = np.tile([2, 3, 6, 5, 10], (len(days), 1))  # of (1, 2) and (2, 4)
    middles, slopes = calibration._window_slopes(days, sums, 7)
    assert (list(middles / DAY), list(slopes)) == ([3.5], [2])


def test_a_clock_offset_that_fits_hardly_better_than_none_is_not_claimed():
    wave = np.sin(np.arange(4000) / 30)
    table = {"time": minutes(3999, step=600), "ghi": wave[:-1], "ghi_reference": wave[1:]}
    assert comparison.clock_offset(table) == 0


def test_a_clock_offset_must_fit_better_than_none():
    light = np.random.default_rng(0).uniform(0, 900, 4000)
    for share, expected in ((0.5, 0), (0.6, 3000)):
        ghi = (1 - share) * light + share * np.roll(light, 5)
        table = {"time": minutes(4000, step=600), "ghi": ghi, "ghi_reference": light}
        assert comparison.clock_offset(table) == expected


def test_a_windows_departure_is_in_percent():
    found = calibration._variation(1, np.array([0.9, 1.1]))
    assert list(found.values()) == [1, 2, 10, -10, 10]


@pytest.mark.parametrize(("own", "reference"), [(10.1, 20), (20, 10.1)])
def test_diffuse_just_above_10_counts_for_its_factor(own, reference):
    table = beside_a_reference()[0]
    table |= {"dhi": np.linspace(own, own + 0.8, 1440)}
    table |= {"dhi_reference": np.linspace(reference, reference + 0.6, 1440)}
    assert check_calibration(table, SITE).figures["dhi_factor"] == pytest.approx(0.75)


def test_a_dim_reference_is_scored_below_80_degrees():
    table = rows(minutes(2, 11), ghi=[1, 9], dhi=0, ghi_reference=0.5)
    table["zenith"] = np.array([79.9, 80])
    assert comparison.scores(table, 1, 1)[0]["mbe"] == 0.5


def test_the_cluster_is_sought_at_the_low_end_of_the_excess():
    heap, spread = [1] * 42, list(np.linspace(2, 40, 48))
    assert check_matching(overcast(excess=heap + spread), SITE).verdict == "pass"


def test_a_detectors_deviation_has_two_decimals():
    values = dict.fromkeys(DETECTORS, 100) | {"detector_1": 101.234}
    found = check_matching(overcast(**values), SITE)
    assert found.tables["detectors"][0]["deviation_percent"] == 1.23


def with_zeniths(zeniths, ghi):
    return rows(minutes(len(ghi), 10), ghi=ghi) | {"zenith": np.array(zeniths, float)}


@pytest.mark.parametrize(
    ("zenith", "dark", "is_doubted"), [(74.9, 3, True), (74.9, 2, False), (75, 3, False)]
)
def test_three_dark_minutes_can_put_a_low_winter_sun_in_doubt(zenith, dark, is_doubted):
    table = with_zeniths([zenith] * 10 + [82] * 290, [1.5] * dark + [100] * (300 - dark))
    assert ("often dark" in check_limits(table, SITE).advice) == is_doubted


@pytest.mark.parametrize(("zenith", "is_night"), [(90, False), (90.5, True)])
def test_an_offset_is_the_nights_once_the_sun_has_set(zenith, is_night):
    found = check_limits(with_zeniths([zenith] * 9 + [30] * 291, [-3] * 9 + [800] * 291), SITE)
    assert ("offsets at night" in found.advice) == is_night
    assert counts(found, "ghi_rare")["failed_at_night"] == 9 * is_night


def test_a_sun_on_the_horizon_gives_no_daylight():
    assert "has 0 values" in check_limits(with_zeniths([90] * 300, [0] * 300), SITE).summary


def test_a_measured_dni_of_minus_two_is_no_offset():
    day = {"ghi": [2000] * 10 + [800] * 290, "dhi": [400] * 300, "dni": [450] * 300}
    values = {name: [0] * 100 + by_day for name, by_day in day.items()}
    values["dni"][:100] = [-2] * 100
    found = check_limits(rows([*minutes(100, 1), *minutes(300, 10)], **values), SITE)
    assert "levelling" in found.advice


def test_night_begins_beyond_96_degrees():
    table = rows(minutes(60), ghi=1, dhi=1)
    verdicts = [check_night(table | {"zenith": np.full(60, z)}, SITE).verdict for z in (96, 96.1)]
    assert verdicts == ["inconclusive", "pass"]


def test_an_edge_on_the_limit_line_passes():
    found = check_matching(overcast(ghi=256, excess=3), SITE)
    assert (found.figures["edge"], found.verdict) == (3, "pass")


def test_fourteen_days_are_enough():
    assert not calibration._doubts(14, 0, 0.95) and len(calibration._doubts(13.9, 0, 0.949)) == 2
