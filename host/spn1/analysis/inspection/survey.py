"""The span, step and gaps of a record, and its sunniest day, in one pass."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spn1.table import Array, Table, joined, length, middle, take
from spn1_logger.dates import DAY

FIRST_ROWS = 5
BINS = 72  # of a day, twenty minutes each
_LONGEST_GAPS = 3


@dataclass(frozen=True)
class Survey:
    first_rows: Table
    rows: int
    missing: dict[str, int]  # rows without a value, by quantity
    start: int
    end: int  # of the last row's period
    step: int  # the commonest, or 0 for one row
    gaps: int
    gap_seconds: int
    longest_gaps: list[
        tuple[int, int]
    ]  # the time of each one's first missing row, and of the next row
    day_start: int
    day: Table  # `ghi` and `dhi` as means in each of the BINS, NaN where there is no row


def survey(tables: Iterable[Table], longitude: float) -> Survey:
    """Days run from mean solar midnight at the longitude."""
    first: Table = {}
    missing, steps = Counter[str](), Counter[int]()
    long_steps, sums = [], dict[int, Array]()
    rows, start, end, last = 0, np.inf, -np.inf, None
    midnight = -round(longitude / 15) * 3600
    for table in tables:
        times = table["time"]
        first = take(joined([first, table]) if first else table, slice(FIRST_ROWS))
        rows += len(times)
        missing.update({n: int(np.isnan(v).sum()) for n, v in table.items() if v.dtype.kind == "f"})
        start, end = min(start, times.min()), max(end, (times + table.get("period", 0)).max())
        around = times if last is None else np.append(last, times)
        steps.update(dict(zip(*_counts(abs(np.diff(around))), strict=True)))
        long_steps.append(_uneven_steps(around))
        last = times[-1]
        _add_to_days(sums, table, midnight)
    del steps[0]
    step = steps.most_common(1)[0][0] if steps else 0
    spans = np.concatenate(long_steps)
    lengths = spans[:, 1] - spans[:, 0]
    spans = spans[lengths > 1.5 * np.maximum(spans[:, 2], 1)]
    spans = spans[np.argsort(spans[:, 0] - spans[:, 1], kind="stable")]
    day = max(sums, key=lambda day: np.nansum(_means(sums[day])[0]))
    return Survey(
        *(first, rows, dict(missing), int(start), int(end), step),
        gaps=len(spans),
        gap_seconds=int((spans[:, 1] - spans[:, 0] - spans[:, 2]).sum()),
        longest_gaps=[(int(a + pace), int(b)) for a, b, pace in spans[:_LONGEST_GAPS]],
        day_start=day * DAY + midnight,
        day=dict(zip(("ghi", "dhi"), _means(sums[day]), strict=True)),
    )


def _counts(values: Array) -> tuple[list[int], list[int]]:
    distinct, counts = np.unique(values, return_counts=True)
    return distinct.tolist(), counts.tolist()


def _uneven_steps(times: Array) -> Array:
    """The two ends of each step that is longer than those around it, and the step there."""
    steps = abs(np.diff(times))
    if len(steps) < 2:
        return np.zeros((0, 3), np.int64)
    # A step that goes on for a while is the logger's new pace, and no gap.
    around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 2, "reflect"), 5)
    places = np.flatnonzero((steps > around[:, 1]) | (steps > around[:, 3]))
    pace = np.maximum(around[places, :2].min(axis=1), around[places, 3:].min(axis=1))
    ends = np.sort([times[places], times[places + 1]], axis=0)
    return np.column_stack([*ends, pace])


def _add_to_days(sums: dict[int, Array], table: Table, midnight: int) -> None:
    """For each day: by bin, the sums of GHI and DHI, and how many values each has."""
    day, second = np.divmod(middle(table).astype(np.int64) - midnight, DAY)
    days, which = np.unique(day, return_inverse=True)
    place = which * BINS + second * BINS // DAY
    light = [table.get(name, np.full(length(table), np.nan)) for name in ("ghi", "dhi")]
    parts = [*map(np.nan_to_num, light), *map(np.isfinite, light)]
    found = np.array([np.bincount(place, each, len(days) * BINS) for each in parts])
    for number, each in enumerate(days.tolist()):
        sums[each] = sums.get(each, 0) + found[:, number * BINS : (number + 1) * BINS]


def _means(sums: Array) -> Array:
    return np.asarray(sums[:2] / np.where(sums[2:], sums[2:], np.nan))
