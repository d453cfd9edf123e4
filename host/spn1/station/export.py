"""Stored data, as rows to be written out. Safe while the daemon runs."""

from collections.abc import Iterator
from pathlib import Path

from spn1 import columns
from spn1.station import archive, derive
from spn1.station.folder import archive_path, journal_folder, require_journal
from spn1_logger.scalar import Record

COLUMNS = {"samples": columns.SAMPLES, "undated": columns.UNDATED, **archive.TABLES}
BEGINNING, END = -(2**62), 2**62


def stored(data: Path, kind: str, start: int = BEGINNING, end: int = END) -> Iterator[Record]:
    """Samples, minutes or days whose time is from `start` up to but not including `end`."""
    require_journal(data)
    if kind == "samples":
        return map(columns.sample_record, derive.samples(journal_folder(data), start, end))
    if kind == "undated":
        return derive.undated_minutes(journal_folder(data))
    return archive.read(archive_path(data), kind, start, end)
