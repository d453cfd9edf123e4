"""A station's days by any calendar, summed from its minutes."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from spn1.archive import export
from spn1.archive.archiver import Progress
from spn1.journal.corrections.in_force import Corrections
from spn1.processing import days
from spn1.table import BEGINNING, END, Table
from spn1.table.calendar import Calendar
from spn1_logger.dates import DAY

log = logging.getLogger(__name__)


def daily_tables(
    data: Path,
    corrections: Corrections,
    calendar: Calendar,
    start: int,
    end: int,
    progress: Progress,
) -> Iterator[Table]:
    """The days whose dates start, in UTC, from `start` up to `end`."""
    first, last = (_start_of_next_date(calendar, time) for time in (start, end))
    minutes = export.minutes(data, corrections, first, last, progress, days.NEEDED)
    energy = at_night = 0.0
    is_split = False
    for table in days.in_whole_days(minutes, calendar):
        sums = days.daily_sums(table, calendar, ())
        energy, at_night = (
            energy + np.nansum(sums["ghi_energy"]),
            at_night + days.light_at_night(table, ()),
        )
        is_split = is_split or _is_daylight_split(table, calendar)
        yield sums
    if is_split:
        log.warning(
            "The sun is up here when a %s day ends, so a row joins the daylight of two dates. "
            "--day solar keeps each together.",
            calendar,
        )
    if at_night > days.MUCH_AT_NIGHT * energy:
        log.warning("%s", days.words_for_light_at_night(at_night))


def _start_of_next_date(calendar: Calendar, time: int) -> int:
    if time in (BEGINNING, END):
        return time
    return int(calendar.starts(np.array([-(-time // DAY) * DAY]))[0])


def _is_daylight_split(minutes: Table, calendar: Calendar) -> bool:
    """No calendar can help it under a midnight sun, but solar days then split it least."""
    if calendar.kind == "solar":
        return False
    dates = calendar.dates(minutes["time"])
    since = minutes["time"] - calendar.starts(dates)
    at_an_edge = (since < 60) | (since >= calendar.lengths(dates) - 60)
    return bool((minutes["zenith"][at_an_edge] < 90).any())
