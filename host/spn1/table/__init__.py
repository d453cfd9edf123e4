"""The form in which rows move between readers, analyses and writers: tables of bounded length.

A table is a dict of equally long arrays. `time` is UTC seconds. If there is a `period`, a row is
the mean over that many seconds from `time`; otherwise it is an instant. `spectrum` and
`spectrum_uncertainty` have a row of wavelengths for each row.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spn1.table import columns
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import Record

Array = NDArray[Any]
Table = dict[str, Array]

BEGINNING, END = -(2**62), 2**62


class Stay(NamedTuple):
    """Where an instrument stood from a time on, until the next stay."""

    start: int
    site: Site


def stay_numbers(stays: Sequence[Stay], times: Array) -> Array:
    """Which stay holds each time. The first also holds all before it."""
    return np.searchsorted([stay.start for stay in stays[1:]], times, "right")


@dataclass(frozen=True)
class About:
    """What a file's header says of its rows. A station that moved has `stays`, and no `site`."""

    site: Site | None = None
    name: str = "SPN1 station"
    wavelengths: Array | None = None
    notes: dict[str, str] = field(default_factory=dict)
    stays: Sequence[Stay] = ()


def length(table: Table) -> int:
    return len(next(iter(table.values())))


def in_column_order(table: Table) -> Table:
    return {name: table[name] for name in columns.UNITS if name in table}


def take(table: Table, rows: Array | slice) -> Table:
    return {name: values[rows] for name, values in table.items()}


def joined(tables: Sequence[Table]) -> Table:
    """One table from several with the same columns."""
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def in_pieces(tables: Iterable[Table], rows: int) -> Iterator[Table]:
    for table in tables:
        for start in range(0, length(table) or 1, rows):
            yield take(table, slice(start, start + rows))


def in_batches(names: Sequence[str], tables: Iterable[Table], rows: int = 8192) -> Iterator[Table]:
    """Small tables joined until they have that many rows. None give one empty table."""
    held, count, has_yielded = [], 0, False
    for table in filter(length, tables):
        held.append(table)
        count += length(table)
        if count >= rows:
            yield joined(held)
            held, count, has_yielded = [], 0, True
    if held or not has_yielded:
        yield joined(held) if held else next(from_rows(names, []))


def by_stay(tables: Iterable[Table], stays: Sequence[Stay]) -> Iterator[tuple[int, Table]]:
    """The tables, cut where the site changes, each with the number of its stay."""
    for table in tables:
        numbers = stay_numbers(stays, middle(table))
        for start, end in pairwise([0, *(np.flatnonzero(np.diff(numbers)) + 1), len(numbers)]):
            yield int(numbers[start]) if end else 0, take(table, slice(start, end))


def between(tables: Iterable[Table], start: int, end: int) -> Iterator[Table]:
    for table in tables:
        inside = (table["time"] >= start) & (table["time"] < end)
        yield table if inside.all() else take(table, inside)


def middle(table: Table) -> Array:
    """The time at which to take the sun."""
    return table["time"] + table["period"] / 2 if "period" in table else table["time"]


def blank(name: str, rows: int) -> Array:
    """A column for rows that lack it."""
    if name in columns.TEXTS:
        return np.full(rows, "")
    return np.zeros(rows, np.int64) if name in (*columns.MASKS, "period") else np.full(rows, np.nan)


def from_rows(
    names: Sequence[str], rows: Iterable[Sequence[Any]], size: int = 8192
) -> Iterator[Table]:
    """Tables from rows, in which None is a missing value. No rows give one empty table."""
    rows = iter(rows)
    batch = list(islice(rows, size))
    while True:
        by_column = zip(*batch, strict=True) if batch else [()] * len(names)
        yield {n: np.array(values, _dtype(n)) for n, values in zip(names, by_column, strict=True)}
        if not (batch := list(islice(rows, size))):
            return


def from_records(names: Sequence[str], records: Iterable[Record]) -> Iterator[Table]:
    return from_rows(names, ([record[name] for name in names] for record in records))


def _dtype(name: str) -> type:
    if name in columns.TEXTS:
        return np.str_
    return np.int64 if name in ("time", "period", *columns.MASKS) else np.float64
