"""The times without readings, each with the cause that the journal gives."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from spn1.journal import entries
from spn1.journal.derive import Deriver
from spn1.journal.faults import FAULTS
from spn1.journal.parts import parts_by_day
from spn1.journal.reader import DayReader
from spn1.table.times import parse_time
from spn1_logger.dates import DAY
from spn1_logger.instrument.poller import LATE


class Gap(NamedTuple):
    start: int
    end: int  # not included
    cause: str


def gaps(journal: Path, start: int, end: int) -> Iterator[Gap]:
    """A run of failed polls is one gap, named after its first fault."""
    held: Gap | None = None
    held_faults = False
    for gap, is_fault in _pieces(journal, start, end):
        touches = held and held.start <= gap.start <= held.end
        if held and touches and ((is_fault and held_faults) or gap.cause == held.cause):
            held = Gap(held.start, max(held.end, gap.end), held.cause)
            continue
        if held:
            yield held
        held, held_faults = gap, is_fault
    if held:
        yield held


def _pieces(journal: Path, start: int, end: int) -> Iterator[tuple[Gap, bool]]:
    for day in parts_by_day(journal):
        if day + DAY <= start:
            continue
        deriver = Deriver()
        for entry in DayReader(journal, day).new_entries():
            gap = None
            if entry.kind == entries.SETTINGS:
                deriver.feed(entry)
            elif entry.kind == entries.GAP:
                since, _, cause = entry.payload.decode(errors="replace").partition(" ")
                gap = Gap(parse_time(since, "A gap's start"), entry.time, cause)
            elif entry.kind == entries.FAULT and (cause := entries.cause_of(entry)) != LATE:
                words = FAULTS.get(cause, cause).lower()
                gap = Gap(entry.time, entry.time + deriver.meter.settings.interval, words)
            if gap and gap.start < min(gap.end, end) and gap.end > start:
                yield gap, entry.kind == entries.FAULT
        if day >= end:  # the first day beyond is read too, as a gap is filed under its end
            return
