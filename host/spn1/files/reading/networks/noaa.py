"""The daily radiation files of NOAA's Global Monitoring Laboratory: SURFRAD, SOLRAD, and the
baseline observatories, which have SURFRAD's layout."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mode

import numpy as np

from spn1.errors import Spn1Error, counted
from spn1.files.reading.networks.cells import literal_floats, whole_rows
from spn1.files.reading.sheet import Block, RowWarnings, Sheet
from spn1.files.reading.source_flags import SourceFlag, with_source_flags
from spn1.files.reading.text import read_lines
from spn1.table import Array
from spn1_logger.dates import DAY, from_date
from spn1_logger.measurement import sun
from spn1_logger.measurement.settings import Site

# Latitude, longitude and elevation; then "m", or in SOLRAD the hours to local time.
_SITE = re.compile(
    r"\s*(-?\d+\.\d+)\s+(-?\d+\.\d+)\s+(-?\d+)(?:\s*m|\s+(?P<hours>-?\d+))?(?:\s+version.*)?\s*"
)
_ROW = re.compile(r"\s*(19|20)\d\d(\s+\d{1,3}){5}\s+\d+\.\d+\s+\d+\.\d+\s")
_TIMES = {"year": 0, "doy": 1, "hour": 4, "minute": 5}
_ZENITH = 7
# Each value's place in a row. Its flag follows it.
_SOLRAD = {"ghi": 8, "dni": 10, "dhi": 12}
_SURFRAD = {"ghi": 8, "dni": 12, "dhi": 14, "temp_air": 38, "relative_humidity": 40}
_SOLRAD_WIDTHS = (22, 31)  # Madison has had a pyrgeometer since 2009
_SURFRAD_WIDTH = 48


def open_noaa(path: Path, encoding: str, head: list[str]) -> Sheet | None:
    """A day, or several joined, or None if the file is of another kind."""
    place = _SITE.fullmatch(head[1]) if len(head) > 1 else None
    rows = [line.split() for line in head[2:] if _ROW.match(line)]
    if not place or not (rows or not "".join(head[2:]).strip()):
        return None
    by_header = _SOLRAD_WIDTHS[0] if place["hours"] else _SURFRAD_WIDTH
    width = mode(map(len, rows)) if rows else by_header
    if width not in _SOLRAD_WIDTHS and (width < _SURFRAD_WIDTH or place["hours"]):
        raise Spn1Error(
            f"it has the header of a NOAA radiation file, but rows of {counted(width, 'field')}. "
            "SOLRAD has "
            "22 or 31, and SURFRAD and the observatories have 48."
        )
    kind, values = ("SOLRAD", _SOLRAD) if width in _SOLRAD_WIDTHS else ("SURFRAD", _SURFRAD)
    ends = np.array([_end_of(row) for row in rows], np.int64)
    period = _period(ends, first_year_of_minutes=2015 if kind == "SOLRAD" else 2009)
    site, warnings = _site(place, ends - period // 2, literal_floats([r[_ZENITH] for r in rows]))

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        for lines in read_lines(path, encoding):
            numbered = enumerate(lines.lines, lines.first_number)
            found = ((n, line.split()) for n, line in numbered if not _is_header(line, head))
            yield whole_rows(found, width, lines.progress, row_warnings)

    roles = _TIMES | values
    named = {index: name for name, index in roles.items()}
    names = [named.get(index, f"field_{index + 1}") for index in range(width)]
    sheet = Sheet(
        *(path, kind, names, blocks),
        roles=roles,
        zone="UTC",
        label="end",
        period=period,
        site=site,
        warnings=warnings,
    )
    return with_source_flags(sheet, [flag for i in values.values() for flag in _flags(i)])


def _is_header(line: str, head: list[str]) -> bool:
    """Whether a line is the file's header, which files that were joined repeat."""
    if line in head[:2]:
        return True
    if (place := _SITE.fullmatch(line)) and line.split()[:2] != head[1].split()[:2]:
        raise Spn1Error(f"it joins the files of two sites; the second is at {place[1]} {place[2]}.")
    return bool(place)


def _end_of(row: list[str]) -> int:
    year, doy, hour, minute = (int(row[index]) for index in _TIMES.values())
    return from_date(year, 1, 1) + (doy - 1) * DAY + 3600 * hour + 60 * minute


def _period(ends: Array, first_year_of_minutes: int) -> int:
    """Seconds. The early years have means of 3 minutes, and rows that are missing are left out."""
    if steps := np.gcd.reduce(np.diff(ends)):
        return 60 if steps % 180 else 180
    return 180 if (ends < from_date(first_year_of_minutes, 1, 1)).any() else 60


def _site(place: re.Match[str], middles: Array, zeniths: Array) -> tuple[Site, list[str]]:
    """The header's site, and any doubt about it. Some headers count the longitude westward and
    some eastward, so its sign is the one that gives the file's own zenith angles."""
    latitude, longitude, elevation = map(float, place.groups()[:3])
    if 24 < latitude < 50 and 66 < longitude < 125:
        longitude = -longitude  # the USA, where the angles cannot tell
    if not len(zeniths):
        return Site(latitude, longitude, elevation), []

    def misfit(east: float) -> float:
        return float(np.median(abs(sun.position(middles, latitude, east, np)[0] - zeniths)))

    if misfit(-longitude) < 1 < misfit(longitude):
        longitude = -longitude
    doubt = (
        f"its zenith angles are {misfit(longitude):.0f}° off those of its header's site, taken as "
        f"{latitude:g}° north and {longitude:g}° east. Give --lat and --lon if that is wrong."
    )
    return Site(latitude, longitude, elevation), [doubt] if misfit(longitude) > 3 else []


def _flags(value: int) -> list[SourceFlag]:
    return [
        SourceFlag(value, partial(_is_within, value + 1, 1, 1), "NOAA flags as bad"),
        SourceFlag(value, partial(_is_within, value + 1, 2, 9), "NOAA doubts", is_bad=False),
    ]


def _is_within(flag: int, lowest: int, highest: int, block: Block) -> Array:
    flags = literal_floats(block.column(flag))
    return (flags >= lowest) & (flags <= highest)
