"""Each figure of the field checks, against numpy, scipy, pandas or a sum by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spn1.analysis.checks import comparison
from spn1.analysis.checks.calibration import check_calibration
from spn1.analysis.checks.limits import check_limits
from spn1.analysis.checks.matching import check_matching
from spn1.analysis.checks.night import check_night
from spn1.table.columns import DETECTORS
from spn1_logger.dates import DAY
from spn1_logger.measurement.quality import BIT
from support.check_rows import NAN, SITE, beside_a_reference, minutes, overcast, rows


def test_each_nights_figures():
    ghi = [-0.1, 0, 3, 3.1, 6, 6.1, 1, 1, 1, 1]
    dhi = [0, -0.5, 3, 0, 0, 0, 4, 7.123, NAN, 1]
    found = check_night(
        rows(
            [*minutes(10, 23, 120), *minutes(20, 46, 120)], ghi=ghi + [1] * 20, dhi=dhi + [1] * 20
        ),
        SITE,
    )
    assert [list(night.values()) for night in found.tables["nights"]] == [
        ["2026-03-01", 2.21, -0.5, 7.12, 20, 4, 6, 4],
        ["2026-03-02", 1, 1, 1, 40, 0, 0, 0],
    ]
    assert (found.verdict, found.figures["bad_nights"]) == ("fail", 1)
    assert found.figures["mean_offset"] == pytest.approx((sum(ghi) + 20) / 30)
    assert "10 minutes are above" in found.summary and "no case temperature" in found.summary
    assert "below zero" in found.advice and "lamps" in found.advice


@pytest.mark.parametrize(
    ("count", "odd", "verdict", "advice"),
    [
        (59, [], "inconclusive", "Record"),
        (60, [-1, 7], "pass", "Look for lamps"),
        (60, [-1, -1], "pass", ""),
        (60, [-1, -1, 7], "fail", "An SPN1"),
        (60, [7, 7, 7], "fail", "Look for lamps"),
    ],
)
def test_a_night_fails_with_three_bad_minutes(count, odd, verdict, advice):
    ghi = odd + [1] * (count - len(odd))
    found = check_night(rows(minutes(count, 1), ghi=ghi, dhi=ghi), SITE)
    assert (
        found.verdict == verdict
        and found.advice.startswith(advice)
        and bool(found.advice) == bool(advice)
    )


@pytest.mark.parametrize(
    ("steady", "slope", "explains"), [(2.9, 0.6, True), (3.1, 0.6, False), (2.9, -0.1, False)]
)
def test_cooling_explains_an_offset_if_a_steady_case_would_have_none(steady, slope, explains):
    hours = np.arange(240) / 60
    ghi = steady + slope * hours  # the case cools by that many °C an hour
    found = check_night(rows(minutes(240), ghi=ghi, dhi=ghi, temp_case=20 - hours**2 / 2), SITE)
    case = pd.Series(20 - hours**2 / 2)
    before, after = np.maximum(np.arange(240) - 10, 0), np.minimum(np.arange(240) + 10, 239)
    fit = stats.linregress(
        (case[before].to_numpy() - case[after].to_numpy()) / ((after - before) / 60), ghi
    )
    assert found.figures["cooling_slope"] == pytest.approx(fit.slope)
    assert found.figures["cooling_correlation"] == pytest.approx(fit.rvalue)
    assert found.figures["cooling_explains"] == explains and ("lamps" in found.advice) == (
        slope > 0 and not explains
    )


def test_the_shares_that_pass_each_limit():
    times = [*minutes(100, 1), *minutes(300, 10)]
    ghi = np.array([-3] * 3 + [-5] + [0] * 96 + [2000] * 2 + [800] * 298)
    found = check_limits(rows(times, ghi=ghi, dhi=[0] * 100 + [700] * 300), SITE)
    tests = {test["test"]: list(test.values())[1:] for test in found.tables["tests"]}
    assert tests["ghi_possible"] == pytest.approx([400, 3, 1, 99.25])
    assert tests["ghi_rare"] == pytest.approx([400, 6, 4, 98.5])
    assert tests["diffuse_ratio"] == tests["dropout"] == [300, 0, 0, 100] and "closure" not in tests
    assert (found.verdict, found.figures["lowest_percent"]) == ("fail", 98.5)
    assert "offsets at night" in found.advice and not found.warnings


@pytest.mark.parametrize(
    ("count", "odd", "verdict", "advice"),
    [
        (239, [], "inconclusive", "Record"),
        (240, [], "pass", ""),
        (300, [2000] * 3, "pass", ""),
        (300, [2000] * 4, "fail", "levelling"),
        (300, [0] * 30, "fail", "levelling"),
        (300, [1.9] * 31, "inconclusive", "often dark"),
    ],
)
def test_the_limits_verdict(count, odd, verdict, advice):
    found = check_limits(rows(minutes(count, 10), ghi=odd + [800] * (count - len(odd))), SITE)
    assert (
        found.verdict == verdict and advice in found.advice and bool(found.advice) == bool(advice)
    )
    assert count < 240 or "dhi_rare could not be tested." in found.warnings


@pytest.mark.parametrize(
    ("table", "analogue", "verdict"),
    [
        ({"excess": 2.9}, False, "pass"),
        ({"excess": 3.1}, False, "fail"),
        ({"excess": 5.9}, True, "pass"),
        ({"excess": 6.1}, True, "fail"),
        ({"count": 89}, False, "inconclusive"),
        ({"ghi": 200}, False, "pass"),
        ({"ghi": 199}, False, "inconclusive"),
        ({"ghi": 100, "excess": 14.9}, False, "fail"),
        ({"ghi": 100, "excess": 15}, False, "inconclusive"),
        ({"ghi": 99.9, "excess": 5}, False, "inconclusive"),
        ({"excess": np.linspace(0, 16, 90)}, False, "pass"),
        ({"excess": np.linspace(0, 18, 90)}, False, "inconclusive"),
        ({"excess": NAN}, False, "inconclusive"),
    ],
)
def test_the_matching_verdict(table, analogue, verdict):
    found = check_matching(overcast(**table), SITE, analogue)
    assert found.verdict == verdict and bool(found.advice) == (verdict != "pass")


def test_the_matching_figures_are_of_the_brightest_third():
    ghi, share = np.linspace(150, 450, 120), np.random.default_rng(0).uniform(0, 0.02, 120)
    found = check_matching(overcast(120, ghi, ghi * share, step=120), SITE, analogue=True)
    middle = np.median(ghi[80:])
    expected = [middle * np.percentile(share[80:], 10), 3 + middle / 100, middle, 120, 1]
    assert list(found.figures.values()) == pytest.approx(expected)
    assert "from 1 day" in found.warnings[0] and "120 s apart" in found.warnings[1]


@pytest.mark.parametrize(
    ("gain", "verdict"), [(1.0299, "pass"), (1.0312, "fail"), (0.9688, "fail")]
)
def test_a_detector_is_held_against_the_median_where_the_sky_is_most_even(gain, verdict):
    values = dict.fromkeys(DETECTORS, 90) | {"detector_5": 90 * gain, "detector_2": [90.9, 140]}
    found = check_matching(overcast(ghi=150, **values), SITE)
    deviations = [each["deviation_percent"] for each in found.tables["detectors"]]
    assert deviations == pytest.approx([0, 1, 0, 0, 100 * (gain - 1), 0, 0])
    assert (found.verdict, found.figures["worst_detector"]) == (verdict, 5)
    assert not check_matching(
        overcast(**values | {"detector_1": [90] * 29 + [NAN] * 61}), SITE
    ).tables["detectors"]


def test_the_calibrations_figures():
    table, day = beside_a_reference()
    x, y = table["ghi_reference"], table["ghi"]
    found, fit = check_calibration(table, SITE, badosa=True), stats.linregress(x, y)
    without = [stats.linregress(x[day != each], y[day != each]).slope for each in range(30)]
    uncertainty = stats.t.ppf(0.975, 29) * np.sqrt(29 * np.var(without))
    assert found.figures["slope_uncertainty"] == pytest.approx(uncertainty, rel=0.003)
    names = ("slope", "intercept", "correlation", "rows", "days", "ghi_factor", "dhi_factor")
    expected = (
        fit.slope,
        fit.intercept,
        fit.rvalue,
        1440,
        30,
        1 / fit.slope,
        1 / fit.slope / 0.935,
    )
    assert [found.figures[name] for name in names] == pytest.approx(expected)
    assert f"from = 2026-03-01\nghi = {1 / fit.slope:.4f}\n" in found.figures["entry"]
    assert found.verdict == "pass" and f"− {-fit.intercept:.1f} W/m²" in found.summary
    for window, weeks in zip(found.tables["windows"], (1, 2, 4), strict=True):
        spans = [(day >= first) & (day < first + 7 * weeks) for first in range(31 - 7 * weeks)]
        percent = 100 * np.array(
            [stats.linregress(x[s], y[s]).slope / fit.slope - 1 for s in spans]
        )
        expected = [weeks, len(spans), percent.std(), percent.min(), percent.max()]
        assert list(window.values()) == pytest.approx(np.round(expected, 2))


def test_three_days_give_an_uncertainty_and_two_do_not():
    table, day = beside_a_reference(3)
    x, y = table["ghi_reference"], table["ghi"]
    without = [stats.linregress(x[day != each], y[day != each]).slope for each in range(3)]
    expected = stats.t.ppf(0.975, 2) * np.sqrt(2 * np.var(without))
    assert check_calibration(table, SITE).figures["slope_uncertainty"] == pytest.approx(
        expected, rel=0.01
    )
    assert np.isnan(check_calibration(beside_a_reference(2)[0], SITE).figures["slope_uncertainty"])


@pytest.mark.parametrize(
    ("options", "verdict", "has_entry"),
    [
        ({"slope": 1.028}, "pass", True),
        ({"slope": 1.032}, "fail", True),
        ({"slope": 0.968}, "fail", True),
        ({"slope": 0.49}, "fail", False),
        ({"slope": 2.1}, "fail", False),
        ({"days": 15, "hours": 4}, "pass", True),
        ({"days": 13}, "inconclusive", True),
        ({"days": 18, "hours": 3}, "inconclusive", True),
        ({"days": 19, "hours": 3}, "pass", True),
        ({"days": 1}, "inconclusive", False),
        ({"noise": 90}, "inconclusive", False),
    ],
)
def test_the_calibrations_verdict(options, verdict, has_entry):
    found = check_calibration(beside_a_reference(**options)[0], SITE)
    assert (found.verdict, "entry" in found.figures) == (verdict, has_entry)


def test_only_undisturbed_pairs_above_10_count_and_diffuse_gets_its_own_factor():
    table, _ = beside_a_reference(slope=1, noise=0)
    table |= {"dhi_reference": table["dhi"] * 1.08, "ghi": table["ghi"].copy()}
    table["ghi"][:4], table["ghi_reference"][:4] = [10, 10.1, 12, 500], [12, 12, 10, 100]
    table["qc_failed"][3] |= BIT["maintenance"]
    table["dhi"][4:6], table["dhi_reference"][4:6] = [10, 900], [900, 10]
    found = check_calibration(table, SITE).figures
    assert (found["rows"], found["dhi_factor"]) == (1437, pytest.approx(1.08))
    table["dhi_reference"][63:] = NAN
    found = check_calibration(table, SITE).figures
    assert found["dhi_factor"] == found["ghi_factor"]


def test_the_scores_before_and_after():
    table = rows(
        [3600, 11 * 3600, 12 * 3600, 13 * 3600],
        ghi=[9, 510, 480, 300],
        dhi=100,
        ghi_reference=[0, 500, 500, NAN],
        dhi_reference=0,
    )
    before, after = comparison.scores(table, 1.1, 1)
    assert list(before.values()) == ["ghi", "before", 15, -5, 15.81, 3, -1, 3.16]
    assert (after["correction"], after["mbe"]) == ("after", 44.5)


@pytest.mark.parametrize("rows_late", [-18, -1, 0, 3, 18])
def test_a_clock_offset_is_found_across_a_long_gap(rows_late):
    light = np.random.default_rng(0).uniform(0, 900, 400)
    times = minutes(400, step=600) + np.repeat([0, 900 * DAY], 200)
    table = {"time": times, "ghi": np.roll(light, rows_late), "ghi_reference": light}
    assert comparison.clock_offset(table) == 600 * rows_late
    assert comparison.clock_offset(table | {"ghi": light[::-1]}) == 0


def test_a_reference_is_paired_by_interval():
    table = {"time": np.array([0, 60, 120]), "period": np.full(3, 60), "ghi": np.zeros(3)}
    found = comparison.with_reference(
        table, {"time": np.array([70, 179, 180]), "ghi": np.array([1.0, 2, 3])}
    )
    np.testing.assert_array_equal(
        [found["ghi_reference"], found["dni_reference"]], [[NAN, 1, 2], [NAN] * 3]
    )
