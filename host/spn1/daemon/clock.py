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
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from spn1.daemon.live import Live
from spn1.daemon.recorder import Checkpoint
from spn1.daemon.schedule import SMALL_STEP
from spn1.journal import entries
from spn1.journal.clock_doubts import Doubt
from spn1.journal.entries import Entry
from spn1_logger.dates import from_date, iso_time

log = logging.getLogger(__name__)

EARLIEST = from_date(2026, 1, 1)  # before this software was written
_LOOK_BACK = 3600  # seconds that a step puts in doubt, of a stretch that had been synchronised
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
        return f"it is behind the record, which reaches {iso_time(recorded_until)}"
    return ""


class ClockWatch:
    def __init__(self, live: Live, later: Doubt | None, clocks: Clocks | None = None) -> None:
        """`later` is the newest unflagged stretch of the journal, if that lies in the future."""
        self._live, self._later, self._clocks = live, later, clocks or Clocks()
        self._offset = self._clocks.wall() - self._clocks.steady()
        self._begin()

    def _begin(self, doubt: str = "") -> None:
        now = self._clocks.wall()
        self._synchronised, self._asked_at = self._clocks.synchronised(), self._clocks.steady()
        self._stretch, self._start, self._end = os.urandom(4).hex(), int(now), int(now)
        until = self._later.end if self._later else 0
        self._doubt = reason_to_doubt(now, until, self._synchronised) or doubt
        self._live.set_problem("clock", self._doubt and f"The clock is in doubt: {self._doubt}")

    def trusted_stretch(self) -> str | None:
        return None if self._doubt else self._stretch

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
                yield from self._ask_kernel(steady)
            elif abs(entry.time - (now - step)) < abs(entry.time - now):  # dated before the step
                self._end = entry.time
                yield entry
                yield from self._after_step(step)
                continue
            else:
                yield from self._after_step(step)
            self._end = entry.time
            yield entry

    def _ask_kernel(self, steady: float) -> Iterator[Entry]:
        if self._synchronised or steady - self._asked_at < _ASK_KERNEL_SECONDS:
            return
        self._synchronised, self._asked_at = self._clocks.synchronised(), steady
        if self._synchronised and self._doubt:
            self._begin()
            yield from self._announce()

    def _after_step(self, step: float) -> Iterator[Entry]:
        log.warning("The clock stepped by %+.0f s.", step)
        was_sure = self._synchronised and not self._doubt
        since = max(self._start, self._end - _LOOK_BACK) if was_sure else self._start
        before = Doubt(self._stretch, since, self._end)
        if was_sure and not self._clocks.synchronised():
            self._begin(f"it was right, and then stepped by {step:+.0f} s")
        else:
            self._begin()
            if self._doubt and not was_sure:
                log.warning("The times before that step may have been the right ones.")
            elif not self._doubt:
                yield before.entry(self._start)
        yield from self._announce()

    def _announce(self) -> Iterator[Entry]:
        if self._later and self._synchronised and not self._doubt:
            if self._later.end > self._start + SMALL_STEP:  # so an earlier run's clock was ahead
                yield self._later.entry(self._start)
            self._later = None
        yield Entry(self._start, entries.CLOCK, f"{self._stretch} {self._doubt}".strip().encode())
