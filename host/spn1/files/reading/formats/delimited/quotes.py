"""Puts together the lines of a row that has a line break within a quoted cell."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import repeat

from spn1.files.reading.text import Lines

MOST_LINES = 50  # of one cell
_OPENS = re.compile(r'(?:^|[,;\t|]) *"(?:[^"]|"")*$')
_CLOSES = re.compile(r'(?:[^"]|"")*"(?:[,;\t|]|$)')
_LIKE_A_ROW = re.compile(r'"?\d[\d:/.T -]{7,}Z?"?[,;\t|]')


def with_cells_rejoined(blocks: Iterable[Lines]) -> Iterator[Lines]:
    """Each such row stands on its first line, and empty ones follow, so that lines keep their
    numbers. A quote that a power cut left open takes no line after it."""
    held: Lines | None = None
    for block in blocks:
        if held:
            block = replace(
                block, text=f"{held.text}\n{block.text}", first_number=held.first_number
            )
        held = None
        if '"' not in block.text:
            yield block
            continue
        lines, open_from = _rejoined(block.lines)
        if open_from < len(lines) and not block.unended:
            held = Lines("\n".join(lines[open_from:]), block.first_number + open_from, 1.0)
            lines = lines[:open_from]
        if lines:
            yield block if lines is block.lines else replace(block, text="\n".join(lines))
    if held:
        yield held


def _rejoined(lines: list[str]) -> tuple[list[str], int]:
    """The lines, and the first of a cell that the next block may yet close."""
    odd = [row for row, count in enumerate(map(str.count, lines, repeat('"'))) if count % 2]
    lines = lines.copy() if odd else lines
    for first in odd:
        last = first
        while lines[first].count('"') % 2 and _OPENS.search(lines[first]):
            end = _closing_line(lines, last)
            if end == len(lines):
                return lines, first
            if end is None:
                break
            lines[first] = " ".join([lines[first], *lines[last + 1 : end + 1]])
            lines[last + 1 : end + 1] = [""] * (end - last)
            last = end
    return lines, len(lines)


def _closing_line(lines: list[str], after: int) -> int | None:
    """The number of lines if they end first."""
    for row in range(after + 1, after + MOST_LINES):
        if row == len(lines):
            return row
        if _LIKE_A_ROW.match(lines[row]):
            return None
        if '"' in lines[row].replace('""', ""):
            return row if _CLOSES.match(lines[row]) else None
    return None
