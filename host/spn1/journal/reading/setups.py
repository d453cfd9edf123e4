"""Where the instrument stood and how it was calibrated, over time."""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from spn1.errors import Spn1Error
from spn1.journal import entries
from spn1.journal.context import Run
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.parts import parts_by_day
from spn1.journal.reading.day_reader import DayReader
from spn1.journal.reading.nearby_context import head_of
from spn1.journal.reading.samples import BoardMinute, Samples, StoredDay
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Settings, Site


class Setup(NamedTuple):
    """What held for the readings from `start` up to `end`, in true time."""

    start: int
    end: int
    latitude: float
    longitude: float
    elevation: float
    ghi_factor: float
    dhi_factor: float

    @property
    def place(self) -> tuple[float, float, float]:
        return self.latitude, self.longitude, self.elevation

    @property
    def factors(self) -> tuple[float, float]:
        return self.ghi_factor, self.dhi_factor

    def site(self) -> Site:
        return Site(*self.place)


def setup_of(settings: Settings, start: int, end: int) -> Setup:
    site = settings.site
    place = site.latitude, site.longitude, site.elevation
    return Setup(start, end, *place, *settings.factors_at(start))


def merged(setups: list[Setup]) -> list[Setup]:
    """In order, with neighbours that are alike made one."""
    found: list[Setup] = []
    for setup in sorted(setups):
        if found and (found[-1].place, found[-1].factors) == (setup.place, setup.factors):
            found[-1] = found[-1]._replace(end=max(found[-1].end, setup.end))
        else:
            found.append(setup)
    return found


def of_day(journal: Path, day: int, corrections: Corrections) -> list[Setup]:
    """A true day's setups. It is not read if the next day starts in the same run."""
    first, following = head_of(journal, day), head_of(journal, day + DAY)
    is_one_run = first.head.get(entries.SETTINGS) == following.head.get(entries.SETTINGS)
    if first.run and is_one_run and not corrections.moves_readings_of(day):
        start = max(day, first.head[entries.FORMAT].time) if entries.FORMAT in first.head else day
        turns = [time for time in corrections.turning_points(first.run) if start < time < day + DAY]
        return [
            setup_of(corrections.settings_at(first.run, since), since, until)
            for since, until in pairwise([start, *turns, day + DAY])
        ]
    found = []
    for stored_day in corrections.stored_days(day):
        for item in StoredDay(journal, stored_day, corrections, day, day + DAY).read():
            if isinstance(item, Samples | BoardMinute):
                found.append(of_rows(item))
    return merged(found)


def of_rows(rows: Samples | BoardMinute) -> Setup:
    if isinstance(rows, BoardMinute):
        return setup_of(rows.settings, rows.record["time"], rows.record["time"] + 60)
    times = rows.table["time"]
    return setup_of(rows.settings, int(times.min()), int(times.max()) + rows.settings.interval)


def latest_run(journal: Path) -> Run:
    """The one at the head of the newest day."""
    for day in reversed(parts_by_day(journal)):
        reader = DayReader(journal, day)
        if next(reader.read(), None) and reader.context.run:
            return reader.context.run
    raise Spn1Error(f"The journal in {journal} is empty.")
