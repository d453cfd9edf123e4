"""The sun for the rows of a table: at the middle of each, and in steps over a long one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spn1.table import Array, Stay, Table, in_column_order, middle, stay_numbers
from spn1_logger.measurement import sun
from spn1_logger.measurement.settings import Site

Where = Site | Sequence[Stay]

PIECE = 8192  # rows, so that the formulas' many temporary arrays stay in the processor's cache
LONGEST_STEP = 300  # seconds, in which the sun moves by about a degree


def sun_position(table: Table, where: Where) -> tuple[Array, Array, Array]:
    """Zenith and azimuth in degrees, and the distance factor, at the middle of each row."""
    times = middle(table)
    result = np.empty((3, len(times)))
    if isinstance(where, Site):
        for start in range(0, len(times), PIECE):
            rows = slice(start, start + PIECE)
            result[:, rows] = sun.position(times[rows], where.latitude, where.longitude, np)
    else:
        numbers = stay_numbers(where, times)
        for number in np.flatnonzero(np.bincount(numbers)).tolist():  # see `table.arrays`
            own = numbers == number
            result[:, own] = sun_position({"time": times[own]}, where[number].site)
    return result[0], result[1], result[2]


def distance_factor(table: Table) -> Array:
    """(1 AU / the sun's distance)², which is the same at every site."""
    return sun_position(table, Site(0, 0))[2]


def with_sun(table: Table, where: Where) -> Table:
    zenith, azimuth, _ = sun_position(table, where)
    return in_column_order(table | {"zenith": zenith, "azimuth": azimuth})


def has_long_rows(table: Table, longest: int = LONGEST_STEP) -> bool:
    """Whether the sun at the middle is too little to know of some row."""
    return "period" in table and bool((table["period"] > longest).any())


class Steps(NamedTuple):
    """A table's rows, each cut into equal steps. A short one is one step."""

    row: Array  # to which each step belongs
    firsts: Array  # each row's first step
    time: Array
    period: Array
    zenith: Array
    azimuth: Array
    distance_factor: Array

    def mean(self, values: Array) -> Array:
        """By row, of values with the steps on their first axis."""
        counts = np.diff(self.firsts, append=len(self.row))
        return np.asarray((np.add.reduceat(values, self.firsts).T / counts).T, values.dtype)

    def highest_sun(self) -> Array:
        """Each row's least zenith."""
        return np.minimum.reduceat(self.zenith, self.firsts)


def steps_of(table: Table, where: Where, longest: int = LONGEST_STEP) -> Steps:
    counts = np.maximum(-(-table["period"] // longest), 1)
    row, firsts = np.repeat(np.arange(len(counts)), counts), np.cumsum(counts) - counts
    number, period = np.arange(len(row)) - firsts[row], table["period"][row]
    start, end = (table["time"][row] + period * n // counts[row] for n in (number, number + 1))
    position = sun_position({"time": start, "period": end - start}, where)
    return Steps(row, firsts, start, end - start, *position)


def highest_sun(table: Table, where: Where) -> Array:
    """The least zenith within each row of a table that has `zenith`."""
    return steps_of(table, where).highest_sun() if has_long_rows(table) else table["zenith"]
