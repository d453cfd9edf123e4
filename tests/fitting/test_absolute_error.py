"""`spn1 score` on planes, and its absolute error."""

import json

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1 import api
from spn1.errors import Spn1Error
from spn1.fitting.scores import absolute_error
from support.in_process import run
from support.outside import measured

TIMES = pd.date_range("2026-03-20 06:30Z", periods=6, freq="25min")  # the sun from 6° to 37°
SITE = ("--lat", 0, "--lon", 0)


def write_spectra(path, factor=1.0, **light):
    ghi = np.linspace(60, 600, len(TIMES))
    found = api.estimate_spectra(TIMES, ghi, ghi / 3, latitude=0, longitude=0, **light)
    spectra = pd.DataFrame(found["spectrum"], TIMES, found["wavelength"].astype(int))
    spectra = spectra.loc[:, 350:1700].mul(factor, axis=0)
    spectra.assign(ghi=ghi, dhi=ghi / 3).to_csv(path, index_label="time")
    return path


def scored(capsys, *arguments):
    run("score", *arguments, "--json")
    return json.loads(capsys.readouterr().out)


def test_it_counts_the_level_and_not_the_water_band_nor_a_dark_spectrum():
    nm = np.arange(350, 1701.0)
    estimated = np.tile(np.where((nm >= 1330) & (nm < 1470), 9, 1.1), (2, 1))
    found = absolute_error(estimated, np.outer([1, 0], nm > 0), nm)
    np.testing.assert_allclose(found, [0.1, np.nan])


@pytest.mark.parametrize(
    "light",
    [{"tilt": "sun"}, {"tilt": 40, "facing": 100}, {"component": "direct"}, {"aerosol": 0.3}],
)
def test_each_height_of_the_sun_has_its_own_error_on_any_plane(light, tmp_path, capsys):
    path = write_spectra(tmp_path / "a.csv", 1 / np.array([1.3, 0.8, 1.1, 1.1, 1.1, 1.1]), **light)
    options = [word for name, value in light.items() for word in (f"--{name}", value)]
    found = scored(capsys, path, *SITE, *options)
    expected = {"above_15": 0.1, "8_to_15": 0.2, "3_to_8": 0.3}
    assert found["absolute_error_by_sun_height"] == pytest.approx(expected, abs=1e-4)
    assert found["absolute_error"] == pytest.approx(0.15, abs=1e-4) and found["shape_error"] < 1e-4
    run("score", path, *SITE, *options)
    assert "a 15.0% 10.0% 20.0% 30.0%" in " ".join(capsys.readouterr().out.split())


def test_each_site_may_have_its_ground(tmp_path, capsys):
    grounds = {"sea": "water", "field": "soil"}
    files = [write_spectra(tmp_path / f"{k}.csv", ground=v, tilt=90) for k, v in grounds.items()]
    sites = tmp_path / "sites.csv"
    sites.write_text("name,latitude,longitude,ground\nsea,0,0,Water\nfield,0,0,\n")
    found = scored(capsys, *files, "--sites", sites, "--ground", "soil", "--tilt", 90)
    assert found["absolute_error"] < 1e-4
    sites.write_text("name,latitude,longitude,ground\nsea,0,0,ocean\nfield,0,0,\n")
    with pytest.raises(Spn1Error, match=r"sites\.csv: ground must be one of"):
        run("score", *files, "--sites", sites)


def test_the_tracker_at_albuquerque_against_the_definition(capsys):
    path = measured("beside/albuquerque.csv.gz")
    rows = pd.read_csv(path, index_col=0, parse_dates=True)
    site = {"latitude": 35.0546, "longitude": -106.5401}
    inputs = {name: rows[name] for name in ("ghi", "dhi", "temp_air", "relative_humidity")}
    ours = api.estimate_spectra(rows.index, **inputs, **site, elevation=1660, tilt="sun")
    theirs = rows.filter(regex=r"^\d+$")

    def bins(nm, spectra):
        fine = np.array([np.interp(np.arange(350, 1690), nm, each) for each in spectra])
        means = fine.reshape(len(fine), -1, 20).mean(axis=2)
        return means[:, abs(np.arange(360, 1690, 20) - 1400) > 70]

    estimated = bins(ours["wavelength"], ours["spectrum"])
    errors = abs(estimated / bins(theirs.columns.astype(int), theirs.to_numpy()) - 1).mean(axis=1)
    height = pvlib.solarposition.get_solarposition(rows.index, **site)["elevation"].to_numpy()
    place = "--lat", 35.0546, "--lon", -106.5401, "--elevation", 1660
    found = scored(capsys, path, *place, "--tilt", "sun")["absolute_error_by_sun_height"]
    assert found["above_15"] == pytest.approx(errors[height > 15].mean(), rel=0.02)
    assert found["3_to_8"] == pytest.approx(errors[(height > 3) & (height <= 8)].mean(), rel=0.02)
    assert found["above_15"] < 0.05
