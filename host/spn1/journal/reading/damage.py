"""Tells damage from the torn line that any power cut leaves, and says where it lies."""

import re
from typing import NamedTuple

from spn1.journal.parts import Part
from spn1.journal.reading.lines import ZEROS
from spn1_logger.dates import iso_time

WINDOW = 1 << 15  # bytes from which deflate can copy
_ENDS_IN_CHECKSUM = re.compile(rb" [0-9a-f]{8}\r?$")


class Damage(NamedTuple):
    file: str
    cause: str
    after: int | None  # the time of the last sound line before it, if there is one
    before: int | None  # and of the first behind it

    def __str__(self) -> str:
        after = "its start" if self.after is None else iso_time(self.after)[11:]
        before = "its end" if self.before is None else iso_time(self.before)[11:]
        return f"{self.file} {self.cause} between {after} and {before}"


class Unsound:
    """What has been met since the last sound line."""

    def __init__(self) -> None:
        self._lines = 0
        self._last_line = b""
        self._ends_in_zeros = False
        self._break = ""

    def __bool__(self) -> bool:
        return bool(self._lines or self._ends_in_zeros or self._break)

    def add_line(self, line: bytes) -> None:
        self._ends_in_zeros = line == ZEROS
        if line != ZEROS:
            self._lines, self._last_line = self._lines + 1, line

    def add_break(self, cause: str) -> None:
        self._break = self._break or cause

    def is_torn(self, has_line_end: bool) -> bool:
        """Whether a power cut explains it, given that nothing or a new start follows.

        A cut leaves the start of one line, perhaps NULs, and no line end of its own.
        """
        if self._break or self._lines > 1 or _ENDS_IN_CHECKSUM.search(self._last_line):
            return False
        return self._ends_in_zeros or not has_line_end

    def damage(self, part: Part, after: int | None, before: int | None) -> Damage:
        """Damaged lines keep the plain file's name once compressed, so the words stay the same."""
        name = part.path().name if self._break else part.plain.name
        return Damage(name, self._break or "has damaged lines", after, before)


def without_repeats(block: bytes, previous: bytes) -> bytes:
    """Damaged deflate can copy whole replies from the text before it, with their checksums."""
    seen, kept = set(previous.split(b"\n")), []
    for line in block.split(b"\n"):
        if line not in seen or b"Z reply " not in line:
            kept.append(line)
        seen.add(line)
    return b"\n".join(kept)
