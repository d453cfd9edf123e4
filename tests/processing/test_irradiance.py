"""Calibration, water vapour, flags that are carried over, and the light within a long mean."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1.processing import long_means
from spn1.processing.irradiance import calibrated, dni_for_means, processed, with_water
from spn1.processing.solar_position import has_long_rows, highest_sun, steps_of
from spn1_logger.dates import DAY, from_date
from spn1_logger.measurement.atmosphere import air_mass
from spn1_logger.measurement.detectors import beam_gain
from spn1_logger.measurement.quality import BIT, names
from spn1_logger.measurement.settings import Settings, Site
from support.stations import LYNGBY, MIDSUMMER, NOON

NAN = np.nan
WINTER = from_date(2026, 12, 21)


def table(times, **values):
    return {"time": np.array(times)} | {
        name: np.resize(each, len(times)) for name, each in values.items()
    }


def test_each_row_takes_the_calibration_that_has_begun():
    settings = Settings(LYNGBY, calibrations=((100, 1.1, 1.2), (200, 0.9, 0.8)))
    found = calibrated(table([99, 100, 199, 200], ghi=500.0, dhi=100.0, dni=1.0), settings)
    np.testing.assert_allclose(
        [found["ghi"], found["dhi"]], [[500, 550, 550, 450], [100, 120, 120, 80]]
    )
    assert "dni" not in found


@pytest.mark.parametrize(
    ("given", "weather", "source"),
    [
        ({}, (12, 42), "assumed"),
        ({"temp_air": 25, "relative_humidity": 80}, (25, 80), "measured"),
        ({"temp_air": 25, "relative_humidity": 110}, (25, 100), "measured"),
        ({"temp_air": 25, "relative_humidity": 0}, (25, 0), "measured"),
        ({"temp_air": 25, "relative_humidity": 110.1}, (12, 42), "assumed"),
        ({"temp_air": 25, "relative_humidity": -1}, (12, 42), "assumed"),
        ({"temp_air": 90, "relative_humidity": 80}, (12, 42), "assumed"),
        ({"precipitable_water": 0.5}, 0.5, "measured"),
        ({"precipitable_water": 0}, 0, "measured"),
        ({"precipitable_water": 12}, (12, 42), "assumed"),
        ({"precipitable_water": -1}, (12, 42), "assumed"),
    ],
)
def test_water_vapour_is_given_or_from_the_weather_or_from_the_months_climate(
    given, weather, source
):
    climate = Settings(LYNGBY, temp_air=tuple(range(1, 13)), relative_humidity=(42,))
    found = with_water(table([WINTER], **{name: float(v) for name, v in given.items()}), climate)
    expected = pvlib.atmosphere.gueymard94_pw(*weather) if isinstance(weather, tuple) else weather
    assert (found["precipitable_water"][0], found["water_vapour"][0]) == (
        pytest.approx(expected),
        source,
    )
    assert found["relative_humidity"][0] == given.get("relative_humidity", 42)


def test_only_a_mean_gets_a_dni_at_night_and_only_a_measured_one_is_tested_there():
    rows = table([MIDSUMMER] * 3, ghi=1.0, dhi=1.0, period=[0, 1, 60])
    found = processed(rows, LYNGBY)
    np.testing.assert_array_equal(found["dni"], [NAN, 0, 0])
    assert (found["qc_untested"] & BIT["dni_rare"]).all()
    assert (
        processed(rows | {"dni": np.full(3, 20.0)}, LYNGBY, True)["qc_failed"] == BIT["dni_rare"]
    ).all()


@pytest.mark.parametrize("is_mean", [False, True])
def test_limits_are_tested_anew_and_other_results_are_carried_over(is_mean):
    failed, untested = (
        BIT["dhi_rare"] | BIT["clock"],
        BIT["ghi_rare"] | BIT["closure"] | BIT["detector_dead"] | BIT["dropout"],
    )
    rows = table([NOON], ghi=-3.0, dhi=-1.0, qc_failed=failed, qc_untested=untested)
    found = processed(rows | ({"completeness": np.ones(1)} if is_mean else {}), LYNGBY)
    assert names(found["qc_failed"][0]) == "ghi_rare dni_rare clock" + (
        "" if is_mean else " dropout"
    )
    expected = "diffuse_ratio night_low night_high detector_dead" + (" dropout" if is_mean else "")
    assert names(found["qc_untested"][0]) == expected + " closure"
    assert processed(table([NOON], ghi=500.0, qc_failed=BIT["clock"]), LYNGBY)["qc_failed"][0] == 0


@pytest.mark.parametrize(
    ("period", "zenith", "dni", "expected"),
    [
        (0, 89.99, 7, 7), (0, 90, 7, 0), (240, 90.499, 7, 7), (240, 90.5, 7, 0),
        (0, 84.99, NAN, NAN), (0, 85, NAN, 11.1), (0, 89.9, NAN, 25), (0, 90, NAN, 0),
    ],
)  # fmt: skip
def test_the_dni_that_a_mean_counts(period, zenith, dni, expected):
    rows = table([NOON], ghi=3.0, dhi=2.0, dni=float(dni), zenith=float(zenith), period=period)
    np.testing.assert_allclose(dni_for_means(rows, LYNGBY), expected, atol=0.05)


def test_the_steps_of_a_row_and_its_highest_sun():
    rows = processed(table([WINTER + 7 * 3600] * 3, ghi=1.0, period=[0, 301, 3600]), LYNGBY)
    steps = steps_of(rows, LYNGBY)
    assert list(steps.period) == [0, 150, 151] + [300] * 12 and list(steps.firsts) == [0, 1, 3]
    last = pd.to_datetime([WINTER + 8 * 3600 - 150], unit="s", utc=True)
    theirs = pvlib.solarposition.get_solarposition(last, 55.791, 12.525)["zenith"].iloc[0]
    assert highest_sun(rows, LYNGBY)[2] == pytest.approx(theirs, abs=0.02)
    assert not has_long_rows(table([0], period=300))


@pytest.mark.parametrize("extinction", [0.19, 0.17, 0.13, 0.09, 0.06])
def test_a_days_mean_beam_gives_back_the_steady_sky_that_made_it(extinction):
    steps = steps_of(table([WINTER], period=DAY), Site(45, 0))
    above = 0.85 * 1361 * steps.distance_factor * (steps.zenith < 90)
    dni = above * np.exp(-extinction * air_mass(steps.zenith, np))
    beam = steps.mean(dni / beam_gain(steps.zenith, np))
    assert long_means.mean_dni(beam + 20, np.array([20.0]), steps) == pytest.approx(
        dni.mean(), rel=0.002
    )


def test_a_long_mean_by_night_or_in_the_last_degrees():
    rows = table(
        [WINTER, WINTER + 27_000, WINTER + 27_000], period=1800, ghi=[2.0, 1, 900], dhi=[1.0, 2, 0]
    )
    steps = steps_of(rows, LYNGBY)
    dni = long_means.mean_dni(rows["ghi"], rows["dhi"], steps)
    assert list(dni[:2]) == [0, 0] and 100 < dni[2] < 500
    assert list(long_means.in_steps(rows, steps)["ghi"][:6]) == [2] * 6


def test_without_diffuse_or_under_an_overcast_the_light_follows_the_suns_height():
    for dhi in (NAN, 100.0, 150.0):
        day = table([MIDSUMMER], period=DAY, ghi=100.0, dhi=dhi)
        steps = steps_of(day, LYNGBY)
        course = np.cos(np.radians(steps.zenith)).clip(0) ** 1.15
        found = long_means.in_steps(day, steps)["ghi" if np.isnan(dhi) else "dhi"]
        np.testing.assert_allclose(
            found, np.nan_to_num(dhi, nan=100) * course / course.mean(), atol=1e-6
        )
