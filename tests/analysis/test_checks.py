import functools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spn1.analysis.checks.calibration import check_calibration
from spn1.analysis.checks.limits import check_limits
from spn1.analysis.checks.matching import check_matching
from spn1.analysis.checks.night import check_night
from spn1.analysis.source import Request, Source
from spn1.config import Config
from spn1.processing.irradiance import processed
from spn1.simulator.faults import Faults
from spn1.simulator.instrument import Instrument
from spn1.simulator.sky import Sky
from spn1.table import take
from spn1.table.columns import DETECTORS
from spn1_logger.dates import DAY
from spn1_logger.instrument.replies import parse_reading
from support.outside import measured
from support.processes import SITE, succeeds
from support.stations import LYNGBY, MIDSUMMER

BUOY = ["--lat", "71", "--lon", "-164", "--tz", "UTC"]


@pytest.fixture(scope="module")
def lyngby():
    config = Config({"site.latitude": 55.791, "site.longitude": 12.525})
    return Source(Request([measured("irradiance/lyngby_2017-06_1min.csv.gz")], config)).minutes()


@functools.cache
def two_days_of_light(cover):
    return list(map(Sky(LYNGBY, cover).light, range(MIDSUMMER, MIDSUMMER + 2 * DAY, 60)))


def simulated(*faults, cover=0.8, detectors=True):
    times, broken = np.arange(MIDSUMMER, MIDSUMMER + 2 * DAY, 60), Faults()
    for fault in faults:
        broken.apply(fault)
    lights = iter(two_days_of_light(cover))
    instrument = Instrument(lambda: next(lights), faults=broken)
    found = [parse_reading(instrument.reading(b"F")) for _ in times]
    values = np.array([(each.total, each.diffuse, *each.detectors) for each in found])
    names = ("ghi", "dhi", *(DETECTORS if detectors else ()))
    return processed({"time": times, **dict(zip(names, values.T, strict=False))}, LYNGBY)


def test_the_checks_on_a_real_spn1(tmp_path):
    def check(name, *more):
        file = measured("irradiance/spn1_buoy_5s.csv.gz")
        return json.loads(succeeds("check", name, file, *BUOY, "--json", *more).stdout)

    assert check("night")["verdict"] == "inconclusive"  # the midnight sun
    assert check("limits")["verdict"] == "pass"
    assert check("matching", "--plot", tmp_path / "m.png")["verdict"] == "pass"
    assert (tmp_path / "m.png").exists()
    found = check("calibration", "--diffuse", "badosa")
    assert round(found["slope"], 3) == 1.003 and found["intercept"] == pytest.approx(-0.5, abs=0.2)
    assert found["verdict"] == "inconclusive" and "too short" in found["warnings"][0]
    assert found["ghi_factor"] / found["dhi_factor"] == pytest.approx(0.935)


@pytest.mark.parametrize("rows", [0, 1, 30])
@pytest.mark.parametrize("check", [check_night, check_limits, check_matching, check_calibration])
def test_too_little_data_never_passes(check, rows, lyngby):
    for start in (0, 700):
        few = take(lyngby | {"ghi_reference": lyngby["ghi"]}, slice(start, start + rows))
        result = check(few, LYNGBY)
        assert result.verdict == "inconclusive" and result.advice


@pytest.mark.parametrize(
    ("offset", "verdict"), [(0, "pass"), (4, "pass"), (7, "fail"), (-2, "fail")]
)
def test_night_offsets(offset, verdict):
    table = simulated()
    result = check_night(table | {"ghi": table["ghi"] + offset}, LYNGBY)
    assert result.verdict == verdict and len(result.tables["nights"]) == 3
    assert ("usual 3" in result.summary) == (offset > 3)


@pytest.mark.parametrize(("lag", "explained"), [(0, True), (np.pi, False)])
def test_whether_cooling_explains_an_offset(lag, explained):
    table = simulated()
    phase = (table["time"] - MIDSUMMER) / 1800
    cooling = 4 * np.sin(phase + lag)  # °C/h
    result = check_night(
        table | {"temp_case": 2 * np.cos(phase), "ghi": 2.5 + 0.5 * cooling}, LYNGBY
    )
    assert result.figures["cooling_explains"] is explained
    assert abs(result.figures["cooling_slope"]) == pytest.approx(0.5, rel=0.05)


def test_limits_count_what_the_file_holds(lyngby):
    result = check_limits(lyngby, LYNGBY)
    rare = result.tables["tests"][1]
    assert result.verdict == "fail" and "at night" in result.advice
    assert rare["failed"] == pytest.approx((lyngby["ghi"] < -2).sum(), abs=10)


@pytest.mark.parametrize(
    ("percent", "analogue", "verdict"),
    [
        (0, False, "pass"),
        (2, False, "pass"),
        (3.5, False, "fail"),
        (3.5, True, "pass"),
        (4.5, True, "fail"),
        (5, False, "fail"),
        (5, True, "fail"),
        (12, False, "fail"),
    ],
)
def test_a_mismatch_shows_in_global_and_diffuse(percent, analogue, verdict):
    table = simulated(f"gain=2:{1 + percent / 100}", f"gain=5:{1 - percent / 100}", detectors=False)
    assert check_matching(table, LYNGBY, analogue).verdict == verdict


@pytest.mark.parametrize(
    ("percent", "verdict"), [(5, "fail"), (-5, "fail"), (3.2, "fail"), (-2, "pass")]
)
def test_the_detector_that_is_off_is_named(percent, verdict):
    result = check_matching(simulated(f"gain=4:{1 + percent / 100}"), LYNGBY)
    assert (result.verdict, result.figures["worst_detector"]) == (verdict, 4)
    assert result.tables["detectors"][3]["deviation_percent"] == pytest.approx(percent, abs=0.2)


def test_a_sky_without_overcast_says_nothing_of_matching():
    clear = simulated(cover=0)
    veiled = clear | {"dhi": clear["ghi"] * np.random.default_rng(0).uniform(0.7, 0.98, 2880)}
    assert {check_matching(table, LYNGBY).verdict for table in (clear, veiled)} == {"inconclusive"}


def off_by(lyngby, gain):
    references = {f"{name}_reference": lyngby[name] for name in ("ghi", "dhi", "dni")}
    return (
        lyngby
        | references
        | {
            "ghi": gain * lyngby["ghi"] + 2 + np.resize([0.1, -0.1], 43200),
            "dhi": 0.9 * lyngby["dhi"],
        }
    )


def test_a_calibration_error_is_found_and_corrected(lyngby):
    table = off_by(lyngby, 1.06)
    table["ghi"] *= np.repeat(np.random.default_rng(1).normal(1, 0.01, 30), 1440)
    result = check_calibration(table, LYNGBY)
    used = (table["ghi"] > 10) & (table["ghi_reference"] > 10)
    peer = stats.linregress(table["ghi_reference"][used], table["ghi"][used])
    assert result.verdict == "fail"
    assert (result.figures["slope"], result.figures["intercept"]) == pytest.approx(peer[:2])
    assert 0.002 < result.figures["slope_uncertainty"] < 0.008  # about 2 × 1% / √30
    assert result.figures["dhi_factor"] == pytest.approx(1 / 0.9)
    spreads = [window["std_percent"] for window in result.tables["windows"]]
    assert spreads[0] > spreads[1] > spreads[2]
    scores = result.tables["scores"]
    assert len(scores) == 6
    assert all(
        after["rmse"] < before["rmse"] / 2
        for before, after in zip(scores[::2], scores[1::2], strict=True)
    )
    high = table["zenith"] < 80
    assert scores[0]["mbe"] == pytest.approx(
        np.nanmean((table["ghi"] - lyngby["ghi"])[high]), abs=0.01
    )


def test_a_column_is_no_reference_for_itself(lyngby):
    result = check_calibration(lyngby | {"ghi_reference": lyngby["ghi"]}, LYNGBY)
    assert result.verdict == "inconclusive" and "too well" in result.warnings[0]


def test_a_new_factor_includes_the_one_in_use(lyngby):
    table = off_by(lyngby, 1.0)
    table |= {f"{name}_uncalibrated": table[name] / 1.05 for name in ("ghi", "dhi")}
    result = check_calibration(table, LYNGBY)
    assert result.verdict == "pass" and result.figures["ghi_factor"] == pytest.approx(
        1.05, rel=1e-4
    )


@pytest.mark.parametrize("minutes", [1, -60])
def test_a_clock_offset_is_named_and_no_entry_is_given(lyngby, minutes):
    result = check_calibration(lyngby | {"ghi_reference": np.roll(lyngby["ghi"], -minutes)}, LYNGBY)
    assert result.verdict == "inconclusive" and "entry" not in result.figures
    assert result.figures["clock_offset_seconds"] == 60 * minutes


def test_a_reference_in_a_coarser_file_of_another_zone(lyngby, tmp_path):
    ghi = pd.Series(lyngby["ghi"], pd.to_datetime(lyngby["time"] + 3600, unit="s"))
    (ghi.resample("10min").mean() / 1.02).round(1).to_csv(
        tmp_path / "ref.csv", header=["ghi"], index_label="time"
    )
    reference = [
        "--reference",
        tmp_path / "ref.csv",
        "--reference-tz",
        "UTC+1",
        "--reference-label",
        "start",
    ]
    file = measured("irradiance/lyngby_2017-06_1min.csv.gz")
    found = json.loads(succeeds("check", "calibration", file, *SITE, *reference, "--json").stdout)
    assert found["verdict"] == "pass" and found["slope"] == pytest.approx(1.02, abs=1e-4)


@pytest.mark.parametrize("command", [["check", "night"], ["check", "calibration"], ["pv"]])
def test_a_period_without_rows_is_said_to_be_empty(command):
    file = measured("irradiance/alamosa_surfrad.dat")
    result = succeeds(*command, file, "--start", "2020-01-01")
    assert "inconclusive" in result.stdout and "no reading in that period" in result.stderr


def test_darkness_under_a_high_sun_does_not_pass_the_limits():
    table = simulated()
    assert check_limits(table, LYNGBY).verdict == "pass"
    dark = table | {name: 0 * table[name] for name in ("ghi", "dhi", "dni")}
    assert check_limits(dark, LYNGBY).verdict == "inconclusive"
