"""CF's units of time, such as "seconds since 1992-10-8 15:15:42.5 -6:00" (CF 4.4).

They are parsed here because cftime passes over a zone that it does not understand.
"""

import re
from dataclasses import dataclass

import numpy as np

from spn1.errors import Spn1Error
from spn1.extras import require
from spn1.table import Array
from spn1_logger.dates import DAY

_SECONDS = {
    name: seconds
    for names, seconds in {
        "nanosecond nsec ns": 1e-9,
        "microsecond usec us": 1e-6,
        "millisecond millisec msec ms": 1e-3,
        "second sec s": 1,
        "minute min": 60,
        "hour hr h": 3600,
        "day d": DAY,
        "week": 7 * DAY,
    }.items()
    for name in names.split()
}
_SINCE = re.compile(r"(?:decimal |fractional )?(\w+)\s+(?:since|after|from|ref|@)\s+(.*)", re.I)
_ORIGIN = re.compile(
    r"(\d{1,4})[-/](\d\d?)[-/](\d\d?)"
    r"(?:(?:T|[,_ ]+)(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?(?![\d:.]))?"
    r"((?![\d:.]).*)"
)
_OFFSET = re.compile(r"(?:utc|gmt|ut|z)? ?(?:([-+]?)(\d\d?)(?::?(\d\d))?)? ?(?:utc|gmt|z)?")
_REAL = ("", "standard", "gregorian", "proleptic_gregorian")
_NO_LEAP = ("noleap", "365_day")
_JULIAN_DAY_OF_1970 = 2440588
_FIRST, _LAST = -70 * 365 * DAY, 230 * 365 * DAY  # about 1900 and 2200


@dataclass(frozen=True)
class TimeUnits:
    step: float  # seconds
    origin: float  # seconds from 1970, in the calendar
    zone: str = ""  # "UTC" if the origin named one that is now allowed for; or words that name none
    has_leap_days: bool = True

    def seconds(self, values: Array) -> Array:
        """Seconds from 1970, NaN where a value is missing or no time of a measurement."""
        with np.errstate(over="ignore"):
            seconds = values * self.step + self.origin
        seconds = np.where((seconds > _FIRST) & (seconds < _LAST), seconds, np.nan)
        return seconds if self.has_leap_days else _with_leap_days(seconds)


def seconds_in(unit: str) -> float | None:
    unit = unit.lower()
    return _SECONDS.get(unit) or _SECONDS.get(unit.removesuffix("s"))


def is_time_unit(units: str) -> bool:
    found = _SINCE.fullmatch(units)
    return bool(found and (seconds_in(found[1]) or re.match("month|year", found[1], re.I)))


def parse_time_units(units: str, calendar: str) -> TimeUnits:
    """Refuses units and calendars that give no real time."""
    calendar = calendar.lower()
    if calendar not in (*_REAL, *_NO_LEAP):
        raise Spn1Error(
            f"its times are in the calendar {calendar[:40]!r}, which is not read: the sun needs "
            "real dates. Convert it to the standard calendar."
        )
    unknown = Spn1Error(f"its times are in {units[:80]!r}, which gives no exact date and time.")
    since = _SINCE.fullmatch(units)
    origin = since and _ORIGIN.fullmatch(since[2])
    if not since or not origin or not (step := seconds_in(since[1])):
        raise unknown
    hour, minute, second = (float(part or 0) for part in origin.groups()[3:6])
    try:
        day = _day_number(int(origin[1]), int(origin[2]), int(origin[3]), calendar)
    except ValueError:
        raise unknown from None
    seconds = day * DAY + hour * 3600 + minute * 60 + second
    zone = origin[7].strip(" ,()[]")
    if zone and (offset := _OFFSET.fullmatch(zone.lower())):
        east = int(offset[2] or 0) * 3600 + int(offset[3] or 0) * 60
        seconds, zone = seconds + east if offset[1] == "-" else seconds - east, "UTC"
    return TimeUnits(step, seconds, zone, calendar in _REAL)


def _day_number(year: int, month: int, day: int, calendar: str) -> int:
    """Days from 1970. The standard calendar is the Julian one before 1582."""
    if year == 0 and calendar in _REAL[:3]:
        raise ValueError("there was no year 0")
    cftime = require("cftime", "files")
    date = cftime.datetime(year, month, day, calendar=calendar or "standard")
    if calendar in _NO_LEAP:
        return int((year - 1970) * 365 + date.dayofyr - 1)
    return int(date.toordinal()) - _JULIAN_DAY_OF_1970


def _with_leap_days(seconds: Array) -> Array:
    """Moves times of a calendar without leap days to the real days of the same name."""
    years, within = np.divmod(np.nan_to_num(seconds), 365 * DAY)
    start, end = (
        (years + n).astype(np.int64).astype("datetime64[Y]").astype("datetime64[s]").astype(float)
        for n in (0, 1)
    )
    leap_day = np.where(within >= 59 * DAY, end - start - 365 * DAY, 0)
    return np.where(np.isnan(seconds), np.nan, start + within + leap_day)
