"""Damage is small, and seen."""

import errno
import gzip
import io
import json
import os
import random
import shutil
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import pytest

from spn1.archive.archiver import rebuild
from spn1.archive.verification import verify
from spn1.daemon.background import checking
from spn1.errors import Spn1Error
from spn1.journal import compression, entries
from spn1.journal.entries import Entry
from spn1.journal.parts import Part, parts_by_day
from spn1.stream.metrics import metrics_text
from spn1.table import take
from spn1_logger.dates import DAY
from spn1_logger.measurement.quality import BIT
from spn1_logger.measurement.settings import Settings, Site
from support.journals import assert_same_tables, flip, run, station, write, zero
from support.outside import program
from support.processes import SITE, eventually, get_json, spn1, succeeds
from support.served import served
from support.stations import LYNGBY, MIDSUMMER, NOON, exported_table, record, replies, stored

SECOND = "2026-06-22"


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    times = range(MIDSUMMER, MIDSUMMER + 3 * DAY, 30)
    return station(tmp_path_factory.mktemp("sound"), run(times), compress=True)


@pytest.fixture
def data(sound, tmp_path):
    return shutil.copytree(sound, tmp_path / "data")


@pytest.mark.parametrize("interval", [2, 60])
def test_a_bad_bit_or_sector_costs_an_hour_at_most_and_changes_nothing_else(tmp_path, interval):
    """With a move and a doubted clock in the day, whose lines the damage may take."""
    moved = Settings(Site(40, -3), interval)
    write(tmp_path, run(range(NOON - 7200, NOON, interval)))
    write(tmp_path, run(range(NOON, NOON + 7200, interval), moved, b"bbbb doubted"))
    text = (tmp_path / "raw/2026-06-21.log").read_bytes()
    write(tmp_path, [], compress=True)
    path, whole = tmp_path / "raw/2026-06-21.log.gz", exported_table(tmp_path, "samples")
    assert subprocess.check_output([program("zcat"), path]) == text
    packed, chance = path.read_bytes(), random.Random(0)
    places = [*range(0, 30, 3), *chance.sample(range(len(packed)), 25), len(packed) - 1]
    for harm, place in [(harm, place) for harm in (flip, zero) for place in places]:
        path.write_bytes(packed)
        harm(path, place)
        found = exported_table(tmp_path, "samples")
        assert len(found["time"]) >= len(whole["time"]) - 3600 // interval
        assert_same_tables(found, take(whole, np.isin(whole["time"], found["time"])))
        assert path.read_bytes() == packed or "2026-06-21" in verify(tmp_path)[0][0]


def test_a_cut_between_two_members_or_a_lost_member_is_seen(data):
    path = data / f"raw/{SECOND}.log.gz"
    first, *others = path.read_bytes().split(start := b"\x1f\x8b\x08\x06")
    (data / "archive.sqlite").unlink()
    for kept in (others[:-1], others[1:], others[:5] + others[6:], []):
        path.write_bytes(start.join([first, *kept]))
        assert [finding[:10] for finding in verify(data)[0]] == [SECOND]


class BadSector(io.FileIO):
    def read(self, size):
        if self.tell() < 12288 and self.tell() + size > 8192:
            raise OSError(errno.EIO, "Input/output error")
        return super().read(size)


@pytest.mark.parametrize("compress", [False, True])
def test_a_sector_that_cannot_be_read_is_passed_over(tmp_path, monkeypatch, compress):
    write(tmp_path, run(range(NOON, NOON + 4 * 3600, 2)), compress)
    monkeypatch.setattr(Part, "open", lambda part: (BadSector(part.path()), compress))
    assert 7200 - 1800 <= len(exported_table(tmp_path, "samples")["time"]) < 7200
    assert "cannot be read" in verify(tmp_path)[0][0]


def test_a_lost_head_is_made_up_for_from_the_days_around(tmp_path):
    write(tmp_path, run(range(MIDSUMMER - 600, MIDSUMMER, 10), Settings(Site(40, -3), 10)))
    write(tmp_path, run(range(NOON, NOON + DAY, 10), stretch=b"bbbb doubted"))
    whole = exported_table(tmp_path, "samples")
    zero(tmp_path / "raw/2026-06-21.log", 0)
    found = exported_table(tmp_path, "samples")
    assert len(whole["time"]) - 80 < len(found["time"]) < len(whole["time"])
    assert_same_tables(found, take(whole, np.isin(whole["time"], found["time"])))


def one_piece_with_a_bad_bit(path):
    path.write_bytes(gzip.compress(gzip.decompress(path.read_bytes())))
    flip(path, path.stat().st_size // 4)


def cut_at_a_line(path):
    path.with_suffix("").write_bytes(b"".join(gzip.open(path).readlines()[:1000]))  # noqa: SIM115
    path.unlink()


HARMS = {
    "bit": lambda path: flip(path, path.stat().st_size // 2),
    "sector": lambda path: zero(path, 100_000),
    "one piece": one_piece_with_a_bad_bit,
    "cut": cut_at_a_line,
    "emptied": lambda path: path.write_bytes(b""),
    "deleted": lambda path: path.unlink(),
}


@pytest.mark.parametrize("harm", HARMS)
def test_neither_a_rebuild_nor_the_daemon_gives_up_a_minute(data, harm):
    before, path = (
        [stored(data, kind) for kind in ("minutes", "days")],
        data / f"raw/{SECOND}.log.gz",
    )
    backup = path.read_bytes()
    HARMS[harm](path)
    assert {finding[:10] for finding in verify(data)[0]} == {SECOND}
    record(data, [entries.fault_entry(MIDSUMMER + 3 * DAY, "silent")])
    assert [stored(data, kind) for kind in ("minutes", "days")] == before
    rebuild(data)
    assert [stored(data, kind) for kind in ("minutes", "days")] == before
    assert {finding[:10] for finding in verify(data)[0]} == {SECOND}
    path.write_bytes(backup)
    assert verify(data) == ([], 4)


def test_the_commands_tell_of_damage_until_it_is_accepted(data):
    assert "sound" in succeeds("verify", "--data", data).stdout
    HARMS["sector"](data / f"raw/{SECOND}.log.gz")
    (data / "raw/2026-06-23.log.gz").unlink()
    result = spn1("verify", "--data", data)
    assert result.returncode == 1 and "2026-06-21" not in result.stdout
    assert f"{SECOND}.log.gz does not unpack" in result.stdout
    assert "2026-06-23: its journal is missing" in result.stdout
    found = json.loads(spn1("doctor", "--data", data, *SITE, "--json").stdout)
    assert [each["state"] for each in found if each["part"] == "record"] == ["fail"]
    assert "damaged" in succeeds("rebuild", "--data", data).stderr
    succeeds("verify", "--data", data, "--accept")
    assert "(accepted)" in succeeds("verify", "--data", data).stdout
    HARMS["bit"](data / "raw/2026-06-21.log.gz")
    assert spn1("verify", "--data", data).returncode == 1


def test_a_lost_day_shows_without_an_archive_but_downtime_does_not(data):
    (data / "archive.sqlite").unlink()
    later = MIDSUMMER + 9 * DAY
    stopped = entries.gap_entry(MIDSUMMER + 3 * DAY, later, entries.STOPPED)
    record(data, [stopped, *replies([later])])
    (data / "archive.sqlite").unlink()
    assert verify(data)[0] == []
    for date in (SECOND, "2026-06-23"):
        (data / f"raw/{date}.log.gz").rename(data / "away")
        assert verify(data)[0] == [f"{date}: its journal is missing."]
        (data / "away").rename(data / f"raw/{date}.log.gz")


@pytest.mark.parametrize(
    "change",
    [
        f"UPDATE minutes SET ghi = ghi + 0.01 WHERE time = {NOON + DAY}",
        f"DELETE FROM minutes WHERE time = {NOON + DAY}",
        f"DELETE FROM minutes WHERE time >= {NOON + DAY} AND time < {MIDSUMMER + 2 * DAY}",
        f"UPDATE days SET dni_energy = 0.7 WHERE time = {MIDSUMMER + DAY}",
    ],
)
def test_an_archive_that_differs_is_named_and_a_rebuild_mends_it(data, change):
    with closing(sqlite3.connect(data / "archive.sqlite")) as connection, connection:
        connection.execute(change)
    (finding,) = verify(data)[0]
    assert finding.startswith(f"{SECOND}: the archive")
    rebuild(data)
    assert verify(data)[0] == []


@pytest.mark.parametrize(
    "change",
    [
        f"UPDATE minutes SET origin = CAST(x'ff' AS TEXT) WHERE time = {NOON}",
        f"UPDATE minutes SET qc_failed = NULL WHERE time = {NOON}",
        f"UPDATE minutes SET ghi = 'x' WHERE time = {NOON}",
        "UPDATE notes SET findings = '['",
    ],
)
def test_a_value_that_was_never_written_is_damage_that_a_rebuild_mends(data, change):
    before = stored(data, "minutes")
    with closing(sqlite3.connect(data / "archive.sqlite")) as connection, connection:
        connection.execute(change)
    with pytest.raises(Spn1Error, match="`spn1 rebuild` makes it again"):
        verify(data)
    rebuild(data)
    assert stored(data, "minutes") == before


def test_a_damaged_archive_hands_on_what_only_it_has(data):
    before = stored(data, "days")
    (data / f"raw/{SECOND}.log.gz").unlink()
    zero(data / "archive.sqlite", 40 * 1024)
    assert "archive.sqlite: it is damaged" in verify(data)[0][-1]
    rebuild(data)
    assert stored(data, "days") == before and (data / "archive.damaged").exists()


@pytest.mark.parametrize(
    "ending", [b"2026-06-21T11:00:09Z reply S  4", b"2026-06\0\0\0", bytes(9000)]
)
def test_what_a_power_cut_leaves_is_no_damage(tmp_path, ending):
    record(tmp_path, replies(range(NOON, NOON + 9)))
    with (tmp_path / "raw/2026-06-21.log").open("ab") as file:
        file.write(ending)
    assert verify(tmp_path)[0] == []
    record(tmp_path, replies(range(NOON + 100, NOON + 109)))
    assert verify(tmp_path)[0] == []


def test_the_daemon_finds_a_bit_that_rots_and_sees_it_restored(data, monkeypatch):
    for name in ("ROUND_SECONDS", "FIRST_ROUND_AFTER", "LOOK_SECONDS"):
        monkeypatch.setattr(checking, name, 0.2)
    path = data / f"raw/{SECOND}.log.gz"

    def rot():
        status = path.stat()
        flip(path, 50_000)
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))

    rot()
    with served(data) as running:
        running.feed(replies([MIDSUMMER + 3 * DAY]))
        eventually(lambda: SECOND in running.live.problems.get("record", ""))
        status, health = get_json(running.url + "health")
        assert status == 503 and SECOND in str(health["problems"])
        assert "spn1_record_ok 0" in metrics_text(running.live, data)
        rot()
        eventually(lambda: not running.live.problems)


def test_moving_todays_log_away_loses_nothing(tmp_path):
    with served(tmp_path) as running:
        running.feed(replies(range(NOON, NOON + 150)))
        eventually(lambda: len(stored(tmp_path, "minutes")) == 2)
        (tmp_path / "raw/2026-06-21.log").rename(tmp_path / "away")
        running.feed(replies(range(NOON + 150, NOON + 300)))
    assert [minute["count"] for minute in stored(tmp_path, "minutes")] == [60] * 5
    assert len(stored(tmp_path, "samples")) == 300 and verify(tmp_path)[0] == []


def test_emptying_todays_log_costs_the_archive_no_finished_minute(tmp_path):
    with served(tmp_path) as running:
        running.feed(replies(range(NOON, NOON + 121)))
        eventually(lambda: len(stored(tmp_path, "minutes")) == 2)
        (tmp_path / "raw/2026-06-21.log").write_bytes(b"")
        running.feed(replies(range(NOON + 121, NOON + 300)))
    assert [minute["count"] for minute in stored(tmp_path, "minutes")] == [60, 60, 59, 60, 60]
    assert "lost readings of 2 minutes" in verify(tmp_path)[0][0]


@pytest.mark.parametrize("harm", ["bit", "sector", "emptied"])
def test_a_plain_copy_restored_beside_a_damaged_day_is_used_and_kept(data, harm):
    path = data / f"raw/{SECOND}.log.gz"
    path.with_suffix("").write_bytes(gzip.decompress(path.read_bytes()))
    HARMS[harm](path)
    parts_by_day(data / "raw")[MIDSUMMER + DAY][0].compress()
    assert verify(data)[0] == [] and path.with_suffix("").exists()


def test_a_day_in_one_piece_gives_every_sound_line_that_zcat_gives(data):
    path = data / f"raw/{SECOND}.log.gz"
    packed = gzip.compress(gzip.decompress(path.read_bytes()))
    for place in range(500, len(packed), len(packed) // 8):
        path.write_bytes(packed)
        flip(path, place)
        text = subprocess.run([program("zcat"), path], capture_output=True).stdout
        theirs = {e.time for e in map(entries.decode, text.split(b"\n")) if e and e.kind == "reply"}
        ours = exported_table(data, "samples", MIDSUMMER + DAY, MIDSUMMER + 2 * DAY)[
            "time"
        ].tolist()
        assert set(ours) >= theirs and len(ours) == len(set(ours))


@pytest.mark.parametrize("harm", ["cut", "deleted"])
def test_an_export_of_samples_says_that_some_are_lost(data, harm, caplog):
    assert len(exported_table(data, "samples")["time"]) == 3 * 2880 and not caplog.text
    HARMS[harm](data / f"raw/{SECOND}.log.gz")
    found = len(exported_table(data, "samples")["time"])
    assert f"has lost {3 * 2880 - found} readings" in caplog.text


def test_a_day_in_one_piece_is_repacked_when_asked(data):
    path = data / f"raw/{SECOND}.log.gz"
    text = gzip.decompress(path.read_bytes())
    path.write_bytes(gzip.compress(text))
    assert "--repack" in succeeds("verify", "--data", data).stderr
    succeeds("verify", "--data", data, "--repack")
    with path.open("rb") as file:
        assert compression.is_in_members(file) and gzip.decompress(path.read_bytes()) == text


def test_a_folder_that_may_not_be_read_is_not_an_empty_one(data, monkeypatch):
    def denied(path):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "listdir", denied)  # since root may read anything
    with pytest.raises(Spn1Error, match=r"Cannot read .*raw: Permission denied"):
        parts_by_day(data / "raw")


def test_an_instrument_in_other_units_is_flagged(tmp_path):
    identity = b"ISPN1 v1.03 Mar 13 2007\rUnits: klux\r1mV radio off\rA106"
    source = list(replies(range(NOON, NOON + 60)))
    live = record(
        tmp_path, [Entry(NOON, entries.IDENTITY, identity), *source[1:]], Settings(LYNGBY)
    )
    assert live.latest.qc_failed == BIT["units"] and "klux" in live.problems["instrument"]
    assert stored(tmp_path, "minutes")[0]["qc_failed"] == BIT["units"]
    assert record(tmp_path / "right", source).latest.qc_failed == 0
