import shutil
import sqlite3
import threading
from pathlib import Path

import pytest

from spn1.archive.archiver import rebuild
from spn1.daemon.live import Live
from spn1.daemon.station import run_station
from spn1.errors import Spn1Error
from spn1.journal import entries
from spn1.table import columns
from spn1_logger.measurement.settings import Settings
from support.processes import eventually
from support.stations import LYNGBY, MIDSUMMER, NOON, record, replies, stored


def counts(data):
    return [minute["count"] for minute in stored(data, "minutes")]


def test_the_stream_the_journal_and_a_rebuild_agree(tmp_path):
    live, streamed = Live(Settings(LYNGBY, calibrations=((MIDSUMMER, 1.1, 1.0),))), []
    live.listeners.append(lambda sample: streamed.append(columns.sample_record(sample)))
    run_station(tmp_path, live, replies(range(MIDSUMMER - 90, MIDSUMMER + 70)), threading.Event())

    def shown(records):
        return [columns.shown(record, columns.SAMPLES) for record in records]

    assert shown(streamed) == shown(stored(tmp_path, "samples"))
    assert counts(tmp_path) == [30, 60, 60, 10]
    before = [list(stored(tmp_path, kind)) for kind in ("minutes", "days")]
    (tmp_path / "archive.sqlite").write_bytes(b"rubbish")
    assert rebuild(tmp_path) == 2
    assert [list(stored(tmp_path, kind)) for kind in ("minutes", "days")] == before


def test_a_reading_is_in_the_journal_before_it_is_streamed(tmp_path):
    live, found = Live(Settings(LYNGBY)), []
    live.listeners.append(lambda s: found.append(list(stored(tmp_path, "samples"))[-1]["time"]))
    run_station(tmp_path, live, replies(range(NOON, NOON + 5)), threading.Event())
    assert found == list(range(NOON, NOON + 5))


def test_a_restart_in_mid_minute_joins_the_two_halves(tmp_path):
    record(tmp_path, replies(range(NOON, NOON + 20)))
    record(tmp_path, replies(range(NOON + 25, NOON + 61)))
    assert counts(tmp_path) == [55, 1]


def test_the_open_minute_is_held_back_until_it_ends(tmp_path):
    def source():
        yield from replies(range(NOON, NOON + 70))
        eventually(lambda: (tmp_path / "archive.sqlite").exists() and counts(tmp_path))
        assert counts(tmp_path) == [60]
        yield entries.fault_entry(NOON + 120, "silent")
        eventually(lambda: counts(tmp_path) == [60, 10])

    record(tmp_path, source())


def test_a_locked_archive_costs_no_sample(tmp_path, monkeypatch):
    monkeypatch.setattr("spn1.daemon.background.scheduler.RETRY_SECONDS", 0.2)
    record(tmp_path, replies([NOON]))
    live = Live(Settings(LYNGBY))

    def source():
        lock = sqlite3.connect(tmp_path / "archive.sqlite")
        lock.execute("BEGIN EXCLUSIVE")
        yield from replies(range(NOON + 1, NOON + 180))
        eventually(lambda: live.readings == 179 and "locked" in live.problems.get("archive", ""))
        lock.close()
        eventually(lambda: not live.problems)  # each task finds out at its next try

    run_station(tmp_path, live, source(), threading.Event())
    assert counts(tmp_path) == [60, 60, 60] and not live.problems


def test_one_writer_at_a_time(tmp_path):
    def source():
        with pytest.raises(Spn1Error, match="in use"):
            record(tmp_path, [])
        yield from replies([NOON])

    assert record(tmp_path, source()).readings == 1


def test_a_crashed_thread_stops_the_station(tmp_path):
    live, stop = Live(Settings(LYNGBY)), threading.Event()
    live.listeners.append(lambda sample: 1 / 0)

    def source():
        yield from replies([NOON])
        assert stop.wait(30)

    with pytest.raises(ZeroDivisionError):
        run_station(tmp_path, live, source(), stop)


def test_a_journal_in_format_1_still_opens(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "journal/format_1", tmp_path / "raw")
    rebuild(tmp_path)
    first, second = stored(tmp_path, "samples")
    assert (first["ghi"], first["dhi"]) == pytest.approx((796.68 * 1.02, 186.05 * 1.05), abs=0.01)
    assert (first["temp_air"], first["water_vapour"], first["origin"]) == (9, "assumed", "measured")
    assert (second["temp_air"], second["water_vapour"]) == (21.5, "measured")
    assert counts(tmp_path) == [2]
