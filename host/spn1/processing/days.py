"""Rows into daily sums, for the archive, exports, PV, the report and the dashboard alike."""

from collections.abc import Iterable, Iterator

import numpy as np

from spn1.processing.coverage import counted_seconds, with_seconds
from spn1.processing.irradiance import dni_for_means
from spn1.processing.solar_position import Where, highest_sun
from spn1.table import Array, Table, blank, columns, joined, length, middle, take
from spn1.table.arrays import median
from spn1.table.calendar import Calendar
from spn1_logger.measurement import detectors, quality
from spn1_logger.measurement.averaging import IRRADIANCES

LEAST_NIGHT = 1800  # seconds from which to take an offset
# What `daily_sums` reads of a station's minutes.
NEEDED = (
    *("time", *IRRADIANCES, "zenith", "count", "seconds", "sunshine_seconds"),
    *("qc_failed", "origin"),
)
MUCH_AT_NIGHT = 0.01  # of the global energy: what is worth a warning
_MOST_WITHOUT_DIFFUSE = 0.02  # of a day's global energy, for the sums that need diffuse
_LONGEST_FOR_SUNSHINE = 600  # seconds; a longer mean hides too many passing clouds
_JOULES_IN_KWH = 3.6e6


def without_offset(table: Table, calendar: Calendar, where: Where) -> Table:
    """`ghi` and `dhi` as energy counts them: nothing at night, and else less the day's offset.

    The offset is what the instrument reads in that day's night, if it is one that an SPN1 can
    have. By day no more is taken off than the lowest reading, which cannot be less than it.
    """
    zenith, seconds = highest_sun(table, where), counted_seconds(table)
    is_night, is_day = zenith > quality.NIGHT_ZENITH, zenith < 90
    is_sound = table["qc_failed"] & (quality.MARKS | quality.BIT["dropout"]) == 0
    dates = calendar.dates(middle(table))
    order = np.argsort(dates, kind="stable")
    found = {name: table[name].copy() for name in ("ghi", "dhi")}
    for rows in np.split(order, np.flatnonzero(np.diff(dates[order])) + 1):
        for values in found.values():
            known = rows[is_sound[rows] & np.isfinite(values[rows])]
            dark, lit = known[is_night[known]], known[is_day[known]]
            offset = median(values[dark]) if seconds[dark].sum() >= LEAST_NIGHT else 0
            if 0 < offset <= quality.NIGHT_HIGHEST:
                by_day = max(values[lit].min(initial=offset), 0)
                values[rows] -= np.where(is_day[rows], by_day, offset)
    return table | {
        name: np.where(is_night, 0 * abs(values), np.maximum(values, 0))
        for name, values in found.items()
    }


def daily_sums(table: Table, calendar: Calendar, where: Where) -> Table:
    """`columns.DAYS` and `period` for the days of a processed table. Energy is in kWh/m².

    A row counts for its `counted_seconds`, flagged or not. Time without a row adds nothing, and
    lowers `completeness`.
    """
    dates, which = np.unique(calendar.dates(middle(table)), return_inverse=True)
    table = next(with_seconds([table]))
    counted, periods = counted_seconds(table), calendar.lengths(dates)

    def total(values: Array) -> Array:
        """Missing for a day without any value."""
        known = np.bincount(which, values == values, len(dates))
        return np.where(known > 0, np.bincount(which, np.nan_to_num(values), len(dates)), np.nan)

    light = without_offset(table, calendar, where) | {"dni": dni_for_means(table, where)}
    energy = light["ghi"] * counted

    def total_if_whole(values: Array) -> Array:
        """Also missing if a lack of diffuse would make it too low, unseen by `completeness`."""
        is_lacking = np.isnan(values) & np.isnan(table["dhi"])
        is_short = total(energy * is_lacking) > _MOST_WITHOUT_DIFFUSE * total(energy)
        return np.where(is_short, np.nan, total(values))

    has_value = np.isfinite(table["ghi"])
    origins = np.array(["", *columns.TEXTS["origin"]])  # of which the last is the weakest claim
    given = table.get("origin", blank("origin", length(table)))
    weakest = np.zeros(len(dates), int)
    np.maximum.at(
        weakest, which, np.select([given == each for each in origins], range(len(origins)))
    )
    return {
        "time": calendar.starts(dates),
        **{f"{n}_energy": total_if_whole(light[n] * counted) / _JOULES_IN_KWH for n in IRRADIANCES},
        "sunshine_hours": total_if_whole(_sunshine_seconds(table, where)) / 3600,
        "completeness": np.minimum(total(table["seconds"] * has_value) / periods, 1),
        "count": total(table.get("count", has_value * 1.0)),
        "flagged_minutes": total((table["qc_failed"] > 0) * counted / 60).round(),
        "origin": origins[weakest],
        "period": periods,
    }


def _sunshine_seconds(table: Table, where: Where) -> Array:
    """The instrument's own word if there is one, and else its rule applied to the row."""
    ghi, dhi, seconds = table["ghi"], table["dhi"], table["seconds"]
    is_sunny = detectors.is_sunshine(ghi, dhi) & (highest_sun(table, where) <= quality.NIGHT_ZENITH)
    is_unknown = np.isnan(ghi + dhi) | (seconds > _LONGEST_FOR_SUNSHINE)
    stated = _stated_sunshine(table)
    return np.where(np.isnan(stated), np.where(is_unknown, np.nan, is_sunny * seconds), stated)


def _stated_sunshine(table: Table) -> Array:
    """In seconds, and missing where the rows do not say."""
    unknown = np.full(length(table), np.nan)
    stated = table.get("sunshine_seconds", unknown)
    return np.where(np.isnan(stated), table.get("sunshine", unknown) * table["seconds"], stated)


def doubts_about_sunshine(table: Table) -> list[str]:
    """A sentence, if the rows are too long for the hours of sunshine to be right."""
    table = next(with_seconds([table]))
    by_rule = table["seconds"][np.isnan(_stated_sunshine(table)) & np.isfinite(table["dhi"])]
    usual = np.quantile(by_rule, 0.9, method="higher") if len(by_rule) else 0
    if usual > _LONGEST_FOR_SUNSHINE:
        return ["The hours of sunshine cannot be told from rows that are over 10 minutes apart."]
    if usual > 60:
        return ["Means of several minutes can give a sixth too much sunshine under broken cloud."]
    return []


def in_whole_days(tables: Iterable[Table], calendar: Calendar) -> Iterator[Table]:
    """Tables in time order, cut anew so that no day lies in two."""
    held = None
    for table in tables:
        held = joined([held, table]) if held else table
        dates = calendar.dates(middle(held))
        if len(dates) and (last := np.searchsorted(dates, dates[-1])):
            yield take(held, slice(last))
            held = take(held, slice(last, None))
    if held:
        yield held


def light_at_night(table: Table, where: Where) -> float:
    """The kWh/m² of global that are left out for lying in the night, and that are no offset."""
    is_night = highest_sun(table, where) > quality.NIGHT_ZENITH
    rows = is_night & (table["ghi"] > quality.NIGHT_HIGHEST)
    return float(table["ghi"][rows] @ counted_seconds(table)[rows]) / _JOULES_IN_KWH


def words_for_light_at_night(energy: float) -> str:
    return (
        f"{energy:.3g} kWh/m² were read while the sun should be down, and are left out. "
        "Check the site and the clock."
    )
