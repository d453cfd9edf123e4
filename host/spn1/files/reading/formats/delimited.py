"""Delimited text, which includes Campbell's TOA5 and NREL's MIDC."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from pathlib import Path

from spn1.files.reading.columns import column_names
from spn1.files.reading.formats.header import Header, Row, find_header, is_value, padded, trimmed
from spn1.files.reading.sheet import Block, RowWarnings, Sheet
from spn1.files.reading.text import Lines, read_lines

DELIMITERS = ("\t", ";", ",", "|")
OUR_TOA5_PROGRAM = "spn1-station UTC"


def open_delimited(
    path: Path, encoding: str, head: list[str], knows: Callable[[str], bool]
) -> Sheet:
    delimiter = _delimiter(head)
    rows = [_split(line, delimiter) for line in head]
    if delimiter is None:
        rows = [_with_stamp_joined(row, rows) for row in rows]
    header = find_header(rows, knows)

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        previous: list[str] = []
        for lines in read_lines(path, encoding):
            skip = max(header.rows + 1 - lines.first_number, 0)
            lines = replace(lines, lines=lines.lines[skip:], first_number=lines.first_number + skip)
            if lines.unended and lines.lines and _is_torn(lines.lines[0], previous, delimiter):
                row_warnings.note(
                    "broke off at the file's end, and is left out", [lines.first_number]
                )
            elif lines.lines:
                previous = lines.lines[-20:]
                yield _quick_block(lines, delimiter, len(header.names)) or careful_block(
                    [_split(line, delimiter, header) for line in lines.lines],
                    lines.first_number,
                    lines.progress,
                    len(header.names),
                    row_warnings,
                )

    return _with_format(sheet_of(path, "delimited text", header, blocks), rows[0])


def sheet_of(
    path: Path, kind: str, header: Header, blocks: Callable[[RowWarnings], Iterator[Block]]
) -> Sheet:
    is_ours = "time" in header.names and "qc_failed" in header.names
    return Sheet(
        path, kind, header.names, blocks, header.units, header.title, header.sample, is_ours=is_ours
    )


def _with_format(sheet: Sheet, first_row: Row) -> Sheet:
    if first_row[:1] == ["TOA5"]:
        # A Campbell logger stamps an average when its interval ends.
        label = "end" if any("avg" in unit.lower().split() for unit in sheet.units) else "instant"
        if OUR_TOA5_PROGRAM in first_row:
            names = ["time", *sheet.names[1:]]
            return replace(sheet, kind="TOA5", label=label, names=names, zone="UTC", is_ours=True)
        return replace(sheet, kind="TOA5", label=label)
    return sheet


def _delimiter(head: list[str]) -> str | None:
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
        return _joined(cells) if header and " " in header.sample[0][0] else cells
    if '"' not in line:
        return line.split(delimiter)
    try:  # a line at a time, so that a torn quote cannot swallow the rows after it
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _joined(cells: list[str]) -> list[str]:
    return [" ".join(cells[:2]), *cells[2:]] if len(cells) > 1 and ":" in cells[1] else cells


def _with_stamp_joined(row: list[str], rows: list[list[str]]) -> list[str]:
    """Between spaces, one name may stand over a date and a time."""
    has_two_names = any(column_names.time_part_of(other[1]) for other in rows if len(other) > 1)
    return row if has_two_names else _joined(row)


def _quick_block(lines: Lines, delimiter: str | None, width: int) -> Block | None:
    """One split for the whole block, if all its lines are regular."""
    if delimiter is None or set(map(str.count, lines.lines, repeat(delimiter))) != {width - 1}:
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
                long.append(number)
                cells = cells[:1]
            elif len(row) < width and len(cells) > 1 and all(map(is_value, cells[:2])):
                short.append(number)
            row = padded(cells, width)
        kept.append(row)
        numbers.append(number)
    row_warnings.note("have too many fields, so their values count as missing", long)
    row_warnings.note("have too few fields; the absent ones count as missing", short)
    return Block(
        lambda index: [row[index] for row in kept], numbers, progress, lambda i: "\t".join(kept[i])
    )


def _is_torn(line: str, previous: list[str], delimiter: str | None) -> bool:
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
