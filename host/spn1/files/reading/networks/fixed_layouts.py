"""The fixed layouts of two radiation networks: NOAA's SURFRAD, and BSRN's station-to-archive."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.formats.delimited import careful_block
from spn1.files.reading.numbers import to_floats
from spn1.files.reading.sheet import Block, Cells, RowWarnings, Sheet
from spn1.files.reading.text import read_lines
from spn1_logger.measurement.settings import Site

# Each name's place in a row. A SURFRAD value is followed by its flag.
_SURFRAD = {"year": 0, "doy": 1, "hour": 4, "minute": 5}
_SURFRAD |= {"ghi": 8, "dni": 12, "dhi": 14, "temp_air": 38, "relative_humidity": 40}
_SURFRAD_WIDTH = 48
_SURFRAD_SITE = re.compile(r"\s*(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(-?\d+)\s+m\s+version")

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


def open_surfrad(path: Path, encoding: str, head: list[str]) -> Sheet | None:
    if len(head) < 2 or not (place := _SURFRAD_SITE.match(head[1])):
        return None
    places = list(_SURFRAD.values())

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        for lines in read_lines(path, encoding):
            skip = max(3 - lines.first_number, 0)
            rows = [line.split() for line in lines.lines[skip:]]
            yield _checked(
                careful_block(
                    rows, lines.first_number + skip, lines.progress, _SURFRAD_WIDTH, row_warnings
                ),
                row_warnings,
            )

    def _checked(block: Block, row_warnings: RowWarnings) -> Block:
        def column(index: int) -> Cells:
            if index < 4:
                return block.column(places[index])
            values, flags = (to_floats(block.column(places[index] + i), ".")[0] for i in (0, 1))
            bad = np.flatnonzero((flags == 1) & np.isfinite(values)).tolist()
            row_warnings.note(
                "hold a value that SURFRAD flags as bad, which counts as missing",
                [block.lines[i] for i in bad],
            )
            return np.where(flags == 1, np.nan, values)

        return Block(column, block.lines, block.progress, block.row_text)

    # Every SURFRAD station is in the USA, whichever sign its header gives the longitude.
    site = Site(float(place[1]), -abs(float(place[2])), float(place[3]))
    return Sheet(path, "SURFRAD", list(_SURFRAD), blocks, zone="UTC", label="end", site=site)


def open_bsrn(path: Path, encoding: str, head: list[str]) -> Sheet | None:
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
    return Sheet(path, "BSRN", names, blocks, zone="UTC", label="start", site=site)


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
                        "are not a whole minute, and are left out", [first[0] if first else number]
                    )
                first = (number, cells) if len(cells) == _BSRN_WIDTHS[0] else None
    if first:
        row_warnings.note("are not a whole minute, and are left out", [first[0]])
