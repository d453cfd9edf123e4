"""Keeps the archive level with the journal, by reading it.

The daemon's own minutes take the same road as a rebuild. So a restart in mid-minute, or an archive
that was locked or deleted, needs no code of its own: the archive is behind, and catches up.
"""

import logging
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from time import time as clock

from spn1.archive import database
from spn1.journal.calibrations import revise
from spn1.journal.clock_doubts import Doubt, doubts
from spn1.journal.data_folder import archive_path, journal_folder, require_journal, sole_writer
from spn1.journal.derive import DayOfMinutes
from spn1.journal.parts import Part, parts_by_day, parts_of_day
from spn1_logger.measurement.averaging import day_record

log = logging.getLogger(__name__)


def _size(day: int, parts: list[Part], known: list[Doubt]) -> int:
    """Grows whenever there is something new to say of the day."""
    return sum(part.size() for part in parts) + sum(doubt.touches(day) for doubt in known)


class Archiver:
    """Writes to one open archive. After any error or new doubt, make a new one."""

    def __init__(self, journal: Path, connection: sqlite3.Connection) -> None:
        self._journal = journal
        self._connection = connection
        self._doubts = doubts(journal)
        self._followed: dict[int, tuple[DayOfMinutes, set[int]]] = {}  # with its unstored minutes

    def days_behind(self) -> list[int]:
        sizes = database.archived_sizes(self._connection)
        return [
            day
            for day, parts in parts_by_day(self._journal).items()
            if sizes.get(day) != _size(day, parts, self._doubts)
        ]

    def catch_up(self, day: int, growing: bool = False) -> None:
        """Archive a day. If it is still growing, leave out the minute that is being sampled."""
        size = _size(day, parts_of_day(self._journal, day), self._doubts)
        minutes, unstored = self._followed.pop(day, (DayOfMinutes(self._journal, day), set[int]()))
        unstored |= minutes.catch_up()
        held_back = unstored & {minutes.last_minute} if growing else set()
        complete = [record for time, record in minutes.records.items() if time not in held_back]
        with self._connection:
            if new := sorted(unstored - held_back):
                database.store(self._connection, "minutes", (minutes.records[t] for t in new))
                database.store(self._connection, "days", [day_record(day, complete)])
            if not held_back:
                database.note_size(self._connection, day, size)
        if growing:
            self._followed = {day: (minutes, held_back)}


def rebuild(
    data: Path,
    progress: Callable[[float], None] = lambda share: None,
    calibrations: Sequence[tuple[int, float, float]] | None = None,
) -> int:
    """Make the archive anew, and return the number of days. The old one stays until then.

    `calibrations` replace those that the journal was recorded with.
    """
    require_journal(data)
    with sole_writer(data):
        if calibrations is not None and revise(journal_folder(data), int(clock()), calibrations):
            log.info("Applying the configuration's %d calibration(s).", len(calibrations))
        path = archive_path(data)
        unfinished = path.with_suffix(".rebuilding")
        database.remove(unfinished)
        try:
            with closing(database.open_for_writing(unfinished)) as connection:
                archiver = Archiver(journal_folder(data), connection)
                days = archiver.days_behind()
                for done, day in enumerate(days, 1):
                    archiver.catch_up(day)
                    progress(done / len(days))
            database.remove(path)
            unfinished.rename(path)
        finally:
            database.remove(unfinished)
    return len(days)
