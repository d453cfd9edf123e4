"""Irradiance and the detectors' tests for tables of replies, from the journal or a capture."""

from collections.abc import Iterable, Iterator

import numpy as np

from spn1.table import Array, Table, blank, columns, length
from spn1_logger.measurement import quality
from spn1_logger.measurement.detector_checks import STUCK_SECONDS, STUCK_SKY_CHANGE
from spn1_logger.measurement.sample import irradiances


def from_replies(tables: Iterable[Table], corrections: bool) -> Iterator[Table]:
    """Does for captured replies what the daemon does for live ones."""
    watch = StuckColumns()
    for table in tables:
        flags = watch.check(table)
        yield from_detectors(
            table | {"qc_failed": flags.failed, "qc_untested": flags.untested}, corrections
        )


def from_detectors(table: Table, corrections: bool) -> Table:
    """`ghi_raw`, `dhi_raw`, `ghi` and `dhi` from the instrument's own `ghi` and `dhi` and its
    detectors, in W/m². Their tests join the table's flags."""
    values, flags = _detectors(table), quality.Flags()
    extremes = values.max(axis=0), values.min(axis=0)
    found = irradiances(table["ghi"], table["dhi"], *extremes, corrections, flags, np)
    return table | {
        **dict(zip(("ghi_raw", "dhi_raw", "ghi", "dhi"), found, strict=True)),
        "qc_failed": table["qc_failed"] | flags.failed,
        "qc_untested": table["qc_untested"] & flags.untested,
    }


def _detectors(table: Table) -> Array:
    """A row for each detector."""
    rows = length(table)
    return np.stack(
        [table[name] if name in table else blank(name, rows) for name in columns.DETECTORS]
    )


class StuckColumns:
    """The twin of the logger's `StuckWatch`, for one table after another.

    Its state is a column that stands before a table's own, with a row for each detector.
    """

    def __init__(self) -> None:
        shape = (len(columns.DETECTORS), 1)
        self._held: Array = np.full(shape, np.nan)
        self._since: Array = np.zeros(shape, np.int64)
        self._sky_then: Array = np.zeros(shape)
        self._sky_changed = np.zeros(shape, bool)
        self._has_moved = np.zeros(shape, bool)

    def check(self, table: Table) -> quality.Flags:
        values = _detectors(table)
        has_detectors = ~np.isnan(values.sum(axis=0))
        testable, stuck = np.zeros((2, len(has_detectors)), bool)
        if has_detectors.any():
            rows = slice(None) if has_detectors.all() else has_detectors
            testable[rows], stuck[rows] = self._follow(table["time"][rows], values[:, rows])
        flags = quality.Flags()
        flags.add("detector_stuck", testable, stuck)
        return flags

    def pass_over(self, table: Table) -> None:
        """As `check` with no result. Once a detector changes, its past no longer matters."""
        tail = {name: values[-64:] for name, values in table.items()}
        values = _detectors(tail)
        all_change = (np.abs(np.diff(values)) > 0).any(axis=1).all()
        self.check(tail if all_change else table)

    def _follow(self, times: Array, values: Array) -> tuple[Array, Array]:
        lowest, second = values[0], np.full(len(times), np.inf)
        for detector in values[1:]:
            second = np.minimum(second, np.maximum(lowest, detector))
            lowest = np.minimum(lowest, detector)
        sky = np.where(values == lowest, second, lowest)  # as the other six see it
        before = np.hstack([self._held, values[:, :-1]])
        changed = values != before

        # Places in the flattened arrays that have the state's column in front.
        places = np.arange(values.size + len(values), dtype=np.int32).reshape(len(values), -1)
        state, own = places[:, :1], places[:, 1:]
        last_change = np.maximum.accumulate(np.where(changed, own, state), axis=1)
        since = np.hstack([self._since, np.broadcast_to(times, values.shape)]).take(last_change)
        sky_then = np.hstack([self._sky_then, sky]).take(last_change)
        swings = np.where(
            abs(sky - sky_then) >= STUCK_SKY_CHANGE, own, np.where(self._sky_changed, state, -1)
        )
        sky_changed = np.maximum.accumulate(swings, axis=1) >= last_change
        has_moved = self._has_moved | np.logical_or.accumulate(changed & (before == before), axis=1)

        self._held, self._since, self._sky_then, self._sky_changed, self._has_moved = (
            each[:, -1:].copy() for each in (values, since, sky_then, sky_changed, has_moved)
        )
        still = times - since >= STUCK_SECONDS
        stuck = (still & sky_changed).any(axis=0)
        return stuck | (has_moved & ~still).all(axis=0), stuck
