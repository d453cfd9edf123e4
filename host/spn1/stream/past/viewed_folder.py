"""A data folder under `spn1 view`. What its archive lacks comes from the journal."""

import sqlite3
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from spn1.analysis.self_checks.series import COLUMNS, RECENT, Series, step_of
from spn1.analysis.source import Source
from spn1.archive import database
from spn1.archive.archiver import signature
from spn1.archive.day_summary import day_span
from spn1.archive.export import day_from_journal
from spn1.archive.reconcile import archived_day
from spn1.journal.corrections.in_force import Corrections, days_in
from spn1.journal.corrections.kinds import Shadow
from spn1.journal.parts import Part, day_of_file, parts_by_day, parts_of_day
from spn1.processing.days import NEEDED
from spn1.stream.past.folder import FolderRecording
from spn1.stream.past.recording import Summaries, site_of
from spn1.table import Table, between
from spn1.table.calendar import Calendar
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Site

_DAYS_HELD = 12  # of those read from the journal: a week's page, and the record's two ends


class ViewedFolder(FolderRecording):
    def __init__(self, source: Source, data: Path) -> None:
        super().__init__(source.config, data, replace(source.request, day=None))
        self._source = source
        self._logged = self._watch.current()
        self._corrections = self._with_trial()
        self._held: dict[tuple[int, int], Table] = {}

    def calendar(self) -> Calendar:
        self._follow_corrections()
        return self._source.calendar("solar")

    def site_at(self, time: int) -> Site:
        self._follow_corrections()
        return site_of(self._source.stays, time)

    def extent(self) -> tuple[int, int] | None:
        """The journal's first and last day may be beyond the archive."""
        times, dates = list(super().extent() or ()), sorted(self._journal_dates())
        for order in (dates, reversed(dates)):
            days = (day_of_file(f"{date}.log") for date in order)
            day = next((day for day in days if day is not None), None)
            if day is not None and not any(day <= time < day + DAY for time in times):
                times += self._ends_of(day)
        return (min(times), max(times)) if times else None

    def summaries(self, calendar: Calendar, dates: range) -> Summaries:
        self._follow_corrections()
        found = super().summaries(calendar, dates)
        start, end = day_span(calendar, dates[0])[0], day_span(calendar, dates[-1])[1]
        with database.reading(self._archive) as connection:
            behind = self._days_behind(connection, self._corrections, start, end)
        parts = parts_by_day(self._journal) if behind else {}
        states = {day: self._state(day, parts) for day in behind}
        for date in dates if behind else ():
            span = day_span(calendar, date)
            if own := [states[day] for day in days_in(*span) if day in states]:
                made_from = span, own, found.fingerprints.get(date), self.marks(*span)
                found.fingerprints[date] = zlib.crc32(repr(made_from).encode())
                found.packed.pop(date, None)
        return found

    def cautions(self, start: int, end: int) -> list[str]:
        if not self._source.trial_site:
            return []
        return ["The sun is that of the site on the command line, not of the one recorded."]

    def series(self) -> tuple[Series, Sequence[Shadow]]:
        """What a running station would check, with the shadows that are flagged."""
        self._follow_corrections()
        first, end = self.extent() or (0, 0)
        arrival, site = self._source.stays[-1]
        if len(self._source.stays) > 1:
            first = arrival
        read = partial(self.rows, names=[*dict.fromkeys((*NEEDED, *COLUMNS))])
        start, step = max(first, end - RECENT), step_of(read(end - DAY, end))
        return Series(site, start, end, step, read, self.visits()), self._corrections.shadows

    def _minutes(
        self, connection: sqlite3.Connection, start: int, end: int, names: Sequence[str]
    ) -> Table:
        self._follow_corrections()
        if not self._days_behind(connection, self._corrections, start, end):
            return super()._minutes(connection, start, end, names)
        day = start // DAY * DAY
        near = day - DAY, *self._corrections.stored_days(day)  # parsing all names would be slow
        parts = {each: found for each in near if (found := parts_of_day(self._journal, each))}
        key = day, self._state(day, parts)
        if key in self._held:
            self._held[key] = self._held.pop(key)  # so that it is the last to go
        else:
            if len(self._held) >= _DAYS_HELD:
                del self._held[next(iter(self._held))]
            old = archived_day(connection, day)
            self._held[key] = day_from_journal(self._data, day, self._corrections, old).minutes
        return next(between([{name: self._held[key][name] for name in names}], start, end))

    def _ends_of(self, day: int) -> list[int]:
        """The start and end of a UTC day's minutes, if it has any."""
        times = self.rows(day, day + DAY, NEEDED)["time"].tolist()
        return [times[0], times[-1] + 60] if times else []

    def _state(self, day: int, parts: dict[int, list[Part]]) -> int:
        """Changes with a UTC day's files and corrections."""
        files = signature(day, self._corrections, parts)
        return zlib.crc32(self._corrections.revision(day).encode(), files)

    def _follow_corrections(self) -> None:
        """A correction that is made while the pages are served may change the sites."""
        if (logged := self._watch.current()) is not self._logged:
            self._source, self._logged = Source(self._source.request), logged
            self._corrections = self._with_trial()

    def _with_trial(self) -> Corrections:
        trial = self._source.trial_site
        return self._logged.with_trial(trial) if trial else self._logged
