"""Faults that end records. After each, every second is stored or lies in a gap with its cause."""

import json
import os
import random
import resource
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from itertools import count, islice

import pytest

from spn1.daemon.background import scheduler
from spn1.daemon.link import adapters
from spn1.daemon.link.port import Port
from spn1.daemon.link.sampler import sample_port
from spn1.errors import Spn1Error
from spn1.journal import entries
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.gaps import gaps
from spn1.journal.writer import JournalWriter
from spn1.simulator.instrument import Answer, Instrument
from spn1.simulator.pseudo_terminal import on_a_port
from spn1.simulator.sky import Light
from spn1_logger.dates import DAY
from support.outside import ROOT
from support.processes import SITE, events, eventually, get_json, open_url, refusal, succeeds
from support.served import served
from support.stations import MIDSUMMER, NOON, record, replies, stored


def accounted_for(data):
    """The causes of the gaps, once it is sure that they and the readings cover every second."""
    times = [sample["time"] for sample in stored(data, "samples")]
    found = list(gaps(data / "raw", Corrections()))
    missing = [second for gap in found for second in range(gap.start, gap.end)]
    assert sorted(times + missing) == list(range(min(times + missing), max(times + missing) + 1))
    return [gap.cause for gap in found]


class Unit(Instrument):
    def __init__(self, serial=b"A1"):
        super().__init__(lambda: Light(500, 100))
        self.serial, self.silent = serial, False

    def identity(self):
        return super().identity().replace(b"SIMULATED", self.serial)

    def receive(self, byte):
        return Answer(b"") if self.silent else super().receive(byte)


def health(daemon):
    return get_json(daemon.url() + "health")[1]


def failed_polls_until_a_reading(daemon):
    before = health(daemon)
    eventually(lambda: health(daemon)["readings"] > before["readings"])
    return sum(health(daemon)["faults"].values()) - sum(before["faults"].values())


RUN = ["run", "--port", "tty", "--data", "data", *SITE, "--http", "127.0.0.1:0", "--wait-for-port"]


def test_absent_then_silent_then_unplugged_then_swapped_then_killed(tmp_path, start):
    daemon, unit = start(*RUN), Unit()
    eventually(lambda: health(daemon)["faults"]["port"] >= 2)
    with on_a_port(unit, tmp_path / "tty"):
        assert failed_polls_until_a_reading(daemon) < 5
        assert "in use by another" in refusal(*RUN, cwd=tmp_path)
        unit.silent = True
        eventually(lambda: health(daemon)["faults"]["silent"] >= 4)
        unit.silent = False
        assert failed_polls_until_a_reading(daemon) < 5
    eventually(lambda: health(daemon)["link"] == "port")
    with on_a_port(Unit(b"B2"), tmp_path / "tty"):
        assert failed_polls_until_a_reading(daemon) < 5
        assert "A1 was swapped for B2" in daemon.output() and len(daemon.output().splitlines()) < 12
        daemon.process.kill()
        time.sleep(2)
        succeeds(*RUN, "--duration", 3, cwd=tmp_path)
    causes = accounted_for(tmp_path / "data")
    assert {
        "the port is lost",
        "the instrument does not answer",
        "the station crashed or lost power",
    } <= set(causes)
    listed = json.loads(succeeds("gaps", "--data", "data", "--json", cwd=tmp_path).stdout)
    assert [gap["cause"] for gap in listed] == causes


def test_an_adapter_that_vanishes_mid_reply_is_found_under_its_new_name(tmp_path, monkeypatch):
    plugged = []
    monkeypatch.setattr(adapters, "plugged_in", lambda: plugged)

    def source():
        link = tmp_path / "ttyUSB0"
        with on_a_port(Unit()) as renamed:
            with on_a_port(unit := Unit(), link):
                plugged.append(adapters.Adapter(str(link.resolve()), 0x403, 0x6001, "FT1", "1-1"))
                polls = sample_port(Port(str(link)), 1, count(NOON))
                yield from islice(polls, 3)
                unit.faults.apply("torn")
                yield next(polls)
            plugged.clear()
            yield from islice(polls, 2)
            with on_a_port(Unit(b"OTHER"), link):  # another adapter takes its old name
                plugged.append(adapters.Adapter(str(link.resolve()), 0x403, 0x6001, "FT2", "1-1"))
                plugged.append(adapters.Adapter(renamed, 0x403, 0x6001, "FT1", "1-2"))
                yield from islice(polls, 3)

    assert record(tmp_path, source()).identity.serial == "A1"
    assert accounted_for(tmp_path) == ["a reply broke off"]
    assert [sample["time"] - NOON for sample in stored(tmp_path, "samples")] == [0, 1, 5, 6]


def test_200_kills_lose_no_reading_that_was_streamed(tmp_path):
    output = subprocess.check_output(
        [sys.executable, "-m", "support.killed", tmp_path, "200"], cwd=ROOT / "tests"
    )
    streamed, times = (
        list(map(int, output.split())),
        [s["time"] for s in stored(tmp_path, "samples")],
    )
    assert len(streamed) > 100 and set(streamed) <= set(times) and len(set(times)) == len(times)
    with served(tmp_path) as station:
        station.feed(replies([max(times) + 60]))
        assert eventually(lambda: sum(minute_counts(tmp_path) or []) == len(times))


def test_a_power_cut_loses_at_most_ten_seconds(tmp_path, monkeypatch):
    now, synced, chance = 0, 0, random.Random(0)
    path, sizes = tmp_path / "raw/2026-06-21.log", []

    def fsync(descriptor):
        nonlocal synced
        synced = path.stat().st_size

    record(tmp_path, replies([NOON - 1]))
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        writer, synced = JournalWriter(tmp_path / "raw", lambda: now), path.stat().st_size
        for entry in [
            entries.decode(path.read_bytes().splitlines()[1]),
            *replies(range(NOON, NOON + 60)),
        ]:
            now = entry.time - NOON + 1
            writer.append(entry)
            sizes.append((entry.time, synced, path.stat().st_size))
            writer.sync_if_due()
    text = path.read_bytes()
    for cut_at, safe, written in sizes[2:]:
        path.write_bytes(text[: chance.randint(safe, written)].ljust(written + 4096, b"\0"))
        record(tmp_path, replies([NOON + 100]))
        *before, after = (sample["time"] for sample in stored(tmp_path, "samples"))
        assert before == list(range(NOON - 1, before[-1] + 1)) and after == NOON + 100
        assert cut_at - before[-1] <= 10


def minute_counts(data):
    try:
        return [minute["count"] for minute in stored(data, "minutes")]
    except Spn1Error:
        return None


@pytest.mark.parametrize("harm", ["locked", "deleted", "overwritten", "holed"])
def test_the_archive_mends_itself(tmp_path, harm, monkeypatch):
    monkeypatch.setattr(scheduler, "RETRY_SECONDS", 0.2)
    path, start = tmp_path / "archive.sqlite", MIDSUMMER - 6000
    record(tmp_path, replies(range(start, start + 5700)))
    if harm == "holed":  # in the middle, which a write or the nightly check must find
        with path.open("r+b") as file:
            file.seek(path.stat().st_size // 2048 * 1024)
            file.write(b"\xff" * 2048)
    with served(tmp_path) as station:
        station.feed(replies(range(start + 5700, start + 5761)))
        eventually(lambda: harm == "holed" or minute_counts(tmp_path) == [60] * 96)
        with closing(sqlite3.connect(":memory:" if harm == "holed" else path)) as other:
            if harm == "locked":
                other.execute("BEGIN EXCLUSIVE")
            elif harm == "deleted":
                path.unlink()
            elif harm == "overwritten":
                other.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                subprocess.run(
                    ["dd", "if=/dev/urandom", f"of={path}", "count=99"],
                    capture_output=True,
                    check=True,
                )
            station.feed(replies(range(start + 5761, start + 5900)))
            if harm == "locked":
                eventually(lambda: get_json(station.url + "health")[0] == 503)
        station.feed(replies(range(start + 5900, start + 6121)))
        eventually(lambda: minute_counts(tmp_path) == [60] * 102 and not station.live.problems)
    assert accounted_for(tmp_path) == []


def test_a_full_disk_stops_storage_but_not_the_stream(tmp_path, start):
    with on_a_port(Unit(), tmp_path / "tty"):
        daemon = start(*RUN)
        eventually(lambda: health(daemon)["readings"])
        _, unlimited = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE)
        size = next((tmp_path / "data/raw").glob("*.log")).stat().st_size
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size + 150, unlimited))
        eventually(lambda: "not being stored" in str(health(daemon)["problems"]))
        with open_url(daemon.url() + "api/stream") as stream:
            assert len(list(islice(events(stream), 3))) == 3
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        eventually(lambda: health(daemon)["status"] == "ok")
        assert daemon.stop() == 0
    assert any(cause.startswith("storage") for cause in accounted_for(tmp_path / "data"))


@pytest.mark.parametrize(("keep", "days"), [(0, [0, 1, 2, 3, 4000]), (2, [2, 3, 4000])])
def test_days_are_deleted_only_when_told_and_by_count(tmp_path, keep, days):
    record(tmp_path, replies(NOON + day * DAY for day in range(4)))
    record(tmp_path, replies([NOON + 4000 * DAY]), keep_days=keep)
    assert [(sample["time"] - NOON) // DAY for sample in stored(tmp_path, "samples")] == days
    assert [(day["time"] - MIDSUMMER) // DAY for day in stored(tmp_path, "days")] == days


def test_the_sampling_loop_feeds_the_watchdog(tmp_path, start, monkeypatch):
    with (
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
        on_a_port(Unit(), tmp_path / "tty"),
    ):
        systemd.bind(f"\0spn1-test-{os.getpid()}")
        systemd.settimeout(30)
        monkeypatch.setenv("NOTIFY_SOCKET", f"@spn1-test-{os.getpid()}")
        daemon = start(*RUN)
        assert [systemd.recv(99) for _ in range(2)] == [b"READY=1", b"WATCHDOG=1"]
        daemon.process.send_signal(signal.SIGTERM)
        assert systemd.recv(99) == b"STOPPING=1"


def test_of_two_adapters_with_one_serial_number_it_keeps_to_its_own(monkeypatch):
    with on_a_port(Unit()) as theirs, on_a_port(Unit()) as ours:
        plugged = [
            adapters.Adapter(name, 0x10C4, 0xEA60, "0001", f"1-{n}")
            for n, name in enumerate((theirs, ours))
        ]
        monkeypatch.setattr(adapters, "plugged_in", lambda: plugged)
        with Port(ours) as port:
            assert port.present_name() == ours
            plugged.pop()
            assert port.present_name() == ours
