"""The days of the past are those of `spn1 export days`, whatever has happened to the folder."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from spn1.analysis.source import Request, Source
from spn1.archive import database, retention, summaries
from spn1.archive.archiver import catch_up, rebuild
from spn1.config import Config
from spn1.journal import maintenance
from spn1.journal.corrections import log
from spn1.journal.corrections.kinds import Calibrations, TrueSite
from spn1.stream.past import days
from spn1.table import joined
from spn1.table.calendar import solar
from spn1_logger.dates import DAY, from_date, iso_time
from spn1_logger.measurement import sun
from spn1_logger.measurement.settings import Settings, Site
from support.journals import run, station
from support.past import FIRST, SUMS, VISIT, shown_days, station_with_a_past, viewed
from support.processes import eventually, exported, get_json
from support.served import served
from support.stations import LYNGBY, MIDSUMMER, exported_table, s_reply

ZONE = {"site.timezone": "Europe/Copenhagen"}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    data = station_with_a_past(tmp_path_factory.mktemp("past") / "data")
    rebuild(data)
    return data


@pytest.fixture
def data(original, tmp_path):
    return shutil.copytree(original, tmp_path / "data")


def assert_as_exported(shown, data, day="solar", values=None):
    request = Request([data], Config(values or {}), kind="days", day=day)
    expected = joined(list(Source(request).tables()))
    assert [each["time"] for each in shown.values()] == list(
        map(iso_time, expected["time"].tolist())
    )
    assert [each["period"] for each in shown.values()] == expected["period"].tolist()
    for name in SUMS:
        found = [each["sums"][name] for each in shown.values()]
        np.testing.assert_allclose(found, expected[name], 0, 1e-6, err_msg=name)


def dates_behind(data):
    with database.reading(data / "archive.sqlite") as connection:
        visits = maintenance.visits(data / "raw")
        return summaries.dates_behind(connection, solar(LYNGBY.longitude), visits)


def change_archive(data, *statements):
    with closing(sqlite3.connect(data / "archive.sqlite")) as connection, connection:
        for statement in statements:
            connection.execute(statement)


def test_the_daemons_sums_are_the_export_commands(data):
    with served(data) as daemon:
        shown = list(shown_days(daemon.url).values())
    rows = exported(data, "days", "--day", "solar")
    assert len(rows) == 5
    for day, row in zip(shown, rows, strict=True):
        assert (day["time"], day["sums"]["origin"]) == (row["time"], row["origin"])
        assert [day["sums"][name] for name in SUMS] == [float(row[name]) for name in SUMS]
    assert shown[2]["sums"]["flagged_minutes"] == 10  # the visit


@pytest.mark.parametrize("day", ["solar", "utc", "local"])
def test_each_kind_of_day(original, day):
    with viewed(original, values=ZONE, day=day) as viewer:
        assert get_json(viewer.url + "api/past")[1]["day"] == day
        assert_as_exported(shown_days(viewer.url), original, day, ZONE)


def test_stored_summaries_spare_the_reading_of_closed_days(original, monkeypatch):
    read, summarised = [], days.summarised
    monkeypatch.setattr(
        days, "summarised", lambda *given: read.append(given[2]) or summarised(*given)
    )
    with viewed(original) as viewer:
        assert len(shown_days(viewer.url)) == 5
    assert sorted(read) == [FIRST + 5 * DAY, FIRST + 6 * DAY]  # they reach into the newest UTC day


def test_a_course_has_the_means_of_ten_minutes_and_no_value_in_a_gap(original):
    with viewed(original, day="utc") as viewer:
        course = shown_days(viewer.url, more="&course=dhi")["2026-06-21"]["course"]
    minutes = exported_table(original, "minutes", MIDSUMMER, MIDSUMMER + DAY)
    assert course[54:72] == [None] * 18
    assert course[:54] + course[72:] == pytest.approx(
        minutes["dhi"].reshape(-1, 10).mean(1), abs=0.51
    )


CHANGES = {
    "calibration": lambda data: log.add(data / "raw", Calibrations(((MIDSUMMER, 1.1, 1.1),))),
    "site": lambda data: log.add(data / "raw", TrueSite(50, -20)),
    "move": lambda data: log.add(data / "raw", TrueSite(55, 30, start=MIDSUMMER + 3600)),
    "visit": lambda data: maintenance.add(
        data / "raw", VISIT._replace(start=FIRST, end=FIRST + 900)
    ),
    "bad bit": lambda data: change_archive(data, "UPDATE summaries SET summary = zeroblob(922)"),
    "no archive": lambda data: (data / "archive.sqlite").unlink(),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_shows_at_once_and_after_the_archive_has_caught_up(data, change):
    with viewed(data) as viewer:
        shown_days(viewer.url)
        CHANGES[change](data)
        assert_as_exported(shown_days(viewer.url), data)
        catch_up(data)
        assert_as_exported(shown_days(viewer.url), data)


def test_a_journal_alone_has_the_extent_of_its_archive(original, data):
    CHANGES["no archive"](data)
    with viewed(original) as whole, viewed(data) as bare:
        record = get_json(bare.url + "api/past")[1]
        assert record == get_json(whole.url + "api/past")[1]
    assert (record["start"], record["end"]) == ("2026-06-19T00:00:00Z", "2026-06-24T22:00:00Z")


def test_a_site_on_the_command_line_is_used_and_told_of(original):
    config = Config({}).overridden({"site.latitude": 40.0, "site.longitude": 20.0})
    with viewed(original, config=config) as viewer:
        shown = shown_days(viewer.url)
        found = get_json(viewer.url + "api/past/days?start=2026-06-21&end=2026-06-22")[1]
    expected = joined(list(Source(Request([original], config, kind="days", day="solar")).tables()))
    energies = [day["sums"]["dni_energy"] for day in shown.values()]
    assert energies == pytest.approx(expected["dni_energy"], abs=1e-6)
    assert "command line" in found["cautions"][0]


def test_the_daemon_says_what_it_has_yet_to_catch_up_with_and_then_does(data):
    CHANGES["calibration"](data)
    with served(data) as daemon:

        def cautions():
            return get_json(daemon.url + "api/past/days?start=2026-06-21&end=2026-06-22")[1][
                "cautions"
            ]

        assert "catching up with 2 days" in cautions()[0]
        daemon.reply(FIRST + 7 * DAY, s_reply(0, 0))
        eventually(lambda: not cautions())
        eventually(
            lambda: (
                not get_json(daemon.url + "api/past/days?start=2026-06-01&end=2026-07-01")[1][
                    "cautions"
                ]
            )
        )
        assert_as_exported(shown_days(daemon.url), data)


def test_a_released_archive_opens_whole_unchanged_and_a_daemon_adds_its_summaries(data, released):
    (data / "archive.sqlite").unlink()
    released.spn1("rebuild", "--data", data)
    before = (data / "archive.sqlite").read_bytes()
    with viewed(data) as viewer:
        assert_as_exported(shown_days(viewer.url), data)
    assert (data / "archive.sqlite").read_bytes() == before
    assert len(dates_behind(data)) == 5
    with served(data) as daemon:
        daemon.reply(FIRST + 5 * DAY + 23 * 3600, s_reply(0, 0))
        eventually(lambda: not dates_behind(data))
        assert_as_exported(shown_days(daemon.url), data)
    released.spn1("export", "days", "--data", data, "-o", data.parent / "days.csv")


def test_retention_takes_the_summaries_too(data):
    with closing(database.open_for_writing(data / "archive.sqlite", 1)) as connection:
        until = retention.delete_old_days(data / "raw", FIRST + 5 * DAY, 2)
        retention.forget_old_days(connection, FIRST + 5 * DAY, 2, until)
        assert database.select(connection, "SELECT min(time) FROM summaries") == [(MIDSUMMER,)]
    with viewed(data) as viewer:
        assert_as_exported(shown_days(viewer.url), data)


def test_the_days_on_which_summer_time_begins_and_ends(tmp_path):
    starts = from_date(2026, 3, 28), from_date(2026, 10, 24)
    data = station(tmp_path, *(run(range(each, each + 2 * DAY, 60)) for each in starts))
    with viewed(data, values=ZONE, day="local") as viewer:
        shown = shown_days(viewer.url, "2026-01-01", "2027-01-01", "&course=ghi")
    assert_as_exported(shown, data, "local", ZONE)
    for date, hours in (("2026-03-29", 23), ("2026-10-25", 25)):
        assert (len(shown[date]["course"]), shown[date]["sums"]["completeness"]) == (6 * hours, 1)


def test_a_leap_day_in_the_polar_night_and_a_day_of_midnight_sun(tmp_path):
    site = Site(85, -170)
    starts = from_date(2024, 2, 29), from_date(2024, 6, 21)
    runs = (run(range(each, each + 2 * DAY, 60), Settings(site, 60), light=site) for each in starts)
    data = station(tmp_path, *runs)
    with viewed(data) as viewer:
        shown = shown_days(viewer.url, "2024-01-01", "2025-01-01", "&course=ghi")
    assert_as_exported(shown, data)
    assert shown["2024-02-29"]["course"] == [0] * 144
    assert shown["2024-02-29"]["sums"]["ghi_energy"] == 0
    assert min(shown["2024-06-21"]["course"]) > 200


def test_light_that_a_wrong_site_puts_into_the_night_is_named_beside_the_sums(original):
    def cautions(**request):
        with viewed(original, **request) as viewer:
            shown_days(viewer.url)
            found = get_json(f"{viewer.url}api/past/days?start=2026-06-01&end=2026-07-01")[1]
        return " ".join(found["cautions"])

    assert cautions() == ""
    far_east = Config({}).overridden({"site.latitude": 0, "site.longitude": 170}, by_key=True)
    words = cautions(config=far_east)
    assert "while the sun should be down" in words
    minutes = exported_table(original, "minutes")
    is_night = sun.position(minutes["time"] + 30, 0, 170, np)[0] > 96
    told = float(words.partition(" kWh/m²")[0].split()[-1])
    assert told == pytest.approx(minutes["ghi"][is_night].sum() / 60_000, rel=0.01)
