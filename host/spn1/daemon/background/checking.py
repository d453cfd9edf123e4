"""The tasks that look for damage in what is stored, and tell of it."""

import random
import time
from pathlib import Path

from spn1.archive.archiver import all_days
from spn1.archive.verification import in_words, known_findings
from spn1.daemon.background.archiving import NewMinutes
from spn1.daemon.background.open_archive import OpenArchive
from spn1.daemon.live import Live

ROUND_SECONDS = 3600.0  # at least, from the start of one round to the next
FIRST_ROUND_AFTER = 5.0
HEAD_START = 2.0  # seconds of work that a round may do without resting
REST_FOR_WORK = 400  # so it takes a quarter of a percent of a core
LOOK_SECONDS = 3.0
LONGEST_LOOK_SECONDS = 30.0  # with years stored, on a slow machine


class Rereading:
    """Reads every day again, slowly, since a card loses bits without touching a file's date."""

    def __init__(self, journal: Path, archive: OpenArchive, new_minutes: NewMinutes) -> None:
        self._journal, self._archive, self._new_minutes = journal, archive, new_minutes
        self._days: list[int] = []
        self._round_at = time.monotonic() + FIRST_ROUND_AFTER
        self._free_seconds = 0.0

    def step(self) -> float:
        today = self._new_minutes.today
        if today is None or (not self._days and time.monotonic() < self._round_at):
            return LOOK_SECONDS
        began = time.thread_time()
        with self._archive.archiver() as archiver:
            if not self._days:
                self._days = all_days(
                    archiver.connection, self._journal, archiver.corrections.current()
                )
                random.shuffle(self._days)  # or a station that restarts often would never see some
                self._round_at, self._free_seconds = time.monotonic() + ROUND_SECONDS, HEAD_START
            elif not archiver.lacks_corrections(day := self._days.pop()):
                archiver.update(day, growing=day == today, afresh=True)
        work = time.thread_time() - began
        self._free_seconds -= work
        return 0.0 if self._free_seconds > 0 else REST_FOR_WORK * work


class ArchiveCheck:
    """Has SQLite check its whole file. That takes seconds, so it waits for a midnight."""

    def __init__(self, archive: OpenArchive, new_minutes: NewMinutes) -> None:
        self._archive, self._new_minutes = archive, new_minutes
        self._checked_day: int | None = None

    def step(self) -> float:
        today = self._new_minutes.today
        if self._checked_day not in (None, today):
            self._archive.replace_if_damaged(thorough=True)
        self._checked_day = today
        return 1.0


def report_damage(journal: Path, archive: OpenArchive, live: Live) -> float:
    began = time.thread_time()
    with archive.archiver() as archiver:
        findings = known_findings(journal, archiver.connection, archiver.corrections.current())
    live.set_problem("record", in_words(findings) if findings else "")
    return min(max(LOOK_SECONDS, 2000 * (time.thread_time() - began)), LONGEST_LOOK_SECONDS)
