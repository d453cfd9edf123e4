"""Context from the heads of files, for a day that has lost its own or that need not be read.

Context lines keep their own times when a file repeats them. So those of the days around tell what
was in force at any time.
"""

import logging
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from spn1.errors import Spn1Error
from spn1.journal import context, entries
from spn1.journal.compression import Break
from spn1.journal.context import Context
from spn1.journal.entries import Entry
from spn1.journal.parts import Part, parts_by_day, parts_of_day
from spn1.journal.reading.text import PartText
from spn1_logger.dates import DAY

log = logging.getLogger(__name__)

_CONTEXT_LINE = re.compile(rb"Z (?:%s) " % "|".join(entries.CONTEXT).encode())


class NearbyContext:
    def __init__(self, folder: Path, day: int) -> None:
        self._folder, self._day = folder, day

    @cached_property
    def _entries(self) -> list[tuple[Entry, Entry]]:
        days = (self._day - DAY, self._day, self._day + DAY)
        return [each for day in days for each in _context_of(self._folder, day)]

    def lost(self, held: Context, after: int | None, time: int) -> list[Entry]:
        """What was in force at `time`, and is not held or was set since the time `after`."""
        head, found = dict(held.head), []
        for kind in entries.CONTEXT:
            known = [
                entry
                for settings, entry in self._entries
                if entry.kind == kind
                and entry.time <= time
                and (kind == entries.SETTINGS or settings == head[entries.SETTINGS])
            ]
            if kind not in head and kind == entries.SETTINGS:
                found.append(known[-1] if known else self._nearest_settings())
            elif known and (kind not in head or known[-1].time > max(head[kind].time, after or 0)):
                found.append(known[-1])
            if found and kind == entries.SETTINGS:  # another run, of which nothing else is held
                head = {kind: found[0]}
        return found

    def _nearest_settings(self) -> Entry:
        """A guess, since a lost line must not cost the day's readings."""
        for day in sorted(parts_by_day(self._folder), key=lambda day: (abs(day - self._day), day)):
            for settings, _ in _context_of(self._folder, day):
                name = Part(self._day, 1, self._folder).plain.name
                other = Part(day, 1, self._folder).plain.name
                log.warning("%s has lost its settings line; using that of %s.", name, other)
                return settings
        raise Spn1Error(
            f"No line in {self._folder} gives the site. Run the station once with its "
            "configuration, and try again."
        )


def _context_of(folder: Path, day: int) -> Iterator[tuple[Entry, Entry]]:
    """A day's sound context entries, each after the settings of its run."""
    settings = None
    for part in parts_of_day(folder, day):
        for block in PartText(part).new_blocks():
            text = block.head if isinstance(block, Break) else block
            for match in _CONTEXT_LINE.finditer(text):
                start = text.rfind(b"\n", 0, match.start()) + 1
                if entry := entries.decode(text[start : text.find(b"\n", start)]):
                    settings = entry if entry.kind == entries.SETTINGS else settings
                    if settings:
                        yield settings, entry


def head_of(folder: Path, day: int) -> Context:
    """The context with which a day's first file starts, as far as that is sound."""
    found = Context()
    for part in parts_of_day(folder, day)[:1]:
        first = next(PartText(part, 1 << 12).new_blocks(), b"")
        for line in [] if isinstance(first, Break) else first.splitlines()[: len(context.KINDS)]:
            if not (entry := entries.decode(line)) or entry.kind not in context.KINDS:
                break
            found.feed(entry)
    return found
