"""BSRN's station-to-archive format: one month of minutes in logical records 0001, 0003, 0004 and
0100."""

import logging
from collections.abc import Iterable
from io import BufferedIOBase

import numpy as np

from spn1 import __version__
from spn1.errors import Spn1Error
from spn1.table import About, Array, Table, length
from spn1_logger.dates import from_date, iso_date, iso_time, to_date

log = logging.getLogger(__name__)

_QUANTITIES = (2, 3, 4, 21, 22, -1, -1, -1)  # global, direct, diffuse, temperature, humidity
_PARTS = ("", "_std", "_min", "_max")
_NAMES = [name + part for name in ("ghi", "dni", "dhi") for part in _PARTS] + [
    "temp_air",
    "relative_humidity",
]
_UNCHANGED = " -1 -1 -1"
_MANDATORY = ("station", "surface", "topography")  # the format has no code for "unknown"


def write_bsrn(file: BufferedIOBase, tables: Iterable[Table], about: About) -> None:
    if about.stays:
        raise Spn1Error(
            f"A BSRN file has one site, and this one changes at {iso_time(about.stays[1].start)}. "
            "Choose a part with --start or --end."
        )
    if about.site is None:
        raise Spn1Error("A BSRN file needs the site. Give --lat and --lon.")
    start, month, origins = _month_of_minutes(tables)
    lines = _header(about, start, origins)
    for minute, row in enumerate(month.tolist()):
        ghi, dni, dhi, longwave = (
            _radiation(values) for values in (row[:4], row[4:8], row[8:12], [np.nan] * 4)
        )
        lines.append(f" {minute // 1440 + 1:2d} {minute % 1440:4d}{ghi}{dni}")
        lines.append(f"{'':8}{dhi}{longwave}    {_tenths(row[12])} {_tenths(row[13])} -999")
    file.write(("\n".join(lines) + "\n").encode())


def _month_of_minutes(tables: Iterable[Table]) -> tuple[int, Array, set[str]]:
    start, month, origins = None, np.empty(0), set[str]()
    for table in filter(length, tables):
        if "ghi" not in table or "period" not in table or (table["period"] != 60).any():
            raise Spn1Error("A BSRN file holds one-minute means of irradiance, and these are not.")
        if start is None:
            year, number, _ = to_date(int(table["time"][0]))
            start = from_date(year, number, 1)
            end = from_date(year + number // 12, number % 12 + 1, 1)
            month = np.full(((end - start) // 60, len(_NAMES)), np.nan)
        if (outside := (table["time"] < start) | (table["time"] >= end)).any():
            raise Spn1Error(
                f"A BSRN file holds one month, and the data has {iso_date(start)[:7]} and "
                f"{iso_date(table['time'][outside][0])[:7]}. Choose one with --start and --end."
            )
        origins.update(np.unique(table.get("origin", [])).tolist())
        for place, name in enumerate(_NAMES):
            if name in table:
                values = np.where(_is_unknown(table, name), np.nan, table[name])
                month[(table["time"] - start) // 60, place] = values
    if start is None:
        raise Spn1Error("There is no data for a BSRN file in that range.")
    return start, month, origins


def _is_unknown(table: Table, name: str) -> Array | bool:
    """Where a column holds a number that was not measured."""
    if name in ("temp_air", "relative_humidity"):  # assumed weather is ours
        return table.get("water_vapour", np.array("")) == "assumed"  # type: ignore[no-any-return]
    mean, _, statistic = name.partition("_")
    if not statistic:
        return False
    # One reading, or one mean from a logger, says nothing of the spread within its minute.
    has_spread = table.get(mean + "_max", np.nan) > table.get(mean + "_min", np.nan)
    is_single = np.logical_not(has_spread | (table.get("count", 1) > 1))
    return is_single | np.isnan(table.get(mean, np.nan))


def _header(about: About, start: int, origins: set[str]) -> list[str]:
    assert about.site
    year, month, _ = to_date(start)
    latitude, longitude = about.site.latitude + 90, about.site.longitude + 180
    remarks = [f"Written by spn1-station {__version__}. Times are the starts of minutes."]
    remarks += [f"This file holds {origin} data." for origin in sorted(origins - {"measured", ""})]
    station, surface, topography = (int(about.notes.get(f"bsrn_{n}", 0)) for n in _MANDATORY)
    if lacking := [name for name in _MANDATORY if not int(about.notes.get(f"bsrn_{name}", 0))]:
        remarks.append(f"Not for the archive. Not given: {', '.join(lacking)}.")
        log.warning(
            "This file lacks what BSRN requires, and says so. Give %s.",
            ", ".join(f"--bsrn-{name}" for name in lacking),
        )
    return [
        "*C0001",
        f" {station:2d} {month:2d} {year:4d}  1",
        "".join(f" {quantity:9d}" for quantity in _QUANTITIES),
        "*U0003",
        *remarks,
        "*U0004",
        _UNCHANGED,
        f" {surface or -1:2d} {topography or -1:2d}",
        f"{'XXX':80}",  # address
        f"{'XXX':20} {'XXX':20}",
        f"{'XXX':15} {'XXX':50}",
        f" {latitude:7.3f} {longitude:7.3f} {round(about.site.elevation):4d} XXXXX",
        _UNCHANGED,
        "  -1 -1" * 11,  # horizon
        "*C0100",
    ]


def _radiation(values: list[float]) -> str:
    mean, lowest, highest = (
        round(v) if -999 < v < 9999 else -999 for v in (values[0], *values[2:])
    )
    return f"   {mean:4d} {_tenths(values[1])} {lowest:4d} {highest:4d}"


def _tenths(value: float) -> str:
    return f"{value if -99.9 < value < 999.9 else -99.9:5.1f}"
