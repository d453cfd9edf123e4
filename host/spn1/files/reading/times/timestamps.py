"""Dates and times of day from text, many at once. A column of bare numbers is number_formats' job.

Stamps that differ only in their digits have the same shape. A file has few shapes, so each is
matched once, and the digits of all its stamps are then read as columns of a matrix.
"""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np

from spn1.files.reading.byte_cells import ByteCells
from spn1.files.reading.sheet import Cells
from spn1.files.reading.times.time_zones import ABBREVIATIONS
from spn1.table import Array
from spn1_logger.dates import DAY, from_date

ORDERS = ("dmy", "mdy", "ymd")
_WIDEST = 48
SERIAL_OF_1970 = 25569
_MONTHS = (
    *("jan|jän", "feb|f[eé]v", "m[aä]r|mrz", "a[pv]r", "ma[yi]", "jun|juin", "jul|juil"),
    *("aug|ao[uû]", "sep", "o[ck]t", "nov", "d[eé][cz]"),
)

_NAME = r"(?P<name>[^\W\d]{3,9})\.?"
_DATES = (
    r"(?P<year>0000)[-/.年] ?(?P<month>00?)[-/.月] ?(?P<day>00?)日?",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    r"(?P<year>0000)-(?P<doy>000)",
    r"(?P<day>00?)\. ?(?P<month>00?)\. ?(?P<year>0000|00)",  # with points, always day first
    r"(?P<first>00?)[-/](?P<middle>00?)[-/](?P<last>0000|00)",
    rf"(?:[^\W\d]+,? )?(?P<day>00?)\.?[-/ ]?{_NAME}[-/, ]*(?P<year>0000|00)",
    rf"(?:[^\W\d]+,? )?{_NAME} (?P<day>00?),? (?P<year>0000)",
    r"(?P<year>0000)[-/ ]" + _NAME + r"[-/ ](?P<day>00?)",
)
_CLOCK = (
    r"(?P<hour>00?)(?:[:h時](?P<minute>00?)(?:[:分](?P<second>00?)(?:[.,](?P<fraction>0+))?秒?|分)?|時)"
    r" ?(?P<half>[ap])?(?(half)(?:\.?m\.?)?)"
)
_PACKED_CLOCK = r"(?P<hour>00)(?P<minute>00)(?P<second>00)?"
_ZONE = (
    rf" ?(?P<zone>z|{'|'.join(ABBREVIATIONS)})?"
    r" ?(?:(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?"
)
_PATTERNS = [
    r"(?P<epoch>0{9,10})(?:[.,](?P<fraction>0+))?",
    r"(?P<epoch>0{10})(?P<fraction>000)",
    r"(?P<serial>0{5})(?:[.,](?P<day_fraction>0+))?",
    r"(?P<whole_days>0)[.,](?P<day_fraction>0+)",
    _CLOCK + _ZONE,
    *(rf"{date}(?:(?:t|_|,? +|(?<=日)){_CLOCK}{_ZONE})?" for date in _DATES),
    *(rf"{date}[t_ :]?{_PACKED_CLOCK}{_ZONE}" for date in _DATES[:2]),
    *(rf"{date}[t_ ](?P<hour>00){_ZONE}" for date in _DATES[:2]),
    rf"{_DATES[1]}(?P<hour>00):(?P<minute>00)",
]


@dataclass(frozen=True)
class Stamps:
    """Each is NaN where the text does not give it."""

    day: Array  # since 1970
    second: Array  # of the day; 24:00 is 86400
    offset: Array  # seconds east of UTC

    def put(self, rows: Array | slice, other: "Stamps") -> None:
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)


def _unknown(rows: int) -> Stamps:
    return Stamps(*np.full((3, rows), np.nan))


def parse(cells: Cells, order: str | None, zones: Mapping[str, float] | None = None) -> Stamps:
    """`order` decides dates such as 01/02/2024. Without it they are not read. `zones` has the hours
    east for abbreviations that can mean several."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
        exact = (cells - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        return Stamps(exact // DAY, np.rint(exact % DAY), np.full(len(cells), np.nan))
    if isinstance(cells, np.ndarray):
        cells = [f"{value:.15g}" for value in cells]
    stamps = _unknown(len(cells))
    for rows, match, digits in _by_shape(cells):
        stamps.put(rows, _read(match, digits, order, zones))
    return stamps


def possible_orders(cells: Cells) -> tuple[set[str], bool]:
    """The orders that fit the most of these dates, and whether they would read any differently."""
    if isinstance(cells, np.ndarray):
        return set(ORDERS), False
    open_ones = [
        (match, digits) for _, match, digits in _by_shape(cells) if "first" in match.re.groupindex
    ]
    if not open_ones:
        return set(ORDERS), False
    days = {o: np.concatenate([_read(*found, o).day for found in open_ones]) for o in ORDERS}
    fitting = {order: np.isfinite(day).sum() for order, day in days.items()}
    best = [order for order in ORDERS if fitting[order] == max(fitting.values())]
    return set(best), any(not np.array_equal(days[best[0]], days[o], equal_nan=True) for o in best)


def is_stamp(cell: str) -> bool:
    """Whether it is written as a date or time, and not merely as a number."""
    shape = re.sub("[0-9]", "0", cell[:_WIDEST])
    is_number = re.fullmatch(r"\s*-?[0.,]*\s*", shape.replace(".00.", "/"))
    return "0" in shape and not is_number and bool(_match(shape))


def date_in(text: str) -> str | None:
    """The first date in a line of prose."""
    text = unicodedata.normalize("NFKC", text[:1000]).lower()
    shape = re.sub("[0-9]", "0", text)
    if "0" not in shape:
        return None
    found = (
        re.search(rf"(?<![0.]){date}(?![0.]0|0)", shape) for date in _DATES if "0)(?P" not in date
    )
    matches = [m for m in found if m and ("name" not in m.re.groupindex or _month(m["name"]))]
    first = min(matches, key=lambda match: match.start(), default=None)
    return first and text[first.start() : first.end()]


def _by_shape(cells: Cells) -> list[tuple[Array | slice, re.Match[str], Array]]:
    """The rows of each shape that is known, its match, and those rows' digits."""
    is_bytes = isinstance(cells, ByteCells)
    width = min(
        cells.width if isinstance(cells, ByteCells) else max(map(len, cells), default=0), _WIDEST
    )
    if not width:
        return []
    if isinstance(cells, ByteCells):
        codes = cells.matrix(width)
    else:
        codes = np.array(cells, dtype=f"U{width}").view(np.uint32).reshape(-1, width)
    digits = codes - codes.dtype.type(ord("0"))
    shapes = (codes - digits * (digits < 10)).view(f"{'S' if is_bytes else 'U'}{width}").ravel()
    groups: list[Array | slice] = [slice(None)]
    if shapes.tobytes() != shapes[:1].tobytes() * len(shapes):
        _, kinds, counts = np.unique(shapes, return_inverse=True, return_counts=True)
        groups = list(np.split(np.argsort(kinds, kind="stable"), np.cumsum(counts)[:-1]))
    matched = ((rows, _match(str(shapes[rows][:1].astype(str)[0]))) for rows in groups)
    return [(rows, match, digits[rows]) for rows, match in matched if match]


@lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    shape = re.sub(r"\s", " ", shape.replace("−", "-"))
    for pattern in _PATTERNS:
        match = re.fullmatch(rf"[ '\[]*{pattern}[ \]]*", shape, re.IGNORECASE)
        if match and ("name" not in match.re.groupindex or _month(match["name"])):
            return match
    return None


def _month(name: str) -> int:
    return next((i + 1 for i, start in enumerate(_MONTHS) if re.match(start, name.lower())), 0)


def _read(
    match: re.Match[str], digits: Array, order: str | None, zones: Mapping[str, float] | None = None
) -> Stamps:
    given = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str) -> Array:
        value = np.zeros(len(digits), np.int64)
        for place in range(*match.span(name))[:15] if name in given else ():
            value = 10 * value + digits[:, place]
        return value

    def fraction(name: str) -> Array:
        return number(name) / 10 ** min(len(given.get(name, "")), 15)  # type: ignore[no-any-return]

    def year(name: str) -> Array:
        value = number(name)
        return value if len(given[name]) == 4 else value + np.where(value < 70, 2000, 1900)

    stamps = _unknown(len(digits))
    if "epoch" in given:
        stamps.day[:], stamps.second[:] = np.divmod(
            number("epoch") + np.rint(fraction("fraction")), DAY
        )
        stamps.offset[:] = 0
    elif "serial" in given:
        stamps.day[:] = number("serial") - SERIAL_OF_1970
        stamps.second[:] = np.rint(DAY * fraction("day_fraction"))
    elif "whole_days" in given:
        days = number("whole_days") + fraction("day_fraction")
        stamps.second[:] = np.where(days <= 1, np.rint(DAY * days), np.nan)
    elif "doy" in given:
        stamps.day[:] = day_of_year(number("year"), number("doy"))
    elif "year" in given:
        month = _month(given["name"]) if "name" in given else number("month")
        stamps.day[:] = _day_numbers(year("year"), month, number("day"))
    elif "first" in given and order and (order != "ymd" or len(given["last"]) == 2):
        y, m, d = (("first", "middle", "last")[order.index(letter)] for letter in "ymd")
        stamps.day[:] = _day_numbers(year(y), number(m), number(d))

    if "hour" in given:
        hour = number("hour")
        if "half" in given:
            hour = np.where(hour <= 12, hour % 12 + 12 * (given["half"].lower() == "p"), 99)
        seconds = number("second") + np.rint(fraction("fraction"))
        stamps.second[:] = second_of_day(hour, number("minute"), seconds)
        stamps.day[np.isnan(stamps.second)] = np.nan
    if "sign" in given:
        east = 3600 * number("zone_hour") + 60 * number("zone_minute")
        stamps.offset[:] = east if given["sign"] == "+" else -east
    elif "zone" in given:
        zone = given["zone"].lower()
        stamps.offset[:] = 3600 * (zones or {}).get(zone, ABBREVIATIONS.get(zone, (0,))[0])
    return stamps


def second_of_day(hour: Array, minute: Array | int, second: Array | int) -> Array:
    total = 3600 * hour + 60 * minute + second
    sound = (np.minimum(minute, second) >= 0) & (minute < 60) & (second <= 60)
    return np.where(sound & (total >= 0) & (total <= DAY), total, np.nan)


def _day_numbers(year: Array, month: Array | int, day: Array) -> Array:
    """As `day_number`, but worked out once for each run of rows with the same date."""
    year, month, day = np.broadcast_arrays(year, month, day)
    firsts = np.flatnonzero(np.diff((year * 100 + month) * 100 + day, prepend=-1))
    days = day_number(year[firsts], month[firsts], day[firsts])
    return np.repeat(days, np.diff(firsts, append=len(day)))


def day_number(year: Array, month: Array | int, day: Array) -> Array:
    first = from_date(year, month, 1) // DAY  # type: ignore[arg-type]
    after = from_date(year + (month == 12), month % 12 + 1, 1) // DAY  # type: ignore[arg-type]
    sound = (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    return np.where(sound & (day <= after - first), first + day - 1, np.nan)


def day_of_year(year: Array, day: Array) -> Array:
    number = day_number(year, 1, np.ones_like(year)) + day - 1
    return np.where(
        (day >= 1) & (number < day_number(year + 1, 1, np.ones_like(year))), number, np.nan
    )
