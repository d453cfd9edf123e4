"""The time that each row stands for, which is its weight in every mean and sum."""

from collections.abc import Iterable, Iterator

import numpy as np

from spn1.table import Array, Table, length

_STEADY = 16  # equal steps in a row, which missing rows hardly ever bring about
_LONE_ROW = 60  # seconds, for want of any step


def with_seconds(tables: Iterable[Table]) -> Iterator[Table]:
    """Adds `seconds` where it is missing: a mean's period, or the logger's step for an instant.

    The time up to the next row would not do, since a gap would then count as covered.
    """
    step = None
    for table in tables:
        seconds = table.get("seconds", np.full(length(table), np.nan))
        if "period" in table:
            seconds = np.where(np.isnan(seconds) & (table["period"] > 0), table["period"], seconds)
        if np.isnan(seconds).any():
            steps = _steps(table["time"], step)
            seconds, step = np.where(np.isnan(seconds), steps, seconds), steps[-1]
        yield table | {"seconds": seconds}


def _steps(times: Array, earlier: int | None) -> Array:
    """For each row the last steady step, so that a change of the logger's pace is followed."""
    steps = np.diff(times)
    if (steps < 0).any():
        order = np.argsort(times, kind="stable")
        return _steps(times[order], earlier)[np.argsort(order)]
    if not steps.any():
        return np.full(len(times), earlier or _LONE_ROW)
    firsts = np.flatnonzero(np.append(True, steps[1:] != steps[:-1]))
    firsts = firsts[(np.diff(firsts, append=len(steps)) >= _STEADY) & (steps[firsts] > 0)]
    if not earlier or (len(steps) < _STEADY and (steps == steps[0]).all()):
        usual = np.quantile(steps[steps > 0], 0.25, method="lower")
        earlier = int(steps[firsts[0]] if len(firsts) else usual)
    known = np.append(earlier, steps[firsts])
    return known[np.searchsorted(firsts, np.arange(len(times)), "right")]


def counted_seconds(table: Table) -> Array:
    """The time for which a row's value counts in a sum. A minute's mean counts for all of its
    minute, so that a lost reading here and there costs no energy."""
    seconds = next(with_seconds([table]))["seconds"]
    return np.maximum(seconds, np.minimum(table["period"], 60)) if "period" in table else seconds
