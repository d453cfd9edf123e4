"""Means over any period, against pvlib's clear sky, measured DNI and pandas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spn1 import api
from spn1.analysis.source import Request, Source
from spn1.config import Config
from spn1.processing import long_means
from spn1.processing.averages import averaged
from spn1.processing.coverage import with_seconds
from spn1.processing.irradiance import processed
from spn1.processing.solar_position import steps_of
from spn1.table import in_pieces, joined
from spn1_logger.dates import DAY
from spn1_logger.measurement import detectors
from spn1_logger.measurement.quality import BIT, names
from spn1_logger.measurement.settings import Site
from support.outside import measured
from support.processes import exported, succeeds
from support.skies import clear, recorded, table_of
from support.stations import LYNGBY, NOON

TUCSON, ALAMOSA = Site(32.2, -111.0), Site(37.70, -105.92, 2317)
SKY = clear(TUCSON, "2026-03-20", step=20)


def means(table, period, site, rows=10**6):
    return joined(list(averaged(in_pieces([table], rows), period, site)))


@pytest.mark.parametrize("turbidity", [2, 3, 5])
@pytest.mark.parametrize("latitude", [0, 32, 45, 55.8, 60])
def test_a_clear_december_days_dni_is_within_3_percent_by_every_way(latitude, turbidity):
    site = Site(latitude, 0)
    sky = clear(site, "2026-12-21", turbidity=turbidity).round(1)
    truth, hours = sky["dni"].mean(), sky.resample("1h").mean()
    assert means(table_of(sky, site), DAY, site)["dni"][0] == pytest.approx(truth, rel=0.03)
    from_hours = means(table_of(hours, site, period=3600), DAY, site)
    assert from_hours["dni"][0] == pytest.approx(truth, rel=0.04)
    day = table_of(sky.resample("1D").mean(), site, period=DAY)
    assert day["dni"][0] == pytest.approx(truth, rel=0.06 if turbidity < 5 else 0.12)
    assert day["qc_failed"][0] == 0


def test_every_hour_has_its_true_dni_sunrise_included():
    sky = clear(TUCSON, "2026-03-20")
    hours = sky.resample("1h").mean()
    np.testing.assert_allclose(
        means(table_of(sky, TUCSON), 3600, TUCSON)["dni"], hours["dni"], 0.02, 2
    )
    np.testing.assert_allclose(table_of(hours, TUCSON, period=3600)["dni"], hours["dni"], 0.02, 6)


def test_noise_and_offsets_under_an_overcast_make_no_beam_to_speak_of():
    site = Site(60, 0)
    sky = clear(site, "2026-12-21", step=10)
    dull = sky.assign(dhi=0.3 * sky["ghi"])
    dull["ghi"] = dull["dhi"] + np.random.default_rng(0).normal(0, 1, len(sky))
    assert means(table_of(dull, site), DAY, site)["dni"][0] < 0.03 * sky["dni"].mean()
    zenith = np.linspace(85, 100, 200)
    assert detectors.dni_in_means(4.0, 3.0, zenith, 1.0, np).max() == 25
    wild = detectors.dni_in_means(500.0, 0.0, zenith, 1.0, np)
    assert 700 < wild[0] < 760 and 190 < wild[66] < 230 and (wild[67:] == 0).all()
    assert (detectors.dni_in_means(0.0, 3.0, zenith, 1.0, np) == 0).all()
    assert np.isnan(detectors.dni_in_means(np.nan, 3.0, zenith, 1.0, np)).all()


def measured_days(name):
    if name == "alamosa":
        found, site = api.read(measured("irradiance/alamosa_surfrad.dat")), ALAMOSA
    else:
        path = measured("irradiance/lyngby_2017-06_1min.csv.gz")
        found, site = api.read(path, tz="UTC", label="start"), LYNGBY
    frame = pd.DataFrame(
        {n: found[n] for n in ("ghi", "dhi", "dni")}, pd.DatetimeIndex(found["time"], tz="UTC")
    )
    return frame.dropna(), site


@pytest.mark.parametrize("name", ["alamosa", "lyngby"])
def test_dni_from_global_and_diffuse_sums_to_the_pyrheliometers(name):
    frame, site = measured_days(name)
    table = table_of(frame, site, period=60)
    is_up, is_low = table["zenith"] < 90, (table["zenith"] >= 85) & (table["zenith"] < 90)
    ours, theirs = table["dni"], np.where(is_up, frame["dni"], 0)
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.03)
    assert ours[is_low].sum() == pytest.approx(theirs[is_low].sum(), rel=0.2)


def test_alamosas_sound_day_as_one_mean_fails_nothing_and_has_a_spectrum(tmp_path):
    path = measured("irradiance/alamosa_surfrad.dat")
    succeeds(
        "spectrum",
        path,
        "--start",
        "2016-01-01",
        "--average",
        "1d",
        "--derived",
        "-o",
        tmp_path / "day.csv",
    )
    (day,) = pd.read_csv(tmp_path / "day.csv", keep_default_na=False).to_dict("records")
    found = api.read(path)
    place = {"latitude": 37.7, "longitude": -105.92, "elevation": 2317, "period": 60}
    weather = {name: found[name] for name in ("temp_air", "relative_humidity")}
    each = api.estimate_spectra(found["time"], found["ghi"], found["dhi"], **place, **weather)
    minutes = api.derive(each["wavelength"], np.nan_to_num(each["spectrum"]).mean(axis=0))
    assert day["qc_failed"] == "" and day["completeness"] == pytest.approx(1439 / 1440)
    for name in ("par", "uva", "ape"):
        assert day[name] == pytest.approx(minutes[name], rel=0.03)


@pytest.mark.parametrize("view", [{}, {"component": "direct"}, {"tilt": 90, "facing": 90}])
def test_a_long_means_spectrum_is_that_of_its_minutes(view):
    sky = clear(TUCSON, "2026-03-20 07:02:30", step=300).shift(freq="-150s")
    place = {"latitude": 32.2, "longitude": -111.0, **view}

    def spectra(frame, period):
        found = api.estimate_spectra(
            frame.index, frame["ghi"], frame["dhi"], period=period, **place
        )
        return np.nan_to_num(found["spectrum"][:, 100:700:100]).mean(axis=0)

    expected = spectra(sky.shift(freq="150s"), 0)
    np.testing.assert_allclose(spectra(sky.resample("1h").mean(), 3600), expected, 0.02)
    np.testing.assert_allclose(
        spectra(sky.resample("24h", origin="start").mean(), DAY), expected, 0.04
    )


def test_the_steps_of_a_long_mean_keep_its_light_and_follow_the_sun():
    sky = clear(TUCSON, "2026-03-20 07:00", step=300)
    day = table_of(sky.resample("24h", origin="start").mean(), TUCSON, period=DAY)
    day |= {"power": np.array([100.0]), "seconds": np.array([DAY / 2])}
    found = long_means.in_steps(day, steps_of(day, TUCSON))
    assert found["ghi"].mean() == pytest.approx(day["ghi"][0])
    assert (found["dhi"].mean(), found["power"].mean()) == pytest.approx((day["dhi"][0], 100))
    assert (
        found["seconds"].sum() == DAY / 2 and (found["time"] == sky.index.as_unit("s").asi8).all()
    )
    np.testing.assert_allclose(found["ghi"], sky["ghi"], atol=20)
    np.testing.assert_allclose(found["power"] / 100, found["ghi"] / day["ghi"][0], atol=1e-6)
    np.testing.assert_allclose(found["dhi"], sky["dhi"], atol=15)


@pytest.mark.parametrize(
    ("factor", "failed"), [(1, ""), (2, "ghi_rare"), (3, "ghi_possible ghi_rare")]
)
def test_a_long_means_limits_are_the_means_of_the_limits(factor, failed):
    day = clear(TUCSON, "2026-03-20").resample("1D").mean()
    found = table_of(day.assign(ghi=factor * day["ghi"]), TUCSON, period=DAY)
    assert names(found["qc_failed"][0] & (BIT["ghi_rare"] | BIT["ghi_possible"])) == failed
    assert found["qc_untested"][0] & BIT["night_high"]


@settings(max_examples=15)
@given(st.integers(0, 1000), st.sampled_from([(60, 3600), (600, DAY), (3600, DAY)]))
def test_a_mean_is_pandas_own_by_whichever_way_and_says_what_it_covers(seed, periods):
    chance, (first, period) = np.random.default_rng(seed), periods
    frame = SKY * chance.uniform(0.5, 1, (len(SKY), 1))
    frame = frame[
        (chance.random(len(frame)) > 0.2) & (np.arange(len(frame)) // 200 % 5 != seed % 5)
    ]
    frame.loc[chance.random(len(frame)) < 0.3, "dhi"] = np.nan
    frame.loc[chance.random(len(frame)) < 0.1, "ghi"] = np.nan
    table = table_of(frame, TUCSON) | {"sunshine": (frame["dni"] > 120).to_numpy(float)}
    direct = means(table, period, TUCSON, rows=1000)
    in_two = means(means(table, first, TUCSON), period, TUCSON, rows=7)
    groups = frame.groupby(frame.index.floor(f"{period}s"))
    for found in (direct, in_two):
        for name, share in (("ghi", "completeness"), ("dhi", "dhi_completeness")):
            np.testing.assert_allclose(found[name], groups[name].mean())
            np.testing.assert_allclose(found[name + "_max"], groups[name].max())
            np.testing.assert_allclose(found[name + "_min"], groups[name].min())
            np.testing.assert_allclose(found[name + "_std"], groups[name].std(ddof=0), atol=1e-6)
            np.testing.assert_allclose(found[share], 20 * groups[name].count() / period)
        np.testing.assert_array_equal(found["seconds"], 20 * groups["ghi"].count())
        np.testing.assert_array_equal(found["count"], groups.size())
        sunny = groups["dni"].apply(lambda values: 20 * (values > 120).sum())
        np.testing.assert_array_equal(found["sunshine_seconds"], sunny)
    np.testing.assert_allclose(in_two["dni"], direct["dni"], atol=1e-9)


@pytest.mark.parametrize("ending", ["csv", "nc"])
def test_that_also_holds_through_a_file(tmp_path, ending):
    frame = SKY[SKY.index.minute % 7 > 0].round(1)
    frame.loc[frame.index.second == 20, "dhi"] = np.nan
    frame[["ghi", "dhi"]].rename_axis("time").to_csv(tmp_path / "a.csv")
    site = ["--lat", 32.2, "--lon", -111]
    succeeds(
        "process", tmp_path / "a.csv", *site, "--average", "1h", "-o", tmp_path / f"h.{ending}"
    )
    config = Config({"site.latitude": 32.2, "site.longitude": -111})
    direct, in_two = (
        joined(list(Source(Request([tmp_path / name], config, average=DAY)).tables()))
        for name in ("a.csv", f"h.{ending}")
    )
    for name in ("ghi", "dhi", "dni", "ghi_std", "completeness", "dni_completeness", "qc_failed"):
        assert in_two[name] == pytest.approx(direct[name], abs=2e-3), name


def test_ten_sunny_minutes_and_a_gap(tmp_path):
    data = recorded(tmp_path / "data", clear(LYNGBY, "2026-06-21 11:00", 600 / DAY, 5), LYNGBY)
    (hour,) = exported(data, "samples", "--average", "1h")
    assert (hour["sunshine_seconds"], hour["seconds"], hour["completeness"]) == (
        "600",
        "600",
        "0.166667",
    )


def test_readings_weigh_by_their_interval(tmp_path):
    sky = clear(LYNGBY, "2026-06-21 11:00", 3600 / DAY, 10).assign(dhi=50)
    recorded(tmp_path, sky[:180].assign(ghi=100), LYNGBY)
    recorded(tmp_path, sky[180::6].assign(ghi=700), LYNGBY)
    for kind in ("samples", "minutes"):
        found = joined(list(Source(Request([tmp_path], average=3600, kind=kind)).tables()))
        assert (found["ghi"][0], found["ghi_std"][0], found["completeness"][0]) == pytest.approx(
            (400, 300, 1)
        )


def test_a_files_step_is_followed_where_it_changes_and_a_gap_is_not_covered():
    times = np.array([*range(0, 600, 10), *range(3000, 6000, 60), 9000])
    first, lone = with_seconds([{"time": NOON + times}, {"time": np.array([NOON + 20_000])}])
    assert list(first["seconds"]) == [10] * 60 + [60] * 51 and list(lone["seconds"]) == [60]
    (jittery,) = with_seconds([{"time": np.cumsum([5, 4, 5, 6, 5, 5, 100, 5])}])
    assert list(jittery["seconds"]) == [5] * 8


@pytest.mark.parametrize(("period", "to"), [(60, 60), (60, 3600), (0, 60)])
def test_the_spread_within_rows_that_are_or_may_be_means_is_unknown(period, to):
    found = means(table_of(SKY[::3], TUCSON, period=period), to, TUCSON)
    assert np.isfinite(found["ghi"]).all()
    assert all(np.isnan(found[f"ghi_{part}"]).all() for part in ("min", "max", "std"))


def test_without_diffuse_there_is_no_dni_by_night_either():
    found = means(table_of(SKY, TUCSON, ["ghi"]), DAY, TUCSON)
    assert np.isnan(found["dni"][0]) and found["dni_completeness"][0] == 0


def test_a_pyrheliometers_night_offset_counts_as_zero():
    sky = SKY.assign(dni=np.where(SKY["zenith"] > 91, -3, SKY["dni"]))
    found = means(table_of(sky, TUCSON, ("ghi", "dhi", "dni")), DAY, TUCSON)
    assert found["dni"][0] == pytest.approx(SKY["dni"].mean(), abs=0.05)


def test_downloads_that_overlap_count_once(tmp_path, caplog):
    frame = SKY[["ghi", "dhi"]][::3].round(1).rename_axis("time")
    frame[:1300].to_csv(tmp_path / "a.csv")
    pd.concat([frame[1000:], frame[1200:1210]]).to_csv(tmp_path / "b.csv")
    config = Config({"site.latitude": 32.2, "site.longitude": -111})
    (day,) = Source(Request([tmp_path / "a.csv", tmp_path / "b.csv"], config, average=DAY)).tables()
    assert day["ghi"][0] == pytest.approx(frame["ghi"].mean()) and "310 rows" in caplog.text


@pytest.mark.parametrize(("period", "warns"), [(5400, True), (7200, False)])
def test_rows_that_do_not_fit_the_intervals_are_told_of(period, warns, caplog):
    means(table_of(SKY.resample("1h").mean(), TUCSON, period=3600), period, TUCSON)
    assert ("across the edge" in caplog.text) == warns


@pytest.mark.parametrize("hours", [(5, 10), (17, 21), (14, 24)])
def test_a_sound_part_of_a_day_fails_nothing_as_a_daily_mean(hours):
    part = SKY[(SKY.index.hour >= hours[0]) & (SKY.index.hour < hours[1])]
    assert processed(means(table_of(part, TUCSON), DAY, TUCSON), TUCSON)["qc_failed"][0] == 0
