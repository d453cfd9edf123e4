"""Which of a sheet's columns give the time, and which part of it each gives."""

import re
from itertools import compress

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.columns import column_names
from spn1.files.reading.first_rows import first_rows
from spn1.files.reading.numbers import is_number, plain_floats
from spn1.files.reading.read_options import TIME_ROLES, ReadOptions
from spn1.files.reading.sheet import Cells, Sheet
from spn1.files.reading.times import timestamps
from spn1.files.reading.times.number_formats import formats_allowing
from spn1.files.reading.times.time_zones import zone_in

_KIND_ROWS = 300
_DAY_ROLES = {"date", "year", "month", "day", "doy"}


def time_columns(sheet: Sheet, read_options: ReadOptions) -> dict[str, int]:
    """`date`, `time` and `time_end` may each hold a date, a time of day or both; the other roles
    hold numbers."""
    named = {r: sheet.place_of(r, n) for r, n in read_options.columns.items() if r in TIME_ROLES}
    settled = {role: index for role, index in sheet.roles.items() if role in TIME_ROLES}
    if named.keys() - {"time_end"} and not named.items() <= settled.items():
        roles = _with_days(sheet, _with_one_clock(named))
    elif sheet.is_ours:
        return {"time": sheet.names.index("time")}
    else:
        roles = _with_one_clock((settled or _found(sheet, named.get("time_end"))) | named)
        _refuse_other_clocks(sheet, roles)
    if sheet.interval and roles.get("time") == sheet.interval[0]:
        roles.setdefault("time_end", sheet.interval[1])
    return roles


def _with_days(sheet: Sheet, named: dict[str, int]) -> dict[str, int]:
    """A time of day that the user names still takes its date from the columns that have one."""
    if named.keys() & _DAY_ROLES or not named.keys() & {"time", "hour"}:
        return named
    if "time" in named and _kinds(sheet, [named["time"]], {"day": 0}).keys() != {"time"}:
        return named
    try:
        found = _found(sheet, named.get("time"))
    except Spn1Error:
        return named
    return named | {r: i for r, i in found.items() if r in _DAY_ROLES and i not in named.values()}


def _refuse_other_clocks(sheet: Sheet, roles: dict[str, int]) -> None:
    time, date = (sheet.names[roles[role]] if role in roles else "" for role in ("time", "date"))
    has_clock = bool(roles.keys() & {"time", "hour"}) and not column_names.says_solar_time(time)
    for name in () if has_clock else filter(column_names.says_solar_time, sheet.names):
        if column_names.time_part_of(name):
            raise Spn1Error(f"{name!r} is solar time, which is no zone's. Give --column time=NAME.")
    if zone_in(time) in ("UTC", "GMT") and re.search("(?i)local|lokal", date):
        raise Spn1Error(
            f"{date!r} is a local date, and {time!r} a time in UTC, whose date may be another. "
            "Give --column date=NAME and --column time=NAME for two that belong together."
        )


def is_numeric(cells: Cells) -> bool:
    """Whether most of a column's cells are bare numbers."""
    if isinstance(cells, np.ndarray):
        return cells.dtype.kind != "M"
    filled = [cell for cell in cells[:_KIND_ROWS] if cell.strip()]
    return 2 * sum(is_number(c) and not timestamps.is_stamp(c) for c in filled) > len(filled)


def text_kind(cells: Cells) -> str:
    """What stamps hold: `date`, `time`, `both` or `neither`."""
    if isinstance(cells, np.ndarray):
        return "both"
    cells = [cell for cell in cells[:_KIND_ROWS] if re.search(r"\d", cell)]
    if not cells:
        return "neither"
    parsed = [timestamps.parse(cells, order) for order in timestamps.ORDERS]
    seconds = max((p.second[np.isfinite(p.second)] for p in parsed), key=len)
    if max(np.isfinite(p.day).mean() for p in parsed) > 0.5:
        return "both" if seconds.any() else "date"  # a spreadsheet gives its dates a midnight
    return "time" if 2 * len(seconds) > len(cells) else "neither"


def _with_one_clock(roles: dict[str, int]) -> dict[str, int]:
    """An hour or a minute that stands alone is the whole time of day, in whatever form."""
    clock = roles.keys() & {"time", "hour", "minute"}
    if clock in ({"hour"}, {"minute"}):
        return {"time" if role in clock else role: index for role, index in roles.items()}
    return roles


def _found(sheet: Sheet, end: int | None) -> dict[str, int]:
    parts = [column_names.time_part_of(name) for name in sheet.names]
    stamped = _stamped(sheet, parts)
    found = {
        part: parts.index(part)
        for part in column_names.TIME_PARTS
        if part in parts and parts.index(part) not in stamped
    }
    kinds = _kinds(sheet, [index for index in stamped if index != end], found)
    if "both" in kinds:
        return _start_and_end(sheet, kinds["both"], kinds.get("date", []))
    if "time" in kinds:
        found |= _start_and_end(sheet, kinds["time"])
        if (
            found.get("minute") == found["time"] + 1
            and "hour" not in found
            and _is_hour(sheet, found)
        ):
            found["hour"] = found.pop("time")
    if "date" in kinds:
        dates = _start_and_end(sheet, kinds["date"])
        has_clock = found.keys() & {"time", "hour"}
        found |= {"date": dates["time"]} if has_clock or len(dates) == 1 else dates
    if "neither" in kinds and not found.keys() & {"time", "hour"} and sheet.sample:
        index = kinds["neither"][0]
        if example := next((row[index] for row in sheet.sample if row[index].strip()), ""):
            raise Spn1Error(
                f"{sheet.names[index]!r} should be a time, but {example[:40]!r} cannot be read as "
                "one. Give --column time=NAME for another."
            )
    if not found.keys() & {"date", "time", "doy", "day"}:
        raise Spn1Error("no column looks like the time. Give --column time=NAME.")
    return found


def _stamped(sheet: Sheet, parts: list[str | None]) -> list[int]:
    """The columns that are named as times, and those with stamps before them or beside them."""
    named = [index for index, part in enumerate(parts) if part == "time"]
    unnamed = [
        index
        for index in range(min(len(parts), 20))
        if any(timestamps.is_stamp(row[index]) for row in sheet.sample[:9])
    ]
    if sheet.interval:
        unnamed = [index for index in unnamed if index != sheet.interval[1]]
        named = sorted({*named, sheet.interval[0]})
    if not named or unnamed[:1] < named[:1]:
        found = {*named, *unnamed}
    else:
        names = sheet.names
        is_beside = [
            parts[i] or names[i].isdigit() or column_names.edge_of(names[i]) for i in unnamed
        ]
        found = {*named, *compress(unnamed, is_beside)}
    return sorted({i for i in found if not column_names.says_solar_time(sheet.names[i])} or found)


def _kinds(sheet: Sheet, places: list[int], parts: dict[str, int]) -> dict[str, list[int]]:
    rows = first_rows(sheet, places)
    numeric = [index for index in places if is_numeric(rows.column(index))]
    kinds = {index: text_kind(rows.column(index)) for index in places if index not in numeric}
    # Dates first, since a number beside a date is likelier a time of day than another date.
    for index in sorted(numeric, key=lambda i: not column_names.says_only_date(sheet.names[i])):
        has_day = bool({"date", "both"} & {*kinds.values()} or parts.keys() & {"doy", "day"})
        kinds[index] = _number_kind(sheet, index, rows.column(index), has_day)
    return {kind: [i for i in places if kinds[i] == kind] for kind in kinds.values()}


def _number_kind(sheet: Sheet, index: int, cells: Cells, has_day: bool) -> str:
    values = plain_floats(cells)
    formats = formats_allowing(values, sheet.heading(index))
    dated = [each for each in formats if each.has_date]
    is_date = column_names.says_only_date(sheet.names[index]) or column_names.edge_of(
        sheet.names[index]
    )
    if not dated or (has_day and len(dated) < len(formats) and not (is_date and values[0] > 1e6)):
        return "time" if formats else "neither"
    return "both" if np.nansum(dated[0].read(values).second) else "date"


def _is_hour(sheet: Sheet, found: dict[str, int]) -> bool:
    cells = [row[found["time"]] for row in sheet.sample]
    return is_numeric(cells) and np.nanmax(plain_floats(cells)) <= 24


def _start_and_end(
    sheet: Sheet, places: list[int], dates: list[int] | None = None
) -> dict[str, int]:
    """Of several times: an interval's two ends, or else one that says its zone. `dates` may hold an
    end that is all midnight so far."""
    edges = {i: column_names.edge_of(sheet.names[i]) for i in [*places, *(dates or [])]}
    starts, ends = ([i for i, edge in edges.items() if edge == each] for each in ("start", "end"))
    if len(starts) == len(ends) == 1:
        return {"time": starts[0], "time_end": ends[0]}
    if len(places) == 1:
        return {"time": places[0]}
    rows = first_rows(sheet, places)
    for index in (index for index in places if not edges[index]):
        first = rows.column(index)[:1]
        is_epoch = is_numeric(first) and any(
            each.name.startswith("epoch") and each.is_usual(plain_floats(first))
            for each in formats_allowing(plain_floats(first))
        )
        has_offset = not is_numeric(first) and np.isfinite(timestamps.parse(first, "dmy").offset)
        if is_epoch or has_offset or zone_in(sheet.heading(index)):
            return {"time": index}
    names = " and ".join(repr(sheet.names[index]) for index in places)
    raise Spn1Error(f"{names} could each be the time. Give --column time=NAME.")
