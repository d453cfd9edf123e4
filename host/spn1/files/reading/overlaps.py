"""Makes one series of files that overlap in time, as a logger's downloads do."""

import logging
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from spn1.errors import counted
from spn1.table import END, Array, Table, joined, length, take
from spn1_logger.dates import iso_time

log = logging.getLogger(__name__)

REMEMBERED = 4_000_000  # rows: 46 days at 1 Hz
MOST_OPEN = 16  # files; further ones that overlap them wait, and so come out of order


def merged(streams: Sequence[tuple[float, Iterator[Table]]]) -> Iterator[Table]:
    """The rows of streams in the order of time. Each comes with a time before which it has no row,
    and they are in that order. Rows that overlap no other stream keep their own order."""
    waiting = deque(streams)
    heads: list[tuple[Table, Iterator[Table]]] = []
    while waiting or heads:
        horizon = min((table["time"].max() for table, _ in heads), default=END)
        if waiting and len(heads) < MOST_OPEN and waiting[0][0] <= horizon:
            heads += _next_of(waiting.popleft()[1])
            continue
        ready, rest = [], []
        for table, stream in heads:
            is_due = table["time"] <= horizon
            if is_due.any():
                ready.append(table if is_due.all() else take(table, is_due))
            rest += _next_of(stream) if is_due.all() else [(take(table, ~is_due), stream)]
        heads = rest
        if len(ready) > 1:
            table = joined(ready)
            ready = [take(table, np.argsort(table["time"], kind="stable"))]
        yield ready[0]


def _next_of(stream: Iterator[Table]) -> list[tuple[Table, Iterator[Table]]]:
    table = next(stream, None)
    return [] if table is None else [(table, stream)]


def without_copies(tables: Iterable[Table], compared: Collection[str]) -> Iterator[Table]:
    """Leaves out each row that an earlier one equals in time and in the `compared` columns. One
    that only shares its time is kept. Both kinds are reported."""
    earlier: deque[tuple[Array, Array]] = deque()  # each table's times in order, and fingerprints
    copies, differing = _Tally(), _Tally()
    for table in tables:
        times, prints = table["time"], _fingerprints(table, ["time", *compared])
        is_rising = (np.diff(times) > 0).all()
        low, high = times.min(), times.max()
        spans = [slice(*np.searchsorted(known, [low, high + 1])) for known, _ in earlier]
        near = [(t[s], p[s]) for (t, p), s in zip(earlier, spans, strict=True) if s.stop > s.start]
        if near or not is_rising:
            is_copy = _has_come(prints, [each for _, each in near])
            copies.add(times[is_copy])
            differing.add(times[_has_come(times, [each for each, _ in near]) & ~is_copy])
            table, times, prints = take(table, ~is_copy), times[~is_copy], prints[~is_copy]
        if length(table):
            order = slice(None) if is_rising else np.argsort(times, kind="stable")
            _remember(earlier, times[order], prints[order])
            yield table
    if copies.count:
        log.warning("Rows overlap. Left out %s, for repeating earlier ones exactly.", copies)
    if differing.count:
        log.warning(
            "Rows overlap. Found %s with the time of an earlier row but other values. Both are "
            "kept, and means and sums take the earlier.",
            differing,
        )


def _remember(earlier: deque[tuple[Array, Array]], times: Array, prints: Array) -> None:
    # Small tables that follow each other are joined, so that many files stay quick to search.
    if earlier and len(earlier[-1][0]) < 50_000 and earlier[-1][0][-1] <= times[0]:
        known, known_prints = earlier.pop()
        times, prints = np.append(known, times), np.append(known_prints, prints)
    earlier.append((times, prints))
    while sum(len(known) for known, _ in earlier) > REMEMBERED:
        earlier.popleft()


class _Tally:
    def __init__(self) -> None:
        self.count, self._first, self._last = 0, END, -END

    def add(self, times: Array) -> None:
        self.count += len(times)
        self._first = int(times.min(initial=self._first))
        self._last = int(times.max(initial=self._last))

    def __str__(self) -> str:
        first, last = iso_time(self._first), iso_time(self._last)
        span = f"at {first}" if first == last else f"from {first} to {last}"
        return f"{counted(self.count, 'row')} {span}"


def _has_come(values: Array, known: Sequence[Array]) -> Array:
    """For each value, whether it is known or stands earlier in the array."""
    found = np.ones(len(values), bool)
    found[np.unique(values, return_index=True)[1]] = False
    return found | np.isin(values, np.concatenate(known)) if known else found


def _fingerprints(table: Table, names: Sequence[str]) -> Array:
    """A hash of each row's numbers, to the digits that two programs would both write."""
    prints = np.zeros(length(table), np.uint64)
    for name in (name for name in names if table[name].dtype.kind != "U"):
        values = table[name] if table[name].ndim == 1 else table[name].sum(axis=1)
        if values.dtype.kind == "f":
            values = np.where(abs(values) < 1e15, np.rint(1000 * values), -(2.0**62))
        prints = (prints ^ (prints >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        prints += values.astype(np.int64).view(np.uint64)
    return prints
