"""Finds the row of names among a table's first rows, with the title above it and the units
below."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from spn1.errors import Spn1Error
from spn1.files.reading.numbers import is_number
from spn1.files.reading.times.timestamps import is_stamp

MAX_COLUMNS = 20_000
Row = Sequence[str]


@dataclass(frozen=True)
class Header:
    names: list[str]
    units: list[str]
    title: str
    rows: int  # before the data starts
    sample: list[Row]


def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell.strip())


def _is_data(row: Row) -> bool:
    filled = [cell for cell in row[:20] if cell.strip()]
    values = sum(map(is_value, filled))
    return values > 0 and (2 * values >= len(filled) or is_value(filled[0]))


def trimmed(row: Row) -> list[str]:
    cells = list(row)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def find_header(rows: Sequence[Row], knows: Callable[[str], bool]) -> Header:
    """Without a row of known names, the last row of words before the data is taken, if there is
    one."""
    if max(map(len, rows), default=0) > MAX_COLUMNS:
        raise Spn1Error(f"it has more than {MAX_COLUMNS} columns.")
    is_data = [_is_data(row) for row in rows]
    widths = sorted(len(trimmed(row)) for row, data in zip(rows, is_data, strict=True) if data)
    usual = widths[len(widths) // 2] if widths else 1

    def worth(place: int) -> tuple[bool, int]:
        known = sum(knows(cell) for cell in rows[place][:200] if not is_value(cell))
        return known > 0 and 2 * len(trimmed(rows[place])) > usual, known

    candidates = [place for place, row in enumerate(rows) if not any(map(is_stamp, row[:3]))]
    place = max(candidates, key=worth, default=-1)
    if place < 0 or not worth(place)[1]:
        first = is_data.index(True) if widths else 0
        place = max((i for i in range(first) if len(trimmed(rows[i])) >= usual), default=-1)
    start = next((i for i in range(place + 1, len(rows)) if is_data[i]), len(rows))

    names = [cell.strip() for cell in trimmed(rows[place])] if place >= 0 else []
    names = names or [str(position + 1) for position in range(usual)]
    if usual > len(names):
        raise Spn1Error(
            f"its rows have {usual} fields, and its header (line {place + 1}) {len(names)}. "
            "If commas are both the decimal mark and the separator, save it with semicolons."
        )
    names[0] = names[0].lstrip("#% ")
    below = [padded(row, len(names)) for row in rows[place + 1 : start]] if place >= 0 else []
    units = [" ".join(row[index].strip() for row in below).strip() for index in range(len(names))]
    title = "\n".join(" ".join(row) for row in rows[: place if place >= 0 else start])
    sample = [padded(rows[i], len(names)) for i in range(start, len(rows)) if is_data[i]]
    return Header(names, units, title, start, sample)


def padded(row: Row, width: int) -> Row:
    return [*row[:width], *[""] * (width - len(row))]
