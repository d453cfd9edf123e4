"""What the journal says of the time before this start."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path

from spn1.daemon.recorder import Checkpoint
from spn1.daemon.schedule import SMALL_STEP
from spn1.errors import reason
from spn1.journal import entries
from spn1.journal.clock_doubts import Doubt, Stretches, doubts
from spn1.journal.entries import Entry
from spn1.journal.parts import Part, parts_by_day
from spn1.journal.reader import DayReader, last_lines
from spn1_logger.dates import DAY

log = logging.getLogger(__name__)

_OF_THE_MOMENT = (entries.REPLY, entries.FAULT, entries.STOP)


def recall(journal: Path, now: int) -> tuple[Entry | None, Doubt | None]:
    """`last_entry` and `stretch_after`. A bad sector must not keep the station from starting."""
    try:
        return last_entry(journal, now), stretch_after(journal, now)
    except OSError as error:
        log.warning("The end of the journal cannot be read: %s. Starting anyway.", reason(error))
        return None, None


def last_entry(journal: Path, until: int) -> Entry | None:
    """The last sign of life, on the newest day that has begun by `until` and has one."""
    for day, parts in reversed(parts_by_day(journal).items()):
        if day <= until and (found := _last_of(parts)):
            return found
    return None


def _last_of(parts: list[Part]) -> Entry | None:
    lines = (line for part in reversed(parts) for line in reversed(last_lines(part)))
    return next(
        (e for line in lines if (e := entries.decode(line)) and e.kind in _OF_THE_MOMENT), None
    )


def after_downtime(
    source: Iterable[Entry | Checkpoint], last: Entry | None, interval: int
) -> Iterator[Entry | Checkpoint]:
    """The source, with the time since the last run as a gap ahead of its first poll."""
    for entry in source:
        if last and isinstance(entry, Entry) and entry.kind in _OF_THE_MOMENT:
            if last.time + interval < entry.time:
                orderly = last.kind == entries.STOP
                cause = (
                    "the station was stopped" if orderly else "the station crashed or lost power"
                )
                yield entries.gap_entry(last.time + interval, entry.time, cause)
            last = None
        yield entry


def stretch_after(journal: Path, now: int) -> Doubt | None:
    """The newest stretch with unflagged readings that are later than `now`."""
    known = doubts(journal)
    for day, parts in reversed(parts_by_day(journal).items()):
        if day > now and any(doubt.start <= day and day + DAY <= doubt.end for doubt in known):
            continue
        last = _last_of(parts)
        if last and last.time <= now + SMALL_STEP:
            return None  # as at nearly every start, which so reads only the journal's end
        stretches, found = Stretches(known), None
        for entry in DayReader(journal, day).new_entries():
            stretches.feed(entry)
            is_later = entry.kind == entries.REPLY and entry.time > now + SMALL_STEP
            if is_later and not stretches.in_doubt(entry.time):
                found = Doubt(stretches.current, now, entry.time)
        if found:
            return found
    return None
