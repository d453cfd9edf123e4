"""Columns as text, built as matrices of bytes with NUL for padding.

Formatting each number in Python would take ten times as long, and the libraries that do it quickly
are too large to ask of a station on a Pi Zero.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from spn1.table import Array
from spn1_logger.dates import DAY, iso_date

_LARGEST = 1e15  # beyond it, a float has no whole digits to show
_FIRST_STAND_IN, _MOST_STAND_INS = 128, 32


def _lookup(texts: Sequence[str]) -> Array:
    table = np.array([text.encode() for text in texts] or [b""])
    return table.view(np.uint8).reshape(len(table), -1)


def _groups(form: Callable[[int], str]) -> Array:
    """Four bytes for each number below 1000, as one word, so that a lookup moves them at once."""
    return np.array([form(i).rjust(4, "\0").encode() for i in range(1000)], "S4").view(np.uint32)


_PADDED = _groups(lambda i: f"{i:03d}")
_LEADING = _groups(lambda i: str(i) if i else "")
_UNITS = _groups(str)
_TRIMMED = _groups(lambda i: f"{i:03d}".rstrip("0"))
_AFTER_POINT = _groups(lambda i: f".{i:03d}")
_TRIMMED_AFTER_POINT = _groups(lambda i: f".{i:03d}".rstrip("0").rstrip("."))


def _divmod(values: Array, divisor: int) -> tuple[Array, Array]:
    """numpy's own is several times slower than its division by a constant."""
    quotient = values // divisor
    return quotient, values - quotient * divisor


def numbers(values: Array, decimals: int, missing: str = "") -> Array:
    """Rounded to 0, 3 or 6 decimals, without trailing zeros. Adds an axis of bytes."""
    known = abs(values) < _LARGEST / 10**decimals
    scaled = np.rint(np.where(known, values, 0) * 10**decimals).astype(np.int64)
    whole, fraction = _divmod(abs(scaled), 10**decimals)
    words = []
    for place in reversed(range((len(str(whole.max(initial=0))) + 2) // 3)):
        above, group = _divmod(whole // 1000**place if place else whole, 1000)
        first = (_LEADING if place else _UNITS)[group]
        words.append(np.where(above, _PADDED[group], first) if above.any() else first)
    if decimals == 3:
        words.append(_TRIMMED_AFTER_POINT[fraction])
    elif decimals:
        high, low = _divmod(fraction, 1000)
        words += [np.where(low, _AFTER_POINT[high], _TRIMMED_AFTER_POINT[high]), _TRIMMED[low]]
    if len(missing) > 4 * len(words):
        words.append(np.zeros_like(words[0]))
    cells = np.stack(words, axis=-1).view(np.uint8)
    cells[..., 0] = (scaled < 0) * ord("-")
    cells[~known] = np.frombuffer(missing.encode().ljust(cells.shape[-1], b"\0"), np.uint8)
    return cells


class Words(NamedTuple):
    """A column with few different values."""

    texts: list[str]
    which: Array  # of the texts each row has


class _StandIn(NamedTuple):
    size: int  # bytes that its text takes in all rows
    code: int
    text: str


def words(values: Array, form: Callable[[Any], str]) -> Words:
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))  # few, so quick to sort
    distinct, which = np.unique(values[starts], return_inverse=True)
    texts = [form(value) for value in distinct.tolist()]
    return Words(texts, np.repeat(which, np.diff(starts, append=len(values))))


def times(seconds: Array, before: str, between: str, after: str) -> Array:
    day = seconds // DAY
    dates, which = words(day, lambda day: before + iso_date(day * DAY) + between)
    return np.hstack([_lookup(dates).take(which, 0), _clock(after).take(seconds - day * DAY, 0)])


@cache
def _clock(after: str) -> Array:
    """The text of each second of a day."""
    minutes = _lookup([f"{m // 60:02d}:{m % 60:02d}:" for m in range(1440)])
    seconds = _lookup([f"{s:02d}{after}" for s in range(60)])
    return np.hstack([np.repeat(minutes, 60, 0), np.tile(seconds, (1440, 1))])


def lines(columns: Sequence[Array | Words], ending: bytes) -> bytes:
    """Comma-separated rows. A column with a middle axis is several columns."""
    long_texts: list[_StandIn] = []
    arrays = [_as_bytes(c, long_texts) if isinstance(c, Words) else c for c in columns]
    rows = len(arrays[0])
    blocks = [column if column.ndim == 3 else column[:, None] for column in arrays]
    sizes = [block.shape[1] * (block.shape[2] + 1) for block in blocks]
    text = np.full((rows, sum(sizes) - 1 + len(ending)), ord(","), np.uint8)
    for block, start in zip(blocks, np.cumsum([0, *sizes]), strict=False):
        count, width = block.shape[1:]
        cells = text[:, start : start + count * (width + 1)].reshape(rows, count, width + 1)
        cells[..., :width] = block
    text[:, -len(ending) :] = np.frombuffer(ending, np.uint8)
    found = text.tobytes().translate(None, b"\0")
    # Each replacement copies all, so those that add the most come last.
    for _, code, long_text in sorted(long_texts):
        found = found.replace(bytes([code]), long_text.encode("ascii"))
    return found


def _as_bytes(column: Words, long_texts: list[_StandIn]) -> Array:
    """Padding each row to the longest list of flags would treble the work. So a byte that no text
    has stands in for each, and is added to `long_texts` to be replaced at the end."""
    if max(map(len, column.texts)) < 16 or len(long_texts) + len(column.texts) > _MOST_STAND_INS:
        return _lookup(column.texts).take(column.which, 0)
    first, counts = _FIRST_STAND_IN + len(long_texts), np.bincount(column.which).tolist()
    long_texts += (
        _StandIn(count * len(text), first + number, text)
        for number, (count, text) in enumerate(zip(counts, column.texts, strict=True))
    )
    codes = (column.which + first).astype(np.uint8)
    return np.asarray(codes[:, None])
