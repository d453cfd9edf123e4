"""A station's light, read a day at a time so that months of it fit in the daemon's memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spn1.analysis import time_series
from spn1.journal import maintenance
from spn1.journal.maintenance import Visit
from spn1.table import Array, Table, length, middle, take
from spn1_logger.dates import DAY
from spn1_logger.measurement import quality
from spn1_logger.measurement.settings import Site
from spn1_logger.measurement.sun import solar_midnight

COLUMNS = ("time", "ghi", "dhi", "temp_air", "relative_humidity", "qc_failed")
RECENT = 183 * DAY  # of a station's past: the sun moves enough in it to show a tilt to the north
LONGEST_STEP = 600  # seconds; a longer mean hides twilight, and a mast's shadow
_BEYOND_BELIEF = 3000  # in any of the columns' units: a logger's fill value
# BSRN's limits are not among these: a wrong clock or a tilt fails them, and is what we look for.
# Nor is `clock`: twilight can tell whether a time that is in doubt is right.
_UNSOUND = sum(
    quality.BIT[name]
    for name in ("maintenance", "units", "uncorrected", "detector_dead", "detector_stuck")
)


class Rows(NamedTuple):
    """Evenly spaced rows, NaN where there is no sound reading. `time` is the middle of each."""

    time: Array
    ghi: Array
    dhi: Array
    temp_air: Array
    relative_humidity: Array


@dataclass(frozen=True)
class Series:
    site: Site
    start: int
    end: int
    step: int  # seconds between rows
    read: Callable[[int, int], Table]  # the rows of a span, in time order
    visits: Sequence[Visit] = ()

    def days(self) -> range:
        """The mean solar midnights at which its days start."""
        if self.step > LONGEST_STEP or self.start >= self.end:
            return range(0)
        return range(solar_midnight(self.start, self.site.longitude), self.end, DAY)

    def times_of(self, task: str) -> list[int]:
        """When the logged visits with that task ended."""
        ends = {visit.end for visit in self.visits if task in visit.tasks}
        return sorted(end for end in ends if self.start < end < self.end)

    @cached_property
    def cleanings(self) -> list[int]:
        return self.times_of("cleaning")

    def rows(self, start: int, end: int) -> Rows:
        table = self.read(max(start, self.start), min(end, self.end))
        visits = [visit for visit in self.visits if visit.start < end and start < visit.end]
        failed = table["qc_failed"] | maintenance.marks(visits, table["time"], self.step)
        table = take(table, failed & _UNSOUND == 0)
        middles, count = middle(table), (end - start) // self.step
        first = start + ((middles[0] - start) % self.step if length(table) else 0)
        places = np.rint((middles - first) / self.step).astype(int)
        inside = places < count
        times = first + self.step * np.arange(count, dtype=float)
        times[places[inside]] = middles[inside]
        values = np.full((len(Rows._fields) - 1, count), np.nan)
        for row, name in zip(values, Rows._fields[1:], strict=True):
            row[places[inside]] = time_series.column(table, name)[inside]
        values[abs(values) > _BEYOND_BELIEF] = np.nan
        return Rows(times, *values)


def step_of(table: Table) -> int:
    # A station that polls every five minutes has rows of a minute, five minutes apart.
    return max(time_series.step(table), time_series.step({"time": table["time"]}))


def series_of(table: Table, site: Site, visits: Sequence[Visit] = ()) -> Series:
    """From rows that are all in memory and in time order."""
    times, step = table["time"], step_of(table)
    needed = {name: table[name] for name in (*COLUMNS, "period") if name in table}
    start, end = (int(times[0]), int(times[-1]) + step) if len(times) else (0, 0)

    def read(first: int, last: int) -> Table:
        return take(needed, slice(*np.searchsorted(times, (first, last))))

    return Series(site, start, end, step, read, visits)
