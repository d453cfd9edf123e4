import json

import netCDF4
import numpy as np
import pandas as pd
import pytest

from spn1.cloud.wrf import read_wrf
from spn1.errors import Spn1Error
from spn1_logger.measurement.settings import Site
from support.processes import SITE, refusal, spn1, succeeds
from support.stations import LYNGBY

HEADER = "base_m,top_m,mixing_ratio\n"


def test_optics_and_spectrum_of_the_papers_example(tmp_path):
    (tmp_path / "p.csv").write_text(HEADER + "1250,1500,3.9e-6\n1000,1250,3.9e-6\n")
    succeeds(
        "cloud",
        "optics",
        "p.csv",
        "--alpha",
        3,
        "--gamma",
        1,
        "--mode-radius",
        4,
        "-o",
        "o.csv",
        cwd=tmp_path,
    )
    assert pd.read_csv(tmp_path / "o.csv", index_col="wavelength")["optical_depth"][
        1000
    ] == pytest.approx(0.512, rel=0.01)
    succeeds(
        "cloud",
        "spectrum",
        "p.csv",
        *SITE,
        "--time",
        "2026-03-21T11:00",
        "--tilt",
        50,
        "-o",
        "s.csv",
        cwd=tmp_path,
    )
    sums = pd.read_csv(tmp_path / "s.csv").sum()
    assert sums["global"] == pytest.approx(
        sums[["beam", "rayleigh", "aerosol", "cloud", "backscatter"]].sum()
    )
    assert sums["tilted"] > sums["global"] > sums["cloud"] > sums["beam"] > sums["rayleigh"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "1000,1500,-1e-5", "negative water"),
        (HEADER + "1000,1500,1e-5\n1400,1600,1e-5", "layer 2, from 1400 to 1600 m, overlaps"),
        (HEADER + "1000,1500,0.3", "probably in g/kg"),
        (HEADER.replace("ratio", "ratio (g/kg)") + "1000,1500,0.001", "is in g/kg"),
        (HEADER + "1500,1000,1e-5", "top at or below"),
        (HEADER + "1000,1500,", "lacks a value"),
        ("base_m,top_m\n1,2", "lacks mixing_ratio"),
    ],
)
def test_an_unsound_profile_is_explained(tmp_path, content, message):
    (tmp_path / "p.csv").write_text(content + "\n")
    assert message in refusal("cloud", "optics", "p.csv", "-o", "o.csv", cwd=tmp_path)


def write_wrf(path, without=()):
    """An isothermal atmosphere on a 3 by 4 grid, with 0.2 g/kg of cloud over Lyngby alone at
    noon."""
    edges = np.linspace(0, 16000, 41)
    at_edges, pressure = (1e5 * np.exp(-9.81 * z / (287 * 260)) for z in (edges, edges[1:] - 200))
    cloud = np.zeros((3, 40, 3, 4))
    cloud[1, 3:5, 1, 2], cloud[0, 0] = 2e-4, -1e-12
    fields = {
        "P": 100 + 0 * pressure,
        "PB": pressure - 100,
        "PH": 0 * edges + 50,
        "PHB": 9.81 * edges - 50,
    }
    fields |= {
        "T": 260 * (1e5 / pressure) ** (2 / 7) - 300,
        "QVAPOR": 1e-3 + 0 * pressure,
        "QICE": 1e-5 * (edges[1:] == 9200),
    }
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as data:
        for name, size in {
            "Time": None,
            "DateStrLen": 19,
            "bottom_top": 40,
            "bottom_top_stag": 41,
            "south_north": 3,
            "west_east": 4,
        }.items():
            data.createDimension(name, size)
        stamps = [list(f"2026-06-21_{hour}:00:00") for hour in (10, 11, 12)]
        data.createVariable("Times", "S1", ("Time", "DateStrLen"))[:] = np.array(stamps, "S1")
        across = ("south_north", "west_east")
        for name, values in zip(
            ("XLONG", "XLAT"),
            np.meshgrid(12.32 + 0.1 * np.arange(4), 55.74 + 0.06 * np.arange(3)),
            strict=True,
        ):
            data.createVariable(name, "f4", ("Time", *across))[:] = np.tile(values, (3, 1, 1))
        for name, values in {
            "QCLOUD": cloud,
            **{k: np.tile(v[:, None, None], (3, 1, 3, 4)) for k, v in fields.items()},
        }.items():
            if name not in without:
                data.createVariable(
                    name, "f4", ("Time", "bottom_top" + "_stag" * (values.shape[1] == 41), *across)
                )[:] = values
    return at_edges


@pytest.mark.parametrize("without", [(), ("T",)])
def test_a_wrf_column_holds_the_water_that_its_pressures_say(tmp_path, without):
    pressure = write_wrf(tmp_path / "wrfout", without)
    found = read_wrf(tmp_path / "wrfout", LYNGBY)
    np.testing.assert_allclose(
        found["water_path"], [0, 2e-4 * (pressure[3] - pressure[5]) / 9.81, 0], rtol=0.005
    )
    np.testing.assert_allclose(
        found["precipitable_water"], 1e-4 * (pressure[0] - pressure[-1]) / 9.81, rtol=0.005
    )
    assert not read_wrf(tmp_path / "wrfout", Site(55.79, 12.45))["water_path"].any()
    with pytest.raises(Spn1Error, match="outside the model's grid"):
        read_wrf(tmp_path / "wrfout", Site(55.79, 12.75))


def test_a_forecast_from_wrf_beside_a_record(tmp_path):
    write_wrf(tmp_path / "wrfout")
    times = pd.date_range("2026-06-21 09:00", "2026-06-21 13:00", freq="20s", tz="UTC")
    pd.DataFrame({"time": times, "ghi": 556.0, "dhi": 278.0}).to_csv(
        tmp_path / "roof.csv", index=False
    )
    options = ["--step", "30min", "--measured", "roof.csv", "--json", "--plot", "p.png"]
    result = succeeds("cloud", "forecast", "wrfout", *SITE, "-o", "f.csv", *options, cwd=tmp_path)
    assert "Ice cloud is left out: 3 profiles hold" in result.stderr
    found, (noon,) = pd.read_csv(tmp_path / "f.csv"), json.loads(result.stdout)["noons"]
    assert len(found) == 5 and set(found["origin"]) == {"modelled"} and "1700" in found
    assert found["ghi"][0] > found["ghi"][1] > found["ghi"][2] and found["diffuse_fraction"][2] == 1
    assert noon["time"] == "2026-06-21T11:00:00Z" and noon["diffuse_fraction"][
        "error"
    ] == pytest.approx(0.5)
    assert noon["clearness_index"]["measured"] == pytest.approx(0.5, abs=0.003)
    assert (tmp_path / "p.png").exists()


def test_a_forecast_from_profiles_in_time(tmp_path):
    rows = [
        f"2026-06-21 {hour}:00;{base};{base + 300};{water}"
        for hour, water in (("01", 0), ("12", 0), ("13", "0,0001"))
        for base in (500, 800)
    ]
    (tmp_path / "p.csv").write_text("\n".join(["time;base_m;top_m;mixing_ratio", *rows, ""]))
    assert (
        "Give --tz" in spn1("cloud", "forecast", "p.csv", *SITE, "-o", "f.csv", cwd=tmp_path).stderr
    )
    succeeds("cloud", "forecast", "p.csv", *SITE, "--tz", "UTC+1", "-o", "f.csv", cwd=tmp_path)
    night, clear, cloudy = pd.read_csv(tmp_path / "f.csv").itertuples()
    assert night.ghi == 0 and 0.72 < clear.clearness_index < 0.82
    assert (
        cloudy.water_path == pytest.approx(600e-4 * 1.293) and 0.25 < cloudy.clearness_index < 0.45
    )
