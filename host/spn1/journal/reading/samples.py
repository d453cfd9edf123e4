"""The journal's samples as tables, with the corrections applied."""

import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spn1.journal import card_log, entries
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.kinds import shadow_marks
from spn1.journal.entries import Entry
from spn1.journal.parts import parts_by_day
from spn1.journal.reading.board_minutes import completed, placed
from spn1.journal.reading.day_reader import DayReader, Replies
from spn1.processing import irradiance
from spn1.processing.detector_columns import StuckColumns, from_detectors
from spn1.table import Array, Table, columns, in_pieces, joined, take
from spn1_logger.dates import DAY
from spn1_logger.measurement import quality
from spn1_logger.measurement.sample import WEATHER_LIFETIME, water_from
from spn1_logger.measurement.settings import Settings, Site
from spn1_logger.scalar import Record

SAMPLE_COLUMNS = (*columns.SAMPLES, "seconds")  # for which each stands


class Samples(NamedTuple):
    """Consecutive samples with one site, one pair of calibration factors and one stretch."""

    table: Table  # with SAMPLE_COLUMNS
    settings: Settings
    stretch: str


class BoardMinute(NamedTuple):
    record: Record  # with columns.MINUTES
    settings: Settings


class StoredDay:
    """What one day's files hold for a span of true time. `read` goes on as `DayReader`'s does."""

    def __init__(
        self, journal: Path, day: int, corrections: Corrections, start: int, end: int
    ) -> None:
        self.reader = DayReader(journal, day)
        self._corrections, self._start, self._end = corrections, start, end
        self._stuck = StuckColumns()

    def read(self) -> Iterator[Samples | BoardMinute | Entry]:
        for item in self.reader.read():
            if isinstance(item, Replies):
                yield from self._samples(item)
            elif item.kind in (entries.MINUTE, entries.UNDATED):
                yield from self._board_minute(json.loads(item.payload))
            else:
                if item.kind == entries.SETTINGS:
                    self._stuck = StuckColumns()
                yield item

    def _samples(self, replies: Replies) -> Iterator[Samples]:
        context, corrections = self.reader.context, self._corrections
        assert context.run
        stored = replies.table["time"]
        times = corrections.true_times(context.stretch.name, stored)
        wanted = (times >= self._start) & (times < self._end)
        if not wanted.any():
            self._stuck.pass_over(replies.table)
            return
        flags = self._stuck.check(replies.table)
        flags.failed |= quality.BIT["clock"] * corrections.in_doubt(context.stretch, stored)
        flags.failed |= quality.marks_of(context.identity)
        age = stored - replies.weather["time"]
        is_fresh = (age >= 0) & (age <= WEATHER_LIFETIME)
        table = replies.table | {
            "time": times,
            "qc_failed": flags.failed,
            "qc_untested": flags.untested,
            "temp_air": np.where(is_fresh, replies.weather["temp_air"], np.nan),
            "relative_humidity": replies.weather["relative_humidity"],
        }
        table = table if wanted.all() else take(table, wanted)
        origin = context.identity.origin if context.identity else "unidentified"
        era = np.searchsorted(corrections.turning_points(context.run), table["time"], "right")
        for first, last in pairwise([0, *(np.flatnonzero(np.diff(era)) + 1), len(era)]):
            settings = corrections.settings_at(context.run, int(table["time"][first]))
            rows = _derived(take(table, slice(first, last)), settings, origin)
            rows["qc_failed"] = rows["qc_failed"] | shadow_marks(
                corrections.shadows, rows["time"], rows["zenith"], rows["azimuth"]
            )
            yield Samples(rows, settings, context.stretch.name)

    def _board_minute(self, stored: Record) -> Iterator[BoardMinute]:
        context = self.reader.context
        assert context.run
        minute = placed(stored, self._corrections)
        if minute and self._start <= minute["time"] < self._end:
            settings = self._corrections.settings_at(context.run, minute["time"])
            is_moved = any(minute[name] != stored.get(name) for name in ("time", "time_shift"))
            record = completed(
                minute, settings, is_moved or _moved_site(settings, context.run.settings)
            )
            record["qc_failed"] |= quality.marks_of(context.identity)
            record["qc_failed"] |= shadow_marks(
                self._corrections.shadows, record["time"], record["zenith"], record["azimuth"]
            )
            yield BoardMinute(record, settings)


def _moved_site(settings: Settings, recorded: Settings) -> bool:
    true, stored = settings.site, recorded.site
    return (true.latitude, true.longitude) != (stored.latitude, stored.longitude)


def _derived(replies: Table, settings: Settings, origin: str) -> Table:
    """What `Meter.sample` does for one reply, by the functions that serve a logger's file."""
    table = replies | {"ghi": replies["total"], "dhi": replies["diffuse"]}
    table = irradiance.calibrated(from_detectors(table, settings.corrections), settings)
    table = irradiance.processed(table, settings.site)
    is_measured = ~np.isnan(table["temp_air"])
    climate = [
        irradiance.by_month(table["time"], values or np.nan)
        for values in (settings.temp_air, settings.relative_humidity)
    ]
    temp_air = np.where(is_measured, table["temp_air"], climate[0])
    humidity = np.where(is_measured, table["relative_humidity"], climate[1])
    table |= {
        "temp_air": temp_air,
        "relative_humidity": humidity,
        "precipitable_water": _water(temp_air, humidity, table["time"], settings.site),
        "water_vapour": np.where(is_measured, "measured", "assumed"),
        "seconds": np.full(len(is_measured), float(settings.interval)),
        "origin": np.broadcast_to(np.array(origin), is_measured.shape),
    }
    return {name: table[name] for name in SAMPLE_COLUMNS}


def _water(temp_air: Array, humidity: Array, times: Array, site: Site) -> Array:
    """Precipitable water, worked out only where the weather or the day changes."""
    bits = np.stack([temp_air, humidity, times // DAY]).view(np.int64)  # so that NaN equals NaN
    firsts = np.flatnonzero(np.append(True, (bits[:, 1:] != bits[:, :-1]).any(axis=0)))
    water = water_from(temp_air[firsts], humidity[firsts], times[firsts], site, np)
    return np.repeat(water, np.diff(firsts, append=len(temp_air)))


def true_days(journal: Path, corrections: Corrections, start: int, end: int) -> list[int]:
    """The days within a span that may have readings, once their times are corrected."""
    days = parts_by_day(journal).keys() | corrections.days_moved_into()
    return sorted(day for day in days if start < day + DAY and day < end)


def sample_tables(journal: Path, corrections: Corrections, start: int, end: int) -> Iterator[Table]:
    """The samples from `start` up to `end`, day by day and in the order written. A day that
    readings were moved into, or that a card filled in, is in the order of time."""
    unsorted = corrections.days_moved_into() | card_log.unsorted_days(journal)
    for day in true_days(journal, corrections, start, end):
        tables = _tables_of_day(journal, corrections, day, max(day, start), min(day + DAY, end))
        if day not in unsorted:
            yield from tables
        elif held := list(tables):
            whole = joined(held)
            del held
            yield from in_pieces([take(whole, np.argsort(whole["time"], kind="stable"))], 8192)


def _tables_of_day(
    journal: Path, corrections: Corrections, day: int, start: int, end: int
) -> Iterator[Table]:
    for stored_day in corrections.stored_days(day):
        stored = StoredDay(journal, stored_day, corrections, start, end)
        yield from (item.table for item in stored.read() if isinstance(item, Samples))
        stored.reader.warn_of_damage()
