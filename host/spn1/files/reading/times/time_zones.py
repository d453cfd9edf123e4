"""Local clock times to UTC, through the changes to and from summer time."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.columns.column_names import ZONE_NAMES
from spn1.table import Array
from spn1_logger.dates import DAY, iso_time

_OFFSET = r"([-+−])\s?(\d\d?)(?::?(\d\d)|(\.\d+))?"


def parse_zone(text: str) -> tzinfo:
    name = text.strip().lower()
    if name in ZONE_NAMES or name == "z":
        return timezone(timedelta(hours=ZONE_NAMES.get(name, 0)))
    if found := re.fullmatch(rf"(?:utc|gmt)?\s?{_OFFSET}", name):
        hours = int(found[2]) + int(found[3] or 0) / 60 + float(found[4] or 0)
        if hours <= 14:
            return timezone(timedelta(hours=hours if found[1] == "+" else -hours))
    try:
        return ZoneInfo(text.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise Spn1Error(
            f"--tz: {text[:40]!r} is no time zone. Give UTC, an offset such as UTC-7, or a name "
            "such as Europe/Berlin."
        ) from None


def zone_in(heading: str) -> str | None:
    """The zone that a column's heading names, as in `Time (UTC+9)` or `MST`."""
    pattern = rf"(?<![a-z])(?:(?:utc|gmt)\s?{_OFFSET}|{'|'.join(ZONE_NAMES)})(?![a-z])"
    found = re.search(pattern, heading.lower())
    return found and found[0].upper()


class LocalClock:
    """Converts a file's times in the file's order, which alone tells a repeated hour's two runs
    apart."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._last: tuple[int, int] | None = None  # the previous row's UTC time, and its step
        self._direction = 0

    def to_utc(self, local: Array) -> Array:
        if isinstance(self._zone, timezone) or not len(local):
            return local - self._offset(0)
        days, which = np.unique(local // DAY, return_inverse=True)
        before = np.array([self._offset((day - 1) * DAY) for day in days.tolist()])
        after = np.array([self._offset((day + 2) * DAY) for day in days.tolist()])
        utc = local - before[which]
        if not self._direction and len(local) > 1:
            self._direction = 1 if np.median(np.diff(local)) >= 0 else -1
        for row in np.flatnonzero((before != after)[which]).tolist():
            last = (utc[row - 1], utc[row - 1] - utc[max(row - 2, 0)]) if row else self._last
            following = int(local[row + 1]) if row + 1 < len(local) else None
            utc[row] = self._near_a_change(int(local[row]), last, following)
        self._last = int(utc[-1]), int(utc[-1] - utc[max(len(utc) - 2, 0)])
        return utc  # type: ignore[no-any-return]

    def _near_a_change(
        self, local: int, last: tuple[int, int] | None, following: int | None
    ) -> int:
        early, late = local - self._offset(local), local - self._offset(local, fold=1)
        if early > late and self._offset(local - 1) != self._offset(local - 1, fold=1):
            # The skipped hour's first instant passes, as the end of the interval before it.
            raise Spn1Error(
                f"{iso_time(local)[:-1]} does not exist in {self._zone}: summer time skips it. If "
                "the logger keeps standard time all year, give --tz a fixed offset, such as UTC+1."
            )
        if early >= late:
            ends_first_run = following is not None and 0 < local - following < 3600
            if (
                ends_first_run
                and self._direction > 0
                and self._offset(local - 1) > self._offset(local)
            ):
                return local - self._offset(local - 1)  # 03:00 as the end of summer's last interval
            return early
        first, second = (early, late) if self._direction >= 0 else (late, early)
        if last is None:
            return first
        ahead = (first - last[0]) * (self._direction or 1)
        # An equal time is a doubled row, unless rows are an hour apart.
        return first if ahead > 0 or (ahead == 0 and abs(last[1]) < 3600) else second

    def _offset(self, local: int, fold: int = 0) -> int:
        moment = (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=local)).replace(
            tzinfo=self._zone, fold=fold
        )
        return int((moment.utcoffset() or timedelta()).total_seconds())
