"""Rows whose time has come before, as where two downloads overlap."""

import logging
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from spn1.errors import counted
from spn1.table import Array, Table, length, take

log = logging.getLogger(__name__)

REMEMBERED = 4_000_000  # times: 46 days at 1 Hz


def without_repeats(tables: Iterable[Table]) -> Iterator[Table]:
    """The first row of each time, since a mean would count the others twice."""
    earlier: deque[Array] = deque()  # each table's times, in order
    repeats = 0
    for table in tables:
        times = table["time"]
        is_new = np.ones(len(times), bool)
        if (np.diff(times) <= 0).any():
            is_new[:] = False
            times, firsts = np.unique(times, return_index=True)
            is_new[firsts] = True
        for known in earlier if len(times) else ():
            if known[0] <= times[-1] and times[0] <= known[-1]:
                is_new &= ~np.isin(table["time"], known)
        if len(times):
            earlier.append(times)
        while sum(map(len, earlier)) > REMEMBERED:
            earlier.popleft()
        repeats += length(table) - int(is_new.sum())
        yield table if is_new.all() else take(table, is_new)
    if repeats:
        log.warning("The means leave out %s whose time has come before.", counted(repeats, "row"))
