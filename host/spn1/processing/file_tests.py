"""The quality tests that only a logger's file needs: closure, and a value that is stuck."""

from collections.abc import Iterable, Iterator

import numpy as np

from spn1.table import Array, Table, joined, length, take
from spn1_logger.measurement import sun
from spn1_logger.measurement.detectors import DNI_MAX_ZENITH
from spn1_logger.measurement.quality import BIT

STUCK_SECONDS = 900
STUCK_ROWS = 3
STUCK_CHANGE = 3.0  # W/m² by which the sun's own motion should have moved the value
# For each quantity: the least value that counts, and the power of μ that it roughly follows.
_STUCK = {"ghi": (6.0, 1.0), "dhi": (6.0, 0.3), "dni": (20.0, 0.1)}
_MOST_HELD = 100_000  # rows, which is more than a day's at 1 Hz


def with_file_tests(tables: Iterable[Table], has_own_dni: bool) -> Iterator[Table]:
    """For processed tables. A run of equal values at a table's end waits for the next."""
    names = ("ghi", "dhi", "dni") if has_own_dni else ("ghi", "dhi")
    held: Table | None = None
    for table in tables:
        table = joined([held, table]) if held else table
        runs = {name: _run_starts(table, name) for name in names}
        end = _last_break(list(runs.values()), length(table))
        held = take(table, slice(end, None)) if end < length(table) else None
        if end or not held:
            yield _tested(take(table, slice(end)), names)
    if held:
        yield _tested(held, names)


def _last_break(run_starts: list[Array], rows: int) -> int:
    """The last row at which a run starts for every quantity."""
    breaks = np.flatnonzero(np.logical_and.reduce(run_starts))
    return int(breaks[-1]) if rows and rows - breaks[-1] < _MOST_HELD else rows


def _tested(table: Table, names: tuple[str, ...]) -> Table:
    is_stuck = np.logical_or.reduce([_is_stuck(table, name) for name in names])
    can_stick = (table["zenith"] < DNI_MAX_ZENITH) & np.isfinite(table["ghi"])
    can_close, is_open = _closure(table) if "dni" in names else np.zeros((2, length(table)), bool)
    failed = is_stuck * BIT["stuck"] | (can_close & is_open) * BIT["closure"]
    untested = ~(can_stick | is_stuck) * BIT["stuck"] | ~can_close * BIT["closure"]
    return table | {
        "qc_failed": table["qc_failed"] | failed,
        "qc_untested": table["qc_untested"] | untested,
    }


def _run_starts(table: Table, name: str) -> Array:
    """False for a row that repeats the last one's value, with the sun up and light to speak of."""
    values, starts = table[name], np.ones(length(table), bool)
    counts = (values >= _STUCK[name][0]) & (table["zenith"] < DNI_MAX_ZENITH)
    starts[1:] = (values[1:] != values[:-1]) | ~counts[1:] | ~counts[:-1]
    starts[1:] |= np.diff(table["time"]) > 3600
    return starts


def _is_stuck(table: Table, name: str) -> Array:
    firsts = np.flatnonzero(_run_starts(table, name))
    rows = np.diff(firsts, append=length(table))
    seconds = table["time"][firsts + rows - 1] - table["time"][firsts]
    stuck = (rows >= STUCK_ROWS) & (seconds >= STUCK_SECONDS)
    if stuck.any():
        mu = sun.cos_zenith(table["zenith"], np)
        lowest, highest = (each.reduceat(mu, firsts)[stuck] for each in (np.minimum, np.maximum))
        change = table[name][firsts[stuck]] * (1 - (lowest / highest) ** _STUCK[name][1])
        stuck[stuck] = change > STUCK_CHANGE
    return np.repeat(stuck, rows)


def _closure(table: Table) -> tuple[Array, Array]:
    """Where global can be held against diffuse plus direct, and where they differ by more than
    BSRN allows (Long and Dutton)."""
    zenith, period = table["zenith"], table.get("period", 0)
    parts = table["dhi"] + table["dni"] * sun.cos_zenith(zenith, np)
    # Over a longer time, the sun at the middle no longer tells what the beam gave.
    is_short = (period <= 600) | ((period <= 3600) & (zenith < 75))
    testable = (parts > 50) & (zenith < 93) & np.isfinite(table["ghi"]) & is_short
    return testable, abs(table["ghi"] - parts) > np.where(zenith < 75, 0.08, 0.15) * parts
