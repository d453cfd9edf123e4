"""Stored data as tables, with every correction in it. Safe while the daemon runs."""

import logging
import sqlite3
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from spn1.archive import database
from spn1.archive.archiver import Progress, all_days, lacks_corrections, signature
from spn1.archive.reconcile import Day, archived_day, reconciled, up_to_date
from spn1.errors import Spn1Error, counted
from spn1.journal import maintenance
from spn1.journal.collected import is_collected
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.log import read_corrections
from spn1.journal.data_folder import archive_path, is_in_use, journal_folder
from spn1.journal.gaps import Gap, gaps
from spn1.journal.parts import parts_by_day
from spn1.journal.reading import setups
from spn1.journal.reading.minutes import DayOfMinutes
from spn1.journal.reading.samples import SAMPLE_COLUMNS, sample_tables, true_days
from spn1.journal.reading.setups import Setup
from spn1.table import Table, between, columns, in_batches, length
from spn1_logger.dates import DAY, floor_minute

log = logging.getLogger(__name__)


def minutes(
    data: Path,
    corrections: Corrections,
    start: int,
    end: int,
    progress: Progress,
    names: Sequence[str] = columns.MINUTES,
) -> Iterator[Table]:
    """From `start` up to `end`, in at least one table."""
    found = between(_archived(data, names, corrections, start, end, progress), start, end)
    found = (table | {"period": np.full(length(table), 60)} for table in in_batches(names, found))
    return _with_visits(found, journal_folder(data))


def samples(
    journal: Path, corrections: Corrections, start: int, end: int, progress: Progress
) -> Iterator[Table]:
    days = true_days(journal, corrections, start, end)
    found = in_batches(SAMPLE_COLUMNS, sample_tables(journal, corrections, start, end))
    for table in _with_visits(found, journal):
        yield table
        if length(table):
            now = table["time"][-1]
            progress((np.searchsorted(days, now - DAY, "right") + now % DAY / DAY) / len(days))


def samples_of_folder(
    data: Path, corrections: Corrections, start: int, end: int, progress: Progress
) -> Iterator[Table]:
    """With a warning if the archive shows that the journal has lost readings or a correction."""
    with database.reading(_if_sound(archive_path(data))) as connection:
        days = _days_between(connection, data, corrections, start, end)
        if any(lacks_corrections(connection, day, corrections) for day in days):
            log.warning(
                "The journal has lost a correction that these samples need. See `spn1 verify`."
            )
        revisions = database.revisions(connection)
        is_current = all(revisions.get(day, "") == corrections.revision(day) for day in days)
        lacking = database.host_readings(connection, start, end) if is_current else 0
    for table in samples(journal_folder(data), corrections, start, end, progress):
        lacking -= length(table)
        yield table
    if lacking > 0:
        log.warning(
            "The journal has lost %s of that span. See `spn1 verify`.", counted(lacking, "reading")
        )


def _archived(
    data: Path,
    names: Sequence[str],
    corrections: Corrections,
    start: int,
    end: int,
    progress: Progress,
) -> Iterator[Table]:
    """A day that the archive lacks, or has without some correction, comes from the journal."""
    with database.reading(archive_path(data)) as connection:
        days = _days_between(connection, data, corrections, start, end)
        archived = database.archived_days(connection)
        for done, day in enumerate(days, 1):
            with database.snapshot(connection):
                note = database.note(connection, day)
                revision = note.revision if note else "" if day in archived else None
                if revision == corrections.revision(day) or lacks_corrections(
                    connection, day, corrections
                ):
                    table = up_to_date(
                        database.table_of_day(connection, "minutes", day, names), note
                    )
                else:
                    new = day_from_journal(data, day, corrections, archived_day(connection, day))
                    table = {name: new.minutes[name] for name in names}
            yield table
            progress(done / len(days))


def _days_between(
    connection: sqlite3.Connection, data: Path, corrections: Corrections, start: int, end: int
) -> list[int]:
    days = all_days(connection, journal_folder(data), corrections)
    return [day for day in days if start < day + DAY and day < end]


def day_from_journal(data: Path, day: int, corrections: Corrections, old: Day) -> Day:
    """A UTC day as the archive will have it, once it has caught up."""
    source = DayOfMinutes(journal_folder(data), day, corrections)
    source.catch_up()
    now = floor_minute(int(time.time()))
    open_minute = now if day <= now < day + DAY and is_in_use(data) else None
    new = reconciled(journal_folder(data), source, old, open_minute)
    for finding in new.note.findings if new.note else ():
        log.warning("%s See `spn1 verify`.", finding)
    return new


def _with_visits(found: Iterator[Table], journal: Path) -> Iterator[Table]:
    visits = maintenance.visits(journal)
    for table in found:
        if visits and "qc_failed" in table:
            marks = maintenance.marks(visits, table["time"], table.get("period", 1))
            table = table | {"qc_failed": table["qc_failed"] | marks}
        yield table


def setups_between(
    journal: Path, archive: Path | None, corrections: Corrections, start: int, end: int
) -> Iterator[Setup]:
    """The sites and calibration factors of the readings from `start` up to `end`, day by day.

    A day is read only if neither the archive's note nor the heads of the files tell.
    """
    parts = parts_by_day(journal)
    with database.reading(_if_sound(archive)) as connection:
        signatures = database.signatures(connection)
        for day in all_days(connection, journal, corrections):
            if not (start < day + DAY and day < end):
                continue
            note = database.note(connection, day)
            is_unchanged = signatures.get(day) == signature(day, corrections, parts)
            if note and note.setups and is_unchanged and note.revision == corrections.revision(day):
                found = note.setups
            else:
                found = setups.of_day(journal, day, corrections)
            yield from (each for each in found if start < each.end and each.start < end)


def gaps_of_folder(data: Path, start: int, end: int, now: int) -> Iterator[Gap]:
    """Never beyond `now`. A station that is running and storing nothing is in a gap."""
    journal, archive = journal_folder(data), archive_path(data)
    corrections = read_corrections(journal)
    with database.reading(_if_sound(archive)) as connection:
        archived = database.host_minute_times(connection, start - 60, end)
    return gaps(
        journal, corrections, start, end, archived, now, is_in_use(data), is_collected(data)
    )


def _if_sound(archive: Path | None) -> Path | None:
    """For work that can do without the archive, and so must not fail with it."""
    try:
        with database.reading(archive) as connection:
            database.archived_days(connection)
    except Spn1Error:
        return None
    return archive
