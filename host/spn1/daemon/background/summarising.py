"""The task that keeps the archive's day summaries, from which the dashboard draws a year."""

import time
from pathlib import Path

from spn1.archive import summaries
from spn1.daemon.background.archiving import NewMinutes
from spn1.daemon.background.open_archive import OpenArchive
from spn1.daemon.live import Live
from spn1.journal import maintenance
from spn1.journal.maintenance import Visit
from spn1.table.calendar import solar

LOOK_SECONDS = 2.0
SURVEY_SECONDS = 10.0  # at least, between looks at all of the days
LONGEST_SURVEY_SECONDS = 300.0  # with years stored, on a slow machine


class Summarising:
    """Makes the summaries that are lacking or outdated, one a step and the newest first."""

    def __init__(
        self, journal: Path, archive: OpenArchive, new_minutes: NewMinutes, live: Live
    ) -> None:
        self._journal, self._archive = journal, archive
        self._new_minutes, self._live = new_minutes, live
        self._dates: list[int] = []
        self._visits: list[Visit] = []
        self._calendar = solar(live.site.longitude)
        self._survey_at = 0.0

    def step(self) -> float:
        """Returns 0 for as long as there is more to do."""
        calendar = solar(self._live.site.longitude)
        is_due = calendar != self._calendar or (
            not self._dates and time.monotonic() >= self._survey_at
        )
        if self._new_minutes.today is None or not (is_due or self._dates):
            return LOOK_SECONDS
        with self._archive.archiver() as archiver:
            if is_due:
                began = time.thread_time()
                self._visits = maintenance.visits(self._journal)
                self._dates = summaries.dates_behind(archiver.connection, calendar, self._visits)
                rest = max(SURVEY_SECONDS, 2000 * (time.thread_time() - began))
                self._survey_at = time.monotonic() + min(rest, LONGEST_SURVEY_SECONDS)
                self._calendar = calendar
            else:
                summaries.update(archiver.connection, calendar, self._dates.pop(), self._visits)
        return 0.0 if self._dates else LOOK_SECONDS
