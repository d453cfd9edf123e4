"""The station-to-archive files of the Baseline Surface Radiation Network."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.numbers import to_floats
from spn1.files.reading.sheet import Block, Cells, RowWarnings, Sheet
from spn1.files.reading.text import read_lines
from spn1_logger.measurement.settings import Site

# Each name's place in the two lines of a minute.
_BSRN = {
    "day": 0,
    "minute": 1,
    "ghi": 2,
    "dni": 6,
    "dhi": 10,
    "temp_air": 18,
    "relative_humidity": 19,
}
_BSRN_WIDTHS = (10, 11)  # of the two lines of a minute in logical record 0100


def open_bsrn(path: Path, encoding: str, head: list[str]) -> Sheet | None:
    """The minutes of logical record 0100, or None if the file is of another kind."""
    if not re.match(r"\*[UC]0001", head[0]):
        return None
    try:
        _, month, year, _ = map(int, head[1].split())
        start = next(i for i, line in enumerate(head) if re.match(r"\*[UC]0004", line))
        from_south_pole, from_date_line, elevation = map(float, head[start + 6].split()[:3])
    except (ValueError, IndexError, StopIteration):
        raise Spn1Error(
            "its BSRN records 0001 and 0004, with the month and site, are unsound."
        ) from None

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        minutes = _bsrn_minutes(path, encoding, row_warnings)
        while batch := list(islice(minutes, 50_000)):
            numbers, rows = zip(*batch, strict=True)
            columns: list[Cells] = [np.full(len(rows), year), np.full(len(rows), month)]
            columns += [[row[place] for row in rows] for place in _BSRN.values()]
            columns[3:4] = np.divmod(to_floats(columns[3], ".")[0], 60)
            yield Block(columns.__getitem__, numbers, 1.0)

    names = ["year", "month", "day", "hour", *list(_BSRN)[1:]]
    site = Site(round(from_south_pole - 90, 3), round(from_date_line - 180, 3), elevation)
    roles = {name: index for index, name in enumerate(names)}
    return Sheet(path, "BSRN", names, blocks, roles=roles, zone="UTC", label="start", site=site)


def _bsrn_minutes(
    path: Path, encoding: str, row_warnings: RowWarnings
) -> Iterator[tuple[int, list[str]]]:
    record, first = "", None
    for lines in read_lines(path, encoding):
        for number, line in enumerate(lines.lines, lines.first_number):
            if line.startswith("*"):
                record = line[2:6]
            elif record == "0100" and (cells := line.split()):
                if first and len(cells) == _BSRN_WIDTHS[1]:
                    yield first[0], first[1] + cells
                elif first or len(cells) != _BSRN_WIDTHS[0]:
                    row_warnings.note(
                        "with only part of a minute", [first[0] if first else number], "Left out"
                    )
                first = (number, cells) if len(cells) == _BSRN_WIDTHS[0] else None
    if first:
        row_warnings.note("with only part of a minute", [first[0]], "Left out")
