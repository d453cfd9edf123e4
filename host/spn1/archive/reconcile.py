"""What the archive should hold for a day, from what the journal gives and what it holds now.

The journal's minutes stand, with one exception: a minute for which the journal has fewer readings
than it once had. The archive's is then all that is left, and is kept, even where a correction
moves other readings onto its time.
"""

import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spn1.archive import database
from spn1.archive.database import Note
from spn1.journal.lost_days import lost_before
from spn1.journal.parts import parts_by_day, parts_of_day
from spn1.journal.reading.minutes import DayOfMinutes
from spn1.processing.days import daily_sums
from spn1.processing.irradiance import dni_for_means
from spn1.table import Array, Table, columns, joined, length, take
from spn1.table.calendar import UTC
from spn1_logger.dates import DAY, iso_date, iso_time
from spn1_logger.measurement import quality

_UNCORRECTED = quality.BIT["uncorrected"]


class Day(NamedTuple):
    minutes: Table
    sums: Table  # its row of `days`, or none if it has no minutes
    kept: dict[int, str]  # as `database.kept`
    note: Note | None


def archived_day(connection: sqlite3.Connection, day: int) -> Day:
    minutes, sums = (database.table_of_day(connection, table, day) for table in database.TABLES)
    return Day(minutes, sums, database.kept(connection, day), database.note(connection, day))


def reconciled(
    journal: Path, source: DayOfMinutes, old: Day, open_minute: int | None = None
) -> Day:
    """`source` must have caught up since `old` was read. The open minute is left as it is."""
    corrections, old_note = source.corrections, old.note or Note()
    made, readings = source.minutes()
    times = old.minutes["time"]
    is_open = times == open_minute
    made_with = np.array([old.kept.get(t, old_note.last_correction) for t in times.tolist()], str)
    is_lost = np.zeros(len(times), bool)
    for last_correction in set(made_with.tolist()):
        known_times, known_readings = made["time"], readings
        then = corrections.as_of(last_correction)
        if not then.has_same_times(corrections):  # so look for them where they were before
            earlier = DayOfMinutes(journal, source.day, then)
            earlier.catch_up()
            made_then, known_readings = earlier.minutes()
            known_times = made_then["time"]
        is_short = old.minutes["count"] > _at(times, known_times, known_readings)
        is_lost |= is_short & (made_with == last_correction) & ~is_open
    kept = dict(zip(times[is_lost].tolist(), made_with[is_lost].tolist(), strict=True))

    staying = up_to_date(take(old.minutes, is_lost | is_open), old.note)
    thens = {name: corrections.as_of(name) for name in set(kept.values())}
    for row, time in enumerate(staying["time"].tolist()):
        if time in kept:
            staying["qc_failed"][row] &= ~_UNCORRECTED
            if thens[kept[time]].bearing_on(time, time + 60) != corrections.bearing_on(
                time, time + 60
            ):
                staying["qc_failed"][row] |= _UNCORRECTED
    made = take(made, ~np.isin(made["time"], staying["time"]) & (made["time"] != open_minute))
    minutes = joined([made, staying])
    minutes = take(minutes, np.argsort(minutes["time"]))

    known_setups = source.setups() or (old_note.setups if kept else [])
    findings = _findings(journal, source, sorted(kept))
    note = Note(corrections.revision(source.day), corrections.last_id, known_setups, findings)
    return Day(minutes, _sums(minutes), kept, note)


def _at(times: Array, known: Array, values: Array) -> Array:
    """The values at some times, with 0 where there is none."""
    places = np.searchsorted(known, times)
    return np.where(np.append(known, -1)[places] == times, np.append(values, 0)[places], 0)


def _sums(minutes: Table) -> Table:
    sums = daily_sums(minutes | {"period": np.full(length(minutes), 60)}, UTC, ())
    return {name: sums[name] for name in columns.DAYS}


def up_to_date(minutes: Table, note: Note | None) -> Table:
    """Minutes that the first release archived, which wrote no notes, as far as their means allow:
    they have no DNI for a low sun, and were not tested for a dropout."""
    if note:
        return minutes
    found = minutes | {"dni": dni_for_means(minutes | {"period": np.full(length(minutes), 60)}, ())}
    if "qc_untested" in minutes:
        found["qc_untested"] = minutes["qc_untested"] | quality.BIT["dropout"]
    return found


def _findings(journal: Path, source: DayOfMinutes, kept: list[int]) -> list[str]:
    """Sentences that start with the day that they are about."""
    date, found = iso_date(source.day), list[str]()
    if source.opening and not parts_of_day(journal, source.day - DAY):
        found += map(_missing, lost_before(source.day, source.opening, parts_by_day(journal)))
    if damage := source.damage:
        places = f", in {len(damage)} places" if len(damage) > 1 else ""
        found.append(f"{date}: {damage[0]._replace(before=damage[-1].before)}{places}.")
    if kept and not parts_of_day(journal, source.day):
        found.append(_missing(source.day))
    elif kept:
        first, last = (iso_time(time)[11:16] for time in (kept[0], kept[-1]))
        minutes = f"{len(kept)} minutes from {first} to" if first != last else "the minute"
        found.append(f"{date}: the journal has lost readings of {minutes} {last}.")
    return found


def _missing(day: int) -> str:
    return f"{iso_date(day)}: its journal is missing."


def differing(new: Table, old: Table) -> Array:
    """Which rows of `new` are not in `old` with the same values, but for rounding."""
    return np.asarray(~np.logical_and.reduce([is_same for _, _, is_same in _compared(new, old)]))


def changes(new: Table, old: Table) -> Table:
    """The differing rows. A value that only rounding tells from the old one stays as it was, since
    MQTT would send its minute again."""
    settled = {
        name: np.where(is_same, held, new[name]) for name, held, is_same in _compared(new, old)
    }
    return take(settled, differing(new, old))


def _compared(new: Table, old: Table) -> Iterator[tuple[str, Array, Array]]:
    """For each column, the old values beside the new rows, and whether they are the same."""
    places = np.searchsorted(old["time"], new["time"]).clip(max=length(old) - 1)
    for name, values in new.items():
        if not length(old):
            yield name, values, np.zeros(len(values), bool)
            continue
        held = old[name][places]
        if values.dtype.kind == "f":
            is_same = (abs(values - held) <= 1e-7) | (np.isnan(values) & np.isnan(held))
        else:
            is_same = values == held
        # Beside a row that `old` lacks stands its neighbour.
        yield name, held, is_same & (old["time"][places] == new["time"])
