"""Stretches of the clock that proved wrong after their readings were stored: `raw/clock.log`."""

import json
from pathlib import Path
from typing import NamedTuple

from spn1.journal import entries, side_log
from spn1.journal.entries import Entry

FILE = "clock.log"


class Doubt(NamedTuple):
    stretch: str
    start: int
    end: int  # the time of its last reading

    def entry(self, now: int, kind: str = entries.DOUBT) -> Entry:
        """The kind CLEARED takes the doubt back."""
        return Entry(now, kind, entries.to_json(self._asdict()))


def read_doubts(journal: Path) -> dict[str, Doubt]:
    """Those that stand, by stretch."""
    standing = {}
    for entry in side_log.read(journal / FILE, entries.DOUBT, entries.CLEARED):
        found = json.loads(entry.payload)
        doubt = standing[found["stretch"]] = Doubt(*(found[name] for name in Doubt._fields))
        if entry.kind == entries.CLEARED:
            del standing[doubt.stretch]
    return standing
