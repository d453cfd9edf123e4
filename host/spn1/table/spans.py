"""Sets of seconds, as arrays with a row of start and end for each span. An end is not included."""

from collections.abc import Iterable

import numpy as np

from spn1.table import BEGINNING, END, Array

NONE = np.zeros((0, 2), np.int64)


def covered_by(times: Array, seconds: int) -> Array:
    """The spans that rows stand for, if each stands for `seconds` from its time on."""
    return union([np.column_stack([times, times + seconds])])


def union(sets: Iterable[Array]) -> Array:
    """In order, and with spans that touch made one."""
    spans = np.concatenate([NONE, *sets])
    spans = spans[spans[:, 0] < spans[:, 1]]
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reach = np.maximum.accumulate(spans[:, 1])
    firsts = np.flatnonzero(np.append(True, spans[1:, 0] > reach[:-1]))
    return np.column_stack([spans[firsts, 0], reach[np.append(firsts[1:], len(spans)) - 1]])


def outside(spans: Array, start: int = BEGINNING, end: int = END) -> Array:
    """What a union leaves of the time from `start` up to `end`."""
    edges = np.concatenate([[start], spans.clip(start, end).ravel(), [end]])
    return union([edges.reshape(-1, 2)])


def common(first: Array, second: Array) -> Array:
    """The seconds that are in both unions."""
    return outside(union([outside(first), outside(second)]))


def seconds_in(spans: Array) -> int:
    return int((spans[:, 1] - spans[:, 0]).sum())
