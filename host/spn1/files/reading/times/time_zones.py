"""Local clock times to UTC, through the changes to and from summer time."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from spn1.errors import Spn1Error
from spn1.table import Array
from spn1_logger.dates import DAY, iso_time

_OFFSET = r"([-+−])\s?(\d\d?)(?::?(\d\d)|(\.\d+))?"
# Hours east, with the commonest meaning first. These are known in any case, and to --tz.
_COMMON = {"utc": (0,), "gmt": (0,), "est": (-5, 10), "cst": (-6, 8, 9.5), "mst": (-7,)}
_COMMON |= {"pst": (-8, 8), "hst": (-10,), "jst": (9,)}
# These only in capitals, since some are words too.
_OTHERS = {
    **{"edt": (-4,), "cdt": (-5,), "mdt": (-6,), "pdt": (-7,), "akst": (-9,), "akdt": (-8,)},
    **{"ast": (-4, 3), "adt": (-3,), "brt": (-3,), "wet": (0,), "west": (1,), "bst": (1, 6)},
    **{"cet": (1,), "cest": (2,), "mez": (1,), "mesz": (2,), "eet": (2,), "eest": (3,)},
    **{"msk": (3,), "sast": (2,), "ist": (5.5, 1, 2), "sgt": (8,), "hkt": (8,), "kst": (9,)},
    **{"awst": (8,), "acst": (9.5,), "acdt": (10.5,), "aest": (10,), "aedt": (11,)},
    **{"nzst": (12,), "nzdt": (13,)},
}
ABBREVIATIONS: dict[str, tuple[float, ...]] = {**_COMMON, **_OTHERS}
AMBIGUOUS = tuple(name for name, hours in ABBREVIATIONS.items() if len(hours) > 1)
_IN_ENGLISH = {"MEZ": "CET", "MESZ": "CEST"}
_SEASONS = (datetime(2025, 1, 15, tzinfo=UTC), datetime(2025, 7, 15, tzinfo=UTC))


def fixed(hours: float) -> tzinfo:
    return timezone(timedelta(hours=hours))


def parse_zone(text: str) -> tzinfo:
    name = text.strip().lower()
    if name in _COMMON or name == "z":
        return fixed(_COMMON.get(name, (0,))[0])
    if found := re.fullmatch(rf"(?:utc|gmt)?\s?{_OFFSET}", name):
        hours = int(found[2]) + int(found[3] or 0) / 60 + float(found[4] or 0)
        if hours <= 14:
            return fixed(hours if found[1] == "+" else -hours)
    try:
        return ZoneInfo(text.strip())
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise Spn1Error(
            f"--tz: {text[:40]!r} is no time zone. Give UTC, an offset such as UTC-7, or a name "
            "such as Europe/Berlin."
        ) from None


def zone_in(heading: str) -> str | None:
    """The zone that a column's heading names, as in `Time (UTC+9)` or `MST`."""
    common = rf"(?i:(?:utc|gmt)\s?{_OFFSET}|{'|'.join(_COMMON)})"
    found = re.search(
        rf"(?<![A-Za-z])(?:{common}|{'|'.join(_OTHERS).upper()})(?![A-Za-z])", heading
    )
    return found and _IN_ENGLISH.get(found[0], found[0].upper())


def abbreviations_for(zone: tzinfo | None, longitude: float | None) -> dict[str, float]:
    """Hours east for each abbreviation. Of CST's meanings, that is the one that the user's zone
    has, or else the one that the site could have."""
    given = offsets_of(zone) if zone else set()

    def likelihood(hours: float) -> tuple[bool, bool]:
        return 3600 * hours in given, longitude is not None and abs(hours - longitude / 15) < 3.5

    return {name: max(hours, key=likelihood) for name, hours in ABBREVIATIONS.items()}


def offset_at(zone: tzinfo, time: float) -> int:
    """Seconds east of UTC."""
    moment = (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=time)).astimezone(zone)
    return int((moment.utcoffset() or timedelta()).total_seconds())


def offsets_of(zone: tzinfo) -> set[int]:
    """Those of winter and summer, as the zone's rules are now."""
    return {offset_at(zone, moment.timestamp()) for moment in _SEASONS}


def names_of(zone: tzinfo) -> set[str | None]:
    return {moment.astimezone(zone).tzname() for moment in _SEASONS}


def standard_time(zone: tzinfo) -> tzinfo:
    return fixed(min(offsets_of(zone)) / 3600)


def offset_name(seconds: float) -> str:
    return f"UTC{seconds / 3600:+g}" if seconds else "UTC"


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
