"""Each quantity of a file in its own place and unit, as pvlib and the CF conventions have it."""

import netCDF4
import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1 import api
from spn1.errors import Spn1Error
from spn1.files.writing import writer
from spn1.table import About
from spn1_logger.dates import from_date
from spn1_logger.measurement.settings import Site
from support.in_process import run
from support.processes import SITE

SYDNEY = Site(-33.861, 151.205, 39.0)
FEBRUARY = from_date(2026, 2, 1)
MINUTE = {"ghi": 801.2, "ghi_std": 11.1, "ghi_min": 780.0, "ghi_max": 822.0}
MINUTE |= {"dni": 902.7, "dni_std": 22.2, "dni_min": 860.0, "dni_max": 944.0}
MINUTE |= {"dhi": 103.0, "dhi_std": 3.3, "dhi_min": 97.0, "dhi_max": 109.0}
MINUTE |= {"temp_air": 24.6, "relative_humidity": 61.5}


def minutes(*times, **changes):
    values = MINUTE | {"period": 60, "count": 60} | changes
    return {"time": np.array(times)} | {
        k: np.broadcast_to(v, len(times)) for k, v in values.items()
    }


def test_every_field_of_a_bsrn_minute_as_pvlib_and_we_read_it(tmp_path, caplog):
    times, path = FEBRUARY + 60 * np.array([0, 1501, 1502, 28 * 1440 - 1]), tmp_path / "x.bsrn"
    rows = minutes(*times, count=[2, 60, 1, 60], water_vapour=["measured"] * 3 + ["assumed"])
    rows |= {"dni": np.array([902.7, np.nan, 902.7, 902.7])}
    for name in ("ghi", "dni", "dhi"):  # a single reading, but for a steady minute of two
        for part, value in (("_min", 97), ("_max", 97), ("_std", 0)):
            rows[name + part] = np.where([name == "dhi", 0, 1, 0], value, rows[name + part])
    notes = {"bsrn_station": "42", "bsrn_surface": "15", "bsrn_topography": "2"}
    writer.write(path, "bsrn", [rows], About(SYDNEY, notes=notes))

    frame, about = pvlib.iotools.read_bsrn(path)
    expected = pd.DataFrame(rows, pd.to_datetime(times, unit="s", utc=True))[list(MINUTE)]
    expected = expected.round({"ghi": 0, "dni": 0})
    expected.iloc[1, 5:8] = expected.iloc[3, 12:] = np.nan
    expected.iloc[2, [1, 2, 3, 5, 6, 7, 9, 10, 11]] = np.nan
    assert len(frame) == 28 * 1440 and frame["ghi"].count() == 4
    np.testing.assert_array_equal(frame.loc[expected.index, list(MINUTE)], expected)
    assert frame.drop(columns=list(MINUTE)).isna().all(axis=None)
    names = "station identification number", "surface type", "topography type", "altitude"
    assert [about[name] for name in names] == [42, 15, 2, 39]
    assert (about["latitude"], about["longitude"]) == pytest.approx((-33.861, 151.205))
    assert not caplog.text and "Not for the archive" not in path.read_text()
    ours = api.read(path)
    np.testing.assert_array_equal(ours["time"], frame.index.tz_convert(None))
    for name in ("ghi", "dni", "dhi", "temp_air", "relative_humidity"):
        np.testing.assert_array_equal(ours[name], frame[name])


def test_a_loggers_minute_means_have_no_statistics_and_a_lacking_header_is_told(tmp_path, caplog):
    (tmp_path / "in.csv").write_text(
        "time,ghi,dhi\n2026-02-01T11:00Z,200,80\n2026-02-01T11:01Z,210,81\n"
    )
    path = tmp_path / "x.bsrn"
    run("process", tmp_path / "in.csv", *SITE, "--label", "start", "--bsrn-surface", 11, "-o", path)
    lines = path.read_text().splitlines()
    first = lines[lines.index("*C0100") + 1 + 2 * 660].split()
    assert first[:6] == ["1", "660", "200", "-99.9", "-999", "-999"]
    assert lines[lines.index("*U0004") + 2] == " 11 -1"
    assert "Not for the archive. Not given: station, topography." in lines
    assert "Give --bsrn-station, --bsrn-topography." in caplog.text


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (minutes(from_date(2026, 12, 31), from_date(2027, 1, 1)), "2026-12 and 2027-01"),
        (minutes(FEBRUARY, FEBRUARY - 60), "2026-02 and 2026-01"),
        (minutes(FEBRUARY, period=600), "one-minute means"),
        (minutes(), "no data"),
    ],
)
def test_what_is_not_a_month_of_minutes_is_refused(tmp_path, rows, message):
    with pytest.raises(Spn1Error, match=message):
        writer.write(tmp_path / "x.bsrn", "bsrn", [rows], About(SYDNEY))


def test_surfrad_as_pvlib_reads_it_and_without_what_it_flags_as_bad(tmp_path, caplog):
    names = {"ghi": 0, "dni": 2, "dhi": 3, "temp_air": 15, "relative_humidity": 16}
    lines = [" Made up", "   37.70  105.92 2317 m version 1"]
    for minute, bad in enumerate([None, *names.values()], 1):
        pairs = (
            f"{10 + 3 * i + minute / 10:.1f} {1 if i == bad else 2 * (minute == 1)}"
            for i in range(20)
        )
        lines.append(f" 2016 32 2 1 19 {minute} 19.0 55.0 {' '.join(pairs)}")
    path = tmp_path / "slv16032.dat"
    path.write_text("\n".join([*lines, ""]))
    frame, ours = pvlib.iotools.read_surfrad(str(path))[0], api.read(path)
    starts = frame.index.tz_convert(None) - pd.Timedelta("1min")
    np.testing.assert_array_equal(ours["time"], starts)
    for name in names:
        np.testing.assert_array_equal(ours[name], frame[name].mask(frame[name + "_flag"] == 1))
        assert np.isnan(ours[name]).sum() == 1
    assert "flags as bad" in caplog.text


def test_netcdf_has_the_names_units_and_methods_of_cf(tmp_path):
    more = {"zenith": 30.5, "azimuth": 10.25, "precipitable_water": 2.5, "sunshine_seconds": 45}
    writer.write(
        tmp_path / "x.nc",
        "netcdf",
        [minutes(FEBRUARY, **more), minutes(FEBRUARY + 60, FEBRUARY + 180, **more)],
        About(SYDNEY),
    )
    beam = "surface_direct_along_beam_shortwave_flux_in_air"
    expected = {
        "ghi": ("surface_downwelling_shortwave_flux_in_air", "W m-2", "time: mean"),
        "dhi": ("surface_diffuse_downwelling_shortwave_flux_in_air", "W m-2", "time: mean"),
        "dni": (beam, "W m-2", "time: mean"),
        "dni_min": (beam, "W m-2", "time: minimum"),
        "dni_max": (beam, "W m-2", "time: maximum"),
        "dni_std": (beam, "W m-2", "time: standard_deviation"),
        "zenith": ("solar_zenith_angle", "degree", None),
        "azimuth": ("solar_azimuth_angle", "degree", None),
        "temp_air": ("air_temperature", "degC", "time: mean"),
        "relative_humidity": ("relative_humidity", "%", "time: mean"),
        "precipitable_water": (
            "lwe_thickness_of_atmosphere_mass_content_of_water_vapor",
            "cm",
            "time: mean",
        ),
        "sunshine_seconds": ("duration_of_sunshine", "s", "time: sum"),
    }
    with netCDF4.Dataset(tmp_path / "x.nc") as file:
        for name, meaning in expected.items():
            found = file[name]
            assert (
                found.standard_name,
                found.units,
                getattr(found, "cell_methods", None),
            ) == meaning
            assert found[:].tolist() == [(MINUTE | more)[name]] * 3
        assert [file[name][...] for name in ("lat", "lon", "alt")] == [-33.861, 151.205, 39]
        assert str(netCDF4.num2date(file["time"][2], file["time"].units)) == "2026-02-01 00:03:00"
        assert (file["time_bounds"][:] - FEBRUARY).tolist() == [[0, 60], [60, 120], [180, 240]]


def test_stamps_that_are_all_midnight_keep_their_zone(tmp_path):
    stamps = ["2026-06-21T00:00+09:00", "2026-06-22T00:00+09:00"]
    (tmp_path / "days.csv").write_text("time,ghi\n" + "".join(f"{each},0\n" for each in stamps))
    expected = pd.DatetimeIndex(stamps).tz_convert(None)
    np.testing.assert_array_equal(api.read(tmp_path / "days.csv")["time"], expected)


@pytest.mark.parametrize(
    ("heading", "value", "name", "expected"),
    [
        ("temp_air (°F)", 98.6, "temp_air", 37),
        ("temp_air (°F)", -40, "temp_air", -40),
        ("temp_air [K]", 300, "temp_air", 26.85),
        ("precipitable_water (mm)", 14.2, "precipitable_water", 1.42),
        ("precipitable_water (cm)", 1.42, "precipitable_water", 1.42),
        ("DNI (kW/m²)", 0.85, "dni", 850),
    ],
)
def test_a_unit_in_a_heading_is_converted(tmp_path, heading, value, name, expected):
    (tmp_path / "in.csv").write_text(
        f"time,ghi,{heading}\n2026-06-21T11:00Z,500,{value}\n", "utf-8"
    )
    assert api.read(tmp_path / "in.csv")[name] == pytest.approx(expected)
