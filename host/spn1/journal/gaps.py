"""The times without readings. They are found from the readings, and only then given a cause."""

import heapq
import json
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spn1.journal import entries
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.entries import Entry
from spn1.journal.faults import FAULTS, WITHOUT_GAP
from spn1.journal.parts import parts_by_day
from spn1.journal.reading.board_minutes import placed
from spn1.journal.reading.day_reader import DayReader, Replies
from spn1.journal.reading.samples import true_days
from spn1.table import BEGINNING, END, Array, spans
from spn1_logger.dates import DAY

_LONGEST_WAIT = 10  # seconds for which a running station's next reading may be on its way
_LONGEST_BOARD_WAIT = 120  # for a minute that comes through a broker
_NO_MINUTE = "no minute has come from the board"
LOST = "the journal is damaged or missing"


class Gap(NamedTuple):
    start: int
    end: int  # not included
    cause: str


class Evidence(IntEnum):
    """Where several causes cover a second, the first of these counts."""

    FAULT = 0
    ARCHIVED = 1  # the archive has minutes there, so the journal once had readings
    GAP_ENTRY = 2
    DAMAGE = 3
    MOVED = 4
    STOP = 5
    NO_FILE = 6
    OUTSIDE = 7
    NONE = 8


def gaps(
    journal: Path,
    corrections: Corrections,
    start: int = BEGINNING,
    end: int = END,
    archived: Array | None = None,
    now: int = END,
    is_running: bool = False,
    is_collected: bool = False,
) -> Iterator[Gap]:
    """Every second from `start` up to `end` that no reading stands for.

    Left open, the span runs from the record's first poll to its last, or to `now` if the station is
    running and has stored nothing of late. `archived` has the times of the host's minutes in the
    archive, by which a lost part of the journal is known. In a folder that `spn1 collect` fills, a
    board's minutes count as readings.
    """
    record = _Record(corrections, is_collected)
    stored_days = list(parts_by_day(journal))
    wanted = true_days(journal, corrections, start - 60, end)
    days = {stored for day in wanted for stored in corrections.stored_days(day)}
    days.update([day for day in stored_days if day >= end][:1])  # a gap is filed under its end
    days.update([day for day in stored_days if day + DAY <= start][-1:])  # and may follow a stop
    for day in sorted(days):
        record.read(DayReader(journal, day), day)
    covered = spans.union(record.covered)
    if archived is not None:
        record.add_lost_minutes(archived, covered)
    for before, after in () if is_collected else pairwise(stored_days):
        record.explain(
            Evidence.NO_FILE, before + DAY, after, "the journal has no file for this day"
        )
    for piece in corrections.moved_pieces():
        record.explain(Evidence.MOVED, piece.start, piece.end, "a correction moved the readings")

    known = spans.union([covered, np.array(record.polled, np.int64).reshape(-1, 2)])
    first, last = known.ravel()[[0, -1]].tolist() if len(known) else (END, BEGINNING)
    record.explain(Evidence.OUTSIDE, BEGINNING, first, "the record had not begun")
    is_stalled = is_running and now - last > (
        _LONGEST_BOARD_WAIT if is_collected else _LONGEST_WAIT
    )
    stalled = _NO_MINUTE if is_collected else "the station runs, but stores nothing"
    cause = stalled if is_stalled else "the record has ended"
    record.explain(Evidence.OUTSIDE, max(first, last), END, cause)
    start = first if start == BEGINNING else start
    if end == END and not is_stalled and start < last:
        end = last
    end = min(end, last if is_running and not is_stalled else max(last, now))
    if BEGINNING < start < end < END:
        cause = _NO_MINUTE if is_collected else "the journal gives no cause"
        record.explain(Evidence.NONE, start, end, cause)
        yield from _joined(_with_causes(spans.outside(covered, start, end), record.causes))


class _Record:
    """Collects what the journal has: the seconds with readings, and causes for the others."""

    def __init__(self, corrections: Corrections, is_collected: bool) -> None:
        self._corrections, self._is_collected = corrections, is_collected
        self.covered: list[Array] = []
        self.polled: list[tuple[int, int]] = []  # without a reading that is still there
        self.causes: list[tuple[Evidence, Gap]] = []
        self._last_stop: int | None = None  # its place among the causes
        self._fault_run: int | None = None

    def explain(self, evidence: Evidence, start: int, end: int, cause: str) -> None:
        if start < end:
            self.causes.append((evidence, Gap(start, end, cause)))

    def read(self, reader: DayReader, day: int) -> None:
        for item in reader.read():
            assert reader.context.run
            interval, stretch = reader.context.run.settings.interval, reader.context.stretch.name
            if isinstance(item, Replies):
                times = self._corrections.true_times(stretch, item.table["time"])
                self.covered.append(spans.covered_by(times, interval))
            else:
                self._add_entry(item, self._corrections.true_times(stretch, item.time), interval)
        for damage in reader.damage:
            after = day if damage.after is None else damage.after
            before = day + DAY if damage.before is None else damage.before
            self.explain(Evidence.DAMAGE, after, before, LOST)

    def _add_entry(self, entry: Entry, time: int, interval: int) -> None:
        if entry.kind == entries.FAULT and entries.cause_of(entry) not in WITHOUT_GAP:
            self._add_fault(time, time + interval, entries.cause_of(entry))
        elif entry.kind == entries.GAP:
            since, cause = entries.gap_in(entry)
            self.explain(Evidence.GAP_ENTRY, since + time - entry.time, time, cause)
            if cause.startswith(entries.STORAGE):
                self.polled.append((since + time - entry.time, time))
        elif self._is_collected and entry.kind in (entries.MINUTE, entries.UNDATED):
            if minute := placed(json.loads(entry.payload), self._corrections):
                self.covered.append(np.array([[minute["time"], minute["time"] + 60]]))
        elif entry.kind == entries.STOP and not self._is_collected:  # the board logged on
            self._last_stop = len(self.causes)
            self.explain(Evidence.STOP, time, END, entries.STOPPED)
        elif entry.kind == entries.START:
            if self._last_stop is not None:
                evidence, stopped = self.causes[self._last_stop]
                self.causes[self._last_stop] = evidence, stopped._replace(end=time)
            self._last_stop = None

    def _add_fault(self, start: int, end: int, cause: str) -> None:
        """A run of failed polls is one gap, named after its first fault."""
        if self._fault_run is not None:
            run = self.causes[self._fault_run][1]
            if run.start <= start <= run.end:
                run = run._replace(end=max(run.end, end))
                self.causes[self._fault_run] = Evidence.FAULT, run
                self.polled[-1] = self.polled[-1][0], max(self.polled[-1][1], run.end)
                return
        self._fault_run = len(self.causes)
        self.explain(Evidence.FAULT, start, end, FAULTS.get(cause, cause).lower())
        self.polled.append((start, end))

    def add_lost_minutes(self, archived: Array, covered: Array) -> None:
        following = np.searchsorted(covered[:, 1], archived, "right")
        is_empty = np.append(covered[:, 0], END)[following] >= archived + 60
        for start, end in spans.covered_by(archived[is_empty], 60).tolist():
            self.polled.append((start, end))
            self.explain(Evidence.ARCHIVED, start, end, LOST)
            self.explain(Evidence.DAMAGE, start - 60, end + 60, LOST)  # the minutes lost in part


def _with_causes(holes: Array, causes: list[tuple[Evidence, Gap]]) -> Iterator[Gap]:
    """The holes, cut wherever the best cause changes. Of equal evidence the shortest counts."""
    waiting = sorted(causes, key=lambda each: each[1].start, reverse=True)
    begun: list[tuple[Evidence, int, Gap]] = []
    for time, end in holes.tolist():
        while time < end:
            while waiting and waiting[-1][1].start <= time:
                evidence, cause = waiting.pop()
                heapq.heappush(begun, (evidence, cause.end - cause.start, cause))
            while begun[0][2].end <= time:
                heapq.heappop(begun)
            best = begun[0][2]
            until = min(end, best.end, waiting[-1][1].start if waiting else END)
            yield Gap(time, until, best.cause)
            time = until


def _joined(pieces: Iterable[Gap]) -> Iterator[Gap]:
    held = None
    for gap in pieces:
        if held and (held.end, held.cause) == (gap.start, gap.cause):
            held = held._replace(end=gap.end)
            continue
        if held:
            yield held
        held = gap
    if held:
        yield held
