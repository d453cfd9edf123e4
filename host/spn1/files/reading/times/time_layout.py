"""Decides how a sheet's times are read. A bare number is taken in the way that gives a steady step
and puts the daylight where the sun is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.columns import column_names
from spn1.files.reading.daylight import LIT, daylight_at, usual_step
from spn1.files.reading.numbers import plain_floats
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.sheet import Block, Sheet
from spn1.files.reading.times import heading_dates, number_formats
from spn1.files.reading.times.number_formats import FORMATS, NumberFormat
from spn1.files.reading.times.row_times import NoDate, Timekeeper, TimeLayout
from spn1.files.reading.times.time_columns import is_numeric, text_kind
from spn1.files.reading.times.time_zones import fixed, standard_time
from spn1.files.reading.times.zone_choice import choose_zone
from spn1.table import Array
from spn1_logger.dates import DAY, iso_time
from spn1_logger.measurement.settings import Site

_MOST_MISFIT = 0.1  # of the rows
_BRIGHTEST_DAY = 560.0  # W/m², the highest daily mean above the air
_STAND_IN_DATE = "2000-03-21"
# A count of anything passes for one of these, so they need more than being the only one left.
_ANY_COUNT = ("seconds", "minutes")


@dataclass(frozen=True)
class _Trial:
    layout: TimeLayout
    times: Array
    is_usual: bool
    lacks_date: bool

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(each.name for each in self.layout.formats.values()))

    @property
    def meaning(self) -> str:
        return " and ".join(dict.fromkeys(each.meaning for each in self.layout.formats.values()))

    def __str__(self) -> str:
        first = iso_time(int(self.times[np.isfinite(self.times)][0]))
        return f"{','.join(self.names)} ({first[11:-1] if self.lacks_date else first})"


def time_layout(
    sheet: Sheet,
    roles: dict[str, int],
    order: str | None,
    read_options: ReadOptions,
    rows: Block,
    light: Array | None = None,
    site: Site | None = None,
) -> TimeLayout:
    """`rows` are the sheet's first, and `light` is their global irradiance in W/m²."""
    layout = _layout(sheet, roles, order, read_options, rows, light, site)
    date = heading_dates.date_and_clock(sheet.title)[0]
    if layout.has_dates or read_options.date or not date:
        return layout
    dated = f"The date is its heading's, {date}, unless --date says otherwise"
    return replace(layout, guess=". ".join(filter(None, [layout.guess, dated])))


def _layout(
    sheet: Sheet,
    roles: dict[str, int],
    order: str | None,
    read_options: ReadOptions,
    rows: Block,
    light: Array | None,
    site: Site | None,
) -> TimeLayout:
    longitude = site.longitude if site else None
    zone = choose_zone(sheet, roles, read_options, longitude)
    numbers: dict[str, Array] = {
        role: plain_floats(rows.column(roles[role]))
        for role in ("date", "time", "time_end")
        if role in roles and is_numeric(rows.column(roles[role]))
    }
    has_days = bool(roles.keys() & {"date", "doy", "day"})
    is_stamped = (
        "time" in roles.keys() - numbers and text_kind(rows.column(roles["time"])) != "time"
    )
    plain = TimeLayout(roles, zone, order, has_days or is_stamped, longitude=longitude)
    if not numbers:
        return plain

    choosing = [role for role in numbers if role != "time_end" or "time" not in numbers]
    choices = [
        _choices(sheet, roles, role, numbers[role], order, read_options) for role in choosing
    ]
    layouts = []
    for chosen in product(*choices):
        formats = dict(zip(choosing, chosen, strict=True))
        if "time_end" in numbers:
            formats.setdefault("time_end", formats.get("time", chosen[0]))
        has_dates = any(each.has_date for each in chosen) or (
            "date" not in numbers and plain.has_dates
        )
        layouts.append(replace(plain, formats=formats, has_dates=has_dates))
    if len(layouts) == 1 and not _is_any_count(sheet, layouts[0], read_options):
        return layouts[0]
    light = np.full(len(rows.lines), np.nan) if light is None else light
    trials = [_trial(sheet, each, read_options, rows, numbers, light) for each in layouts]
    names = " and ".join(repr(sheet.names[roles[role]]) for role in choosing)
    trials = [trial for trial in trials if np.isfinite(trial.times).any()]
    if read_options.date:  # which only a time of day needs
        trials = [trial for trial in trials if not trial.layout.has_dates] or trials
    return _decided(trials, names, light, site) if trials else layouts[0]


def _choices(
    sheet: Sheet,
    roles: dict[str, int],
    role: str,
    values: Array,
    order: str | None,
    read_options: ReadOptions,
) -> list[NumberFormat]:
    index = roles[role]
    has_days = bool(roles.keys() & {"date", "doy", "day"})
    is_alone = roles.keys() == {"date"} and not column_names.says_only_date(sheet.names[index])

    def suits(each: NumberFormat) -> bool:
        if role == "date":
            return each.has_date or is_alone
        return not each.has_date or not has_days or each.name.startswith("epoch")

    stated = (read_options.time_format or sheet.time_format or "").split(",")
    formats = [FORMATS[name] for name in stated if name and suits(FORMATS[name])]
    if not formats and (since := _counted_from_origin(sheet, index, values, has_days, order)):
        return [since]
    formats = formats or [
        each
        for each in number_formats.formats_allowing(values, sheet.heading(index))
        if suits(each)
    ]
    if not formats:
        example = values[np.isfinite(values)][0]
        raise Spn1Error(
            f"{sheet.names[index]!r} should be a {role.partition('_')[0]}, but {example:.15g} "
            f"cannot be read as one. Give --column {role}=NAME for another."
        )
    return formats


def _counted_from_origin(
    sheet: Sheet, index: int, values: Array, has_days: bool, order: str | None
) -> NumberFormat | None:
    """If the heading names an origin, or a count starts at zero under a title with a time."""
    heading = sheet.heading(index)
    if said := re.search(r"(?i)(seconds|minutes|hours|days) since (\d[^)\]]*)", heading):
        origin = said[2] + (" 00:00Z" if said[2].strip() == "1970-01-01" else "")
        return number_formats.counted_from(said[1], origin, order)
    unit = next((n for n in ("seconds", "minutes", "hours") if FORMATS[n].is_named_in(heading)), "")
    date, clock = heading_dates.date_and_clock(sheet.title)
    is_elapsed = (unit != "hours" or "elapsed" in heading.lower()) and np.nanmin(values) == 0
    if unit and is_elapsed and date and clock and not has_days:
        return number_formats.counted_from(unit, f"{date} {clock}", order)
    return None


def _is_any_count(sheet: Sheet, layout: TimeLayout, read_options: ReadOptions) -> bool:
    is_stated = read_options.time_format or sheet.time_format
    return not is_stated and any(each.name in _ANY_COUNT for each in layout.formats.values())


def _trial(
    sheet: Sheet,
    layout: TimeLayout,
    read_options: ReadOptions,
    rows: Block,
    numbers: dict[str, Array],
    light: Array,
) -> _Trial:
    if not layout.has_dates and "date" in layout.roles:  # a lone column, tried as a time of day
        layout = replace(
            layout, roles={"time": layout.roles["date"]}, formats={"time": layout.formats["date"]}
        )
        numbers = {"time": numbers["date"]}
    is_usual = True
    for role, each in layout.formats.items():
        values = numbers[role][np.isfinite(numbers[role])]
        # 9, 10, 11 in daylight are hours, and not the first minutes after midnight.
        is_early = each.name == "hhmm" and values.max() <= 24 and (light > LIT).any()
        is_usual &= bool(each.is_usual(values)) and not is_early
    # A lacking zone is for the reading that wins to complain of.
    tried = (
        layout if layout.zone.zone else replace(layout, zone=replace(layout.zone, zone=fixed(0)))
    )
    try:
        return _Trial(layout, _times(sheet, tried, read_options, rows), is_usual, False)
    except NoDate:
        dated = replace(read_options, date=_STAND_IN_DATE)
        is_whole = not np.nan_to_num(numbers["time"] % 1).any()
        return _Trial(layout, _times(sheet, tried, dated, rows), is_usual and is_whole, True)


def _times(sheet: Sheet, layout: TimeLayout, read_options: ReadOptions, rows: Block) -> Array:
    keeper = Timekeeper(sheet, layout, read_options)
    try:
        return keeper.times(rows)
    except Spn1Error:  # an hour that summer time skips, or a heading's date in doubt
        assert layout.zone.zone
        steady = replace(layout.zone, zone=standard_time(layout.zone.zone))
        undoubted = replace(
            read_options, date=read_options.date or heading_dates.date_and_clock(sheet.title)[0]
        )
        return Timekeeper(sheet, replace(layout, zone=steady), undoubted).times(rows)


def _decided(trials: Sequence[_Trial], names: str, light: Array, site: Site | None) -> TimeLayout:
    counts = [number_formats.irregularities(trial.times) for trial in trials]
    steady = _distinct([t for t, n in zip(trials, counts, strict=True) if n <= 1.25 * min(counts)])
    fitting = [t for t in steady if _misfit(t, light, site) <= _MOST_MISFIT]
    if len(steady) == 1 and (fitting or not {*steady[0].names} & {*_ANY_COUNT}):
        return _with_guess(steady[0], names, "which alone gives a steady step")
    usual = [trial for trial in fitting if trial.is_usual]
    if len(fitting) == 1:
        return _with_guess(fitting[0], names, "which alone puts the daylight where the sun is")
    if len(usual) == 1:
        return _with_guess(usual[0], names, "as such numbers usually are")
    listed = " or ".join(map(str, usual or fitting or steady))
    if not fitting:
        raise Spn1Error(
            f"{names} can be read as {listed}, but that does not put the daylight where the sun "
            "is. Give --time-format if it is right, and the site and zone are."
        )
    raise Spn1Error(f"{names} can be read in more than one way. Give --time-format {listed}.")


def _distinct(trials: Sequence[_Trial]) -> list[_Trial]:
    kept: list[_Trial] = []
    for trial in sorted(trials, key=lambda trial: not trial.is_usual):
        if not any(np.array_equal(trial.times, other.times, equal_nan=True) for other in kept):
            kept.append(trial)
    return kept


def _misfit(trial: _Trial, light: Array, site: Site | None) -> float:
    if trial.names == ["serial"] and usual_step(trial.times) == DAY:
        return float((light > _BRIGHTEST_DAY).mean())  # whole days, and so their means
    is_utc = trial.names[0].startswith("epoch")
    if trial.lacks_date or not (trial.layout.zone.zone or is_utc):
        return 0.0
    return daylight_at(trial.times, site).misfit(light)


def _with_guess(trial: _Trial, names: str, why: str) -> TimeLayout:
    return replace(
        trial.layout,
        guess=f"{names} is read as {trial.meaning}, {why}, unless --time-format says otherwise",
    )
