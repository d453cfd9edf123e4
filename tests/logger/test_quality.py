import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvanalytics.quality import irradiance as qcrad

from spn1.table.flag_descriptions import FAILURES
from spn1_logger.measurement import quality
from spn1_logger.measurement.detectors import direct_normal
from spn1_logger.measurement.quality import BIT, check_irradiance


def result(test, ghi, dhi, zenith):
    flags = check_irradiance(ghi, dhi, direct_normal(ghi, dhi, zenith), zenith, 1.0)
    assert not flags.failed & flags.untested
    return (
        "fail" if flags.failed & BIT[test] else "untested" if flags.untested & BIT[test] else "pass"
    )


@pytest.mark.parametrize(
    ("ghi", "dhi", "zenith", "expected"),
    [
        (49.9, 99, 60, "untested"),
        (50, 99, 60, "untested"),
        (50.1, 99, 60, "fail"),
        (50.1, 50.1, 60, "pass"),
        (100, 104.9, 74.9, "pass"),
        (100, 105, 74.9, "fail"),
        (100, 105, 75, "pass"),
        (100, 110, 75, "fail"),
        (100, 109.9, 90, "pass"),
        (100, 110, 92.9, "fail"),
        (100, 110, 93, "untested"),
        (100, math.nan, 60, "untested"),
    ],
)
def test_the_diffuse_ratio(ghi, dhi, zenith, expected):
    assert result("diffuse_ratio", ghi, dhi, zenith) == expected


@pytest.mark.parametrize(
    ("ghi", "zenith", "low", "high"),
    [
        (-0.1, 110, "fail", "pass"),
        (0, 110, "pass", "pass"),
        (6, 110, "pass", "pass"),
        (6.1, 110, "pass", "fail"),
        (20, 90, "untested", "untested"),
        (20, 93, "untested", "untested"),
        (math.nan, 110, "untested", "untested"),
    ],
)
def test_night_but_not_twilight(ghi, zenith, low, high):
    assert result("night_low", ghi, ghi, zenith) == low
    assert result("night_high", ghi, ghi, zenith) == high


def test_dni_at_the_horizon_is_missing_and_untested():
    assert math.isnan(direct_normal(30, 10, 90))
    assert direct_normal(600, 100, 60) == pytest.approx(1000)
    assert result("dni_possible", 30, 10, 89.9) == "untested"


@pytest.mark.parametrize(("level", "limits"), [("possible", "physical"), ("rare", "extreme")])
def test_the_limits_are_those_of_pvanalytics(level, limits):
    random = np.random.default_rng(0)
    zenith = random.uniform(0, 120, 20_000)
    values = random.uniform(-2.5, 13, (3, 20_000)) ** 3
    factor = random.uniform(0.967, 1.034, 20_000)
    failed = check_irradiance(*values, zenith, factor, np).failed
    for name, value in zip(("ghi", "dhi", "dni"), values, strict=True):
        check = getattr(qcrad, f"check_{name}_limits_qcrad")
        passed = check(pd.Series(value), pd.Series(zenith), pd.Series(1361 * factor), limits)
        assert 0.1 < passed.mean() < 0.9
        np.testing.assert_array_equal(failed & BIT[f"{name}_{level}"] == 0, passed)


IRRADIANCE = st.floats(-50, 2500) | st.just(math.nan)


@given(IRRADIANCE, IRRADIANCE, IRRADIANCE, st.floats(0, 180))
def test_floats_and_arrays_agree(ghi, dhi, dni, zenith):
    one = check_irradiance(ghi, dhi, dni, zenith, 1.0)
    many = check_irradiance(*(np.array([v]) for v in (ghi, dhi, dni, zenith, 1.0)), np)
    assert (one.failed, one.untested) == (many.failed[0], many.untested[0])


def test_stored_bits_keep_their_meaning_and_each_has_words():
    assert quality.names(0b1000_0100_0001) == "ghi_possible diffuse_ratio detector_stuck"
    assert tuple(FAILURES) == quality.TESTS
