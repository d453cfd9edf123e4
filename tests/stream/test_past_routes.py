"""Rows, marks, spectra and downloads of the past, from a station and from files."""

import csv
import http.client
import importlib.util
import io
import shutil
import socket
import sys
from dataclasses import dataclass
from urllib.parse import urlsplit

import netCDF4
import numpy as np
import pandas as pd
import pytest

from spn1.files.reading.read_options import ReadOptions
from spn1.journal.corrections import log
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.kinds import Correction, TrueSite, TrueTime
from spn1.spectrum.clearsky import clear_sky
from spn1.stream.past import download
from spn1.stream.past.marks import marks_between
from spn1.table import END
from spn1_logger.dates import iso_time
from support import stations
from support.outside import measured
from support.past import VISIT, shown_days, station_with_a_past, viewed
from support.processes import SITE, eventually, get_json, open_url, read_rows, refusal, succeeds
from support.served import served
from support.stations import MIDSUMMER, NOON, exported_table, replies

LYNGBY = {"site.latitude": 55.791, "site.longitude": 12.525}
SPAN = "start=2026-06-20T06:00Z&end=2026-06-22T00:00Z"
SPAN_OPTIONS = ["--start", "2026-06-20T06:00Z", "--end", "2026-06-22"]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return station_with_a_past(tmp_path_factory.mktemp("past") / "data")


@pytest.fixture(scope="module")
def url(data):
    with served(data, values={"station.name": 'Ø "roof"\\ 2'}) as daemon:
        yield daemon.url


def test_a_day_has_the_exported_minutes_with_their_flags(url, data):
    day = get_json(url + "api/past/day?date=2026-06-21")[1]
    start = MIDSUMMER - 50 * 60
    minutes = exported_table(data, "minutes", start, start + 86400)
    assert day["start"] == iso_time(start)
    assert day["rows"]["offset"] == (minutes["time"] - start).tolist()
    for name in ("ghi", "dhi", "dni"):
        assert day["rows"][name] == pytest.approx(minutes[name], abs=0.051)
    clear = day["clear_sky"]
    at_noon = [clear[name][43200 // clear["step_seconds"]] for name in ("ghi", "dhi", "dni")]
    assert at_noon == pytest.approx(
        np.array(clear_sky(start + 43200, stations.LYNGBY, np)), abs=0.051
    )
    assert day["rows"]["qc_failed"].count("maintenance") == 10


def test_an_empty_station(tmp_path):
    with served(tmp_path) as daemon:
        assert get_json(daemon.url + "api/past")[1]["last_date"] is None
        assert shown_days(daemon.url) == {}
        assert get_json(daemon.url + "api/past/day?date=2026-06-21")[1]["rows"]["ghi"] == []
        assert get_json(daemon.url + "api/checks") == (200, None)
        daemon.live.findings = {"checks": {}}
        assert get_json(daemon.url + "api/checks") == (200, {"checks": {}})


def test_a_folder_that_a_daemon_is_writing_can_be_viewed(tmp_path):
    with served(tmp_path) as daemon:
        daemon.feed(replies(range(NOON, NOON + 121, 10)))
        eventually(lambda: shown_days(daemon.url))
        with viewed(tmp_path) as viewer:
            daemon.feed(replies(range(NOON + 130, NOON + 301, 10)))
            eventually(lambda: shown_days(viewer.url)["2026-06-21"]["sums"]["count"] == 30)


def test_marks_are_placed_where_they_fall_whatever_their_kind():
    @dataclass(frozen=True)
    class Later:
        start: int
        end: None

    changes = TrueTime(600, 1000, 2000, ()), TrueSite(1, 2, end=500), Later(3000, None)
    corrections = Corrections([Correction(str(n), n, 0, each) for n, each in enumerate(changes, 1)])
    marks = marks_between([VISIT], corrections, 600, END)
    assert [mark[:3] for mark in marks] == [
        ("correction", 1600, 2600),
        ("correction", 3000, END),
        ("visit", VISIT.start, VISIT.end),
    ]
    assert marks[0].words.startswith("Correction 1: The times from")


def assert_spectrum_is_the_commands(url, time, tmp_path, *arguments):
    succeeds("spectrum", *arguments, "--uncertainty", "-o", tmp_path / "spectra.csv")
    row = read_rows(tmp_path / "spectra.csv")[0]
    moment = get_json(f"{url}api/past/spectrum?time={time}")[1]
    spectrum = moment["spectrum"]
    assert moment["time"] == row["time"]
    expected = [float(row[str(nm)]) for nm in range(350, 1701)]
    assert spectrum["irradiance"] == pytest.approx(expected, abs=2e-5)
    for name in ("ppfd", "ppfd_uncertainty"):
        assert spectrum["derived"][name] == pytest.approx(float(row[name]), abs=0.01)
    share = float(row["550_uncertainty"]) / float(row["550"])
    assert spectrum["uncertainty"]["relative"][20] == pytest.approx(share, rel=0.3)
    return spectrum


def test_a_spectrum_is_that_of_the_spectrum_command_at_the_site_of_that_day(data, tmp_path):
    moved = shutil.copytree(data, tmp_path / "data")
    log.add(moved / "raw", TrueSite(55.791, 12.525, 3000, end=MIDSUMMER))
    span = ["--start", "2026-06-20T10:00Z", "--end", "2026-06-20T10:01Z"]
    with viewed(moved) as viewer:
        assert_spectrum_is_the_commands(viewer.url, "2026-06-20T10:00:30Z", tmp_path, moved, *span)


def test_no_spectrum_at_night_or_in_a_gap(url):
    assert get_json(url + "api/past/spectrum?time=2026-06-21T00:00Z")[1]["spectrum"] is None
    assert get_json(url + "api/past/spectrum?time=2026-06-21T10:00Z")[0] == 404


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("days?start=2026-01-01", "end must be a date"),
        ("days?start=2024-01-01&end=2025-01-02", "366 days at most"),
        ("days?start=2026-01-01&end=2026-01-02&course=uv", "no course 'uv'"),
        ("day?date=2026-06-21T12:00Z", "without a time of day"),
        ("day?date=0001-01-01", "years 1900 to 2199"),
        ("day?data=2026-06-21", "Did you mean 'date'?"),
        ("download?start=2020-01-01&end=2026-01-01", "366 days at most"),
        ("download?start=2026-01-02&end=2026-01-01", "before end"),
        (f"download?{SPAN}&format=xlsx", "no format 'xlsx'"),
    ],
)
def test_a_bad_query_is_explained(url, query, message):
    status, answer = get_json(f"{url}api/past/{query}")
    assert status == 400 and message in answer["error"]


@pytest.mark.parametrize(
    ("query", "options"),
    [
        (SPAN, ["minutes", *SPAN_OPTIONS]),
        (
            "kind=days&start=2026-06-20&end=2026-06-24",
            ["days", "--day", "solar", "--start", "2026-06-20", "--end", "2026-06-24"],
        ),
    ],
)
def test_a_csv_download_is_the_export_byte_for_byte(url, data, tmp_path, query, options):
    succeeds("export", *options, "--data", data, "-o", tmp_path / "export.csv")
    with open_url(f"{url}api/past/download?{query}") as response:
        assert response.read() == (tmp_path / "export.csv").read_bytes()
        assert response.headers.get_filename().startswith(f"roof-2_{options[0]}_2026-06-20")


def test_a_netcdf_download_reads_back_as_the_exported_minutes(url, data):
    with open_url(f"{url}api/past/download?{SPAN}&format=netcdf") as response:
        content = response.read()
    expected = exported_table(data, "minutes", MIDSUMMER - 18 * 3600, MIDSUMMER + 86400)
    with netCDF4.Dataset("download", memory=content) as file:
        assert expected.keys() <= file.variables.keys()
        assert (file["station"][...], file["lat"][...]) == ('Ø "roof"\\ 2', 55.791)
        for name in ("time", "ghi", "dni", "qc_failed"):
            np.testing.assert_allclose(file[name][:], expected[name], 0, 5e-4)


def test_netcdf_without_its_extra_is_refused_with_the_remedy(url, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    status, answer = get_json(f"{url}api/past/download?{SPAN}&format=netcdf")
    assert status == 501 and "pip install '.[files]'" in answer["error"]


def use_exporter(monkeypatch, code):
    monkeypatch.setattr(download, "_EXPORTER", [sys.executable, "-u", "-c", code])


def test_a_download_that_fails_never_looks_whole(url, monkeypatch):
    use_exporter(monkeypatch, "raise SystemExit('The disk is full.')")
    status, answer = get_json(f"{url}api/past/download?{SPAN}")
    assert status == 503 and "The disk is full." in answer["error"]

    use_exporter(monkeypatch, "print('time,ghi'); raise SystemExit(1)")
    with pytest.raises((ConnectionResetError, http.client.IncompleteRead)):
        open_url(f"{url}api/past/download?{SPAN}").read()
    address = urlsplit(url)
    with socket.create_connection((address.hostname, address.port), 20) as old_client:
        old_client.sendall(f"GET /api/past/download?{SPAN} HTTP/1.0\r\n\r\n".encode())
        with pytest.raises(ConnectionResetError):
            while old_client.recv(4096):
                pass


def test_one_download_at_a_time_and_a_client_that_leaves_frees_its_place(url, monkeypatch):
    use_exporter(monkeypatch, "while True: print('x' * 1000)")
    with open_url(f"{url}api/past/download?{SPAN}") as first:
        assert first.read(10) == b"x" * 10
        status, answer = get_json(f"{url}api/past/download?{SPAN}")
        assert status == 503 and "limit is one" in answer["error"]
        assert shown_days(url)
    eventually(lambda: get_json(f"{url}api/past/download?{SPAN}&dry_run")[0] == 200)


def test_hourly_means_without_diffuse(tmp_path):
    hours = [hour for hour in range(24) if hour != 13]
    lines = [f"2026-06-21T{hour:02d}:00Z,{500 * (6 <= hour < 18)}\n" for hour in hours]
    path = tmp_path / "hours.csv"
    path.write_text("time,ghi\n" + "".join(lines))
    with viewed(path, values=LYNGBY, read_options=ReadOptions(label="start"), day="utc") as viewer:
        assert get_json(viewer.url + "api/past")[1]["opening_date"] == "2026-06-21"
        day = shown_days(viewer.url, more="&course=ghi")["2026-06-21"]
        assert (day["sums"]["ghi_energy"], day["sums"]["dhi_energy"]) == (5.5, None)
        assert day["sums"]["completeness"] == pytest.approx(23 / 24, abs=1e-6)
        assert day["course"] == [0] * 36 + [500] * 42 + [None] * 6 + [500] * 24 + [0] * 36
        options = [*SITE, "--label", "start", "--start", "2026-06-21T10:00Z"]
        spectrum = assert_spectrum_is_the_commands(
            viewer.url, "2026-06-21T10:40Z", tmp_path, path, *options
        )
        assert spectrum["dhi_assumed"]
        with open_url(
            viewer.url + "api/past/download?kind=days&start=2026-06-21&end=2026-06-22"
        ) as response:
            (row,) = csv.DictReader(io.TextIOWrapper(response))
        assert (float(row["ghi_energy"]), row["dhi_energy"]) == (5.5, "")


def test_the_lyngby_month_through_the_command(start, tmp_path):
    path = measured("irradiance/lyngby_2017-06_1min.csv.gz")
    options = [path, *SITE, "--tz", "UTC"]
    viewer = start("view", *options, "--http", "127.0.0.1:0", "--day", "utc")
    shown = shown_days(viewer.url(), "2017-06-01", "2017-07-01")
    ghi = pd.read_csv(path, index_col=0, parse_dates=True)["GHI"].clip(lower=0)
    energies = [day["sums"]["ghi_energy"] for day in shown.values()]
    assert energies == pytest.approx(ghi.resample("1D").sum().to_numpy() / 60e3, abs=0.005)

    succeeds(
        "process",
        *options,
        "--start",
        "2017-06-15",
        "--end",
        "2017-06-16",
        "-o",
        tmp_path / "day.csv",
    )
    with open_url(viewer.url() + "api/past/download?start=2017-06-15&end=2017-06-16") as response:
        assert response.read() == (tmp_path / "day.csv").read_bytes()
    assert viewer.stop() == 0


def test_view_refuses_with_one_message(data):
    assert "--public" in refusal("view", data, "--http", "0.0.0.0:0")
    assert "no rows" in refusal("view", data, "--start", "2030-01-01", "--http", "127.0.0.1:0")
