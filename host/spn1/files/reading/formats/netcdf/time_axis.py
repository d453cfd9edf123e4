"""Each row's time, and its period where the time has bounds (CF 7.1)."""

import re
from dataclasses import dataclass, replace

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.formats.netcdf import values
from spn1.files.reading.formats.netcdf.dataset import Variable
from spn1.files.reading.formats.netcdf.layout import Layout
from spn1.files.reading.formats.netcdf.time_units import TimeUnits, is_time_unit, parse_time_units
from spn1.table import Array

_SAMPLE_ROWS = 5000  # from each end of the file, to judge the axis by
_ROUND_STEPS = (3600, 1800, 600, 300, 60, 30, 10, 5)  # seconds


@dataclass(frozen=True)
class Clock:
    """Turns the numbers of a time variable into times."""

    units: TimeUnits
    error: float = 0  # seconds by which storage in 32 bits may have moved a time
    grid: int = 0  # seconds: a round step that all times keep to, within that error

    def seconds(self, numbers: Array) -> Array:
        seconds = self.units.seconds(numbers)
        if not self.grid:
            return seconds
        nearest = np.rint(seconds / self.grid) * self.grid
        return np.where(abs(nearest - seconds) <= self.error, nearest, seconds)


def as_datetimes(seconds: Array) -> Array:
    times = np.rint(np.nan_to_num(seconds) * 1000).astype(np.int64).astype("datetime64[ms]")
    return np.where(np.isnan(seconds), np.datetime64("NaT", "ms"), times)


def is_time(layout: Layout, variable: Variable) -> bool:
    return variable is layout.time or variable.name == "time_offset" or is_time_unit(variable.units)


def clock_of(layout: Layout, variable: Variable) -> Clock | None:
    """The clock of a variable, or None if it is text or its units name no origin."""
    if variable.is_text:
        return None
    units = _from_base_time(layout, variable)
    if not units and is_time_unit(variable.units):
        calendar = variable.attributes.text("calendar") or layout.time.attributes.text("calendar")
        units = parse_time_units(variable.units, calendar)
    return _clock(layout, variable, units) if units else None


def zone_of(time: Variable, clock: Clock | None) -> str | None:
    """UTC, as CF has it, unless the variable says otherwise in words. The user must then tell."""
    if not clock:
        return "UTC" if re.search(r"\b(UTC|GMT)\b(?! ?[-+])", time.units) else None
    if clock.units.zone:
        return "UTC" if clock.units.zone == "UTC" else None
    stated = time.attributes.text("time_zone") or time.attributes.text("timezone")
    is_utc = re.fullmatch(r"(utc|gmt|z)?([-+]?[0:]+)?", stated.lower())
    is_local = re.search("local", f"{time.name} {time.attributes.text('long_name')}", re.I)
    return "UTC" if is_utc and not is_local else None


def precision_warnings(layout: Layout, clock: Clock) -> list[str]:
    """Tells of times that 32 bits have blurred, and refuses those that they have run together."""
    if clock.error <= 1:
        return []
    blur = f"stored in 32 bits, which hold them only to within {clock.error:.0f} s"
    if (np.diff(_sample(layout, layout.time)) == 0).any():
        raise Spn1Error(f"its times are {blur}, and rows share a time. Write them in 64 bits.")
    rounded = f" They are rounded to whole steps of {clock.grid} s." if clock.grid else ""
    return [f"its times are {blur}.{rounded}"]


def find_bounds(layout: Layout, clock: Clock) -> tuple[tuple[Variable, Clock] | None, list[str]]:
    """The variable with each row's start and end, with its clock; and warnings."""
    if layout.time.attributes.text("climatology"):
        raise Spn1Error("its times are a climatology's, which are no real dates.")
    variables = layout.group.variables
    name = layout.time.attributes.text("bounds")
    usual = [f"{layout.time.name}_{ending}" for ending in ("bounds", "bnds")]
    bounds = next((variables[n] for n in (name, *usual) if n in variables), None)
    unused = "so the rows' periods are unknown. See --label."
    if not bounds:
        return None, [f"it lacks the time's bounds {name!r}, {unused}"] if name else []
    others = [size for d, size in bounds.sizes.items() if d != layout.dimension and size != 1]
    if bounds.is_text or others != [2] or bounds.stored.size != 2 * layout.length:
        return None, [f"{bounds.name!r} is not a start and an end for each time, {unused}"]
    own = clock_of(layout, bounds) or _clock(layout, bounds, clock.units)
    rows = slice(_SAMPLE_ROWS)
    start, end = periods(bounds, own, layout.dimension, rows)
    times = clock.seconds(values.numbers(layout.time, layout.dimension, rows).ravel())
    if (start == end).all():
        return None, []
    slack = 1 + clock.error + own.error
    if np.isnan(end).all() or ((times < start - slack) | (times > end + slack)).any():
        return None, [f"its times are not within {bounds.name!r}, {unused}"]
    return (bounds, own), []


def periods(
    bounds: Variable, clock: Clock, dimension: str | None, rows: slice
) -> tuple[Array, Array]:
    """Each row's start and end in seconds, both NaN if either is missing."""
    numbers = values.numbers(bounds, dimension, rows)
    if dimension and dimension in bounds.sizes:
        numbers = np.moveaxis(numbers, list(bounds.sizes).index(dimension), 0)
    first, last = np.sort(numbers.reshape(-1, 2)).T
    start, end = clock.seconds(first), clock.seconds(last)
    if not clock.units.has_leap_days:  # 29 February is no part of any period
        end = start + np.rint((last - first) * clock.units.step)
    return np.where(np.isnan(end), np.nan, start), end


def _from_base_time(layout: Layout, variable: Variable) -> TimeUnits | None:
    """ARM's `time_offset` counts from `base_time`, which older files leave out of its units."""
    base = layout.group.variables.get("base_time")
    if variable.name != "time_offset" or not base or base.is_text or base.stored.size != 1:
        return None
    if re.search(r"since (?!1970)\d", variable.units) or (_sample(layout, variable) > 1e8).any():
        return None
    units = parse_time_units(base.units, "") if is_time_unit(base.units) else TimeUnits(1, 0)
    return TimeUnits(1, units.seconds(values.numbers(base)).item(), "UTC")


def _clock(layout: Layout, variable: Variable, units: TimeUnits) -> Clock:
    if variable.stored.dtype.str[1:] != "f4":
        return Clock(units)
    sample = _sample(layout, variable)
    sample = sample[np.isfinite(units.seconds(sample))]
    error = float(np.spacing(np.float32(abs(sample).max(initial=0)))) / 2 * units.step
    clock, seconds = Clock(units, error * 1.001), units.seconds(sample)
    if error > 0.25:  # or the rounding to seconds puts it right
        for grid in _ROUND_STEPS:
            rounded = replace(clock, grid=grid)
            if grid > 2 * error and len(seconds) and not (rounded.seconds(sample) % grid).any():
                return rounded
    return clock


def _sample(layout: Layout, variable: Variable) -> Array:
    ends = [slice(_SAMPLE_ROWS)]
    if layout.length > _SAMPLE_ROWS:
        ends.append(slice(max(_SAMPLE_ROWS, layout.length - _SAMPLE_ROWS), None))
    return np.concatenate([values.numbers(variable, layout.dimension, e).ravel() for e in ends])
