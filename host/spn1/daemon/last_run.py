"""What the journal says of the time before this start. As a rule, only its end is read."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spn1.daemon.link.schedule import SMALL_STEP
from spn1.daemon.recorder import Checkpoint
from spn1.errors import Spn1Error, reason
from spn1.journal import entries
from spn1.journal.corrections.clock_doubts import Doubt
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.log import read_corrections
from spn1.journal.entries import Entry
from spn1.journal.parts import Part, parts_by_day
from spn1.journal.reading.day_reader import DayReader, Replies
from spn1.journal.reading.text import last_lines
from spn1_logger.dates import DAY

log = logging.getLogger(__name__)

_OF_THE_MOMENT = (entries.REPLY, entries.FAULT, entries.STOP)


class LastRun(NamedTuple):
    entry: Entry | None = None  # the last sign of life, on the newest day that has begun
    later: Doubt | None = None  # the newest stretch with unflagged readings that are yet to come


def recall(journal: Path, now: int) -> LastRun:
    """A file that cannot be read must not keep the station from starting."""
    try:
        return _recall(journal, now)
    except (OSError, Spn1Error) as error:
        log.warning(
            "The end of the journal cannot be read: %s. Starting anyway.", reason(error).rstrip(".")
        )
        return LastRun()


def _recall(journal: Path, now: int) -> LastRun:
    corrections, later = read_corrections(journal), None
    for day, parts in reversed(parts_by_day(journal).items()):
        doubts = corrections.doubts.values()
        if day > now and any(doubt.start <= day and day + DAY <= doubt.end for doubt in doubts):
            continue
        last = _last_of(parts)
        if last and last.time > now + SMALL_STEP and not later:
            later = _stretch_after(DayReader(journal, day), corrections, now)
        if last and day <= now:
            return LastRun(last, later)
    return LastRun(None, later)


def _last_of(parts: list[Part]) -> Entry | None:
    lines = (line for part in reversed(parts) for line in reversed(last_lines(part)))
    return next(
        (e for line in lines if (e := entries.decode(line)) and e.kind in _OF_THE_MOMENT), None
    )


def _stretch_after(reader: DayReader, corrections: Corrections, now: int) -> Doubt | None:
    found = None
    for item in reader.read():
        if isinstance(item, Replies):
            stretch, stored = reader.context.stretch, item.table["time"]
            is_later = (
                np.minimum(stored, corrections.true_times(stretch.name, stored)) > now + SMALL_STEP
            )
            is_later &= np.logical_not(corrections.in_doubt(stretch, stored))
            if is_later.any():
                found = Doubt(stretch.name, now, int(stored[is_later][-1]))
    return found


def after_downtime(
    source: Iterable[Entry | Checkpoint], last: Entry | None, interval: int
) -> Iterator[Entry | Checkpoint]:
    """The source, with the time since the last run as a gap ahead of its first poll."""
    for entry in source:
        if last and isinstance(entry, Entry) and entry.kind in _OF_THE_MOMENT:
            if last.time + interval < entry.time:
                cause = entries.STOPPED if last.kind == entries.STOP else entries.CRASHED
                yield entries.gap_entry(last.time + interval, entry.time, cause)
            last = None
        yield entry
