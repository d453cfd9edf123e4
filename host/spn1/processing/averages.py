"""Rows into means over longer intervals, for the archive and for files alike.

Each value is weighted by the seconds that it stands for, and the result says how many those are.
So means of means are the means of the rows. A missing value has no weight.
"""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from spn1.errors import Spn1Error
from spn1.processing.coverage import with_seconds
from spn1.processing.irradiance import dni_for_means
from spn1.processing.solar_position import Where, with_sun
from spn1.table import BEGINNING, Array, Table, columns, joined, length, middle, take
from spn1.table.calendar import UTC, Calendar
from spn1_logger.dates import DAY, iso_time
from spn1_logger.measurement.averaging import IRRADIANCES

log = logging.getLogger(__name__)

HELD_BACK = 50_000  # intervals that stay open for rows that come out of order
_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": DAY}
_COMPLETENESS = {"ghi": "completeness", "dhi": "dhi_completeness", "dni": "dni_completeness"}
_SUMS = ("count", "sunshine_seconds")
_NOT_AVERAGED = ("time", "period", "zenith", "azimuth", "seconds", "time_shift", "sunshine")
_SPREADS = tuple(f"{name}_{part}" for name in IRRADIANCES for part in ("min", "max", "std"))
_WEIGHT = "weight of "


def parse_period(text: str, option: str = "--average") -> int:
    found = re.fullmatch(r"(\d{1,6}) ?([a-z]*)", text.strip().lower())
    seconds = int(found[1]) * _UNITS.get(found[2], 0) if found else 0
    if not seconds or DAY % seconds:
        raise Spn1Error(
            f"{option} must divide a day, such as 10s, 1min, 1h or 1d, not {text[:40]!r}."
        )
    return seconds


def averaged(
    tables: Iterable[Table], period: int, where: Where, calendar: Calendar = UTC
) -> Iterator[Table]:
    """Means over `period` seconds of tables that have the sun. An interval without a row is left
    out. Intervals start on multiples of the period in UTC, but whole days follow the calendar."""
    held, done, has_warned = None, BEGINNING, False
    for table in with_seconds(tables):
        if "ghi" in table:
            table = table | {"dni": dni_for_means(table, where)}
        parts = summed(table, period, calendar)
        if not has_warned and (has_warned := _fits_badly(table, period, calendar)):
            log.warning(
                "Some rows lie across the edge of an interval, and count whole in the one that has "
                "their middle. Choose an --average, or a --day, that the rows fit into."
            )
        if length(parts) and parts["time"][0] <= done:
            raise Spn1Error(
                f"To average, rows must be roughly in time order, and {iso_time(parts['time'][0])} "
                "comes long after later ones. Sort the file, or leave out files that overlap."
            )
        held = _added(held, parts) if held else parts
        if length(held) > 2 * HELD_BACK:
            ready, held = take(held, slice(-HELD_BACK)), take(held, slice(-HELD_BACK, None))
            done = ready["time"][-1]
            yield _as_means(ready, period, where, calendar)
    if held:
        yield _as_means(held, period, where, calendar)


def _interval_starts(times: Array, period: int, calendar: Calendar) -> Array:
    if period == DAY:
        return calendar.starts(calendar.dates(times))
    return np.asarray(times // period * period, np.int64)


def _fits_badly(table: Table, period: int, calendar: Calendar) -> bool:
    """Whether a row of over a twentieth of the period reaches into two intervals."""
    if "period" not in table or not (is_long := 20 * table["period"] > period).any():
        return False
    first, last = table["time"][is_long], (table["time"] + table["period"] - 1)[is_long]
    return bool(
        (
            _interval_starts(first, period, calendar) != _interval_starts(last, period, calendar)
        ).any()
    )


def _added(held: Table, parts: Table) -> Table:
    """As a rule, only the last interval goes on."""
    shared = np.searchsorted(held["time"], parts["time"][0]) if length(parts) else length(held)
    rest = _merged(joined([take(held, slice(shared, None)), parts]))
    return joined([take(held, slice(shared)), rest])


def _as_means(parts: Table, period: int, where: Where, calendar: Calendar) -> Table:
    table = _finished(parts, period, calendar)
    # A row that fills its interval alone may itself be a mean, and says nothing of the spread.
    is_alone = (table["count"] == 1) & (table["seconds"] >= table["period"])
    unknown = {name: np.where(is_alone, np.nan, table[name]) for name in _SPREADS if name in table}
    return with_sun(table | unknown, where)


def summed(table: Table, period: int, calendar: Calendar = UTC) -> Table:
    """Rows with `seconds` as intervals, in a form that `finished` can join with others.

    `dni` must be as means count it.
    """
    return _merged(_as_intervals(table, period, calendar))


def finished(sums: Sequence[Table], period: int) -> Table:
    """The means from several results of `summed`, which may share intervals."""
    return _finished(_merged(joined(sums)), period, UTC)


def _as_intervals(table: Table, period: int, calendar: Calendar) -> Table:
    """Each row as an interval of its own, with the weight that each of its values carries."""
    own_period = table.get("period", np.zeros(length(table), np.int64))
    longest = period + 3600 if period == DAY else period  # a local day may have 25 hours
    if (longer := own_period > longest).any():
        raise Spn1Error(f"Rows of {own_period[longer][0]} s cannot be averaged over {period} s.")
    parts = {"time": _interval_starts(middle(table), period, calendar)}
    seconds = np.minimum(table["seconds"], np.maximum(period, own_period))
    # The irradiances of a mean may each have covered another share of it.
    covered = {
        name: np.where(np.isnan(table[share]), seconds, np.round(table[share] * own_period))
        for name, share in _COMPLETENESS.items()
        if share in table
    }
    any_covered = np.maximum.reduce([seconds, *covered.values()])
    for name, values in table.items():
        if name not in (*_NOT_AVERAGED, *_COMPLETENESS.values()):
            parts[name] = values
            if values.dtype.kind == "f" and name not in (*_SUMS, *_SPREADS):
                is_known = np.isfinite(values if values.ndim == 1 else values[:, 0])
                parts[_WEIGHT + name] = covered.get(name, any_covered) * is_known
    for name in IRRADIANCES:
        if name in table and name + "_std" not in table:
            instant = np.where(own_period > 0, np.nan, table[name])  # a mean's spread is unknown
            parts |= {name + "_min": instant, name + "_max": instant, name + "_std": 0 * instant}
    if "sunshine" in table:
        parts["sunshine_seconds"] = table["sunshine"] * seconds
    has_count = "count" in table
    return parts | {
        "count": np.nan_to_num(table["count"], nan=1) if has_count else np.ones(length(table))
    }


def _merged(parts: Table) -> Table:
    if not length(parts):
        return parts
    if (np.diff(parts["time"]) < 0).any():
        parts = take(parts, np.argsort(parts["time"], kind="stable"))
    is_first = np.append(True, np.diff(parts["time"]) > 0)
    starts, which = np.flatnonzero(is_first), np.cumsum(is_first) - 1

    def mean(values: Array, weight: Array) -> Array:
        with np.errstate(invalid="ignore"):
            weighted = np.where(weight > 0, values.T * weight, 0).T
            return (np.add.reduceat(weighted, starts).T / np.add.reduceat(weight, starts)).T

    def spread(name: str, values: Array) -> Array:
        """Unknown if that of any row with a value is."""
        base, weight = parts[name[:-4]], parts[_WEIGHT + name[:-4]]
        if name.endswith("_std"):
            return np.sqrt(mean(values**2 + (base - mean(base, weight)[which]) ** 2, weight))
        extreme, never = (np.minimum, np.inf) if name.endswith("_min") else (np.maximum, -np.inf)
        found = extreme.reduceat(np.where(weight > 0, values, never), starts)
        return np.where(found == never, np.nan, found)

    def combined(name: str, values: Array) -> Array:
        if name in columns.TEXTS:
            return _weakest_claim(name, values, starts)
        if name in columns.MASKS:  # failed if any row failed, and untested if all were
            return (np.bitwise_or if name == "qc_failed" else np.bitwise_and).reduceat(
                values, starts
            )
        if name in _SPREADS:
            return spread(name, values)
        if name in _SUMS:
            is_known = np.logical_or.reduceat(values == values, starts)
            return np.where(is_known, np.add.reduceat(np.nan_to_num(values), starts), np.nan)
        if name.startswith(_WEIGHT):
            return np.add.reduceat(values, starts)
        return values[starts] if name == "time" else mean(values, parts[_WEIGHT + name])

    return {name: combined(name, values) for name, values in parts.items()}


def _weakest_claim(name: str, values: Array, starts: Array) -> Array:
    """Of a column's words, that is the last in its list."""
    words = np.array(["", *columns.TEXTS[name]])
    codes = np.select([values == word for word in words], range(len(words)))
    return np.asarray(words[np.maximum.reduceat(codes, starts)])


def _finished(parts: Table, period: int, calendar: Calendar) -> Table:
    table = {name: values for name, values in parts.items() if not name.startswith(_WEIGHT)}
    periods = np.full(length(parts), period)
    if period == DAY:
        periods = calendar.lengths(calendar.dates(parts["time"]))
    for name, share in _COMPLETENESS.items():
        if name in table:
            table[share] = np.minimum(parts[_WEIGHT + name] / periods, 1)
    table["seconds"] = np.minimum(parts[_WEIGHT + "ghi"], periods)
    if "sunshine_seconds" in table:
        table["sunshine_seconds"] = np.minimum(table["sunshine_seconds"], periods)
    return table | {"period": periods}
