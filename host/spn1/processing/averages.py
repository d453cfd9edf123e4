"""Rows into means over longer intervals. Means of means give the same as means of the rows."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from spn1.errors import Spn1Error
from spn1.table import BEGINNING, Array, Table, columns, joined, length, middle, take
from spn1_logger.dates import DAY, iso_time
from spn1_logger.measurement.averaging import IRRADIANCES

HELD_BACK = 50_000  # intervals that stay open for rows that come out of order
_SUMS = ("count", "seconds", "sunshine_seconds")
_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": DAY}
_COMBINATIONS: dict[str, np.ufunc] = {
    "failed": np.bitwise_or,
    "untested": np.bitwise_and,
    "min": np.fmin,
    "max": np.fmax,
}
_WEIGHT = "weight of "


def parse_period(text: str, option: str = "--average") -> int:
    found = re.fullmatch(r"(\d{1,6}) ?([a-z]*)", text.strip().lower())
    seconds = int(found[1]) * _UNITS.get(found[2], 0) if found else 0
    if not seconds or DAY % seconds:
        raise Spn1Error(
            f"{option} must divide a day, such as 10s, 1min, 1h or 1d, not {text[:40]!r}."
        )
    return seconds


def averaged(tables: Iterable[Table], period: int) -> Iterator[Table]:
    """Intervals start on multiples of `period` in UTC. One without a row is left out."""
    held, done = None, BEGINNING
    for table in tables:
        parts = _as_intervals(table, period)
        if length(parts) and parts["time"].min() <= done:
            raise Spn1Error(
                "To average, rows must be roughly in time order, and "
                f"{iso_time(parts['time'].min())} "
                "comes long after later ones. Sort the file, or leave out files that overlap."
            )
        parts = _merged(parts)
        held = (
            _merged(joined([held, parts]))
            if held and _overlap(held, parts)
            else _added(held, parts)
        )
        if length(held) > 2 * HELD_BACK:
            ready, held = take(held, slice(-HELD_BACK)), take(held, slice(-HELD_BACK, None))
            done = ready["time"][-1]
            yield _finished(ready, period)
    if held:
        yield _finished(held, period)


def summed(table: Table, period: int) -> Table:
    """Rows as intervals of `period` seconds, in a form that `finished` can join with others."""
    return _merged(_as_intervals(table, period))


def finished(sums: Sequence[Table], period: int) -> Table:
    """The means from several results of `summed`, which may share intervals."""
    return _finished(_merged(joined(sums)), period)


def _overlap(held: Table, parts: Table) -> bool:
    return bool(length(held) and length(parts) and parts["time"][0] < held["time"][-1])


def _added(held: Table | None, parts: Table) -> Table:
    """The usual case, in which only the last interval can go on."""
    if not held:
        return parts
    return joined([take(held, slice(-1)), _merged(joined([take(held, slice(-1, None)), parts]))])


def _as_intervals(table: Table, period: int) -> Table:
    """Each row as an interval of its own, with the weight that each of its values carries."""
    rows = length(table)
    if "period" in table and (longer := table["period"] > period).any():
        raise Spn1Error(
            f"Rows of {table['period'][longer][0]} s cannot be averaged over {period} s."
        )
    count = np.nan_to_num(table["count"], nan=1) if "count" in table else np.ones(rows)
    parts = {"time": (middle(table) // period * period).astype(np.int64)}
    for name, values in table.items():
        if name not in ("time", "period", "zenith", "azimuth"):
            parts[name] = values
            if values.dtype.kind == "f" and name not in _SUMS and not _is_spread(name):
                parts[_WEIGHT + name] = count * np.isfinite(
                    values if values.ndim == 1 else values[:, 0]
                )
    for name in IRRADIANCES:
        if name in table and name + "_std" not in table:
            parts |= {
                name + "_min": table[name],
                name + "_max": table[name],
                name + "_std": 0 * table[name],
            }
    return parts | {"count": count}


def _is_spread(name: str) -> bool:
    return name.endswith(("_min", "_max", "_std"))


def _merged(parts: Table) -> Table:
    if not length(parts):
        return parts
    if (np.diff(parts["time"]) < 0).any():
        parts = take(parts, np.argsort(parts["time"], kind="stable"))
    times, starts, which = np.unique(parts["time"], return_index=True, return_inverse=True)
    merged = {"time": times}

    def mean(values: Array, weight: Array) -> Array:
        with np.errstate(invalid="ignore"):
            weighted = np.where(weight > 0, values.T * weight, 0).T
            return (np.add.reduceat(weighted, starts).T / np.add.reduceat(weight, starts)).T

    for name, values in parts.items():
        if name in columns.TEXTS:  # the last in each list is the weakest claim
            words = np.array(["", *columns.TEXTS[name]])
            codes = np.select([values == word for word in words], range(len(words)))
            merged[name] = words[np.maximum.reduceat(codes, starts)]
        elif _WEIGHT + name in parts:
            merged[name] = mean(values, parts[_WEIGHT + name])
        elif name.endswith("_std"):
            base, weight = parts[name[:-4]], parts[_WEIGHT + name[:-4]]
            merged[name] = np.sqrt(
                mean(values**2 + (base - mean(base, weight)[which]) ** 2, weight)
            )
        elif name != "time":
            merged[name] = _COMBINATIONS.get(name.rpartition("_")[2], np.add).reduceat(
                values, starts
            )
    return merged


def _finished(parts: Table, period: int) -> Table:
    table = {name: values for name, values in parts.items() if not name.startswith(_WEIGHT)}
    if "sunshine" in table:
        table["sunshine_seconds"] = table.pop("sunshine") * period
    table.pop("time_shift", None)
    return table | {"period": np.full(length(parts), period)}
