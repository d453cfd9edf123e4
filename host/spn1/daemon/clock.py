"""Whether the host's clock can be believed. docs/field-guide.md gives the rules.

The time between two steps of the clock is a stretch. Readings keep the time that the clock gave
them, and are flagged by their stretch: at once if it is in doubt, or later if a step shows it
wrong.
"""

import ctypes
import logging
import os
import struct
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from spn1.daemon.link.schedule import SMALL_STEP
from spn1.daemon.live import Live
from spn1.daemon.recorder import Checkpoint
from spn1.journal import entries
from spn1.journal.context import Stretch
from spn1.journal.corrections.clock_doubts import Doubt
from spn1.journal.entries import Entry
from spn1_logger.dates import from_date, iso_time

log = logging.getLogger(__name__)

EARLIEST = from_date(2026, 1, 1)  # before this software was written
_LOOK_BACK = 3600  # seconds that a step puts in doubt, of a stretch that had been synchronised
_FASTEST_DRIFT = 200e-6  # 17 s a day, which is several times what a cheap crystal does
_STEPS_REMEMBERED = 16
_BEHIND = "it is behind the record"
_ASK_KERNEL_SECONDS = 10
_TIME_ERROR = 5  # from adjtimex(2), for a clock that is not synchronised


def is_synchronised() -> bool:
    """Whether NTP or GPS keeps the kernel's clock. False where that cannot be known."""
    if sys.platform != "linux":
        return False
    timex = ctypes.create_string_buffer(512)  # no mode is set, so nothing is changed
    if ctypes.CDLL(None).adjtimex(timex) not in range(_TIME_ERROR):
        return False
    kernel_seconds: int = struct.unpack_from("@illllillll", timex)[-1]
    return abs(kernel_seconds - time.time()) < SMALL_STEP  # else it vouches for another clock


def steady_seconds() -> float:
    """Goes on during a suspend, and is never set."""
    if sys.platform == "win32" or not hasattr(time, "clock_gettime"):
        return time.monotonic()  # which on Windows counts the time asleep
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


class Clocks(NamedTuple):
    wall: Callable[[], float] = time.time
    steady: Callable[[], float] = steady_seconds
    synchronised: Callable[[], bool] = is_synchronised


def reason_to_doubt(now: float, recorded_until: int, synchronised: bool) -> str:
    if now < EARLIEST:
        return f"it says {iso_time(int(now))}, which is long past"
    if now < recorded_until - SMALL_STEP and not synchronised:
        return f"{_BEHIND}, which reaches {iso_time(recorded_until)}"
    return ""


def doubted_since(stretch: Doubt, step: float, was_sure: bool) -> int:
    """From when on a stretch was more than SMALL_STEP off, given the step that ended it."""
    if was_sure:
        return max(stretch.start, stretch.end - _LOOK_BACK)
    seconds = stretch.end - stretch.start
    if abs(step) <= _FASTEST_DRIFT * seconds:  # the error grew from nothing, as a crystal's does
        return stretch.start + int(seconds * SMALL_STEP / abs(step))
    return stretch.start


class _Ended(NamedTuple):
    """A stretch that a step ended, in case a later step undoes that."""

    offset: float  # of its wall clock from the steady one
    reason: str  # for doubting it while it lasted
    doubt: Doubt | None  # what the step then put in doubt


class ClockWatch:
    def __init__(self, live: Live, later: Doubt | None, clocks: Clocks | None = None) -> None:
        """`later` is the newest unflagged stretch of the journal, if that lies in the future."""
        self._live, self._later, self._clocks = live, later, clocks or Clocks()
        self._offset = self._clocks.wall() - self._clocks.steady()
        self._ended: deque[_Ended] = deque(maxlen=_STEPS_REMEMBERED)
        self._begin()

    def _begin(self, doubt: str = "") -> None:
        now = self._clocks.wall()
        self._synchronised, self._asked_at = self._clocks.synchronised(), self._clocks.steady()
        self._stretch, self._start, self._end = os.urandom(4).hex(), int(now), int(now)
        until = self._later.end if self._later else 0
        self._doubt = reason_to_doubt(now, until, self._synchronised) or doubt
        self._is_vouched_for = False
        self._report()

    def _report(self) -> None:
        in_doubt = self.trusted_stretch() is None
        self._live.set_problem("clock", f"The clock is in doubt: {self._doubt}" if in_doubt else "")

    def trusted_stretch(self) -> str | None:
        return None if self._doubt and not self._is_vouched_for else self._stretch

    def watched(self, source: Iterable[Entry | Checkpoint]) -> Iterator[Entry | Checkpoint]:
        """The source, with an entry for each stretch, and a doubt for each that proves wrong."""
        yield from self._announce()
        for entry in source:
            if isinstance(entry, Checkpoint) or entry.kind == entries.MINUTE:
                yield entry
                continue
            now, steady = self._clocks.wall(), self._clocks.steady()
            step, self._offset = now - steady - self._offset, now - steady
            if abs(step) > 2 and entry.kind == entries.GAP:
                entry = entries.with_cause(entry, f"the clock stepped by {step:+.0f} s")
            if abs(step) <= SMALL_STEP:
                yield from self._end_a_doubt(entry.time, steady)
            elif abs(entry.time - (now - step)) < abs(entry.time - now):  # dated before the step
                self._end = entry.time
                yield entry
                yield from self._after_step(step)
                continue
            else:
                yield from self._after_step(step)
            self._end = entry.time
            yield entry

    def _end_a_doubt(self, time: int, steady: float) -> Iterator[Entry]:
        """Once the clock is synchronised, has passed the record, or is vouched for."""
        if not self._synchronised and steady - self._asked_at >= _ASK_KERNEL_SECONDS:
            self._synchronised, self._asked_at = self._clocks.synchronised(), steady
            if self._synchronised and self._doubt:
                self._begin()
                yield from self._announce()
        if self._later and time > self._later.end:
            self._later = None
            if self._doubt.startswith(_BEHIND):
                self._begin()
                yield from self._announce()
        if self._doubt:
            flagged = self._live.corrections.in_doubt(Stretch(self._stretch, True), time)
            self._is_vouched_for = not flagged
            self._report()

    def _after_step(self, step: float) -> Iterator[Entry]:
        log.warning("The clock stepped by %+.0f s.", step)
        was_sure, reason = self._synchronised and not self._doubt, self._doubt
        whole = Doubt(self._stretch, self._start, self._end)
        is_sure = self._clocks.synchronised()
        undone = [each for each in self._ended if abs(each.offset - self._offset) <= SMALL_STEP]
        doubt = None
        if undone and (is_sure or not was_sure):
            # The clock is back where it was, so only what lay between was wrong.
            self._begin(
                "" if is_sure or undone[-1].reason.startswith(_BEHIND) else undone[-1].reason
            )
            if not self._doubt:
                yield from (e.doubt.entry(self._start, entries.CLEARED) for e in undone if e.doubt)
                doubt = whole
        elif was_sure and not is_sure:
            self._begin(f"it was right, and then stepped by {step:+.0f} s")
        else:
            self._begin()
            if not self._doubt:
                doubt = whole._replace(start=doubted_since(whole, step, was_sure))
            elif not was_sure:
                log.warning("The times before that step may have been the right ones.")
        if doubt:
            log.warning(
                "The readings from %s on are flagged. `spn1 correct clock` can move or trust them.",
                iso_time(doubt.start),
            )
            yield doubt.entry(self._start)
        self._ended.append(_Ended(self._offset - step, reason, doubt))
        yield from self._announce()

    def _announce(self) -> Iterator[Entry]:
        if self._later and self._synchronised and not self._doubt:
            if self._later.end > self._start + SMALL_STEP:  # so an earlier run's clock was ahead
                yield self._later.entry(self._start)
            self._later = None
        yield Entry(self._start, entries.CLOCK, f"{self._stretch} {self._doubt}".strip().encode())
