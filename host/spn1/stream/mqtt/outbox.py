"""Which of the archive's minutes the broker has yet to acknowledge.

The archive is the queue, so an outage of any length costs no space. A checksum of each minute sent
also shows those that come late from a board, or change with a mended clock or a calibration.
"""

import sqlite3
import zlib
from pathlib import Path
from typing import NamedTuple

from spn1.archive import database
from spn1.errors import Spn1Error
from spn1.journal.data_folder import archive_path
from spn1.table import END
from spn1_logger.dates import DAY
from spn1_logger.scalar import Record

VERSION = 1
BATCH = 200
_OF_A_MINUTE = ("time", "count", "ghi", "dhi", "qc_failed")
_OF_A_DAY = ("time", "count", "ghi_energy", "dhi_energy", "flagged_minutes")
_SCHEMA = f"""BEGIN;
CREATE TABLE minutes (time INTEGER PRIMARY KEY, checksum INTEGER);
CREATE TABLE days (time INTEGER PRIMARY KEY, checksum INTEGER);  -- NULL for the first to send
PRAGMA user_version = {VERSION}; COMMIT;"""


class Batch(NamedTuple):
    minutes: list[Record]
    finished_day: tuple[int, int] | None  # with its checksum, if no more of it is left


def _checksum(values: tuple[object, ...]) -> int:
    return zlib.crc32(repr(values).encode())


class Outbox:
    def __init__(self, data: Path) -> None:
        self._archive, path = archive_path(data), data / "mqtt.sqlite"
        self._connection = connection = sqlite3.connect(path)
        try:
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            if version > VERSION:
                raise Spn1Error(f"{path} is from a later spn1-station. Upgrade, or delete it")
            database.spare_the_card(connection)
            if not version:
                connection.executescript(_SCHEMA)
            self._days: dict[int, int | None] = dict(connection.execute("SELECT * FROM days"))
        except Exception:
            connection.close()
            raise

    def include(self, today: int) -> None:
        """Sending begins with the earliest day included, and not with the station's whole past."""
        if today < min(self._days, default=END):
            self._note_day(today, None)

    def next_batch(self) -> Batch | None:
        if not self._archive.exists():
            return None
        since = min(self._days, default=END)
        for day in list(database.rows(self._archive, "days", since, END, _OF_A_DAY)):
            if self._days.get(day[0]) == _checksum(day):
                continue
            if not (unsent := self._unsent(day[0])):
                self._note_day(day[0], _checksum(day))
                continue
            times = set(unsent[:BATCH])
            found = database.read(self._archive, "minutes", min(times), max(times) + 1)
            minutes = [minute for minute in found if minute["time"] in times]
            return Batch(minutes, (day[0], _checksum(day)) if len(unsent) <= BATCH else None)
        return None

    def _unsent(self, day: int) -> list[int]:
        query = "SELECT * FROM minutes WHERE time >= ? AND time < ?"
        sent = dict(self._connection.execute(query, (day, day + DAY)))
        stored = database.rows(self._archive, "minutes", day, day + DAY, _OF_A_MINUTE)
        return [minute[0] for minute in stored if sent.get(minute[0]) != _checksum(minute)]

    def note(self, batch: Batch) -> None:
        """The broker has it."""
        rows = [(m["time"], _checksum(tuple(m[n] for n in _OF_A_MINUTE))) for m in batch.minutes]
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
