import json
import re

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1.analysis.pv import days, light, modules
from spn1.errors import Spn1Error
from spn1.processing.irradiance import processed
from spn1.spectrum.ground import Ground
from spn1.spectrum.planes import Plane
from spn1.spectrum.view import View
from spn1.table.calendar import UTC
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Site
from support.outside import measured
from support.processes import SITE, succeeds
from support.stations import LYNGBY, NOON, record, replies


@pytest.fixture(scope="module")
def month():
    found = pd.read_csv(
        measured("irradiance/lyngby_2017-06_1min.csv.gz"), index_col=0, parse_dates=True
    )
    return found[["GHI", "DHI", "air_temperature"]].iloc[::5]


def pv(frame, folder, *more):
    frame.to_csv(folder / "roof.csv")
    return json.loads(succeeds("pv", "roof.csv", *SITE, "--json", *more, cwd=folder).stdout)


@pytest.mark.parametrize(("name", "rate"), [("polycrystalline", 2.8), ("amorphous", 5.9)])
def test_the_presets_give_the_papers_rates(name, rate):
    module = modules.PRESETS[name]
    assert round(modules.rate_of_change(module.efficiency_slope, module.efficiency), 1) == rate


@pytest.mark.parametrize(
    ("latitude", "date"),
    [(-35, "06-21"), (0, "06-21"), (80, "06-21"), (60, "10-21"), (65, "02-01"), (-77.8, "03-29")],
)
def test_extraterrestrial_irradiation_against_pvlib(latitude, date):
    times = pd.date_range(f"2026-{date}", periods=1440, freq="min", tz="UTC", unit="s")
    mu = np.cos(np.radians(pvlib.solarposition.get_solarposition(times, latitude, 0)["zenith"]))
    expected = (mu.clip(0) * pvlib.irradiance.get_extra_radiation(times, 1.37, "nrel")).sum() / 60
    found = days.extraterrestrial(times.asi8[:1], Site(latitude, 0), UTC)
    assert found == pytest.approx(expected, rel=0.002)


def test_the_modelled_plane_and_cell_against_pvlib(month):
    sun = pvlib.solarposition.get_solarposition(month.index, 55.791, 12.525)
    high = (sun["zenith"] < 80) & month["GHI"].notna()
    sun, ghi = sun[high], month["GHI"][high]
    dhi = np.minimum(month["DHI"][high], ghi)
    dni, above = (
        (ghi - dhi) / np.cos(np.radians(sun["zenith"])),
        pvlib.irradiance.get_extra_radiation(ghi.index),
    )
    expected = pvlib.irradiance.get_total_irradiance(
        40, 150, sun["zenith"], sun["azimuth"], dni, ghi, dhi, above, albedo=0.2, model="haydavies"
    )["poa_global"]
    table = processed(
        {"time": ghi.index.as_unit("s").asi8, "ghi": ghi.to_numpy(), "dhi": dhi.to_numpy()}, LYNGBY
    )
    found = light.plane_irradiance(table, View("global", Plane(40, 150), Ground(albedo=0.2)))
    np.testing.assert_allclose(found, expected, rtol=0.005, atol=0.5)
    np.testing.assert_allclose(
        light.cell_temperature(found, 12), pvlib.temperature.faiman(found, 12)
    )


def test_lyngby_shows_what_the_paper_found(month, tmp_path):
    found = pv(month, tmp_path, "--module", "amorphous", "--tilt", 35, "-o", "days.csv")
    assert found["verdict"] == "" and found["ratio_falls_as_in_paper"]
    assert found["d_e_percent"] < 0 < found["d_t_percent"] < found["d_s_percent"]
    assert found["sources"]["poa_global"].startswith("modelled")
    daily = pd.read_csv(tmp_path / "days.csv")
    assert daily["yield_kwh"].sum() == pytest.approx(found["years"][0]["yield_kwh"])
    assert daily["ghi_energy"].sum() == pytest.approx(month["GHI"].clip(0).sum() / 12000, rel=0.002)
    np.testing.assert_allclose(daily["channel_ratio"], daily["spectral_ratio"], atol=0.02)


def test_a_module_is_fitted_to_output_that_pvlib_made(month, tmp_path):
    poa = month["GHI"].clip(0) * 1.1
    cell = pvlib.temperature.faiman(poa, month["air_temperature"].interpolate(), 3)
    frame = month.assign(
        poa_global=poa, temp_cell=cell, power=pvlib.pvsystem.pvwatts_dc(poa, cell, 400, -0.004)
    )
    (tmp_path / "m.toml").write_text(
        "[module]\narea = 2\nefficiency = 18\ntemperature_coefficient = -0.4"
    )
    found = pv(frame, tmp_path, "--module", "m.toml", "--save-fit", "fitted.toml")
    assert found["verdict"] == "fail" and found["accuracy_percent"] == pytest.approx(-10, abs=0.01)
    assert found["sources"]["poa_global"] == found["sources"]["temp_cell"] == "measured"
    assert (found["fit"]["efficiency"], found["fit"]["efficiency_slope"]) == pytest.approx(
        (20, 0), abs=0.01
    )
    again = pv(frame, tmp_path, "--module", "fitted.toml")
    assert again["verdict"] == "pass" and abs(again["accuracy_percent"]) < 0.01


def test_days_with_gaps_are_no_evidence(month, tmp_path):
    found = pv(month.between_time("00:00", "11:00"), tmp_path)
    assert found["verdict"] == "inconclusive" and found["complete_days"] == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[module]\narea = 1", "efficiency"),
        ("[module]\narea = 1\nefficiency = 0.2", "percent"),
        ("version = 2", "too old"),
    ],
)
def test_a_bad_module_file_is_explained(tmp_path, text, words):
    (tmp_path / "m.toml").write_text(text)
    with pytest.raises(Spn1Error, match=words):
        modules.module_named(str(tmp_path / "m.toml"))


def test_the_report_stands_alone_and_keeps_text_as_text(tmp_path):
    record(
        tmp_path / "data", replies([*range(NOON, NOON + 600), *range(NOON + DAY, NOON + DAY + 60)])
    )
    succeeds(
        "maintenance",
        "add",
        "cleaning",
        "--note",
        "<script>1</script>",
        "--data",
        "data",
        cwd=tmp_path,
    )
    found = json.loads(
        succeeds("report", "data", "--name", "<b>Roof", "--json", cwd=tmp_path).stdout
    )
    page = (tmp_path / "report.html").read_text()
    assert found["Completeness"]["verdict"] == "fail"
    assert found["Completeness"]["longest_gaps"][0]["minutes"] == 1430
    assert (
        "&lt;b&gt;Roof" in page
        and "&lt;script" in page
        and "<script" not in page
        and "<b>" not in page
    )
    assert set(re.findall(r'(?:src|href)="(#|[a-z]*)', page)) == {"#", "data"}
