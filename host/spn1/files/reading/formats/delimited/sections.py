"""Finds the headers that follow a file's first, as when a logger's program was changed."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise, takewhile

from spn1.errors import Spn1Error
from spn1.files.reading.columns.column_names import time_part_of
from spn1.files.reading.formats.header import is_data, is_header_row, is_value, trimmed
from spn1.files.reading.text import Lines
from spn1.files.reading.times.timestamps import is_stamp

MOST_SECTIONS = 200
_AROUND = 60  # lines of title and units that a header may have
_NO_NUMBERS = str.maketrans("", "", "0123456789.-+")
_WORD = re.compile(r"[^\W\d_]{2}|[^\x00-\x7f]")


def sections_of(blocks: Iterable[Lines], knows: Callable[[str], bool]) -> list[range]:
    """The numbers of the lines under each header. One that repeats the last starts no section."""
    starts, current, heading_end = [1], None, 0
    for number, before, after in _rows_of_names(blocks, knows):
        names = _cells(after[0])
        heading = [_cells(line) for line in takewhile(lambda line: not _is_row(line), after)]
        rows = after[len(heading) : len(heading) + 3]
        fits = any(0.67 * len(names) <= len(_cells(row)) < 1.9 * len(names) for row in rows)
        if number < heading_end or not fits:
            continue  # a row of units, a remark, or a header with no rows
        heading_end = number + len(heading)
        heading = [cells for cells in heading if len(cells) > 1]
        if current is None and not all(map(time_part_of, filter(knows, names))):
            current = heading
        elif current and heading != current[: len(heading)]:
            title = list(takewhile(lambda line: not _is_row(line), reversed(before)))
            if len(title) < len(before):
                starts.append(number - len(title))
                current = heading
        if len(starts) > MOST_SECTIONS:
            raise Spn1Error(f"its header changes more than {MOST_SECTIONS} times. Split it.")
    return [range(*ends) for ends in pairwise([*starts, sys.maxsize])]


def _rows_of_names(
    blocks: Iterable[Lines], knows: Callable[[str], bool]
) -> Iterator[tuple[int, list[str], list[str]]]:
    """Each such line's number, the lines before it, and the lines from it on."""
    verdicts: dict[str, bool] = {}  # without their numbers, most lines are alike
    waiting: list[tuple[int, list[str], list[str]]] = []
    last: list[str] = []
    for block in blocks:
        for _, _, after in waiting:
            after += block.lines[: _AROUND - len(after)]
        outlines = block.text.translate(_NO_NUMBERS).split("\n")
        distinct = set(outlines)
        verdicts = {each: verdicts.get(each, False) for each in distinct if each in verdicts}
        verdicts |= {each: _may_be_names(each, knows) for each in distinct - verdicts.keys()}
        if any(verdicts.values()):
            lines = [*last, *block.lines]
            for row, outline in enumerate(outlines, len(last)):
                if verdicts[outline] and is_header_row(_cells(lines[row]), knows):
                    number = block.first_number + row - len(last)
                    waiting.append(
                        (number, lines[max(row - _AROUND, 0) : row], lines[row : row + _AROUND])
                    )
        last = [*last, *block.text.rsplit("\n", _AROUND)[-_AROUND:]][-_AROUND:]
        while waiting and len(waiting[0][2]) == _AROUND:
            yield waiting.pop(0)
    yield from waiting


def _may_be_names(outline: str, knows: Callable[[str], bool]) -> bool:
    """A row of values has empty cells where its numbers were."""
    cells = _cells(outline[:2000], keep_ends=True)
    words = [cell for cell in cells if _WORD.search(cell)]
    return 2 * len(words) > len(cells) > 1 or any(map(knows, words[:20]))


def _cells(line: str, keep_ends: bool = False) -> list[str]:
    """By whatever delimiter, since a new header may bring another."""
    delimiter = next((each for each in "\t;,|" if each in line.lstrip(";")), None)
    cells = [cell.strip(' "#;') for cell in line.split(delimiter)]
    return cells if keep_ends else trimmed(cells)


def _is_row(line: str) -> bool:
    """Whether it is surely a row of the table, and no line of a title with a number in it."""
    cells = _cells(line)[:20]
    if len(cells) < 2 or not is_data(cells):
        return False
    has_stamp = len(cells) > 2 and any(map(is_stamp, cells[:3]))
    return is_value(cells[0]) or has_stamp or sum(map(is_value, cells)) > max(len(cells) - 3, 2)
