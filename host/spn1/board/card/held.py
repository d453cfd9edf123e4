"""What a journal already has, so that nothing is taken in twice."""

import json
from pathlib import Path

from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.journal.reading.day_reader import DayReader, Replies
from spn1_logger.dates import DAY
from spn1_logger.instrument.replies import Reading
from spn1_logger.scalar import Record


class HeldDay:
    """One day, by the times on its lines. Those are the board's own, also for live replies."""

    def __init__(self, journal: Path, day: int) -> None:
        self.day = day
        self.latest_reply = day
        self._has_reply = bytearray(DAY)  # by second
        self._readings: set[tuple[int, float, float]] = set()
        self._others: set[object] = set()
        for item in DayReader(journal, day).read():
            if isinstance(item, Replies):
                columns = (item.table[name].tolist() for name in ("time", "total", "diffuse"))
                for time, total, diffuse in zip(*columns, strict=True):
                    self.add_reading(time, total, diffuse)
            elif item.kind in (entries.FAULT, entries.GAP, entries.MINUTE):
                self.add(item)

    def has_reading(self, time: int, reading: Reading) -> bool:
        return (time, reading.total, reading.diffuse) in self._readings

    def is_taken(self, time: int) -> bool:
        """Whether any reading has that second."""
        return bool(self._has_reply[time - self.day])

    def add_reading(self, time: int, total: float, diffuse: float) -> None:
        if 0 <= time - self.day < DAY:
            self._has_reply[time - self.day] = True
            self._readings.add((time, total, diffuse))
            self.latest_reply = max(self.latest_reply, time)

    def add(self, entry: Entry) -> bool:
        """Note a fault, a gap or a minute. False if it was there already."""
        key: object = entry
        if entry.kind == entries.FAULT:
            key = entry.time, entries.cause_of(entry)
        elif entry.kind == entries.MINUTE:
            key = entry.time, minute_key(json.loads(entry.payload))
        is_new = key not in self._others
        self._others.add(key)
        return is_new


def minute_key(minute: Record) -> tuple[int, int | None, int]:
    """Tells a minute from others of its time. Not by its slot, which changes if it is moved."""
    return minute["boot"], minute["uptime"], minute["count"]
