"""The measurement's rules at their edges, and its formulas against pvlib."""

import math

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1_logger.instrument.replies import Identity, Reading, parse_reading
from spn1_logger.measurement import detector_checks, detectors, quality, sun
from spn1_logger.measurement.averaging import Minute, Statistic
from spn1_logger.measurement.quality import BIT, Flags
from spn1_logger.measurement.sample import Meter, irradiances
from spn1_logger.measurement.settings import Settings, Site
from support.stations import LYNGBY, MIDSUMMER, NOON, f_reply, s_reply

NAN = math.nan


def result(flags, test):
    return (
        "fail" if flags.failed & BIT[test] else "untested" if flags.untested & BIT[test] else "pass"
    )


def test_a_minutes_other_columns_are_weighted_means_of_what_is_known():
    meter, minute = Meter(Settings(LYNGBY)), Minute(NOON)
    meter.identity = Identity("SPN1", "SIMULATED", "klux")
    meter.note_weather(NOON, 10, 50)
    minute.add(meter.sample(NOON, parse_reading(f_reply([100, 700] + [200] * 5))), 30)
    assert minute.record()["water_vapour"] == "measured"
    meter.identity = None
    meter.note_weather(NOON + 31, 99, 99)
    minute.add(meter.sample(NOON + 30, parse_reading(f_reply([50, 400] + [200] * 5))), 20)
    meter.note_weather(NOON, 20, 50)
    minute.add(meter.sample(NOON + 50, parse_reading(s_reply(500, 100))), 20)
    found = minute.record()
    assert [found[name] for name in ("detector_1", "detector_2", "ghi_raw", "temp_air")] == [
        80,
        580,
        660,
        14,
    ]
    assert (found["seconds"], found["sunshine_seconds"], found["water_vapour"]) == (
        60,
        60,
        "assumed",
    )
    assert (found["origin"], found["qc_failed"]) == ("simulated", BIT["units"])
    assert all(math.isnan(Minute(NOON).record()[name]) for name in ("ghi_std", "temp_case"))


def test_a_weight_counts_as_that_many_values():
    weighted = Statistic()
    weighted.add(1)
    weighted.add(5, 3)
    assert (weighted.mean, weighted.deviation()) == pytest.approx((4, np.std([1, 5, 5, 5])))


def test_a_sample_without_a_date_has_no_sun_and_an_unknown_instrument_no_origin():
    meter = Meter(Settings(Site(0, 0)))
    sample = meter.sample(NOON, Reading(b"", 500, 100, 1), has_sun=False)
    assert math.isnan(sample.zenith) and sample.origin == "unidentified"
    assert (meter.settings.site.elevation, meter.settings.interval) == (0, 1)
    assert Flags().untested == quality.ALL_TESTS


def test_detectors_agree_within_the_rounding_of_a_reply():
    assert [detector_checks.agrees(ours, 1000) for ours in (1002.5, 1002.6, 997.4)] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("highest", "lowest", "expected"),
    [
        (19.9, 0, "untested"),
        (20, 0.9, "fail"),
        (20, 1, "pass"),
        (1000, 4.9, "fail"),
        (1000, 5, "pass"),
    ],
)
def test_a_dead_detector_also_from_total_and_diffuse_alone(highest, lowest, expected):
    direct, inferred = Flags(), Flags()
    detector_checks.check_dead(direct, highest, lowest)
    irradiances(highest + lowest, 2 * lowest, NAN, NAN, True, inferred)
    assert result(direct, "detector_dead") == result(inferred, "detector_dead") == expected


@pytest.mark.parametrize(
    ("test", "ghi", "dhi", "zenith", "expected"),
    [
        ("ghi_rare", -2, 0, 100, "pass"), ("ghi_rare", 50, 0, 100, "pass"),
        ("night_low", -1, 0, 96, "untested"), ("night_low", -0.1, 0, 96.1, "fail"),
        ("night_low", 0, -0.1, 97, "fail"), ("night_high", 6.1, 0, 97, "fail"),
        ("night_high", 0, 6.1, 97, "fail"), ("dropout", 0, 0, 80, "untested"),
        ("dropout", 0.9, 0.9, 79.9, "fail"), ("dropout", 1, 1, 79.9, "pass"),
        ("dropout", 4, 4, 0, "fail"), ("dropout", 4.1, 4.1, 0, "pass"),
        ("dropout", 50, 0, 40, "pass"), ("dropout", 50.1, 0.9, 40, "fail"),
        ("dropout", 500, 1, 40, "pass"), ("dropout", NAN, 0, 40, "untested"),
    ],
)  # fmt: skip
def test_limits(test, ghi, dhi, zenith, expected):
    assert result(quality.check_irradiance(ghi, dhi, NAN, zenith, 1.0), test) == expected


def test_sunshine_and_darkness_as_the_maker_has_them():
    pairs = ((135.1, 100), (135, 100), (24.1, 0), (24, 0))
    assert [detectors.is_sunshine(*pair) for pair in pairs] == [True, False, True, False]
    assert detectors.corrected(-1, -1) == (0, 0)
    assert math.isnan(detectors.direct_normal(100, 50, 85))


def test_the_low_suns_gain_follows_pvlibs_refraction():
    times = pd.date_range("2026-12-21 09:00", periods=150, freq="min", tz="UTC")
    position = pvlib.solarposition.get_solarposition(times, 60, 0).query("85 <= zenith < 90")
    theirs = np.minimum(1 / np.cos(np.radians(position["apparent_zenith"])), 25)
    np.testing.assert_allclose(
        detectors.beam_gain(position["zenith"].to_numpy(), np), theirs, 0.004
    )
    assert detectors.beam_gain(85) < 11.2 and detectors.beam_gain(60) == pytest.approx(2)


def test_dni_in_means_is_bounded_only_near_the_horizon():
    ceiling = 1361 * 1.03 * math.exp(-0.06 * pvlib.atmosphere.get_relative_airmass(86, "young1994"))
    assert detectors.dni_in_means(900, 0, 86, 1.03) == pytest.approx(ceiling)
    assert [
        detectors.dni_in_means(*each, 1.0)
        for each in ((900, 0, 60), (0, 5, 60), (9, 0, 90), (0, 5, 85))
    ] == pytest.approx([1800, -10, 0, 0])
    assert math.isnan(detectors.dni_in_means(9, NAN, 99, 1.0)) and math.isnan(
        detectors.dni_in_means(9, 0, NAN, NAN)
    )


def test_a_missing_diffuse_is_erbs_and_no_beam_outshines_the_sun():
    clearness = np.array([0.1, 0.2, 0.3, 0.5, 0.7, 0.95])
    above = pvlib.irradiance.get_extra_radiation(172)
    theirs = pvlib.irradiance.erbs(clearness * above / 2, 60.0, 172)["dhi"]
    _, ours = detectors.sound_irradiance(clearness * above / 2, NAN, 60.0, above / 1361, np)
    np.testing.assert_allclose(ours, theirs, 0.003)
    mass = pvlib.atmosphere.get_relative_airmass(89, "young1994")
    assert detectors.sound_irradiance(100, 0, 89, 1.03) == pytest.approx(
        (100, 100 - 1361 * 1.03 / mass)
    )
    assert detectors.sound_irradiance(-1, -1, 60, 1) == (0, 0)


@pytest.mark.parametrize(("longitude", "minutes"), [(12.525, -50), (-164, 656)])
def test_solar_midnight_is_four_minutes_a_degree_from_utcs(longitude, minutes):
    assert sun.solar_midnight(NOON, longitude) == MIDSUMMER + 60 * minutes
