"""The board's time, from its millisecond ticks alone.

`time.time()` is never used: its epoch is 1970 or 2000 by port, and after a power cut it gives a
date that looks real. Seconds and milliseconds are kept apart as integers.
"""

import time


class Clock:
    """Until `set`, the time is the uptime. Must be read more often than ticks wrap: 6 days."""

    def __init__(self) -> None:
        self._ticks = time.ticks_ms()
        self._seconds = self._ms = 0
        self._offset = self._offset_ms = 0
        self.dated = False

    def uptime(self) -> tuple[int, int]:
        ticks = time.ticks_ms()
        carry, self._ms = divmod(self._ms + time.ticks_diff(ticks, self._ticks), 1000)
        self._ticks = ticks
        self._seconds += carry
        return self._seconds, self._ms

    def now(self) -> tuple[int, int]:
        seconds, ms = self.uptime()
        carry, ms = divmod(ms + self._offset_ms, 1000)
        return seconds + self._offset + carry, ms

    def set(self, boot_time_ms: int) -> int:
        """Take the UTC time at which uptime was zero. Returns the step that this is, in ms."""
        step = boot_time_ms - self.boot_time_ms()
        self._offset, self._offset_ms = divmod(boot_time_ms, 1000)
        self.dated = True
        return step

    def boot_time_ms(self) -> int:
        return self._offset * 1000 + self._offset_ms

    def boot_time_if_now(self, now: int) -> int:
        seconds, ms = self.uptime()
        return (now - seconds) * 1000 - ms
