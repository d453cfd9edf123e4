"""Finds the row of names among a table's first rows, with the title above it and the units
below."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from spn1.errors import Spn1Error, counted
from spn1.files.reading.columns.column_names import naming, time_part_of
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
    below: list[Row]  # between the names and the data
    warnings: list[str]


def is_value(cell: str) -> bool:
    return (
        is_number(cell)
        or is_stamp(cell.strip())
        or (len(cell) > 32 and is_stamp(cell.partition("/")[0]))
    )


def is_data(row: Row) -> bool:
    filled = [cell for cell in row[:20] if cell.strip()]
    values = sum(map(is_value, filled))
    return values > 0 and (2 * values >= len(filled) or is_value(filled[0]))


def trimmed(row: Row) -> list[str]:
    cells = list(row)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def is_header_row(cells: Row, knows: Callable[[str], bool]) -> bool:
    """Whether they are names, of which one is known. Wavelengths may follow."""
    start = [cell for cell in cells[:20] if cell.strip()]
    is_words = (
        len(start) > 1 and not any(map(is_value, start[:2])) and not any(map(is_stamp, start))
    )
    return is_words and any(map(knows, cells[:200]))


def find_header(
    rows: Sequence[Row], knows: Callable[[str], bool], commas_may_be_decimal: bool = False
) -> Header:
    """Without a row of known names, the last row of words before the data is taken, if there is
    one."""
    if max(map(len, rows), default=0) > MAX_COLUMNS:
        raise Spn1Error(f"it has more than {MAX_COLUMNS} columns.")
    has_data = [is_data(row) for row in rows]
    widths = sorted(len(trimmed(row)) for row, data in zip(rows, has_data, strict=True) if data)
    usual = widths[len(widths) // 2] if widths else 1

    def worth(place: int) -> tuple[bool, int]:
        known = sum(knows(cell) for cell in rows[place][:200] if not is_value(cell))
        return known > 0 and 2 * len(trimmed(rows[place])) > usual, known

    candidates = [place for place, row in enumerate(rows) if not any(map(is_stamp, row[:3]))]
    place = max(candidates, key=worth, default=-1)
    if place < 0 or not worth(place)[1]:
        first = has_data.index(True) if widths else 0
        place = max((i for i in range(first) if len(trimmed(rows[i])) >= usual), default=-1)
    start = next((i for i in range(place + 1, len(rows)) if has_data[i]), len(rows))

    names = [cell.strip() for cell in trimmed(rows[place])] if place >= 0 else []
    names = names or [str(position + 1) for position in range(usual)]
    names[0] = names[0].lstrip("#%; ")
    below = [row for row in rows[place + 1 : start] if trimmed(row)] if place >= 0 else []
    data = [rows[i] for i in range(start, len(rows)) if has_data[i]]
    warnings = []
    if usual > len(names):
        counts = f"its rows have {usual} fields, and its header (line {place + 1}) {len(names)}"
        if commas_may_be_decimal and _may_be_split_decimals(data):
            raise Spn1Error(
                f"{counts}. If commas are both the decimal mark and the separator, save it with "
                "semicolons. If they are not, give --decimal point."
            )
        at = _place_of_unnamed(names, data)
        where = "last" if at == len(names) else "first" if not at else "after the date"
        warnings.append(f"{counts.capitalize()}. The unnamed ones are taken to stand {where}.")
        unnamed = [str(at + number + 1) for number in range(usual - len(names))]
        below = [[*padded(row, at), *[""] * len(unnamed), *row[at:]] for row in below]
        names[at:at] = unnamed
    if early := sum(
        len(trimmed(row)) == usual > 2 and is_stamp(row[0]) for row in rows[: max(place, 0)]
    ):
        warnings.append(f"Left out {counted(early, 'row')} from before its header.")
    units = [
        " ".join(cells).strip()
        for cells in zip(*(padded(row, len(names)) for row in below), strict=True)
    ]
    title = "\n".join(" ".join(row) for row in rows[: place if place >= 0 else start])
    sample = [padded(row, len(names)) for row in data]
    return Header(names, units, title, start, sample, below, warnings)


def _may_be_split_decimals(rows: Sequence[Row]) -> bool:
    """A decimal point anywhere shows that commas only separate."""
    if any(is_number(cell) and "." in cell and not is_stamp(cell) for row in rows for cell in row):
        return False
    ends = [trimmed(row)[-1].strip() for row in rows if not is_stamp(trimmed(row)[-1])]
    return all(end.isdigit() for end in ends) or len({len(trimmed(row)) for row in rows}) > 1


def _place_of_unnamed(names: Sequence[str], rows: Sequence[Row]) -> int:
    """Before the names, if they only fit the stamps that way; within them, where one name stands
    over a date and a time; else after them."""
    first = rows[0] if rows else []
    stamps = [index for index, cell in enumerate(first[:20]) if is_stamp(cell.strip())]
    named = [index for index, name in enumerate(names[:20]) if time_part_of(name) == "time"]
    if len(stamps) == 2 and named == stamps[:1] and stamps[1] == stamps[0] + 1:
        return stamps[1]
    shift = len(trimmed(first)) - len(names)
    is_shifted = (
        stamps[:1] == [named[0] + shift] if named else stamps[:1] == [0] and naming(names[0])
    )
    return 0 if is_shifted else len(names)


def padded(row: Row, width: int) -> Row:
    return [*row[:width], *[""] * (width - len(row))]
