"""The ways in which a bare number can be a date, a time of day or both."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.daylight import usual_step
from spn1.files.reading.times.timestamps import (
    SERIAL_OF_1970,
    Stamps,
    day_number,
    day_of_year,
    parse,
    second_of_day,
)
from spn1.table import Array
from spn1_logger.dates import DAY

log = logging.getLogger(__name__)

_SERIAL_OF_2050 = 54789
_YEAR_2200 = 7.3e9
_LIKE_SECONDS = ("epoch", "labview", "yymmddhhmm", "yymmdd", "ddmmyy")


@dataclass(frozen=True)
class NumberFormat:
    name: str  # for --time-format
    meaning: str
    read: Callable[[Array], Stamps]  # NaN for a number that it does not allow
    has_date: bool
    # Where several readings fit equally well, one that is usual for such numbers is taken.
    is_usual: Callable[[Array], object] = lambda values: True
    hint: str = "(?!)"  # what a heading may say of it, besides its name

    def is_named_in(self, heading: str) -> bool:
        return bool(re.search(rf"(?<![a-z])({self.name}|{self.hint})(?![a-z])", heading.lower()))


def _clock(second: Array) -> Stamps:
    return Stamps(np.full(len(second), np.nan), second, np.full(len(second), np.nan))


def whole_seconds(values: Array, seconds: float, zero: float = 0) -> Array:
    """From units of `seconds`. Where too few decimals were written to give the second, as in 0.17
    and 0.33 hours, the roundest times that they all allow are taken."""
    exact = (values - zero) * seconds
    known = values[np.isfinite(values)]
    fits = (n for n in range(6) if (abs(known * 10**n - np.rint(known * 10**n)) < 1e-4).all())
    digit = seconds / 10 ** next(fits, 9)  # what the last one is worth
    if digit > 1 and np.diff(np.rint(exact[np.isfinite(exact)]), 2).any():
        for step in (step for step in (600, 300, 60, 30, 10, 5) if step > 1.5 * digit):
            rounded: Array = np.rint(exact / step) * step
            if not (abs(rounded - exact) > 0.51 * digit).any():
                return rounded
    return np.asarray(np.rint(exact))


def _counted(values: Array, seconds: float, most: int = DAY) -> Stamps:
    second = whole_seconds(values, seconds)
    return _clock(np.where((second >= 0) & (second <= most), second, np.nan))


def _whole(values: Array) -> Array:
    return np.where(abs(values - np.rint(values)) < 1e-6, np.rint(values), np.nan)


def _hhmm(values: Array) -> Stamps:
    return _clock(second_of_day(*np.divmod(_whole(values), 100), 0))


def _hhmmss(values: Array) -> Stamps:
    minutes, second = np.divmod(values, 100)
    return _clock(
        second_of_day(*np.divmod(minutes, 100), np.where(second < 60, np.rint(second), 99))
    )


def _packed(values: Array, clock_digits: int, order: str = "Ymd") -> Stamps:
    """`order` is that of the date's parts, with Y for a year of four digits."""
    date, clock = np.divmod(values if clock_digits == 6 else _whole(values), 10**clock_digits)
    rest, last = np.divmod(date, 100)
    first, month = np.divmod(rest, 100)
    year, day = (last, first) if order == "dmy" else (first, last)
    if order != "Ymd":
        # A leading zero is lost in a number, but two of them are no date.
        year = np.where((year < 100) & (first > 0), year + np.where(year < 70, 2000, 1900), np.nan)
    second = _hhmmss(clock * 10 ** (6 - clock_digits)).second
    days = np.where(np.isnan(second) | (year >= 2100), np.nan, day_number(year, month, day))
    return Stamps(days, second, np.full(len(values), np.nan))


def _yyyyddd(values: Array) -> Stamps:
    year, day = np.divmod(values, 1000)
    days = np.where(year < 2100, day_of_year(year, day // 1), np.nan)
    return Stamps(days, np.rint(day % 1 * DAY), np.full(len(values), np.nan))


def _elapsed(values: Array, seconds: float, zero: float, earliest: float, is_utc: bool) -> Stamps:
    """Units of `seconds`, in which 1970 began at `zero`, from the year `earliest` to 2100."""
    time = whole_seconds(values, seconds, zero)
    year = 1970 + time / (365.25 * DAY)
    day, second = np.divmod(np.where((year >= earliest) & (year < 2100), time, np.nan), DAY)
    return Stamps(day, second, np.full(len(values), 0.0 if is_utc else np.nan))


def _epoch(name: str, unit: str, seconds: float) -> NumberFormat:
    return NumberFormat(
        name,
        f"{unit} since 1970",
        partial(_elapsed, seconds=seconds, zero=0, earliest=1973, is_utc=True),
        has_date=True,
        # Others begin with 19 or 20, as a packed date does.
        is_usual=lambda values: 1e9 <= values.max() * seconds < 1.9e9,
        hint="epoch|unix|posix",
    )


def _has_seconds(values: Array) -> bool:
    """Smaller numbers are likelier HHMM, and finer steps those of days."""
    return bool(values.max() > 2400 and not 0 < usual_step(values) < 0.095)


def _is_day_fraction(values: Array) -> bool:
    return bool(values.max() <= 1 and (values % 1).any())


def _packed_date(name: str, is_usual: Callable[[Array], object] = lambda v: True) -> NumberFormat:
    order = "Ymd" if name.startswith("yyyy") else "ymd" if name.startswith("yy") else "dmy"
    read = partial(_packed, clock_digits=len(name) - (8 if order == "Ymd" else 6), order=order)
    return NumberFormat(name, name.upper(), read, True, is_usual)


_ALL = [
    NumberFormat(
        "hours",
        "hours",
        partial(_counted, seconds=3600),
        has_date=False,
        is_usual=lambda values: not _is_day_fraction(values),
        hint=r"hour(?!.?min)|hr|h|stunde|時",
    ),
    NumberFormat("hhmm", "HHMM", _hhmm, False, hint="hour.?min(ute)?"),
    NumberFormat("hhmmss", "HHMMSS", _hhmmss, False, _has_seconds),
    NumberFormat(
        "hh.mm",
        "HH.MM",
        lambda values: _hhmm(100 * values),
        has_date=False,
        is_usual=lambda values: (np.rint(100 * values) % 50).any() and values.max() > 1,
    ),
    NumberFormat(
        "minutes",
        "minutes of the day",
        partial(_counted, seconds=60),
        has_date=False,
        is_usual=lambda values: False,
        hint=r"(?<!hour.)(minute|min)",
    ),
    NumberFormat(
        "seconds",
        "seconds of the day",
        partial(_counted, seconds=1, most=2 * DAY),  # a flight counts on past midnight
        has_date=False,
        is_usual=lambda values: _has_seconds(values) and values.min() < DAY,
        hint="second|secs?|s",
    ),
    NumberFormat(
        "fraction", "a fraction of the day", partial(_counted, seconds=DAY), False, _is_day_fraction
    ),
    *map(_packed_date, ("yyyymmdd", "yyyymmddhh", "yyyymmddhhmm", "yyyymmddhhmmss")),
    *(_packed_date(name, lambda values: values.min() > 1e5) for name in ("yymmdd", "ddmmyy")),
    _packed_date("yymmddhhmm", lambda values: values.min() > 2.1e9),
    _packed_date("yymmddhhmmss", lambda values: values.min() > 2.1e11),
    NumberFormat("yyyyddd", "YYYYDDD", _yyyyddd, True),
    NumberFormat(
        "serial",
        "a spreadsheet's serial date",
        partial(_elapsed, seconds=DAY, zero=SERIAL_OF_1970, earliest=1928, is_utc=False),
        has_date=True,
        is_usual=lambda values: values.max() < _SERIAL_OF_2050,
        hint="excel",
    ),
    NumberFormat(
        "mjd",
        "a modified Julian date",
        partial(_elapsed, seconds=DAY, zero=40587, earliest=1970, is_utc=True),
        has_date=True,
        is_usual=lambda values: values.min() >= _SERIAL_OF_2050,
    ),
    NumberFormat(
        "jd",
        "a Julian date",
        partial(_elapsed, seconds=DAY, zero=2440587.5, earliest=1928, is_utc=True),
        has_date=True,
    ),
    NumberFormat(
        "labview",
        "seconds since 1904",
        partial(_elapsed, seconds=1, zero=2082844800, earliest=1995, is_utc=True),
        has_date=True,
    ),
    _epoch("epoch", "seconds", 1),
    _epoch("epoch_ms", "milliseconds", 1e-3),
    _epoch("epoch_us", "microseconds", 1e-6),
    _epoch("epoch_ns", "nanoseconds", 1e-9),
]
FORMATS = {each.name: each for each in _ALL}


def counted_from(unit: str, origin: str, order: str | None) -> NumberFormat | None:
    """`unit` is seconds, minutes, hours or days. None if the origin is no date."""
    start = parse([origin.strip()], order)
    seconds = {"s": 1, "m": 60, "h": 3600, "d": DAY}[unit[0].lower()]
    zero = -(start.day[0] * DAY + np.nan_to_num(start.second[0]) - np.nan_to_num(start.offset[0]))
    if np.isnan(zero):
        return None
    is_utc = bool(np.isfinite(start.offset[0]))
    read = partial(_elapsed, seconds=seconds, zero=zero / seconds, earliest=1928, is_utc=is_utc)
    return NumberFormat("since", f"{unit.lower()} since {origin.strip()}", read, has_date=True)


def share_allowed(number_format: NumberFormat, values: Array) -> float:
    stamps = number_format.read(values)
    return float(np.isfinite(stamps.day if number_format.has_date else stamps.second).mean())


def formats_allowing(values: Array, heading: str = "") -> list[NumberFormat]:
    """Those that allow nearly as many of the values as any does. If the heading names some of them,
    only those."""
    values = values[np.isfinite(values)]
    shares = [share_allowed(each, values) if len(values) else 0 for each in _ALL]
    least = max(0.7 * max(shares), 0.5)
    allowed = [(each, share) for each, share in zip(_ALL, shares, strict=True) if share >= least]
    named = [each for each, share in allowed if share > 0.95 and each.is_named_in(heading)]
    return named or [each for each, _ in allowed]


def irregularities(times: Array) -> int:
    """The rows without a time, and the steps that differ from the usual one."""
    steps = np.diff(times[np.isfinite(times)])
    steps = steps[steps != 0]
    usual = np.quantile(steps, 0.5, method="lower") if len(steps) else 0
    return int(np.isnan(times).sum() + (abs(steps - usual) > 0.05 * abs(usual)).sum())


def epoch_seconds(values: Array) -> Array:
    """Whole seconds since 1970, from numbers that should be such, but may plainly be in another
    format. Small whole numbers stay seconds: they are a common stand-in for real times."""
    floats = values.astype(float)
    is_beyond = bool((abs(floats) > _YEAR_2200).any())
    is_packed = ((floats >= 1.9e9) | ((floats >= 1.9e7) & (floats < 2.1e7))).all()
    is_days = (floats < 3e6).all() and (floats % 1).any()
    if not len(values) or not (is_beyond or is_packed or is_days):
        return values.astype(np.int64)
    fitting = [
        each
        for each in formats_allowing(floats[:3000])
        if each.has_date and each.name not in _LIKE_SECONDS and share_allowed(each, floats) == 1
    ]
    fitting = [each for each in fitting if each.is_usual(floats)] or fitting
    if len(fitting) == 1:
        log.info("The times are read as %s.", fitting[0].meaning)
        stamps = fitting[0].read(floats)
        return np.asarray(stamps.day * DAY + stamps.second, np.int64)
    if is_beyond:
        raise Spn1Error(f"time runs to {abs(floats).max():.15g}, which is no time that we know.")
    return values.astype(np.int64)
