"""Where one day ends and the next begins: in UTC, in mean solar time, or by a time zone."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from spn1.table import Array
from spn1_logger.dates import DAY

_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Calendar:
    """A day is named by its date, given as the time at which that date starts in UTC."""

    kind: str = "utc"  # or "solar" or "local"
    longitude: float = 0.0  # degrees east, for solar days
    zone: str = "UTC"  # for local ones, which may have 23 or 25 hours

    def starts(self, dates: Array) -> Array:
        if self.kind == "solar":
            return dates - 60 * round(4 * self.longitude)  # to the minute, as `sun.solar_midnight`
        if self.kind == "utc":
            return dates
        distinct, which = np.unique(dates, return_inverse=True)
        midnights = (_EPOCH + timedelta(seconds=date) for date in distinct.tolist())
        starts = [each.replace(tzinfo=ZoneInfo(self.zone)).timestamp() for each in midnights]
        return np.array(starts, np.int64)[which]

    def start_if_date(self, time: int) -> int:
        return time if time % DAY else int(self.starts(np.array([time]))[0])

    def lengths(self, dates: Array) -> Array:
        """In seconds."""
        return np.asarray(self.starts(dates + DAY) - self.starts(dates))

    def dates(self, times: Array) -> Array:
        """Of the days that hold those times."""
        in_utc = (times // DAY * DAY).astype(np.int64)
        is_later, is_earlier = times >= self.starts(in_utc + DAY), times < self.starts(in_utc)
        dates: Array = np.where(is_later, in_utc + DAY, np.where(is_earlier, in_utc - DAY, in_utc))
        return dates

    def __str__(self) -> str:
        return {"utc": "UTC", "solar": "solar"}.get(self.kind, self.zone)


UTC = Calendar()


def solar(longitude: float) -> Calendar:
    return Calendar("solar", longitude)
