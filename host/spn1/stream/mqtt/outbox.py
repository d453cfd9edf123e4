"""Which of the archive's minutes the broker has yet to acknowledge.

The archive is the queue, so an outage of any length costs no space. Progress is kept by day and in
readings, which also shows minutes that arrive late from a board or under a mended clock.
"""

import sqlite3
from pathlib import Path
from typing import NamedTuple

from spn1.errors import Spn1Error
from spn1.files.table import BEGINNING, END
from spn1.station import archive
from spn1.station.folder import archive_path
from spn1_logger.dates import DAY
from spn1_logger.scalar import Record

VERSION = 1
BATCH = 200


class Progress(NamedTuple):
    day: int
    last: int  # the time of the last minute sent
    earlier: int  # readings in the day's minutes before it
    total: int  # and with it


class Outbox:
    def __init__(self, data: Path, today: int) -> None:
        """A new outbox begins with `today`, and not with the station's whole past."""
        self._archive, path = archive_path(data), data / "mqtt.sqlite"
        self._connection = connection = sqlite3.connect(path)
        try:
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            if version > VERSION:
                raise Spn1Error(f"{path} is from a later spn1-station. Upgrade, or delete it")
            archive.spare_the_card(connection)
            if not version:
                connection.executescript(
                    "BEGIN; CREATE TABLE sent (day INTEGER PRIMARY KEY, last, earlier, total);"
                    f"CREATE TABLE since AS SELECT {today:d} AS day;"
                    f"PRAGMA user_version = {VERSION}; COMMIT;"
                )
            self._since = connection.execute("SELECT day FROM since").fetchone()[0]
            self._sent = {
                row[0]: Progress(*row) for row in connection.execute("SELECT * FROM sent")
            }
        except Exception:
            connection.close()
            raise

    def next_batch(self) -> tuple[list[Record], Progress] | None:
        if not self._archive.exists():
            return None
        for day in list(archive.read(self._archive, "days", self._since, END)):
            sent = self._sent.get(day["time"], Progress(day["time"], BEGINNING, 0, 0))
            if day["count"] != sent.total and (batch := self._unsent(sent)):
                return batch
        return None

    def _unsent(self, sent: Progress) -> tuple[list[Record], Progress] | None:
        counts = archive.counts(self._archive, sent.day, sent.day + DAY)
        if sum(count for time, count in counts.items() if time < sent.last) != sent.earlier:
            first = sent.day  # an earlier minute has changed, and we cannot tell which
        else:  # a restart may have added to the last one
            first = sent.last + (counts.get(sent.last, 0) == sent.total - sent.earlier)
        times = [time for time in counts if time >= first][:BATCH]
        minutes = (
            list(archive.read(self._archive, "minutes", times[0], times[-1] + 1)) if times else []
        )
        if not minutes:
            return None
        earlier = sum(count for time, count in counts.items() if time < times[-1])
        return minutes, Progress(sent.day, times[-1], earlier, earlier + counts[times[-1]])

    def note(self, progress: Progress) -> None:
        self._sent[progress.day] = progress  # first, so that a full disk repeats nothing
        with self._connection:
            self._connection.execute("REPLACE INTO sent VALUES (?, ?, ?, ?)", progress)

    def close(self) -> None:
        self._connection.close()
