"""Times that do not fill one cell each: an interval in one cell, and AM or PM in the next."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from spn1.files.reading.sheet import Block, Cells, RowWarnings, Sheet, Statistic

_CLOCK = r"\d\d?:\d\d(?::\d\d)?"
_STAMP = rf"\d{{4}}-\d\d-\d\d[T ]{_CLOCK}[\d.:Z+-]*"
_ISO_INTERVAL = re.compile(rf"\s*({_STAMP}) ?(?:/| - | to ) ?({_STAMP})\s*")
_CLOCK_INTERVAL = re.compile(rf"\s*(.*?({_CLOCK})) ?[-–~] ?({_CLOCK})\s*")
_FIRST_COLUMNS = 20

Rewrite = Callable[[Callable[[int], Cells]], Cells]  # a column, from the file's own


def with_plain_times(sheet: Sheet) -> Sheet:
    """An interval's start takes its place, and its end is a further column."""
    if sheet.roles or not sheet.sample:
        return sheet
    for index in range(min(len(sheet.names), _FIRST_COLUMNS)):
        cells = [row[index] for row in sheet.sample]
        if pattern := _interval_pattern(cells):
            end = len(sheet.names)
            parts = {
                place: partial(_part, pattern, index, group)
                for place, group in ((index, 1), (end, pattern.groups))
            }
            return replace(_rewritten(sheet, parts), interval=(index, end))
        if index and all(re.fullmatch(r"(?i)\s*[ap]\.?m\.?\s*", cell) for cell in cells):
            return _rewritten(sheet, {index - 1: partial(_joined, index)})
    return sheet


def _interval_pattern(cells: Sequence[str]) -> re.Pattern[str] | None:
    if _ISO_INTERVAL.fullmatch(cells[0]):
        return _ISO_INTERVAL
    # 09:00-10:00 could be a time and its offset, but an offset is not where the next row starts.
    found = [match for cell in cells if (match := _CLOCK_INTERVAL.fullmatch(cell[:60]))]
    follows = sum(one[3] == other[2] for one, other in pairwise(found))
    is_interval = len({match[3] for match in found}) > 2 or 2 * follows >= len(found) > 1
    return _CLOCK_INTERVAL if is_interval and 2 * len(found) > len(cells) else None


def _part(
    pattern: re.Pattern[str], index: int, group: int, column: Callable[[int], Cells]
) -> Cells:
    return [m[group] if (m := pattern.fullmatch(cell[:80])) else "" for cell in column(index)]


def _joined(index: int, column: Callable[[int], Cells]) -> Cells:
    pairs = zip(column(index - 1), column(index), strict=True)
    return [f"{time.strip()} {half.strip()}" for time, half in pairs]


def _rewritten(sheet: Sheet, rewrites: Mapping[int, Rewrite]) -> Sheet:
    width = max(len(sheet.names), max(rewrites) + 1)

    def column(own: Callable[[int], Cells], index: int) -> Cells:
        return rewrites[index](own) if index in rewrites else own(index)

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        for block in sheet.blocks(row_warnings):
            yield replace(block, column=partial(column, block.column))

    def widened(cells: list[Any], more: object) -> list[Any]:
        return [*cells, more][:width] if cells else cells

    sample = [column(lambda i: [row[i] for row in sheet.sample], index) for index in range(width)]
    return replace(
        sheet,
        names=widened(sheet.names, "its end"),
        units=widened(sheet.units, ""),
        statistics=widened(sheet.statistics, Statistic.UNKNOWN),
        sample=list(zip(*sample, strict=True)),
        blocks=blocks,
    )
