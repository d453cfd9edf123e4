"""Stretches of the clock that proved wrong after their readings were stored."""

import json
from pathlib import Path
from typing import NamedTuple

from spn1.journal import entries, side_log
from spn1.journal.entries import Entry
from spn1_logger.dates import DAY

FILE = "clock.log"


class Doubt(NamedTuple):
    stretch: str
    start: int
    end: int  # the time of its last reading

    def entry(self, now: int) -> Entry:
        return Entry(now, entries.DOUBT, entries.to_json(self._asdict()))

    def touches(self, day: int) -> bool:
        return self.start < day + DAY and day <= self.end


def doubt_in(entry: Entry) -> Doubt:
    found = json.loads(entry.payload)
    return Doubt(*(found[name] for name in Doubt._fields))


def doubts(journal: Path) -> list[Doubt]:
    return [doubt_in(entry) for entry in side_log.read(journal / FILE, entries.DOUBT)]


class Stretches:
    """Follows a journal's entries, and tells whether the time of the latest is in doubt."""

    def __init__(self, known: list[Doubt] | None = None) -> None:
        self._doubted_from = {doubt.stretch: doubt.start for doubt in known or []}
        self.current, self._is_doubted = "", False

    def feed(self, entry: Entry) -> None:
        if entry.kind in (entries.CLOCK, entries.FORMAT):  # a new file head starts afresh
            words = entry.payload.decode().split(" ", 1) if entry.kind == entries.CLOCK else [""]
            self.current, self._is_doubted = words[0], len(words) > 1

    def in_doubt(self, time: int) -> bool:
        return self._is_doubted or time >= self._doubted_from.get(self.current, time + 1)
