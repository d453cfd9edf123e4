"""Deleting old days, for a station that was told to."""

import logging
import sqlite3
from pathlib import Path

from spn1.archive import database
from spn1.journal.parts import parts_by_day
from spn1.table import BEGINNING
from spn1_logger.dates import DAY, iso_date

log = logging.getLogger(__name__)


def delete_old_days(journal: Path, today: int, keep_days: int) -> int:
    """Delete all but the last `keep_days` recorded days before today from the journal, and return
    the time up to which it did. Counting days means that a clock which leaps ahead deletes next to
    nothing."""
    earlier = [(day, parts) for day, parts in parts_by_day(journal).items() if day < today]
    deleted_until = BEGINNING
    for day, parts in earlier[:-keep_days]:
        for part in parts:
            part.plain.unlink(missing_ok=True)
            part.compressed.unlink(missing_ok=True)
        log.info("Deleted %s, as station.keep_days is %d.", iso_date(day), keep_days)
        deleted_until = day + DAY
    return deleted_until


def forget_old_days(connection: sqlite3.Connection, today: int, keep_days: int, until: int) -> None:
    """The same for the archive, which may have days that the journal has lost. Those before
    `until` go in any case."""
    earlier = sorted(day for day in database.archived_days(connection) if day < today)
    with connection:
        for day in earlier[:-keep_days][-1:]:
            until = max(until, day + DAY)
        database.delete_days(connection, BEGINNING, until)
