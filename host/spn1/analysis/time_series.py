"""Small questions about a table that is all in memory and in time order."""

from collections.abc import Iterator

import numpy as np

from spn1.table import Array, Table, blank, length, take
from spn1_logger.measurement import detectors, quality


def column(table: Table, name: str) -> Array:
    return table[name] if name in table else blank(name, length(table))


def step(table: Table) -> int:
    """The seconds that a row stands for."""
    spans = table["period"] if "period" in table else np.diff(table["time"])
    return max(int(np.median(spans)), 1) if len(spans) else 60


def undisturbed(table: Table) -> Table:
    """Without the rows of a maintenance visit, a doubtful clock or a known shadow."""
    return take(table, table["qc_failed"] & (quality.MARKS | quality.SHADOW) == 0)


def uncalibrated(table: Table) -> Table:
    """With `ghi` and `dhi` as they were before the station's calibration."""
    return table | {name: table.get(f"{name}_uncalibrated", table[name]) for name in ("ghi", "dhi")}


def own_outputs(table: Table) -> Table:
    """With `ghi` and `dhi` as the instrument itself gives them, which is what Wood's limits are
    for: with the maker's corrections, and without the station's calibration."""
    table = uncalibrated(table)
    raw = column(table, "ghi_raw"), column(table, "dhi_raw")
    is_raw = (abs(table["ghi"] - raw[0]) < 0.002) & (abs(table["dhi"] - raw[1]) < 0.002)
    ghi, dhi = np.where(is_raw, detectors.corrected(*raw, np), (table["ghi"], table["dhi"]))
    return table | {"ghi": ghi, "dhi": dhi}


def groups(keys: Array) -> Iterator[tuple[int, slice]]:
    """Each of the sorted keys, with its rows."""
    values, starts = np.unique(keys, return_index=True)
    for key, start, end in zip(values.tolist(), starts, [*starts[1:], len(keys)], strict=False):
        yield key, slice(start, end)


def line(x: Array, y: Array) -> tuple[float, float]:
    """The least-squares slope and intercept, missing if `x` does not vary."""
    if len(x) < 2 or np.ptp(x) == 0:
        return np.nan, np.nan
    offsets = x - x.mean()
    slope = float(offsets @ y / (offsets @ offsets))
    return slope, float(y.mean() - slope * x.mean())


def correlation(x: Array, y: Array) -> float:
    both = np.isfinite(x + y)
    x, y = x[both], y[both]
    return float(np.corrcoef(x, y)[0, 1]) if len(x) > 2 and np.ptp(x) and np.ptp(y) else np.nan


def as_dates(times: Array) -> Array:
    return times.astype("datetime64[s]")
