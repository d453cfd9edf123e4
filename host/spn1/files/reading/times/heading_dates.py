"""The date that a heading gives to rows that have only a time of day."""

import re
from dataclasses import dataclass

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.times import timestamps
from spn1.files.reading.times.time_zones import zone_in
from spn1_logger.dates import DAY

_OTHER_EVENT = re.compile(
    r"(?i)export|download|print|generat|calibrat|kalibr|modified|install|version|firmware|copyright"
)
_SOON = 3600  # seconds between a heading's time and the first row's
_OFF_SOLAR_TIME = 3.5 * 3600  # as far as any civil time is


@dataclass(frozen=True)
class HeadingZone:
    """What is known of how a heading's clock stands to the rows'."""

    rows_say_utc: bool = False  # by themselves, while the heading may be in local time
    rows_are_utc: bool = False
    longitude: float | None = None


def date_and_clock(heading: str) -> tuple[str | None, str | None]:
    """The first date that may be the data's, and any time of day in its line."""
    line = _dated_line(heading)
    clock = re.search(r"(?i)(?<![\d:+-])\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?", line)
    return timestamps.date_in(line), clock and clock[0]


def _dated_line(heading: str) -> str:
    lines = (line for line in heading.splitlines() if not _OTHER_EVENT.search(line))
    return next((line for line in lines if timestamps.date_in(line)), "")


def day_under(heading: str, first_second: float, order: str | None, zone: HeadingZone) -> float:
    """The day of a row at `first_second` that follows the heading, or NaN if that has no date.

    A heading is often in local time where the rows are in UTC, and then its date may not be theirs.
    """
    date, clock = date_and_clock(heading)
    day: float = timestamps.parse([date or ""], order).day[0]
    if not date or np.isnan(day) or np.isnan(first_second):
        return day
    line = _dated_line(heading)
    second: float = timestamps.parse([clock or ""], order).second[0]
    says_local = bool(re.search(r"local|lokal|ortszeit", line.lower()))
    says_utc = zone_in(line) in ("UTC", "GMT") or bool(re.search(r":\d\dZ", line))
    may_be_local = zone.rows_are_utc and not says_utc
    ahead = second - first_second  # of the heading's clock, but for whole days

    if not (says_local and may_be_local) and (days := _days(ahead, _SOON)) is not None:
        return day + days
    if not may_be_local or not (says_local or zone.rows_say_utc):
        return day
    if zone.longitude is not None:
        solar = 240 * zone.longitude
        if (days := _days(ahead - solar, _OFF_SOLAR_TIME + _SOON)) is not None:
            return day + days
        # The row's local date, in each zone that the site could have.
        shifts = {(first_second + solar + off) // DAY for off in (-3600, 2 * 3600)}
        if shifts == {0} or (says_local and len(shifts) == 1):
            return day - shifts.pop()
    elif not np.isnan(ahead):
        offsets = {days: ahead - days * DAY for days in (-1, 0, 1)}
        possible = [days for days, offset in offsets.items() if -11 <= offset / 3600 <= 13]
        if len(possible) == 1:
            return day + possible[0]
    elif not says_local:
        return day
    raise Spn1Error(
        f"its times are in UTC, and its heading's date, {date}, may be a local one that is a day "
        "off. Give the first row's date in UTC, as --date 2026-06-21."
    )


def _days(seconds: float, within: float) -> int | None:
    """The whole number of days that the seconds are near."""
    if np.isnan(seconds):
        return None
    days = round(seconds / DAY)
    return days if abs(seconds - days * DAY) <= within else None
