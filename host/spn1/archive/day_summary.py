"""A day in about a kilobyte: its sums, and its course in steps of ten minutes.

The dashboard draws a year from 365 of these, where it would otherwise read half a million minutes.
"""

import struct
from typing import NamedTuple

import numpy as np

from spn1.processing.coverage import counted_seconds
from spn1.processing.days import daily_sums, light_at_night
from spn1.processing.irradiance import dni_for_means
from spn1.processing.solar_position import Where
from spn1.table import Array, Table, columns, length
from spn1.table.calendar import Calendar
from spn1_logger.dates import DAY
from spn1_logger.measurement.averaging import IRRADIANCES
from spn1_logger.scalar import Record

STEP = 600  # seconds
MISSING = -32768  # in a course, where readings stand for less than half of the step

_NUMBERS = columns.DAYS[1:-1]  # all but the time and the origin
_ORIGINS = ("", *columns.TEXTS["origin"])
_HEAD = struct.Struct(f"<{len(_NUMBERS) + 1}dH")
_COURSE = np.dtype("<i2")


class DaySummary(NamedTuple):
    sums: Record  # `columns.DAYS` without the time
    courses: dict[str, Array]  # of `ghi`, `dhi` and `dni`: the mean of each step, in whole W/m²
    at_night: float  # kWh/m² of global that the sums leave out, as by a wrong site or clock

    def packed(self) -> bytes:
        numbers = (self.sums[name] for name in _NUMBERS)
        head = _HEAD.pack(*numbers, self.at_night, _ORIGINS.index(self.sums["origin"]))
        return head + b"".join(self.courses[name].tobytes() for name in IRRADIANCES)


def unpacked(packed: bytes) -> DaySummary:
    *numbers, at_night, origin = _HEAD.unpack_from(packed)
    courses = np.frombuffer(packed, _COURSE, offset=_HEAD.size).reshape(len(IRRADIANCES), -1)
    sums = dict(zip(_NUMBERS, numbers, strict=True)) | {"origin": _ORIGINS[origin]}
    return DaySummary(sums, dict(zip(IRRADIANCES, courses, strict=True)), at_night)


def day_span(calendar: Calendar, date: int) -> tuple[int, int]:
    """The start and the end of a date's day."""
    start, end = calendar.starts(np.array([date, date + DAY])).tolist()
    return start, end


def summarised(rows: Table, calendar: Calendar, date: int, where: Where) -> DaySummary | None:
    """Of the processed rows of one day, which are in order. None if there are none."""
    if not length(rows):
        return None
    sums = daily_sums(rows, calendar, where)
    start, end = day_span(calendar, date)
    edges = np.arange(start, end + STEP, STEP)
    light = rows | {"dni": dni_for_means(rows, where)}
    return DaySummary(
        {name: sums[name][0].item() for name in columns.DAYS[1:]},
        {name: _course(light, name, edges) for name in IRRADIANCES},
        light_at_night(rows, where),
    )


def _course(rows: Table, name: str, edges: Array) -> Array:
    """The means between the edges. A row that is longer than a step fills each that it covers."""
    starts, seconds = rows["time"], counted_seconds(rows)
    lengths = np.maximum(rows.get("period", 0), seconds)
    ends = np.minimum(starts + lengths, np.append(starts[1:], np.inf))
    weights = np.isfinite(rows[name]) * seconds / np.maximum(lengths, 1) * (ends - starts)
    corners = np.column_stack([starts, ends]).ravel()

    def by_step(amounts: Array) -> Array:
        """Each row's amount is spread evenly over its time, so the running sum is linear there."""
        after = np.cumsum(amounts)
        running = np.column_stack([np.append(0, after[:-1]), after]).ravel()
        return np.asarray(np.diff(np.interp(edges, corners, running)))

    covered = by_step(weights)
    # The bound keeps one absurd value from swamping the running sum.
    values = np.nan_to_num(rows[name]).clip(MISSING + 1, -MISSING - 1)
    means = by_step(values * weights) / np.maximum(covered, 1)
    course: Array = np.where(covered >= STEP / 2, means.round(), MISSING).astype(_COURSE)
    return course
