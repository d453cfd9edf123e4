"""`--tilt sun` and `--ground`, on each command that has a plane."""

import json

import netCDF4
import pandas as pd
import pvlib
import pytest

from spn1 import api
from spn1.errors import Spn1Error
from support.in_process import run

SITE = ("--lat", 48, "--lon", 0)
TRACKER = ("--tilt", "sun", "--ground", "soil")


@pytest.fixture
def day(tmp_path):
    times = pd.date_range("2026-06-21", periods=144, freq="10min", tz="UTC")
    sky = pvlib.location.Location(48, 0).get_clearsky(times)[["ghi", "dhi"]]
    sky.assign(aod500=0.12, ozone=320).to_csv(tmp_path / "day.csv", index_label="time")
    return tmp_path / "day.csv"


def test_a_tracker_yields_more_than_a_fixed_module(day, tmp_path, capsys):
    yields = []
    for plane in (TRACKER, ("--tilt", 25)):
        run("pv", day, *SITE, *plane, "--json")
        yields.append(json.loads(capsys.readouterr().out)["yield_kwh"])
    assert 1.3 < yields[0] / yields[1] < 1.7
    run("report", day, *SITE, *TRACKER, "-o", tmp_path / "report.html")
    assert "tracking the sun" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_file_of_spectra_names_the_tracker_and_keeps_the_air(day, tmp_path):
    run("spectrum", day, *SITE, *TRACKER, "--derived", "-o", tmp_path / "out.nc")
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        assert file.light == "global, tracking the sun"
    back = api.read(tmp_path / "out.nc")
    assert (back["aerosol"][0], back["ozone"][0]) == pytest.approx((0.12, 0.32))


def test_under_a_cloud_a_trackers_beam_is_the_normal_one(tmp_path):
    (tmp_path / "p.csv").write_text("base_m,top_m,mixing_ratio\n1000,1250,3.9e-6\n")
    given = tmp_path / "p.csv", *SITE, "--time", "2026-06-21T08:00Z", "-o", tmp_path / "out.csv"
    run("cloud", "spectrum", *given, *TRACKER, "--component", "direct")
    found = pd.read_csv(tmp_path / "out.csv")
    assert list(found["tilted"]) == pytest.approx(list(found["direct_normal"]))
    with pytest.raises(Spn1Error, match="takes no --facing"):
        run("cloud", "spectrum", *given, *TRACKER, "--facing", 180)
