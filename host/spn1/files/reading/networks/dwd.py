"""The 10-minute and hourly solar files of the Deutscher Wetterdienst's Climate Data Center."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from spn1.files.reading.sheet import Block, Cells, RowWarnings, Sheet, Statistic
from spn1.table import Array

# The names of the global and the diffuse sum, and the seconds that they are summed over.
_PRODUCTS = (
    ("GS_10", "DS_10", 600),
    ("FG_LBERG", "FD_LBERG", 3600),
    ("GLOBAL_KW_J", "DIFFUS_HIMMEL_KW_J", 3600),  # the hourly files' former names
)
_STAMP = re.compile(r"\s*(\d{4})(\d\d)(\d\d)(\d\d):?(\d\d)\s*")
# Before it, the 10-minute files are in Central European Time.
_START_OF_UTC = np.datetime64("2000-01-01")


def as_dwd(sheet: Sheet) -> Sheet | None:
    """The sheet with DWD's columns, units and times, or None if its names are not DWD's."""
    places = {name.upper(): index for index, name in enumerate(sheet.names)}
    product = next((product for product in _PRODUCTS if product[0] in places), None)
    if "MESS_DATUM" not in places or not product:
        return None
    total, diffuse, period = product
    # The hours are those of true solar time (MESS_DATUM_WOZ), and MESS_DATUM is their end in UTC.
    time = places["MESS_DATUM"]
    sums = {role: places[n] for role, n in (("ghi", total), ("dhi", diffuse)) if n in places}

    def column(block: Block, index: int) -> Cells:
        cells = block.column(index)
        if index != time:
            return cells
        times = np.array([_moment(str(cell)) for cell in cells], "datetime64[s]")
        return _in_utc(times) if period == 600 else times

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        for block in sheet.blocks(row_warnings):
            yield replace(block, column=partial(column, block))

    is_sum = [index in sums.values() for index in range(len(sheet.names))]
    return replace(
        sheet,
        kind="DWD",
        blocks=blocks,
        units=["J/cm2" if summed else "" for summed in is_sum],
        statistics=[Statistic.TOTAL if summed else Statistic.UNKNOWN for summed in is_sum],
        roles={"time": time, **sums},
        zone="UTC",
        label="end",
        period=period,
    )


def _moment(cell: str) -> np.datetime64:
    found = _STAMP.fullmatch(cell)
    try:
        return np.datetime64("{}-{}-{}T{}:{}".format(*found.groups()) if found else "NaT", "s")
    except ValueError:
        return np.datetime64("NaT", "s")


def _in_utc(times: Array) -> Array:
    return np.where(times < _START_OF_UTC, times - np.timedelta64(1, "h"), times)
