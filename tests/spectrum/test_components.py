"""The diffuse and the direct light, their intervals, and the marks on inputs that do not add up."""

import netCDF4
import numpy as np
import pandas as pd
import pytest

from spn1 import api
from spn1.spectrum.tables import reference
from support.in_process import run
from support.outside import measured

SITE = {"latitude": 53.4, "longitude": 0}
OPTIONS = ("--lat", 53.4, "--lon", 0)
NOON = pd.DatetimeIndex(["2026-06-21 12:00Z"])  # the sun is 60° high


def integral(found, name="spectrum"):
    return np.trapezoid(found[name], found["wavelength"])


@pytest.mark.parametrize("dhi", [50, 100, 200, None])
def test_a_clear_sky_is_nowhere_black(dhi):
    whole, diffuse = (
        api.estimate_spectra(NOON, 930, dhi, component=part, uncertainty=True, **SITE)
        for part in ("global", "diffuse")
    )
    is_lit = whole["spectrum"][0] > 1e-3
    assert (diffuse["spectrum"][0, is_lit] / whole["spectrum"][0, is_lit]).min() > 0.003
    assert (diffuse["spectrum_uncertainty"][0, is_lit] > 0).all()


@pytest.mark.parametrize("ghi", [100, 400, 600, 930])
def test_without_dhi_the_intervals_keep_within_reason(ghi):
    whole, diffuse, tilted = (
        api.estimate_spectra(NOON, ghi, uncertainty=True, **SITE, **view)
        for view in ({}, {"component": "diffuse"}, {"tilt": 35})
    )
    assert diffuse["ppfd"] + diffuse["ppfd_uncertainty"] < 1.2 * whole["ppfd"]
    assert tilted["ppfd_uncertainty"] < 0.2 * tilted["ppfd"]


def test_without_dhi_the_interval_covers_what_the_measured_one_gives():
    rows = api.read(measured("irradiance/lyngby_2017-06_1min.csv.gz"), tz="UTC")
    time, ghi, dhi = (rows[name][rows["ghi"] > 50][::23] for name in ("time", "ghi", "dhi"))
    site = {"latitude": 55.791, "longitude": 12.525, "uncertainty": True}
    for view in ({"component": "diffuse"}, {"tilt": "sun"}):
        assumed, known = (api.estimate_spectra(time, ghi, d, **site, **view) for d in (None, dhi))
        covered = abs(assumed["ppfd"] - known["ppfd"]) <= assumed["ppfd_uncertainty"]
        assert 0.85 < covered.mean() < 0.98


@pytest.mark.parametrize(
    ("time", "ghi", "dhi", "aerosol", "is_marked"),
    [
        ("12:00", 930, 100, None, False),
        ("12:00", 930, 100, 0.1, False),
        ("12:00", 300, 300, 2.0, False),
        ("12:00", 930, 100, 2.0, True),  # no such beam comes through such haze
        ("12:00", 1300, 100, None, True),  # nor through any air
        ("12:00", 2500, 2500, None, True),
        ("04:00", 20, 20, None, True),
        ("05:00", 100, 60, None, False),
    ],
)
def test_what_lies_beyond_the_references_is_marked(time, ghi, dhi, aerosol, is_marked):
    when = pd.DatetimeIndex([f"2026-06-21 {time}Z"])
    found = api.estimate_spectra(when, ghi, dhi, aerosol=aerosol, **SITE)
    assert found["extrapolated"].tolist() == [is_marked]


def test_an_albedo_that_does_not_fit_its_ground_is_warned_of_and_widens_the_interval(caplog):
    def width(albedo):
        found = api.estimate_spectra(
            NOON, 150, 150, ground="water", albedo=albedo, uncertainty=True, **SITE
        )
        return found["ape_uncertainty"][0]

    fitting = width(0.25)
    assert not caplog.text
    assert width(0.26) > 1.2 * fitting
    assert "0.26 does not fit the ground water" in caplog.text


def test_snow_of_a_given_albedo_has_no_step():
    low, high = (
        api.estimate_spectra(NOON, 150, 150, ground="snow", albedo=a, snow=1, tilt=90, **SITE)
        for a in (0.699, 0.7)
    )
    assert integral(low) == pytest.approx(integral(high), rel=0.002)


def test_an_array_of_tilts_is_refused():
    with pytest.raises(api.Spn1Error, match="degrees or sun"):
        api.estimate_spectra(NOON, 930, 100, **SITE, tilt=np.array([10, 20]))


@pytest.mark.parametrize("water", [25, -9999])
def test_impossible_water_is_taken_as_missing_with_a_warning(water, caplog):
    found = api.estimate_spectra(NOON, 930, 100, **SITE, precipitable_water=water)
    assert np.array_equal(
        found["spectrum"], api.estimate_spectra(NOON, 930, 100, **SITE)["spectrum"]
    )
    assert list(found["water_vapour"]) == ["assumed"]
    assert "25 mm is 2.5" in caplog.text


def test_the_output_tells_what_was_used(tmp_path, caplog):
    rows = [f"2026-06-21T12:{m:02}Z,800,200,{9 if m == 3 else 0.1}" for m in range(40)]
    (tmp_path / "in.csv").write_text("\n".join(["time,ghi,dhi,aerosol", *rows]))
    given = "spectrum", tmp_path / "in.csv", *OPTIONS, "--ground", "soil"
    run(*given, "--derived", "-o", tmp_path / "out.csv")
    assert np.flatnonzero(pd.read_csv(tmp_path / "out.csv")["aerosol"].isna()).tolist() == [3]
    run(*given, "-o", tmp_path / "out.nc")
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        assert file.ground == "soil" and "extrapolated" in file.variables
    run(*given, "--model", "oke", "-o", tmp_path / "oke.csv")
    assert "only by allsky: ground" in caplog.text


@pytest.mark.parametrize("step", ["1min", "1h"])
def test_a_measured_dni_stands_in_for_a_missing_dhi(tmp_path, step):
    rows = pd.read_csv(measured("irradiance/lyngby_2017-06_1min.csv.gz"), index_col=0)
    rows = rows.set_index(pd.to_datetime(rows.index)).loc["2017-06-14", ["GHI", "DNI", "DHI"]]
    site = "--lat", 55.791, "--lon", 12.525, "--tz", "UTC", "--label", "start"
    found = []
    for names in (["GHI", "DHI"], ["GHI", "DNI"]):
        rows[names].resample(step).mean().to_csv(tmp_path / "in.csv")
        light = "--component", "direct", "--derived"
        run("spectrum", tmp_path / "in.csv", *site, *light, "-o", tmp_path / "out.csv")
        found.append(pd.read_csv(tmp_path / "out.csv").query("zenith < 80"))
    assert not found[1]["dhi_assumed"].any()
    assert abs(found[1]["ppfd"] - found[0]["ppfd"]).mean() < 0.1 * found[0]["ppfd"].mean()


def test_a_bright_low_sky_puts_no_second_sun_on_a_tracker():
    when = pd.DatetimeIndex(["2026-06-21 05:05Z"])
    found = api.estimate_spectra(when, 249, 158, tilt="sun", **SITE)
    in_space = reference("extraterrestrial", found["wavelength"])
    assert (found["spectrum"][0] / in_space)[1250:1350].max() < 1.3


def test_a_thick_given_aerosol_is_covered_whatever_its_particles():
    skies = pd.read_csv(measured("modelled/sbdart_skies.csv.gz"))
    skies = skies.query("sky == 'clear' and aod550 > 0.3 and zenith < 75")
    covered = []
    for sky in skies.itertuples():
        found = api.estimate_spectra(
            *(pd.DatetimeIndex([sky.time]), sky.ghi, sky.dhi),
            **{"latitude": 0, "longitude": 0, "elevation": sky.elevation},
            aerosol=sky.aod550 * 1.1**sky.angstrom,
            component="direct",
            uncertainty=True,
        )
        truth = (sky.global_450 - sky.diffuse_450) / np.cos(np.radians(sky.zenith))
        ours, width = (found[n][0, 140:161].mean() for n in ("spectrum", "spectrum_uncertainty"))
        covered.append(abs(ours - truth) <= width)
    assert len(covered) > 30 and np.mean(covered) > 0.8


def test_a_daily_mean_on_a_plane_is_warned_of(tmp_path, caplog):
    rows = [f"2026-06-21T{hour:02}:00Z,300,200" for hour in range(24)]
    (tmp_path / "in.csv").write_text("\n".join(["time,ghi,dhi", *rows]))
    given = "spectrum", tmp_path / "in.csv", *OPTIONS, "--label", "start", "--tilt", 90
    with caplog.at_level("INFO", "spn1"):
        run(*given, "-o", tmp_path / "hours.csv")
        assert "when the sun shone" not in caplog.text
        run(*given, "--average", "1d", "-o", tmp_path / "day.csv")
    assert "when the sun shone" in caplog.text
