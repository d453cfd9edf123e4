"""Deleting old days, for a station that was told to."""

import logging
import sqlite3
from pathlib import Path

from spn1.archive import database
from spn1.journal.parts import parts_by_day
from spn1_logger.dates import iso_date

log = logging.getLogger(__name__)


def delete_old_days(journal: Path, today: int, keep_days: int) -> None:
    """Counts the recorded days before today, so a clock that leaps ahead deletes next to
    nothing."""
    earlier = [(day, parts) for day, parts in parts_by_day(journal).items() if day < today]
    for day, parts in earlier[:-keep_days]:
        for part in parts:
            part.plain.unlink(missing_ok=True)
            part.compressed.unlink(missing_ok=True)
        log.info("Deleted %s, as station.keep_days is %d.", iso_date(day), keep_days)


def forget_deleted_days(journal: Path, connection: sqlite3.Connection) -> None:
    oldest = min(parts_by_day(journal), default=0)
    with connection:
        database.delete_before(connection, oldest)
