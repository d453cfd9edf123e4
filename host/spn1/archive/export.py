"""Stored data, as records or tables. Safe while the daemon runs."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from spn1.archive import database
from spn1.errors import Spn1Error
from spn1.files.reading.text import head_bytes
from spn1.journal import derive, entries, maintenance
from spn1.journal.data_folder import archive_path, journal_folder, require_journal
from spn1.journal.parts import parts_by_day
from spn1.journal.reader import DayReader
from spn1.table import BEGINNING, END, Table, columns, from_records, from_rows, length
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Settings, settings_from_record
from spn1_logger.scalar import Record

Progress = Callable[[float], None]
_PERIODS = {"minutes": 60, "days": DAY}


def stored(data: Path, kind: str, start: int = BEGINNING, end: int = END) -> Iterator[Record]:
    """Samples, minutes or days whose time is from `start` up to but not including `end`."""
    require_journal(data)
    if kind == "samples":
        return map(columns.sample_record, derive.samples(journal_folder(data), start, end))
    if kind == "undated":
        return derive.undated_minutes(journal_folder(data))
    return database.read(archive_path(data), kind, start, end)


def tables(data: Path, kind: str, start: int, end: int, progress: Progress) -> Iterator[Table]:
    folder = journal_folder(data)
    if kind == "samples":
        return sample_tables(folder, start, end, progress)
    if kind == "undated":
        return from_records(columns.UNDATED, stored(data, kind))
    found = from_rows(database.TABLES[kind], database.rows(archive_path(data), kind, start, end))
    found = (table | {"period": np.full(length(table), _PERIODS[kind])} for table in found)
    return _passed_on(found, folder, start, end, progress)


def sample_tables(folder: Path, start: int, end: int, progress: Progress) -> Iterator[Table]:
    rows = map(columns.sample_row, derive.samples(folder, start, end))
    return _passed_on(from_rows(columns.SAMPLES, rows), folder, start, end, progress)


def _passed_on(
    found: Iterator[Table], folder: Path, start: int, end: int, progress: Progress
) -> Iterator[Table]:
    """With the visits of the maintenance log marked, and progress told."""
    days = [day for day in parts_by_day(folder) if start < day + DAY and day < end]
    visits = maintenance.visits(folder)
    for table in found:
        if visits and "qc_failed" in table:
            table["qc_failed"] |= maintenance.marks(visits, table["time"], table.get("period", 1))
        yield table
        if days and length(table):
            now = table["time"][-1]
            progress((np.searchsorted(days, now - DAY, "right") + now % DAY / DAY) / len(days))


def is_journal(path: Path) -> bool:
    first = entries.decode(head_bytes(path).partition(b"\n")[0])
    return first is not None and first.kind == entries.FORMAT


def latest_settings(folder: Path) -> Settings:
    """Those at the head of the newest day."""
    for day in reversed(parts_by_day(folder)):
        for entry in DayReader(folder, day).new_entries():
            if entry.kind == entries.SETTINGS:
                return settings_from_record(json.loads(entry.payload))
    raise Spn1Error(f"The journal in {folder} is empty.")
