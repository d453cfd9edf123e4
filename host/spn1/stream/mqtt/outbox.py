"""Which of the archive's minutes the broker has yet to acknowledge.

The archive is the queue, so an outage of any length costs no space. A checksum of each minute sent
also shows those that come late from a board, or that change with a visit or a correction.
"""

import sqlite3
import zlib
from pathlib import Path
from typing import NamedTuple

from spn1.archive import database
from spn1.errors import Spn1Error
from spn1.journal import maintenance
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.data_folder import archive_path, journal_folder
from spn1.table import BEGINNING, END, columns
from spn1_logger.dates import DAY
from spn1_logger.scalar import Record

VERSION = 1
BATCH = 200
_OF_A_MINUTE = ("time", "count", "ghi", "dhi", "qc_failed")
_OF_A_DAY = ("time", "count", "ghi_energy", "dhi_energy", "flagged_minutes")
_SCHEMA = f"""BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS minutes (time INTEGER PRIMARY KEY, checksum INTEGER);
CREATE TABLE IF NOT EXISTS days (time INTEGER PRIMARY KEY, checksum INTEGER);  -- NULL: to be sent
CREATE TABLE IF NOT EXISTS start AS SELECT min(time) AS day FROM days;  -- of those that are sent
PRAGMA user_version = {VERSION}; COMMIT;"""


class Batch(NamedTuple):
    minutes: list[Record]
    checksums: list[int]
    finished_day: tuple[int, int] | None  # with its checksum, if no more of it is left

    def only(self, places: list[int]) -> "Batch":
        return Batch([self.minutes[i] for i in places], [self.checksums[i] for i in places], None)


def _checksum(values: tuple[object, ...], *extras: object) -> int:
    """Empty extras add nothing, so a minute that was only ever recorded keeps its checksum."""
    return zlib.crc32(repr((*values, *filter(None, extras))).encode())


def _withdrawn(time: int) -> Record:
    """Takes the place of a minute whose readings a correction has moved elsewhere."""
    counts = dict.fromkeys(("count", "seconds", "sunshine_seconds", *columns.MASKS), 0)
    return dict.fromkeys(columns.MINUTES) | counts | {"time": time}


class Outbox:
    def __init__(self, data: Path) -> None:
        self._archive, self._journal = archive_path(data), journal_folder(data)
        path = data / "mqtt.sqlite"
        self._connection = connection = sqlite3.connect(path)
        try:
            if connection.execute("PRAGMA user_version").fetchone()[0] > VERSION:
                raise Spn1Error(f"{path} is from a later spn1-station. Upgrade, or delete it")
            database.spare_the_card(connection)
            connection.executescript(_SCHEMA)
            self._days: dict[int, int | None] = dict(connection.execute("SELECT * FROM days"))
            (start,) = connection.execute("SELECT day FROM start").fetchone()
        except Exception:
            connection.close()
            raise
        self._start: int = END if start is None else start

    def include(self, today: int, is_doubted: bool = False) -> None:
        """Sending begins with the earliest day included, and not with the station's whole past.
        A day of a doubted clock, which may lie before all of that, is sent by itself."""
        if today < self._start and not is_doubted:
            with self._connection:
                self._connection.execute("UPDATE start SET day = ?", (today,))
            self._start = today
        elif today < self._start and today not in self._days:
            self._note_day(today, None)

    def next_batch(self, corrections: Corrections) -> Batch | None:
        visits = maintenance.visits(self._journal)
        with database.reading(self._archive) as archive, database.snapshot(archive):
            sums = {
                row[0]: row for row in database.rows(archive, "days", BEGINNING, END, _OF_A_DAY)
            }
            revisions = database.revisions(archive)
            for day in sorted(sums.keys() | revisions.keys()):
                if not self._is_included(day, corrections):
                    continue
                revision = revisions.get(day, "")
                own_visits = [
                    each[:2] for each in visits if each.start < day + DAY and day < each.end
                ]
                checksum = _checksum(sums.get(day, ()), revision, own_visits)
                if self._days.get(day) == checksum:
                    continue
                minutes = maintenance.marked(
                    database.records(archive, "minutes", day, day + DAY), visits
                )
                unsent = self._unsent(
                    day, minutes, revision, corrections.has_ever_moved_readings_of(day)
                )
                if unsent:
                    minutes, checksums = map(list, zip(*unsent[:BATCH], strict=True))
                    return Batch(
                        minutes, checksums, (day, checksum) if len(unsent) <= BATCH else None
                    )
                self._note_day(day, checksum)
        return None

    def _is_included(self, day: int, corrections: Corrections) -> bool:
        return any(
            each >= self._start or each in self._days for each in corrections.stored_days(day)
        )

    def _unsent(
        self, day: int, minutes: list[Record], revision: str, may_have_moved: bool
    ) -> list[tuple[Record, int]]:
        """A day's minutes that the broker does not have as they now are, each with its checksum."""
        query = "SELECT * FROM minutes WHERE time >= ? AND time < ?"
        sent = dict(self._connection.execute(query, (day, day + DAY)))
        found = [(m, _checksum(tuple(m[name] for name in _OF_A_MINUTE), revision)) for m in minutes]
        if may_have_moved:
            gone = sent.keys() - {minute["time"] for minute in minutes}
            found += [(_withdrawn(time), 0) for time in sorted(gone)]
        return [
            (minute, checksum) for minute, checksum in found if sent.get(minute["time"]) != checksum
        ]

    def note(self, batch: Batch) -> None:
        """The broker has it."""
        rows = zip([minute["time"] for minute in batch.minutes], batch.checksums, strict=True)
        with self._connection:
            self._connection.executemany("REPLACE INTO minutes VALUES (?, ?)", rows)
            if batch.finished_day:
                self._note_day(*batch.finished_day)

    def _note_day(self, day: int, checksum: int | None) -> None:
        with self._connection:
            self._connection.execute("REPLACE INTO days VALUES (?, ?)", (day, checksum))
        self._days[day] = checksum

    def close(self) -> None:
        self._connection.close()
