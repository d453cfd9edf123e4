"""The period of each mean in a file that gives only one time for it, where the step may change."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from spn1.files.reading.daylight import usual_step
from spn1.table import Array, Table, length

_CONTEXT = 16  # rows to either side of a table, which is more than any rule below looks


def with_periods(
    tables: Iterable[Table], label: str, lone: int, on_change: Callable[[int, int, int], None]
) -> Iterator[Table]:
    """Adds `period`. `lone` is that of a file with one row. `on_change` hears the time, the old
    period and the new, wherever the logger's step changes."""
    before, step = np.zeros(0, np.int64), 0
    for table, after in _with_next_times(tables):
        times = np.concatenate([before, table["time"], after])
        own = slice(len(before), len(before) + length(table))
        is_edge = len(before) < _CONTEXT, len(after) < _CONTEXT
        steps, periods = (each[own] for each in _periods(times, label, step, is_edge))
        steps, periods = np.where(steps, steps, lone), np.where(periods, periods, lone)
        earlier = np.append(step or steps[0], steps[:-1])
        for row in np.flatnonzero(~_is_near(steps, earlier)).tolist():
            on_change(int(table["time"][row]), int(earlier[row]), int(steps[row]))
        before, step = times[: own.stop][-_CONTEXT:], int(steps[-1])
        yield table | {"period": periods}


def _with_next_times(tables: Iterable[Table]) -> Iterator[tuple[Table, Array]]:
    waiting: deque[Table] = deque()

    def first() -> tuple[Table, Array]:
        table = waiting.popleft()
        following = [each["time"][:_CONTEXT] for each in waiting]
        return table, np.concatenate([np.zeros(0, np.int64), *following])[:_CONTEXT]

    for table in tables:
        waiting.append(table)
        while sum(map(length, waiting)) - length(waiting[0]) >= _CONTEXT:
            yield first()
    while waiting:
        yield first()


def _is_near(steps: Array, others: Array) -> Array:
    """Stamps that are rounded to the second make a steady step waver."""
    return np.asarray(abs(steps - others) <= np.where(others < 10, 0, np.maximum(others // 50, 2)))


def _periods(
    times: Array, label: str, earlier: int, is_edge: tuple[bool, bool]
) -> tuple[Array, Array]:
    """For each row the logger's step, and its own period, which is less if it was cut short."""
    steps = np.diff(times)
    if not steps.any():
        return np.full(len(times), earlier), np.full(len(times), earlier)
    is_backwards = np.median(steps) < 0
    steps = -steps if is_backwards else steps
    # A row's own interval is the step before it in the file, or the one after.
    looks_back = (label == "end") != is_backwards
    places, values = _steady_steps(steps, earlier, is_edge)
    own = np.arange(len(times)) - looks_back
    if len(places):
        # Across a gap, a row belongs with its neighbour on the side where there is none.
        nearest = np.searchsorted(places, own, "left" if looks_back else "right") - (not looks_back)
        logger = values[np.clip(nearest, 0, len(values) - 1)]
    else:
        logger = np.full(len(times), earlier or int(usual_step(times)))
    step = np.where((own >= 0) & (own < len(steps)), steps[np.clip(own, 0, len(steps) - 1)], 0)
    return logger, np.where((step > 0) & (step < logger) & ~_is_near(step, logger), step, logger)


def _steady_steps(steps: Array, earlier: int, is_edge: tuple[bool, bool]) -> tuple[Array, Array]:
    """The places of the steps that are the logger's own and no gaps, and that step at each."""
    firsts = np.flatnonzero(np.append(True, ~_is_near(steps[1:], steps[:-1])))
    lengths = np.diff(firsts, append=len(steps))
    values = np.rint(np.add.reduceat(steps, firsts) / lengths).astype(np.int64)
    usual = int(usual_step(np.cumsum(np.append(0, steps))))
    values = np.where(_is_near(values, np.full(len(values), usual)), usual, values)
    repeated = values[(lengths >= 2) & (values > 0)]
    if not len(repeated):
        return repeated, repeated
    # Missing rows give small multiples of the true step, and seldom the same one many times over.
    ratio = values / min(repeated.min(), earlier or repeated.min())
    needed = np.select([ratio <= 1, (ratio >= 5) | (ratio % 1 > 0), ratio >= 3], [2, 3, 4], 8)
    for end, is_files_end in zip((0, -1), is_edge, strict=True):
        needed[end] = max(needed[end] // 2, 2) if is_files_end else needed[end]
    is_steady = np.repeat((lengths >= needed) & (values > 0), lengths)
    return np.flatnonzero(is_steady), np.repeat(values, lengths)[is_steady]
