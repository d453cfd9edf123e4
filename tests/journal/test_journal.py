import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spn1.archive.archiver import rebuild
from spn1.errors import Spn1Error
from spn1.journal import entries
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.entries import Entry
from spn1.journal.reading.samples import sample_tables
from spn1.journal.writer import JournalWriter
from spn1_logger.measurement.settings import Settings
from support.stations import LYNGBY, MIDSUMMER, NOON, record, replies, stored

TOMORROW = MIDSUMMER + 86400


def write(folder, times, **options):
    writer = JournalWriter(folder, **options)
    for entry in [entries.settings_entry(times[0], Settings(LYNGBY)), *replies(times)]:
        writer.append(entry)
        writer.sync_if_due()
    return writer


def times_in(folder):
    return column_of(folder, "time")


def column_of(folder, name):
    tables = sample_tables(folder, Corrections(), 0, 2**40)
    return [value for table in tables for value in table[name].tolist()]


@given(st.integers(0, 2**32), st.binary(max_size=300))
def test_any_payload_is_one_line_of_ascii_and_comes_back(time, payload):
    line = entries.encode(Entry(time, "fault", payload))
    assert line[:-1].decode("ascii").isprintable()
    assert entries.decode(line) == (time, "fault", payload)


@given(st.integers(0, 52), st.integers(0, 7))
def test_any_flipped_bit_is_noticed(place, bit):
    line = bytearray(entries.encode(Entry(NOON, "reply", b"S   11.1,    8.8,0")))
    line[place] ^= 1 << bit
    assert entries.decode(bytes(line)) is None


def test_each_day_stands_alone(tmp_path):
    write(tmp_path, range(TOMORROW - 2, TOMORROW + 2)).close()
    (tmp_path / "2026-06-21.log").unlink()
    assert times_in(tmp_path) == [TOMORROW, TOMORROW + 1]
    assert column_of(tmp_path, "origin") == ["measured"] * 2


def test_a_cut_at_any_byte_costs_only_what_follows_it(tmp_path):
    write(tmp_path, range(NOON, NOON + 4)).close()
    path = tmp_path / "2026-06-21.log"
    whole = path.read_bytes()
    for cut in range(len(whole)):
        path.write_bytes(whole[:cut] + b"\0" * 300)
        write(tmp_path, [NOON + 99])._abandon()
        kept = sum(line in whole[:cut] for line in whole.splitlines() if b" reply " in line)
        assert times_in(tmp_path) == [*range(NOON, NOON + kept), NOON + 99]


def test_a_damaged_settings_line_does_not_cost_the_day(tmp_path, caplog):
    write(tmp_path, range(TOMORROW - 2, TOMORROW + 2)).close()
    path = tmp_path / "2026-06-22.log"
    path.write_bytes(path.read_bytes().replace(b"55.791", b"15.791"))
    assert len(times_in(tmp_path)) == 4
    assert len(set(np.round(column_of(tmp_path, "zenith")))) == 1  # the site of the day before
    assert "2026-06-22.log has damaged lines" in caplog.text


def test_a_closed_day_is_compressed_and_can_still_be_added_to(tmp_path):
    seconds = iter(range(0, 10**6, 20))
    writer = write(tmp_path, range(TOMORROW - 2, TOMORROW + 5), clock=lambda: next(seconds))
    (part,) = writer.seal_closed_parts()
    writer.append(list(replies([NOON]))[1])  # while the sealed part waits to be compressed
    part.compress()
    writer.close()
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "2026-06-21.2.log",
        "2026-06-21.log.gz",
        "2026-06-22.log",
    ]
    assert times_in(tmp_path) == [TOMORROW - 2, TOMORROW - 1, NOON, *range(TOMORROW, TOMORROW + 5)]


def test_a_crash_while_compressing_doubles_nothing(tmp_path):
    write(tmp_path, [NOON]).close()
    plain = tmp_path / "2026-06-21.log"
    (tmp_path / "2026-06-21.log.gz").write_bytes(gzip.compress(plain.read_bytes()))
    assert times_in(tmp_path) == [NOON]
    writer = write(tmp_path, [TOMORROW])
    for part in writer.seal_closed_parts():
        part.compress()
    writer.close()
    assert not plain.exists() and times_in(tmp_path) == [NOON, TOMORROW]


def test_a_truncated_gzip_gives_what_it_can(tmp_path, caplog):
    write(tmp_path, range(NOON, NOON + 3000)).close()
    plain = tmp_path / "2026-06-21.log"
    (tmp_path / "2026-06-21.log.gz").write_bytes(gzip.compress(plain.read_bytes())[:-3000])
    plain.unlink()
    assert 2000 < len(times_in(tmp_path)) < 3000
    assert "is damaged" in caplog.text


def test_a_later_format_is_refused_by_name(tmp_path):
    (tmp_path / "2026-06-21.log").write_bytes(entries.encode(Entry(NOON, "format", b"2")))
    with pytest.raises(Spn1Error, match="journal format 2"):
        times_in(tmp_path)


def test_a_rebuild_does_the_other_days_before_it_fails_on_one(tmp_path):
    record(tmp_path, replies([TOMORROW]))
    (tmp_path / "archive.sqlite").unlink()
    (tmp_path / "raw/2026-06-21.log").write_bytes(entries.encode(Entry(NOON, "format", b"2")))
    with pytest.raises(Spn1Error, match="journal format 2"):
        rebuild(tmp_path)
    assert [minute["time"] for minute in stored(tmp_path, "minutes")] == [TOMORROW]
