"""What the user is told. A flood of messages must not become a flood of lines."""

import logging
from collections.abc import Callable
from time import monotonic

log = logging.getLogger(__name__)

LINES_AN_HOUR = 30
LONGEST_LINE = 400
VOLTAGE_STEP = 0.2  # volts, by which a supply must change to be told again


class Notices:
    """Lines about one subject, of which each hour has only so many."""

    def __init__(self, subject: str, clock: Callable[[], float] = monotonic) -> None:
        self._subject, self._clock = subject, clock
        self._told: list[str] = []
        self._since = clock()
        self._states: dict[str, str] = {}
        self._volts: float | None = None

    def tell(self, words: str, level: int = logging.WARNING, once: bool = False) -> bool:
        """False if the line is held back. With `once`, it is not repeated within the hour."""
        if self._clock() - self._since >= 3600:
            self._told, self._since = [], self._clock()
        line = _printable(f"{self._subject}: {words}")
        if len(self._told) >= LINES_AN_HOUR or (once and line in self._told):
            return False
        self._told.append(line)
        log.log(level, "%s", line)
        if len(self._told) == LINES_AN_HOUR:
            log.warning("%s: no more of this is shown for up to an hour.", self._subject)
        return True

    def state(self, part: str, trouble: str, when_over: str) -> None:
        """Tell of a part's trouble when it changes, and of its end, which an empty one means."""
        level = logging.WARNING if trouble else logging.INFO
        if trouble != self._states.get(part, "") and self.tell(trouble or when_over, level):
            self._states[part] = trouble

    def supply(self, volts: float | None) -> None:
        if volts is None or (self._volts is not None and abs(volts - self._volts) < VOLTAGE_STEP):
            return
        if self.tell(f"its supply has {volts:.2f} V.", logging.INFO):
            self._volts = volts


def _printable(text: str) -> str:
    """A stranger's text must not move the cursor of a terminal, or forge a line."""
    shown = "".join(each if each.isprintable() else "?" for each in text[:LONGEST_LINE])
    return shown + "..." if len(text) > LONGEST_LINE else shown
