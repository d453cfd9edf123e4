import math

import pytest

from spn1_logger.dates import from_date
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.quality import BIT, names
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import Settings, Site
from support.stations import LYNGBY, MIDSUMMER, NOON, WORKED_DETECTORS, f_reply, s_reply, sample_of


def test_the_worked_example():
    sample = sample_of(f_reply(reported=(796.7, 186.0)))
    assert (sample.ghi_raw, sample.dhi_raw) == (780, 160)
    assert (sample.ghi, sample.dhi) == pytest.approx((796.68, 186.05), abs=0.005)
    assert sample.dni == pytest.approx(610.63 / math.cos(math.radians(sample.zenith)), abs=0.01)
    assert names(sample.qc_failed) == ""
    assert names(sample.qc_untested) == "night_low night_high detector_stuck"


def test_corrections_can_be_turned_off():
    sample = sample_of(f_reply(), corrections=False)
    assert (sample.ghi, sample.dhi, sample.qc_failed) == (780, 160, 0)


@pytest.mark.parametrize("corrections", [True, False])
@pytest.mark.parametrize("values", [(8, 70, 39, 8, 69, 20, 52), (0,) * 7])
def test_detectors_in_another_unit_never_give_a_wrong_irradiance(values, corrections):
    sample = sample_of(f_reply(values, reported=(796.7, 186.0)), corrections=corrections)
    assert (sample.ghi, sample.dhi, names(sample.qc_failed)) == (796.7, 186.0, "detector_agreement")


def test_an_s_reply_has_no_raw_values():
    sample = sample_of(s_reply(500, 100))
    assert (sample.ghi, sample.dhi, sample.sunshine) == (500, 100, 1)
    assert math.isnan(sample.ghi_raw) and sample.qc_untested & BIT["detector_agreement"]


@pytest.mark.parametrize(("time", "ghi", "dhi"), [(-1, 500, 100), (0, 510, 105), (60, 490, 98)])
def test_each_calibration_holds_from_its_date(time, ghi, dhi):
    calibrations = ((NOON + 60, 0.98, 0.98), (NOON, 1.02, 1.05))
    sample = sample_of(s_reply(500, 100), NOON + time, calibrations=calibrations)
    assert (sample.ghi, sample.dhi) == pytest.approx((ghi, dhi))


def test_a_diffuse_factor_neither_makes_nor_hides_a_fault():
    calibrations = ((0, 1.0, 1.08),)
    assert sample_of(s_reply(200, 200), calibrations=calibrations).dni == 0
    assert sample_of(s_reply(200, 260), calibrations=calibrations).qc_failed & BIT["diffuse_ratio"]


def test_a_dead_detector_is_found_with_either_firmware():
    assert (
        names(sample_of(f_reply((0.3, *WORKED_DETECTORS[1:]))).qc_failed) == "detector_dead dropout"
    )
    assert names(sample_of(s_reply(693, 0.6)).qc_failed) == "detector_dead dropout"
    assert sample_of(s_reply(1000, 35)).qc_failed == 0  # the clearest of skies
    assert sample_of(f_reply((0,) * 7), MIDSUMMER).qc_untested & BIT["detector_dead"]


@pytest.mark.parametrize(
    ("detectors_at", "expected"),
    [
        (lambda t: [v + t / 10 for v in WORKED_DETECTORS], "pass"),
        (lambda t: [v + t / 10 * (v != 390) for v in WORKED_DETECTORS], "fail"),
        (lambda t: [v + t / 10 * (v != 80) for v in WORKED_DETECTORS], "fail"),
        (lambda t: [v + t * (v > 81) for v in WORKED_DETECTORS], "untested"),  # only the beam moves
        (lambda t: WORKED_DETECTORS, "untested"),
    ],
)
def test_a_stuck_detector(detectors_at, expected):
    meter = Meter(Settings(LYNGBY))
    for t in range(130):
        sample = meter.sample(NOON + t, parse_reading(f_reply(detectors_at(t))))
    bit = BIT["detector_stuck"]
    assert bool(sample.qc_failed & bit) == (expected == "fail")
    assert bool(sample.qc_untested & bit) == (expected == "untested")


def test_a_polar_summer_has_no_night_and_a_polar_winter_no_day():
    for hour in range(24):
        time = MIDSUMMER + 3600 * hour
        assert sample_of(s_reply(90, 60), time, Site(80, 15)).qc_untested & BIT["night_high"]
        assert names(sample_of(s_reply(9, 9), time, Site(-80, 15)).qc_failed) == "night_high"


def test_both_sides_of_the_date_line_agree():
    east, west = (sample_of(s_reply(900, 90), MIDSUMMER, Site(0, lon)) for lon in (180, -180))
    assert east.zenith == pytest.approx(west.zenith) == pytest.approx(23.4, abs=0.1)
    assert east.qc_failed == west.qc_failed == 0


def test_water_vapour_is_measured_configured_or_the_default():
    default = sample_of(s_reply(1, 1))
    assert 1.6 < default.precipitable_water < 2.2  # a Danish June
    assert math.isnan(default.temp_air) and not default.water_measured

    meter = Meter(Settings(LYNGBY, temp_air=tuple(range(1, 13)), relative_humidity=(80,)))
    reading = parse_reading(s_reply(1, 1))
    assert meter.sample(from_date(2026, 12, 31), reading).temp_air == 12
    meter.note_weather(NOON, 25, 40)
    fresh, stale = meter.sample(NOON + 900, reading), meter.sample(NOON + 901, reading)
    assert (fresh.temp_air, fresh.relative_humidity, fresh.water_measured) == (25, 40, True)
    assert (stale.temp_air, stale.relative_humidity, stale.water_measured) == (6, 80, False)
