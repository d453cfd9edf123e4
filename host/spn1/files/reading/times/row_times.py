"""Each row's UTC time, from however many columns a sheet spreads it over."""

import re
from collections.abc import Iterator

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.columns import column_names
from spn1.files.reading.columns.column_selection import named_column
from spn1.files.reading.numbers import to_floats
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.sheet import Block, Cells, RowWarnings, Sheet
from spn1.files.reading.times import timestamps
from spn1.files.reading.times.time_zones import LocalClock, parse_zone, zone_in
from spn1.table import Array
from spn1_logger.dates import DAY

_TIME_ROLES = ("time", "date", *column_names.TIME_PARTS)


def time_columns(sheet: Sheet, read_options: ReadOptions) -> dict[str, int]:
    """`date` and `time` may each hold a date, a time of day or both; the other roles hold
    numbers."""
    if named := {
        r: named_column(sheet, r, n) for r, n in read_options.columns.items() if r in _TIME_ROLES
    }:
        return named
    if settled := {r: i for r, i in sheet.roles.items() if r in _TIME_ROLES}:
        return settled
    if sheet.is_ours:
        return {"time": sheet.names.index("time")}
    parts = [column_names.time_part_of(name) for name in sheet.names]
    found = {part: parts.index(part) for part in column_names.TIME_PARTS if part in parts}
    stamped = [index for index, part in enumerate(parts) if part == "time"]
    unnamed = [
        i
        for i in range(min(len(parts), 20))
        if any(timestamps.is_stamp(r[i]) for r in sheet.sample[:9])
    ]
    stamped = sorted({*stamped, *unnamed} if not stamped or unnamed[:1] < stamped[:1] else stamped)
    found = {part: index for part, index in found.items() if index not in stamped}

    kinds: dict[str, list[int]] = {}
    for index in stamped:
        kinds.setdefault(_kind(sheet, index), []).append(index)
    if "both" in kinds:
        return {"time": _only(sheet, kinds["both"])}
    for role in ("date", "time"):
        if role in kinds:
            found[role] = _only(sheet, kinds[role])
    if not found.keys() & {"date", "time", "doy", "day"}:
        raise Spn1Error("no column looks like the time. Give --column time=NAME.")
    return found


def _kind(sheet: Sheet, index: int) -> str:
    if not sheet.sample:
        return "both"
    cells = [row[index] for row in sheet.sample]
    parsed = [timestamps.parse(cells, order) for order in timestamps.ORDERS]
    has_date = max(np.isfinite(p.day).mean() for p in parsed) > 0.5
    seconds = max((p.second[np.isfinite(p.second)] for p in parsed), key=len)
    if has_date:
        return "both" if seconds.any() else "date"  # a spreadsheet gives its dates a midnight
    return "time" if 2 * len(seconds) > len(cells) else "neither"


def _only(sheet: Sheet, candidates: list[int]) -> int:
    """Of several times, one that says its zone is beyond doubt."""
    if len(candidates) > 1:
        for index in candidates:
            first = timestamps.parse([row[index] for row in sheet.sample[:1]], "dmy")
            is_label = re.search("start|end|begin", sheet.names[index].lower())
            if not is_label and (np.isfinite(first.offset).any() or zone_in(sheet.heading(index))):
                return index
        names = " and ".join(repr(sheet.names[index]) for index in candidates)
        raise Spn1Error(f"{names} could each be the time. Give --column time=NAME.")
    return candidates[0]


def date_orders(sheet: Sheet, roles: dict[str, int], given: str | None) -> tuple[set[str], bool]:
    """The orders of day and month that fit the file, and whether it matters which is taken."""
    if given:
        return {given}, False
    places = [roles[role] for role in ("date", "time") if role in roles]
    for place in places:
        if found := re.search(r"(dd?|mm?|yy+)\W(dd?|mm?)\W(dd?|yy+)", sheet.heading(place).lower()):
            order = "".join(group[0] for group in found.groups())
            return {order} & {*timestamps.ORDERS} or {*timestamps.ORDERS}, False

    def dates() -> Iterator[Cells]:
        yield (
            [timestamps.date_in(sheet.title) or ""]
            if "date" not in roles and _is_clock(sheet, roles)
            else []
        )
        for block in sheet.blocks(RowWarnings()):
            yield from (block.column(place) for place in places)

    fitting, matters = set(timestamps.ORDERS), False
    if any(re.search(r"(?<!\d)\d\d?[-/]\d\d?[-/]\d", text) for text in _head_texts(sheet, places)):
        for cells in dates():
            orders, differ = timestamps.possible_orders(cells)
            fitting, matters = fitting & orders or fitting, matters or differ
            if len(fitting) == 1:
                break
    return fitting, matters and len(fitting) > 1


def ask_for_order(orders: set[str]) -> str:
    choices = " or ".join(sorted(orders))
    return f"its dates can be read in more than one order. Give --date-order {choices}."


def _head_texts(sheet: Sheet, places: list[int]) -> list[str]:
    return [sheet.title, *(row[place] for row in sheet.sample for place in places)]


def _is_clock(sheet: Sheet, roles: dict[str, int]) -> bool:
    return roles.keys() == {"time"} and _kind(sheet, roles["time"]) == "time"


class Timekeeper:
    """Reads the times of a sheet's blocks, in order."""

    def __init__(
        self, sheet: Sheet, roles: dict[str, int], read_options: ReadOptions, order: str | None
    ) -> None:
        self._roles = roles
        self._order = order
        hinted = next(filter(None, (zone_in(sheet.heading(i)) for i in roles.values())), None)
        zone = sheet.zone or read_options.tz or hinted or read_options.assumed_tz
        self._clock = LocalClock(parse_zone(zone)) if zone else None
        self.zone = zone or "as each row says"
        self._has_dates = not _is_clock(sheet, roles) and bool(
            roles.keys() & {"time", "date", "doy", "day"}
        )
        self._day, self._last_second = np.nan, 0.0
        if not self._has_dates or roles.keys() & {"doy", "day"}:
            self._day = timestamps.parse(
                [read_options.date or timestamps.date_in(sheet.title) or ""], order
            ).day[0]
        needs_year = "year" not in roles and "date" not in roles and roles.keys() & {"doy", "day"}
        if np.isnan(self._day) and (not self._has_dates or needs_year):
            what = "year" if self._has_dates else "date"
            raise Spn1Error(f"its rows give no {what}. Give the first row's as --date 2026-06-21.")

    def times(self, block: Block) -> Array:
        """UTC seconds, NaN where a row has no time that can be read."""
        day, second, offset = self._fields(block)
        if not self._has_dates:
            day = self._running_days(block, second)
        local = day * DAY + second
        naive = np.isfinite(local) & np.isnan(offset)
        utc: Array = local - offset
        if naive.any():
            if not self._clock:
                raise Spn1Error(
                    "its times name no zone. Give --tz, such as UTC, UTC-7 or Europe/Berlin."
                )
            utc[naive] = self._clock.to_utc(local[naive].astype(np.int64))
        return utc

    def _fields(self, block: Block) -> tuple[Array, Array, Array]:
        roles = self._roles
        day, second, offset = np.full((3, len(block.lines)), np.nan)
        if "time" in roles:
            parsed = timestamps.parse(block.column(roles["time"]), self._order)
            day, second, offset = parsed.day, parsed.second, parsed.offset
        part = {
            role: to_floats(block.column(i), None)[0]
            for role, i in roles.items()
            if role in column_names.TIME_PARTS
        }
        if "date" in roles:
            parsed = timestamps.parse(block.column(roles["date"]), self._order)
            day = parsed.day
            if not roles.keys() & {"time", "hour"}:  # whole stamps, whose first are all midnight
                second, offset = parsed.second, parsed.offset
        elif part.keys() & {"doy", "day"}:
            days = part["doy" if "doy" in part else "day"]
            year = part["year"] if "year" in part else self._years(days)
            year = np.where(year < 70, year + 2000, year)
            if "month" in part and "day" in part:
                day = timestamps.day_number(year, part["month"], part["day"])
            else:
                day = timestamps.day_of_year(year, days)
            if not roles.keys() & {"time", "hour"}:
                day, second = day // 1, np.rint(day % 1 * DAY)  # a day of the year with decimals
        if "hour" in part and "time" not in roles:
            second = np.rint(
                timestamps.second_of_day(part["hour"], part.get("minute", 0), part.get("second", 0))
            )
        elif "second" in part:
            second = second + np.rint(part["second"])
        if roles.keys() <= {"time", "date"} and len(roles) == 1 and self._has_dates:
            # Spreadsheets write midnight as the bare date. One that stands alone is a heading.
            bare = np.flatnonzero(np.isfinite(day) & np.isnan(second)).tolist()
            second[[row for row in bare if len(re.findall(r"[^\t]+", block.row_text(row))) > 1]] = 0
        return day, second, offset

    def _years(self, doy: Array) -> Array:
        """For a file with days of the year alone: the year turns when they start again."""
        year = np.datetime64(int(self._day), "D").astype("datetime64[Y]").astype(int) + 1970
        known = np.isfinite(doy)
        turns = np.zeros(len(doy))
        turns[known] = np.cumsum(np.diff(doy[known], prepend=self._last_second) < -300)
        if known.any():
            self._last_second = doy[known][-1]
            self._day = timestamps.day_of_year(year + turns[known][-1:], np.ones(1))[0]
        return year + turns  # type: ignore[no-any-return]

    def _running_days(self, block: Block, second: Array) -> Array:
        """The heading's date, moved on at each midnight and replaced by any later heading's."""
        day = np.full(len(second), np.nan)
        for row, now in enumerate(second.tolist()):
            if now == now:
                self._day += now < self._last_second - DAY / 2
                day[row], self._last_second = self._day, now
            elif date := timestamps.date_in(block.row_text(row)):
                heading = timestamps.parse([date], self._order).day[0]
                if heading == heading:
                    self._day, self._last_second = heading, 0.0
        return day
