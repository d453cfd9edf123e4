"""Each row's UTC time, from however many columns a sheet spreads it over."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.columns import column_names
from spn1.files.reading.numbers import plain_floats
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.sheet import Block, Sheet
from spn1.files.reading.times import timestamps
from spn1.files.reading.times.heading_dates import HeadingZone, date_and_clock, day_under
from spn1.files.reading.times.number_formats import NumberFormat, whole_seconds
from spn1.files.reading.times.time_zones import LocalClock, offset_at, offset_name, offsets_of
from spn1.files.reading.times.timestamps import Stamps
from spn1.files.reading.times.zone_choice import OVERRULE, ZoneChoice
from spn1.table import Array
from spn1_logger.dates import DAY


class NoDate(Spn1Error):
    """Neither the rows nor a heading say which day it is."""


@dataclass(frozen=True)
class TimeLayout:
    """All that was decided about how a sheet's times are read."""

    roles: dict[str, int]
    zone: ZoneChoice
    order: str | None  # of day, month and year
    has_dates: bool  # else the rows give only a time of day
    formats: Mapping[str, NumberFormat] = field(default_factory=dict)  # of bare numbers, by role
    longitude: float | None = None
    guess: str = ""  # in words, what we chose where the file left a choice


class Timekeeper:
    """Reads the times of a sheet's blocks, in order."""

    def __init__(self, sheet: Sheet, layout: TimeLayout, read_options: ReadOptions) -> None:
        self._layout, self._read_options = layout, read_options
        zone, roles = layout.zone.zone, layout.roles
        self._clock = LocalClock(zone) if zone else None
        self._heading: str | None = None if read_options.date else sheet.title
        self._day = timestamps.parse(
            [read_options.date or date_and_clock(sheet.title)[0] or ""], layout.order
        ).day[0]
        self._last_second, self._last_doy = 0.0, 0.0
        self._last_local = np.full(2, np.nan)
        self.zone_conflict = ""
        needs_year = not roles.keys() & {"year", "date"} and roles.keys() & {"doy", "day"}
        if np.isnan(self._day) and (not layout.has_dates or needs_year):
            what = "year" if layout.has_dates else "date"
            raise NoDate(f"its rows give no {what}. Give the first row's as --date 2026-06-21.")

    def times(self, block: Block) -> Array:
        """UTC seconds, NaN where a row has no time that can be read."""
        return self.times_and_periods(block)[0]

    def times_and_periods(self, block: Block) -> tuple[Array, Array | None]:
        """With the seconds to each row's end, if a column has that."""
        stamps = self._stamps(block)
        if self._read_options.ignore_file_zone:
            stamps.offset[:] = np.nan
        if self._layout.has_dates:
            local = self._with_true_midnights(stamps.day * DAY + stamps.second)
        else:
            local = self._running_days(block, stamps) * DAY + stamps.second
        utc: Array = local - stamps.offset
        self._note_conflict(utc, stamps.offset)
        if (naive := np.isfinite(local) & np.isnan(stamps.offset)).any():
            if not self._clock:
                raise Spn1Error(
                    "its times name no zone. Give --tz, such as UTC, UTC-7 or Europe/Berlin."
                )
            utc[naive] = self._clock.to_utc(local[naive].astype(np.int64))
        if "time_end" not in self._layout.roles:
            return utc, None
        return utc, _periods(local, stamps, self._read(block, "time_end"))

    def _read(self, block: Block, role: str) -> Stamps:
        layout = self._layout
        cells = block.column(layout.roles[role])
        if role in layout.formats:
            return layout.formats[role].read(plain_floats(cells))
        return timestamps.parse(cells, layout.order, layout.zone.abbreviations)

    def _stamps(self, block: Block) -> Stamps:
        roles = self._layout.roles
        has_clock = bool(roles.keys() & {"time", "hour"})
        day, second, offset = np.full((3, len(block.lines)), np.nan)
        if "time" in roles:
            parsed = self._read(block, "time")
            day, second, offset = parsed.day, parsed.second, parsed.offset
        part = {
            role: plain_floats(block.column(index))
            for role, index in roles.items()
            if role in column_names.TIME_PARTS
        }
        if "hour" in part and "time" not in roles:
            second = np.rint(
                timestamps.second_of_day(part["hour"], part.get("minute", 0), part.get("second", 0))
            )
        elif "second" in part:
            second = second + np.rint(part["second"])
        if "date" in roles:
            parsed = self._read(block, "date")
            day = parsed.day
            if not has_clock:  # whole stamps, whose first are all midnight
                second, offset = parsed.second, parsed.offset
        elif part.keys() & {"doy", "day"}:
            day = self._days_from_parts(part, second if has_clock else np.zeros(len(day)))
            # A day of the year may have decimals, which a clock beside it only repeats.
            day, second = day // 1, second if has_clock else whole_seconds(day % 1, DAY)
        if len(roles.keys() - {"time_end"}) == 1 and self._layout.has_dates:
            # Spreadsheets write midnight as the bare date. One that stands alone is a heading.
            bare = np.flatnonzero(np.isfinite(day) & np.isnan(second)).tolist()
            second[
                [row for row in bare if len(re.findall(r"[^\t]+", block.row_text(row))) != 1]
            ] = 0
        return Stamps(day, second, offset)

    def _days_from_parts(self, part: dict[str, Array], second: Array) -> Array:
        days = part["doy" if "doy" in part else "day"]
        year = part["year"] if "year" in part else self._years(days)
        year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
        if "month" in part and "day" in part:
            return timestamps.day_number(year, part["month"], part["day"])
        # The midnight that ends a year is often written as the day after its last.
        day = timestamps.day_of_year(year, days)
        is_after_last = np.isnan(day) & (second == 0) & (days % 1 == 0)
        return np.where(is_after_last, timestamps.day_of_year(year, days - 1) + 1, day)

    def _years(self, doy: Array) -> Array:
        """For a file with days of the year alone: the year turns when they start again."""
        year = np.datetime64(int(self._day), "D").astype("datetime64[Y]").astype(int) + 1970
        known = (doy >= 1) & (doy < 368)
        turns = np.zeros(len(doy))
        turns[known] = np.cumsum(np.diff(doy[known], prepend=self._last_doy) < -300)
        if known.any():
            self._last_doy = doy[known][-1]
            self._day = timestamps.day_of_year(year + turns[known][-1:], np.ones(1))[0]
        return year + turns  # type: ignore[no-any-return]

    def _with_true_midnights(self, local: Array) -> Array:
        """Some loggers write 0:00 with the day that ends, or 24:00 with the one that begins. Such
        a row is a whole day from where its neighbours put it."""
        rows = np.flatnonzero(np.isfinite(local))
        around = np.concatenate([self._last_local, local[rows], [np.nan]])
        places = np.flatnonzero(local[rows] // DAY * DAY == local[rows])
        earlier, before, own, after = (around[places + shift] for shift in range(4))
        for days in (1, -1):
            step = own + days * DAY - before
            follows = (step > 0) & (step <= 3 * 3600)
            is_last_step = np.isnan(after) & (step == before - earlier)
            goes_on = (after > own + days * DAY) & ((days > 0) | (after <= own))
            local[rows[places[follows & (goes_on | is_last_step)]]] += days * DAY
        self._last_local = np.append(self._last_local, local[rows[-2:]])[-2:]
        return local

    def _running_days(self, block: Block, stamps: Stamps) -> Array:
        """The heading's date, moved on at each midnight and replaced by any later heading's."""
        day = np.full(len(stamps.second), np.nan)
        for row, now in enumerate(stamps.second.tolist()):
            if now != now:
                if date_and_clock(text := block.row_text(row))[0]:
                    self._heading = text
                continue
            if self._heading is not None:
                zone = self._heading_zone(stamps.offset[row])
                under = day_under(self._heading, now, self._layout.order, zone)
                self._heading = None
                if under == under:
                    self._day, self._last_second = under, 0.0
            self._day += now < self._last_second - DAY / 2
            day[row], self._last_second = self._day, now
        return day

    def _heading_zone(self, offset: float) -> HeadingZone:
        choice = self._layout.zone
        is_utc = np.isnan(offset) and choice.zone is not None and offsets_of(choice.zone) == {0}
        says_utc = offset == 0 or (is_utc and choice.source == "the column's name")
        return HeadingZone(says_utc, is_utc or says_utc, self._layout.longitude)

    def _note_conflict(self, utc: Array, offset: Array) -> None:
        tz, zone = self._read_options.tz, self._layout.zone.zone
        rows = np.flatnonzero(np.isfinite(utc))
        if not (tz and zone and len(rows)) or self.zone_conflict:
            return
        for row in (rows[0], rows[-1]):
            if offset[row] != offset_at(zone, utc[row]):
                self.zone_conflict = (
                    f"Its stamps say {offset_name(offset[row])}, so --tz {tz} is not used. "
                    + OVERRULE
                )


def _periods(local: Array, start: Stamps, end: Stamps) -> Array:
    """Seconds from each row's start to its end, which may be a time of day alone."""
    end_second = np.where(np.isfinite(end.day), np.nan_to_num(end.second), end.second)
    periods = end.day * DAY + end_second - local - np.nan_to_num(end.offset - start.offset)
    on_the_clock = np.where(
        end_second == start.second, 0, (end_second - start.second - 1) % DAY + 1
    )
    return np.where(np.isfinite(end.day), periods, on_the_clock)
