"""The tasks that bring the journal into the archive: what is new, and what is behind."""

import threading
import time

from spn1.daemon.background.open_archive import OpenArchive
from spn1.journal.entries import MINUTE, Entry
from spn1_logger.dates import DAY, floor_minute

PAUSE_SECONDS = 0.25  # between looks for new minutes, so that a fast replay is archived in batches
SURVEY_SECONDS = 10.0  # between looks at all of the journal's files


class NewMinutes:
    """Archives the days that the station writes to, whenever a minute has ended."""

    def __init__(self, archive: OpenArchive) -> None:
        self._archive = archive
        self._open_minute: int | None = None
        self._days: set[int] = set()  # with minutes that have ended since they were archived
        self._lock = threading.Lock()

    @property
    def today(self) -> int | None:
        """The day of the station's latest entry, which in a replay is the recording's."""
        return None if self._open_minute is None else self._open_minute // DAY * DAY

    def note_entry(self, entry: Entry) -> None:
        """Tell of an entry that is in the journal. Never waits for the archive."""
        minute = floor_minute(entry.time)
        with self._lock:
            if entry.kind == MINUTE:
                self._days.add(minute // DAY * DAY)
            elif minute != self._open_minute:
                self._days.add(minute // DAY * DAY if self.today is None else self.today)
                self._open_minute = minute

    def step(self, is_last: bool = False) -> float:
        """The last step also archives the minute that was being sampled."""
        with self._lock:
            days, self._days, today = self._days, set(), self.today
        if is_last and today is not None:
            days.add(today)
        try:
            if days:
                self._archive.replace_if_damaged(thorough=False)
            for day in sorted(days):
                with self._archive.archiver() as archiver:
                    archiver.update(day, growing=day == today and not is_last)
                days.remove(day)
        finally:
            with self._lock:
                self._days |= days
        return PAUSE_SECONDS


class Backlog:
    """Archives the days whose files or corrections have changed, the newest first."""

    def __init__(self, archive: OpenArchive, new_minutes: NewMinutes) -> None:
        self._archive, self._new_minutes = archive, new_minutes
        self._days: list[int] = []
        self._surveyed_with: object = None
        self._survey_at = 0.0

    def step(self, is_last: bool = False) -> float:
        """Returns 0 for as long as there is more to do."""
        if (today := self._new_minutes.today) is None:
            return PAUSE_SECONDS
        with self._archive.archiver() as archiver:
            corrections = archiver.corrections.current()  # a new one for a new connection too
            is_news = corrections is not self._surveyed_with
            if is_news or (not self._days and time.monotonic() >= self._survey_at):
                began = time.thread_time()
                self._days = [day for day in archiver.days_behind() if is_news or day != today]
                rest = max(SURVEY_SECONDS, 2000 * (time.thread_time() - began))
                self._surveyed_with, self._survey_at = corrections, time.monotonic() + min(rest, 60)
            if not self._days:
                return 4 * PAUSE_SECONDS
            day = self._days[-1]
            if not archiver.lacks_corrections(day):
                archiver.update(day, growing=day == today and not is_last)
            self._days.pop()
        return 0.0
