"""Cuts the lines of delimited text into cells."""

import csv
import re
from collections.abc import Sequence
from itertools import repeat

import numpy as np

from spn1.files.reading.byte_cells import ByteCells
from spn1.files.reading.columns import column_names
from spn1.files.reading.formats.header import Header, Row, is_value, padded, trimmed
from spn1.files.reading.sheet import Block, RowWarnings
from spn1.files.reading.text import Lines

DELIMITERS = ("\t", ";", ",", "|")


def split_head(head: list[str], delimiter: str | None) -> list[list[str]]:
    rows = [_split(line, delimiter) for line in head]
    if delimiter is None and not any(column_names.time_part_of(r[1]) for r in rows if len(r) > 1):
        return list(map(_joined, rows))  # between spaces, one name may stand over a date and a time
    return rows


def block_of(
    lines: Lines, delimiter: str | None, header: Header, row_warnings: RowWarnings
) -> Block:
    width = len(header.names)
    if delimiter and (
        block := _byte_block(lines, delimiter, width) or _split_block(lines, delimiter, width)
    ):
        return block
    rows = [_split(line, delimiter, header) for line in lines.lines]
    return careful_block(rows, lines.first_number, lines.progress, width, row_warnings)


def delimiter_of(head: list[str]) -> str | None:
    """The one that cuts the last lines into the most values. None stands for spaces."""
    lines = [line for line in head if line.strip()][-30:]

    def worth(delimiter: str) -> tuple[int, int]:
        rows = [_split(line, delimiter)[:50] for line in lines]
        cells = [cell for row in rows if len(row) > 1 for cell in row]
        intact = sum(is_value(cell) - any(d in cell for d in "\t;") for cell in cells)
        return intact, len(cells)

    best = max(DELIMITERS, key=worth)
    by_spaces = sum(is_value(cell) for line in lines for cell in line.split()[:50])
    return None if 2 * worth(best)[0] < len(lines) and by_spaces > len(lines) else best


def _split(line: str, delimiter: str | None, header: Header | None = None) -> list[str]:
    if delimiter is None:
        cells = line.split()
        return _joined(cells) if header and header.sample and " " in header.sample[0][0] else cells
    if '"' not in line:
        return line.split(delimiter)
    try:  # a line at a time, so that a torn quote cannot swallow the rows after it
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _joined(cells: list[str]) -> list[str]:
    return [" ".join(cells[:2]), *cells[2:]] if len(cells) > 1 and ":" in cells[1] else cells


def _byte_block(lines: Lines, delimiter: str, width: int) -> Block | None:
    """The quickest way, if the block is ASCII and all its lines are regular."""
    text = lines.text + "\n"
    if not text.isascii():
        return None
    codes = np.frombuffer(text.encode(), np.uint8)
    ends = np.flatnonzero((codes == ord(delimiter)) | (codes == ord("\n")))
    if len(ends) != lines.count * width or (codes[ends[width - 1 :: width]] != ord("\n")).any():
        return None
    starts = np.append(0, ends[:-1] + 1)
    if '"' in text:
        is_quoted = (
            (codes[starts] == ord('"')) & (codes[ends - 1] == ord('"')) & (ends - starts > 1)
        )
        if 2 * is_quoted.sum() != text.count('"'):
            return None
        starts, ends = starts + is_quoted, ends - is_quoted

    def cells(which: slice) -> ByteCells:
        return ByteCells(text, codes, starts[which], ends[which])

    return Block(
        lambda index: cells(slice(index, None, width)),
        range(lines.first_number, lines.first_number + lines.count),
        lines.progress,
        lambda row: "\t".join(cells(slice(row * width, (row + 1) * width))),
    )


def _split_block(lines: Lines, delimiter: str, width: int) -> Block | None:
    """One split for the whole block, if all its lines are regular."""
    if set(map(str.count, lines.lines, repeat(delimiter))) != {width - 1}:
        return None
    text = delimiter.join(lines.lines)
    if '"' in text:
        if re.search(
            f'"[^"{delimiter}]*(?:{re.escape(delimiter)}|$)',
            re.sub(f'"[^"{delimiter}]*"', "", text),
        ):
            return None  # a quoted cell holds the delimiter
        text = text.replace('"', "")
    cells = text.split(delimiter)
    return Block(
        lambda index: cells[index::width],
        range(lines.first_number, lines.first_number + len(lines.lines)),
        lines.progress,
        lambda row: "\t".join(cells[row * width : (row + 1) * width]),
    )


def careful_block(
    rows: Sequence[Row], first_line: int, progress: float, width: int, row_warnings: RowWarnings
) -> Block:
    kept: list[Row] = []
    numbers, short, long = [], [], []
    for number, row in enumerate(rows, first_line):
        if len(row) != width:
            cells = trimmed(row)
            if not cells:
                continue
            if len(cells) > width:  # two rows run together, or a shifted one: trust only its start
                if any(map(is_value, cells[:3])):  # else a title
                    long.append(number)
                cells = cells[:1]
            elif len(row) < width and len(cells) > 1 and all(map(is_value, cells[:2])):
                short.append(number)
            row = padded(cells, width)
        kept.append(row)
        numbers.append(number)
    row_warnings.note("with too many fields, whose values count as missing", long)
    row_warnings.note("with too few fields; the absent ones count as missing", short)
    return Block(
        lambda index: [row[index] for row in kept], numbers, progress, lambda i: "\t".join(kept[i])
    )


def is_torn(line: str, previous: list[str], delimiter: str | None) -> bool:
    """Whether a last line without its line end is shorter than those before it show it should
    be."""
    cells = _split(line, delimiter)
    others = [row for row in (_split(other, delimiter) for other in previous) if len(row) > 1]
    if not others or not line.strip():
        return False
    if len(cells) < len(others[-1]) or line.count('"') % 2:
        return True

    def decimals(cell: str) -> int:
        found = re.search(r"[.,](\d*)\s*$", cell)
        return len(found[1]) if found else 0 if cell.strip() else -1

    usual = {decimals(row[-1]) for row in others if is_value(row[-1]) or not row[-1].strip()}
    return len(usual) == 1 and decimals(cells[-1]) < usual.pop() and not cells[-1].strip().isalpha()
