"""The day summaries of a recording: those that are stored, and the others made on the spot."""

import math
import time
from typing import NamedTuple

from spn1.archive.day_summary import day_span, summarised
from spn1.processing.days import NEEDED
from spn1.stream.past.recording import Recording
from spn1.table.calendar import Calendar


class FoundDays(NamedTuple):
    packed: dict[int, bytes]  # by date; a day without rows has none, or an empty one
    pending: set[int]  # the dates for which there was no time


class Days:
    """Holds up to `most_held` of the summaries that it had to make, at a kilobyte each."""

    def __init__(self, recording: Recording, most_held: float = math.inf) -> None:
        self._recording, self._most_held = recording, most_held
        self._held: dict[int, tuple[int, bytes]] = {}  # fingerprint and summary, by date

    def within(self, seconds: float, calendar: Calendar, dates: range) -> FoundDays:
        """Makes what is lacking, the newest first, until that time is up; but at least one."""
        fingerprints, packed = self._recording.summaries(calendar, dates)
        deadline, pending, has_made = time.monotonic() + seconds, set(), False
        for date in sorted(fingerprints.keys() - packed.keys(), reverse=True):
            if date not in self._held or self._held[date][0] != fingerprints[date]:
                if has_made and time.monotonic() > deadline:
                    pending.add(date)
                    continue
                self._make(calendar, date, fingerprints[date])
                has_made = True
            packed[date] = self._held[date][1]
        self._forget_outside(dates)
        return FoundDays(packed, pending)

    def _make(self, calendar: Calendar, date: int, fingerprint: int) -> None:
        start, end = day_span(calendar, date)
        rows = self._recording.rows(start, end, NEEDED)
        summary = summarised(rows, calendar, date, self._recording.site_at(start))
        self._held[date] = fingerprint, summary.packed() if summary else b""

    def _forget_outside(self, dates: range) -> None:
        """The oldest go first, but never those that a page is still waiting to complete."""
        if (excess := len(self._held) - self._most_held) > 0:
            for date in [date for date in self._held if date not in dates][: int(excess)]:
                del self._held[date]
