"""Each format is read by a program that we did not write, and by our own reader."""

import subprocess

import duckdb
import netCDF4
import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spn1 import api
from spn1.errors import Spn1Error
from spn1.files.writing import cells, writer
from spn1.files.writing.libinsitu import write_libinsitu
from spn1.journal.entries import Entry
from spn1.simulator.instrument import Instrument
from spn1.simulator.sky import Sky
from spn1.table import About, take
from spn1_logger.measurement.settings import Settings
from support.outside import program
from support.processes import refusal, spn1, succeeds
from support.stations import LYNGBY, MIDSUMMER, record, stored


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("station")
    times = range(MIDSUMMER + 12 * 3600, MIDSUMMER + 30 * 3600, 20)
    lights = map(Sky(LYNGBY).light, times)
    instrument = Instrument(lambda: next(lights))
    instrument.faults.apply("dead=3")
    source = [Entry(times[0], "identity", instrument.identity())]
    record(
        folder,
        source + [Entry(t, "reply", instrument.reading(b"F")) for t in times],
        Settings(LYNGBY, 20),
    )
    return folder


@pytest.fixture(scope="module")
def minutes(data):
    frame = pd.DataFrame(stored(data, "minutes"))
    return frame.set_index(pd.to_datetime(frame.pop("time"), unit="s", utc=True))


def export(data, path, *options, kind="minutes"):
    succeeds("export", kind, "--data", data, "-o", path, *options)
    return path


@given(st.lists(st.floats(-1e8, 1e8) | st.just(np.nan), min_size=1), st.sampled_from([0, 3, 6]))
def test_numbers_are_written_as_python_would(values, decimals):
    lines = (
        cells.lines([cells.numbers(np.array(values), decimals, '"NAN"')], b"\n").decode().split()
    )
    for line, value in zip(lines, values, strict=True):
        expected = f"{np.round(value, decimals) + 0:.{decimals}f}"
        assert line == (
            '"NAN"'
            if value != value
            else expected.rstrip("0").rstrip(".")
            if decimals
            else expected
        )


@pytest.mark.parametrize("name", ["x.csv", "x.csv.gz", "x.dat", "x.parquet", "x.nc"])
def test_all_that_we_write_reads_back(data, minutes, tmp_path, name):
    found = api.read(export(data, tmp_path / name))
    np.testing.assert_array_equal(found["time"], minutes.index.tz_convert(None))
    assert set(found["period"]) == {60}
    for column in minutes:
        if column in ("origin", "water_vapour", "logger"):
            assert list(found[column]) == list(minutes[column])
        else:
            np.testing.assert_allclose(found[column], minutes[column].astype(float), atol=6e-4)


def test_pandas_reads_toa5_as_it_would_a_loggers(data, minutes, tmp_path):
    path = export(data, tmp_path / "x.dat", "--name", '=cmd|"x"')
    frame = pd.read_csv(path, skiprows=[0, 2, 3], na_values="NAN", index_col=0, parse_dates=True)
    assert (frame.index.tz_localize("UTC") == minutes.index + pd.Timedelta("1min")).all()
    assert list(frame["RECORD"]) == list(range(len(minutes)))
    np.testing.assert_allclose(frame["dni"], minutes["dni"], atol=6e-4)
    assert path.read_bytes().startswith(b'"TOA5","cmd_x",')


def test_duckdb_queries_partitions_of_two_stations(data, minutes, tmp_path):
    for name in ("../roof 1", "mast", "mast"):
        export(data, tmp_path / "net", "--format", "partitioned", "--name", name)
    query = f"""SELECT station, date::text, count(*), count(dni), sum(ghi)
        FROM read_parquet('{tmp_path}/net/**/*.parquet', hive_partitioning = true)
        GROUP BY ALL ORDER BY ALL"""
    expected = [
        (name, str(day), len(rows), rows["dni"].count(), pytest.approx(rows["ghi"].sum(), abs=0.1))
        for name in ("../roof 1", "mast")
        for day, rows in minutes.groupby(minutes.index.date)
    ]
    assert duckdb.sql(query).fetchall() == expected
    succeeds("process", tmp_path / "net/station=mast", "-o", tmp_path / "back.csv")
    assert len(pd.read_csv(tmp_path / "back.csv")) == len(minutes)


def assert_compliant(path):
    command = [program("compliance-checker"), "--test", "cf:1.10", "--criteria", "strict", path]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0 and "All tests passed" in result.stdout, result.stdout


@pytest.mark.parametrize("kind", ["samples", "minutes", "days"])
def test_netcdf_passes_the_cf_checker(data, tmp_path, kind):
    assert_compliant(export(data, tmp_path / "x.nc", kind=kind))


def test_netcdf_flags_and_spectra(data, tmp_path):
    succeeds("spectrum", data, "--details", "--average", "10min", "-o", tmp_path / "x.nc")
    assert_compliant(tmp_path / "x.nc")
    with netCDF4.Dataset(tmp_path / "x.nc") as file:
        flags = file["qc_failed"]
        masks = dict(zip(flags.flag_meanings.split(), flags.flag_masks, strict=True))
        assert flags[0] & masks["detector_dead"] and not flags[0] & masks["night_high"]
        assert file["spectrum"].shape == (1351, 108) and file["wavelength"][150] == 500
        assert 0.85 < file["spectrum"][:, 0].sum() / file["ghi"][0] < 1


@pytest.fixture(scope="module")
def for_libinsitu(data, tmp_path_factory):
    """Minute means with a gap of ten, as they were and as the file that libinsitu takes."""
    path = tmp_path_factory.mktemp("libinsitu") / "x.nc"
    table = api.read(export(data, path.with_name("all.nc")))
    table = take(table, np.r_[0:20, 30:90])
    table["qc_failed"][::2] = 0  # the dead detector has flagged them all
    rows = table | {"time": table["time"].astype("datetime64[s]").astype(np.int64)}
    write_libinsitu(path, [take(rows, np.arange(20)), take(rows, np.arange(20, 80))], About(LYNGBY))
    return table, path


def test_the_file_for_libinsitu_is_cf_and_reads_back(for_libinsitu):
    table, path = for_libinsitu
    assert_compliant(path)
    np.testing.assert_equal(api.read(path), table)
    with netCDF4.Dataset(path) as file:
        assert set(np.diff(file["time"][:])) == {60} and file["GHI"][:].count() == 80
        assert {variable.dimensions for variable in file.variables.values()} == {(), ("time",)}
        assert file["latitude"][...] == LYNGBY.latitude


def read_by_libinsitu(path, output, *options):
    """Through a file, since ins-cat logs to stdout, as when matplotlib first lists the fonts."""
    command = [program("ins-cat"), path, "--type", "csv", "--output", output, *options]
    subprocess.run(command, check=True)
    return pd.read_csv(output, parse_dates=["time"])


def test_libinsitu_finds_the_rows_after_a_gap(for_libinsitu, tmp_path):
    table, path = for_libinsitu
    frame = read_by_libinsitu(path, tmp_path / "x.csv", "--filter", "2026-06-21T13")
    np.testing.assert_array_equal(frame["time"], table["time"][50:])
    np.testing.assert_allclose(frame[["GHI", "BNI"]].T, [table["ghi"][50:], table["dni"][50:]])


def test_libinsitu_can_skip_gaps_and_rows_that_fail_our_tests(for_libinsitu, tmp_path):
    table, path = for_libinsitu
    frame = read_by_libinsitu(path, tmp_path / "x.csv", "--skip-na", "--skip-qc", "true")
    assert table["qc_failed"].any()
    assert len(frame) == (table["qc_failed"] == 0).sum() == 40
    np.testing.assert_array_equal(frame["time"], table["time"][::2])


def test_libinsitu_is_a_format(data, tmp_path):
    path = export(data, tmp_path / "x.nc", "--format", "libinsitu", kind="samples")
    with netCDF4.Dataset(path) as file:
        assert file.time_coverage_resolution == "PT20S"


def test_an_unsteady_step_is_not_written_for_libinsitu(tmp_path):
    rows = {"time": np.array([0, 60, 90]), "ghi": np.zeros(3), "qc_failed": np.zeros(3, int)}
    with pytest.raises(Spn1Error, match="00:01:30Z breaks that of 60 s"):
        write_libinsitu(tmp_path / "x.nc", [rows | {"period": np.full(3, 60)}], About(LYNGBY))


def test_pvlib_reads_bsrn(data, minutes, tmp_path):
    path = export(data, tmp_path / "x.bsrn", "--bsrn-station", 42, kind="samples")
    frame, about = pvlib.iotools.read_bsrn(path)
    assert len(frame) == 30 * 1440 and frame["ghi"].count() == len(minutes)
    for name in ("ghi", "dhi_max", "dni", "dni_min", "ghi_std"):
        np.testing.assert_allclose(frame[name][minutes.index], minutes[name], atol=0.501)
    assert (about["latitude"], about["longitude"]) == pytest.approx((55.791, 12.525))
    assert about["station identification number"] == 42 and "simulated data" in path.read_text()
    assert max(map(len, path.read_text().splitlines())) <= 80
    ours = api.read(path)
    np.testing.assert_array_equal(ours["time"], frame.index.tz_convert(None))
    np.testing.assert_array_equal(
        [ours["ghi"], ours["dni"], ours["dhi"]], frame[["ghi", "dni", "dhi"]].T
    )


def test_bsrn_refuses_two_months(tmp_path):
    (tmp_path / "in.csv").write_text("time,ghi\n2026-06-30T23:59Z,1\n2026-07-01T00:00Z,1\n")
    result = spn1("process", "in.csv", "--lat", 0, "--lon", 0, "-o", "x.bsrn", cwd=tmp_path)
    assert result.returncode == 1 and "one month" in result.stderr


@pytest.mark.parametrize("format", writer.FORMATS)
def test_an_interrupted_export_leaves_what_was_there(tmp_path, format):
    def tables():
        light = {name: np.array([1]) for name in ("ghi", "dhi", "dni", "qc_failed")}
        yield {"time": np.array([MIDSUMMER]), **light, "period": np.array([60])}
        raise KeyboardInterrupt

    path = tmp_path / "out"
    kept = path / "old" if format == "partitioned" else path
    kept.parent.mkdir(exist_ok=True)
    kept.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        writer.write(path, format, tables(), About(LYNGBY))
    assert [file for file in tmp_path.rglob("*") if file != path or file == kept] == [kept]
    assert kept.read_text() == "old"


def test_an_output_never_overwrites_its_input(tmp_path):
    (tmp_path / "in.csv").write_text("time,ghi\n2026-06-30T23:59Z,1\n")
    (tmp_path / "link.csv").symlink_to("in.csv")
    for output in ("in.csv", "link.csv"):
        assert "would overwrite" in refusal(
            "process", "in.csv", "--lat", 0, "--lon", 0, "-o", output, cwd=tmp_path
        )


@pytest.mark.parametrize("name", ["x.csv", "x.parquet", "x.nc"])
def test_an_empty_range_gives_the_columns(data, tmp_path, name):
    export(data, tmp_path / name, "--end", "2020-01-01", "--average", "1h")
    assert b"sunshine_seconds" in (tmp_path / name).read_bytes()
