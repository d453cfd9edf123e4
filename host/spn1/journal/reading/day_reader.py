"""One day's files as replies in columns, other entries, and damage."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spn1.errors import Spn1Error, counted, reason
from spn1.journal import context, entries
from spn1.journal.compression import Break
from spn1.journal.context import Context
from spn1.journal.entries import Entry
from spn1.journal.parts import Part, parts_of_day
from spn1.journal.reading import lines
from spn1.journal.reading.damage import WINDOW, Damage, Unsound, without_repeats
from spn1.journal.reading.nearby_context import NearbyContext
from spn1.journal.reading.text import PartText, Rewritten
from spn1.table import Table, take

log = logging.getLogger(__name__)

_NO_WEATHER = (0, np.nan, np.nan)


class Replies(NamedTuple):
    """Consecutive replies of one run, instrument and stretch of the clock."""

    table: Table  # `time` and lines.VALUES
    weather: Table  # the last measurement before each: `time`, `temp_air`, `relative_humidity`


class DayReader:
    """Each call of `read` goes on from where the last one ended, or raises `Rewritten`.

    While an item is being taken, `context` is what was in force for it, and has a run.
    """

    def __init__(self, folder: Path, day: int) -> None:
        self._folder, self._day = folder, day
        self._texts: dict[Part, PartText] = {}
        self.context = Context()
        self.opening: list[Entry] = []  # the entries up to the day's first poll
        self._has_polled = False
        self._damage: list[Damage] = []
        self._at_the_ends: dict[Part, Damage] = {}  # which a line may yet follow
        self._unsound = Unsound()
        self.last_time: int | None = None  # of the last line that was written at its own time
        self._nearby = NearbyContext(folder, day)

    @property
    def damage(self) -> list[Damage]:
        return [*self._damage, *self._at_the_ends.values()]

    def read(self) -> Iterator[Replies | Entry]:
        """Entries that are no context may come ahead of replies that stand before them."""
        parts = parts_of_day(self._folder, self._day)
        if self._texts.keys() - parts:
            raise Rewritten
        for part in parts:
            if part not in self._texts:
                self._texts[part] = PartText(part)
                self._unsound, self.last_time = Unsound(), None
            try:
                for item in self._read_part(part):
                    if isinstance(item, Replies) or item.kind in (entries.FAULT, entries.MINUTE):
                        self._has_polled = True
                    elif not self._has_polled:
                        self.opening.append(item)
                    yield item
            except PermissionError as error:
                raise Spn1Error(f"Cannot read {part.path()}: {reason(error)}.") from None

    def warn_of_damage(self) -> None:
        if damage := self.damage:
            more = f", and in {counted(len(damage) - 1, 'other place')}" if len(damage) > 1 else ""
            log.warning("The journal is damaged: %s%s. See `spn1 verify`.", damage[0], more)

    def _read_part(self, part: Part) -> Iterator[Replies | Entry]:
        ending, previous, is_damaged = None, b"", False
        for block in self._texts[part].new_blocks():
            if isinstance(block, Break):
                self._unsound.add_break(block.cause)
                yield from self._resume_with(block.head)
                ending = b"\n"
            elif block:
                found = lines.parse(block)
                is_damaged = is_damaged or any(isinstance(item, bytes) for _, item in found.others)
                if is_damaged and self._texts[part].is_compressed:
                    found = lines.parse(without_repeats(block, previous))
                yield from self._read_block(part, found)
                ending, previous = block[-1:], (previous + block[-WINDOW:])[-WINDOW:]
        if ending is None:
            return
        self._at_the_ends.pop(part, None)
        if self._unsound and not self._unsound.is_torn(has_line_end=ending == b"\n"):
            self._at_the_ends[part] = self._unsound.damage(part, self.last_time, None)
        elif ending != b"\n":
            self._unsound = Unsound()  # that line is read again, once it has grown

    def _read_block(self, part: Part, found: lines.Lines) -> Iterator[Replies | Entry]:
        times, given, seen = found.replies["time"], 0, 0  # counts of replies
        weathers = [(0, self.context.weather)]

        def replies_up_to(end: int) -> Iterator[Replies]:
            nonlocal given
            if end > given:
                weather = _weather_columns(weathers, given, end)
                yield Replies(take(found.replies, slice(given, end)), weather)
            given = end

        def take_in(entry: Entry) -> Iterator[Replies | Entry]:
            """The replies so far go first, unless the entry leaves their context as it is."""
            if entry.kind in context.KINDS and entry.kind != entries.WEATHER:
                yield from replies_up_to(seen)
            entries.require_known_format(entry, part.plain)
            self.context.feed(entry)
            if self.context.run:
                yield entry

        for place, item in [*found.others, (len(times), None)]:
            if place > seen:
                for lost in self._meet_sound_line(part, int(times[seen]), entries.REPLY):
                    yield from take_in(lost)
                weathers.append((seen, self.context.weather))
                self.last_time, seen = int(times[place - 1]), place
            if isinstance(item, Entry):
                for entry in (*self._meet_sound_line(part, item.time, item.kind), item):
                    yield from take_in(entry)
                if item.kind not in (*context.KINDS, entries.MINUTE):  # whose times may be old
                    self.last_time = item.time
            elif item is not None:
                self._unsound.add_line(item)
        yield from replies_up_to(seen)

    def _meet_sound_line(self, part: Part, time: int, kind: str) -> list[Entry]:
        """Note any damage that ends here, and give the context that it may have held."""
        unsound, is_new_start = self._unsound, kind == entries.FORMAT
        if unsound:
            self._unsound = Unsound()
            if not (is_new_start and unsound.is_torn(has_line_end=False)):
                self._damage.append(unsound.damage(part, self.last_time, time))
        if kind not in (entries.FORMAT, entries.SETTINGS) and (unsound or not self.context.run):
            return self._nearby.lost(self.context, self.last_time, time)
        return []

    def _resume_with(self, head: bytes) -> Iterator[Entry]:
        """Take the context that a compressed member gives for its own start."""
        given = [entry for line in head.splitlines() if (entry := entries.decode(line))]
        if given != self.context.head_entries():
            for entry in given:
                self.context.feed(entry)
                if self.context.run:
                    yield entry


def _weather_columns(
    weathers: list[tuple[int, tuple[int, float, float] | None]], start: int, end: int
) -> Table:
    """`weathers` has each measurement with the number of the first reply that it holds for."""
    firsts = np.clip([first for first, _ in weathers], start, end)
    values = np.array([weather or _NO_WEATHER for _, weather in weathers], float)
    columns = np.repeat(values.T, np.diff(firsts, append=end), axis=1)
    return dict(zip(("time", "temp_air", "relative_humidity"), columns, strict=True))
