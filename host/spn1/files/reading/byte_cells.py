"""A column of a text block, kept as places in its bytes.

Making a string of each cell would take most of the time that reading does.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from spn1.table import Array

_MOST_DIGITS = 15  # which a float holds exactly, so that dividing by a power of ten rounds rightly
_POWERS = 10.0 ** np.arange(_MOST_DIGITS + 9)


class ByteCells(Sequence[str]):
    """`text` is ASCII, `codes` are its bytes, and each cell runs from its start to its end."""

    def __init__(self, text: str, codes: Array, starts: Array, ends: Array) -> None:
        self._text, self._codes = text, codes
        self._starts, self._lengths = starts, ends - starts
        self.width = int(self._lengths.max(initial=0))

    def __len__(self) -> int:
        return len(self._starts)

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, slice):
            return self.strings(rows)
        return self._text[self._starts[rows] : self._starts[rows] + self._lengths[rows]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._all)

    @cached_property
    def _all(self) -> list[str]:
        return self.strings(slice(None))

    def strings(self, rows: Array | slice) -> list[str]:
        starts = self._starts[rows]
        ends = starts + self._lengths[rows]
        return list(map(self._text.__getitem__, map(slice, starts.tolist(), ends.tolist())))

    def matrix(self, width: int) -> Array:
        """A row of bytes for each cell, padded with zeros."""
        padded = np.append(self._codes, np.zeros(width, np.uint8))
        rows: Array = np.lib.stride_tricks.sliding_window_view(padded, width)[self._starts]
        if self._lengths.min() < width:
            rows *= np.arange(width) < self._lengths[:, None]
        return rows

    def decimals(self, mark: str) -> tuple[Array, Array]:
        """The values of the cells that are empty or plain decimals, and which those are."""
        width = min(self.width, _MOST_DIGITS + 8)
        whole = np.zeros(len(self))
        digits, decimals, marks = np.zeros((3, len(self)), np.uint8)
        is_negative, has_begun = np.zeros((2, len(self)), bool)
        is_plain = self._lengths <= width
        for code in np.ascontiguousarray(self.matrix(width).T) if width else ():
            digit = code - np.uint8(ord("0"))
            is_digit, is_mark, is_minus = digit < 10, code == ord(mark), code == ord("-")
            may_lead = ~has_begun & (is_minus | (code == ord(" ")))
            is_plain &= is_digit | is_mark | may_lead | (code == 0)
            whole = whole * (is_digit * np.uint8(9) + np.uint8(1)) + digit * is_digit
            digits += is_digit
            decimals += is_digit & (marks > 0)
            marks += is_mark
            is_negative |= is_minus
            has_begun |= is_digit | is_mark | is_minus
        is_plain &= (marks <= 1) & (digits <= _MOST_DIGITS) & ((digits > 0) | ~has_begun)
        values = np.where(is_negative, -whole, whole) / _POWERS[decimals]
        return np.where(digits > 0, values, np.nan), is_plain
