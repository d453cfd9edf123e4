import numpy as np
import pandas as pd
import pvlib
import pytest
from pvanalytics.quality import irradiance as qcrad

from spn1 import api
from spn1.journal.entries import Entry
from spn1.processing import averages
from spn1.processing.irradiance import processed
from spn1.spectrum.clearsky import clear_sky
from spn1.table import in_pieces, joined
from spn1_logger.dates import iso_time
from support.outside import measured
from support.processes import SITE, exported, read_rows, succeeds
from support.stations import LYNGBY, MIDSUMMER, NOON, WORKED_DETECTORS, f_reply, record, s_reply


@pytest.fixture
def process(tmp_path):
    def process(source, *options):
        if isinstance(source, pd.DataFrame):
            source.to_csv(tmp_path / "in.csv", index=False)
            source = tmp_path / "in.csv"
        process.messages = succeeds("process", source, "-o", tmp_path / "out.csv", *options).stderr
        return pd.read_csv(
            tmp_path / "out.csv", index_col=0, parse_dates=True, converters={"qc_failed": str}
        )

    return process


def clear_day(shift=0):
    starts = np.arange(MIDSUMMER, MIDSUMMER + 86400, 600)
    ghi, dhi, _ = clear_sky(starts + 300, LYNGBY, np)
    return pd.DataFrame({"time": starts + shift, "ghi": ghi.round(1), "dhi": dhi.round(1)})


def test_lyngby_flags_agree_with_pvanalytics(process):
    path = measured("irradiance/lyngby_2017-06_1min.csv.gz")
    ours, theirs = (
        process(path, *SITE),
        pd.read_csv(path, index_col=0, parse_dates=True).tz_localize("UTC"),
    )
    assert (ours.index == theirs.index).all() and "does not fit" not in process.messages
    zenith = pvlib.solarposition.get_solarposition(theirs.index, 55.791, 12.525)["zenith"]
    extra = pvlib.irradiance.get_extra_radiation(theirs.index)
    same = pd.Series(True, theirs.index)
    for level, limits in (("possible", "physical"), ("rare", "extreme")):
        for name in ("ghi", "dhi", "dni"):
            values = theirs[name.upper()]
            passed = getattr(qcrad, f"check_{name}_limits_qcrad")(values, zenith, extra, limits)
            same &= ours["qc_failed"].str.contains(f"{name}_{level}") == (~passed & values.notna())
    assert same.mean() >= 0.999


@pytest.mark.parametrize(
    ("name", "site", "peer", "columns"),
    [
        (
            "alamosa_surfrad.dat",
            [],
            lambda p: pvlib.iotools.read_surfrad(p)[0],
            ["ghi", "dhi", "dni"],
        ),
        (
            "tucson_midc.csv",
            ["--lat", 32.23, "--lon", -110.96],
            lambda p: pvlib.iotools.read_midc(p, raw_data=True),
            ["Global Horiz (tracker) [W/m^2]", "Diffuse Horiz [W/m^2]", "Direct Normal [W/m^2]"],
        ),
    ],
)
def test_network_files_read_as_pvlib_reads_them(process, name, site, peer, columns):
    path = measured(f"irradiance/{name}")
    ours, theirs = process(path, *site), peer(path)
    assert (ours.index + pd.Timedelta("1min") == theirs.index).all()  # theirs end their minute
    np.testing.assert_allclose(ours[["ghi", "dhi", "dni"]], theirs[columns], atol=6e-4)
    assert "does not fit" not in process.messages
    if "solar_zenith" in theirs:  # SURFRAD's own, which is for the middle of the minute
        assert (
            abs(ours["zenith"].values - theirs["solar_zenith"].values)[ours["zenith"] < 70].max()
            < 0.06
        )


def test_the_buoy_reads_and_a_wrong_zone_is_noticed(process):
    path, site = measured("irradiance/spn1_buoy_5s.csv.gz"), ["--lat", 71, "--lon", -164]
    days = process(path, *site, "--tz", "UTC", "--average", "1d")
    assert list((days["ghi"] * 0.024).round(3)) == [3.323, 5.803, 3.090, 3.707]
    process(path, *site, "--tz", "UTC")
    assert "'SPN Total'" in process.messages and "does not fit" not in process.messages
    process(path, *site, "--tz", "America/Anchorage")
    assert "does not fit" in process.messages


def test_a_sunrise_gets_the_same_flags_by_either_label(process):
    by_start = process(clear_day(), *SITE, "--label", "start")
    pd.testing.assert_frame_equal(by_start, process(clear_day(600), *SITE, "--label", "end"))
    middles = by_start.index + pd.Timedelta("5min")
    expected = pvlib.solarposition.get_solarposition(middles, 55.791, 12.525)["zenith"]
    np.testing.assert_allclose(by_start["zenith"], expected, atol=0.02)
    assert not by_start["qc_failed"].notna().any()


@pytest.mark.parametrize(
    ("frame", "warning"),
    [
        (clear_day(3600), "does not fit"),
        (clear_day().assign(ghi=lambda f: f.ghi / 1000), "kW/m² or volts"),
    ],
)
def test_implausible_daylight_is_warned_of(process, frame, warning):
    process(frame, *SITE)
    assert warning in process.messages


def test_a_capture_and_a_journal_file_give_what_the_daemon_gave(process, tmp_path):
    def reply(t):
        if t % 50 == 0:
            return s_reply(500, 100) if t % 100 else f_reply(reported=(300, 100))
        return f_reply([v + t / 10 * (v != 390) for v in WORKED_DETECTORS])

    found = [Entry(NOON + t, "reply", reply(t)) for t in range(200)]
    record(tmp_path / "data", found)
    (tmp_path / "capture.txt").write_text(
        "".join(f"{iso_time(e.time)} {e.payload.decode()}\n" for e in found)
    )
    expected = exported(tmp_path / "data", "samples")
    assert {"detector_stuck", "detector_agreement"} <= {row["qc_failed"] for row in expected}
    for source in ("capture.txt", "data/raw/2026-06-21.log"):
        process(tmp_path / source, *SITE)
        for ours, theirs in zip(read_rows(tmp_path / "out.csv"), expected, strict=True):
            assert ours == {name: theirs[name] for name in ours}


def test_calibration_is_applied_only_when_asked(process, tmp_path):
    (tmp_path / "s.toml").write_text("[[calibration]]\nfrom = 2026-06-21T12:00:00Z\nghi = 1.1")
    plain = process(clear_day(), *SITE, "--config", tmp_path / "s.toml")
    scaled = process(clear_day(), *SITE, "--config", tmp_path / "s.toml", "--calibrate")
    np.testing.assert_allclose(scaled["ghi"], plain["ghi"] * np.repeat([1, 1.1], 72), atol=1e-3)


@pytest.mark.parametrize("shuffled", [False, True])
def test_means_are_those_of_pandas_also_when_taken_in_two_steps(monkeypatch, shuffled):
    monkeypatch.setattr(averages, "HELD_BACK", 30)
    random = np.random.default_rng(0)
    times = NOON + np.sort(random.choice(30_000, 9000, replace=False))
    times = random.permuted(times.reshape(-1, 100), axis=1).ravel() if shuffled else times
    ghi = random.uniform(0, 900, 9000)
    ghi[random.choice(9000, 300)] = np.nan
    table = {"time": times, "ghi": ghi, "qc_failed": random.choice([0] * 99 + [4], 9000)}
    rows = processed(table | {"qc_untested": 0 * times}, LYNGBY) | {"qc_failed": table["qc_failed"]}
    ours = joined(list(averages.averaged(in_pieces([rows], 777), 60, LYNGBY)))
    groups = pd.DataFrame(table).groupby(times // 60 * 60)
    np.testing.assert_array_equal(ours["qc_failed"], groups["qc_failed"].max())
    expected = [
        groups["ghi"].mean(),
        groups["ghi"].min(),
        groups["ghi"].max(),
        groups["ghi"].std(ddof=0),
    ]
    np.testing.assert_allclose(
        [ours["ghi" + part] for part in ("", "_min", "_max", "_std")], expected
    )

    whole = processed({"time": times, "ghi": np.nan_to_num(ghi)}, LYNGBY)
    (direct,), (stepped,) = (
        averages.averaged([whole], 3600, LYNGBY),
        averages.averaged(averages.averaged([whole], 60, LYNGBY), 3600, LYNGBY),
    )
    np.testing.assert_allclose([stepped[name] for name in direct], list(direct.values()))


def test_the_api_with_pandas_and_pvlib(tmp_path):
    times = pd.date_range("2026-06-21", periods=144, freq="10min", tz="Europe/Copenhagen")
    sky = pvlib.location.Location(55.791, 12.525).get_clearsky(times)
    sky.iloc[72, 0] = 1500
    result = api.process(sky.index, sky["ghi"], sky["dhi"], latitude=55.791, longitude=12.525)
    assert list(np.flatnonzero(result["qc_failed"] & api.TESTS["ghi_rare"])) == [72]
    assert api.flag_names(result["qc_failed"])[72] == "ghi_rare dni_possible dni_rare"
    np.testing.assert_allclose(result["dni"][40:70], sky["dni"][40:70], rtol=0.005)
    api.write(tmp_path / "x.csv", {"time": times, "ghi": sky["ghi"], **result})
    np.testing.assert_array_equal(api.read(tmp_path / "x.csv")["qc_failed"], result["qc_failed"])
    with pytest.raises(api.Spn1Error, match="latitude must be"):
        api.process(times, sky["ghi"], latitude=95, longitude=0)
    with pytest.raises(api.Spn1Error, match="shape"):
        api.process(times, [1, 2], latitude=0, longitude=0)
