"""Keeps all the boards' archives level with their journals, on one thread.

It holds no connection and no day in memory between its turns, so a board costs next to nothing
while it is quiet. In return each turn reads a whole day, and with many boards they are paced.
"""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

from spn1.archive import retention, summaries
from spn1.archive.archiver import Archiver
from spn1.archive.verification import in_words, known_findings
from spn1.collect.folder import BoardFolder
from spn1.collect.notices import Notices
from spn1.daemon.background.open_archive import OpenArchive
from spn1.errors import Spn1Error, reason
from spn1.journal.corrections.log import CorrectionWatch
from spn1.journal.data_folder import archive_path, journal_folder
from spn1_logger.dates import DAY

log = logging.getLogger(__name__)

PAUSE_SECONDS = 1.0  # between rounds
SURVEY_SECONDS = 3600.0  # between looks at all of a journal's files
RETRY_SECONDS = 30.0
SHARE_OF_A_CORE = 0.2
BURST_SECONDS = 20.0  # of work without a rest, after a quiet time
LAST_SECONDS = 60.0  # on stopping; the next start finds the rest
SUMMARIES_IN_A_TURN = 50


@dataclass
class _Watched:
    folder: BoardFolder
    corrections: CorrectionWatch
    notices: Notices
    grown: set[int] = field(default_factory=set)  # days; the only field that two threads use
    due: set[int] = field(default_factory=set)
    surveyed_with: object = None
    survey_at: float = 0.0
    retry_at: float = 0.0
    lacks_summaries: bool = False


class Archiving:
    def __init__(self, keep_days: int = 0) -> None:
        self._keep_days = keep_days
        self._watched: dict[str, _Watched] = {}
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self._credit, self._credited_at = BURST_SECONDS, time.monotonic()

    def watch(self, folder: BoardFolder) -> None:
        corrections = CorrectionWatch(journal_folder(folder.path))
        with self._lock:
            self._watched[folder.topic] = _Watched(folder, corrections, Notices(folder.topic))

    def note(self, folder: BoardFolder, days: set[int]) -> None:
        """Those days have grown, and are on the disk."""
        with self._lock:
            self._watched[folder.topic].grown |= days

    @contextmanager
    def running(self) -> Iterator[None]:
        thread = threading.Thread(target=self._run, name="archiving", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            thread.join()

    def _run(self) -> None:
        while not self._stopping.wait(PAUSE_SECONDS):
            while not self._stopping.is_set() and self._round():
                pass
        deadline = time.monotonic() + LAST_SECONDS
        for each in self._all():
            each.retry_at = 0.0
        while self._round(deadline):
            pass
        if any(each.due or each.grown for each in self._all()):
            log.warning(
                "An archive is behind its journal. The next start or `spn1 rebuild` mends it."
            )

    def _all(self) -> list[_Watched]:
        with self._lock:
            return list(self._watched.values())

    def _round(self, deadline: float = float("inf")) -> bool:
        """A day for each board, so that one backlog holds up no other. True if more are due."""
        has_more = False
        for each in self._all():
            if time.monotonic() > deadline:
                return False
            if time.monotonic() < each.retry_at:
                continue
            began = time.thread_time()
            try:
                self._turn(each)
            except Exception as error:  # whatever is wrong with the past, collecting must go on
                if not isinstance(error, sqlite3.Error | OSError | Spn1Error):
                    log.exception("This is a fault in spn1-station. Please report it.")
                each.retry_at = time.monotonic() + RETRY_SECONDS
                each.notices.state("archive", f"its archive is behind: {reason(error)}", "")
            else:
                each.notices.state("archive", "", "its archive is being updated again.")
                has_more = has_more or bool(each.due) or each.lacks_summaries
            self._rest(time.thread_time() - began)
        return has_more

    def _rest(self, work: float) -> None:
        now = time.monotonic()
        earned = SHARE_OF_A_CORE * (now - self._credited_at)
        self._credit, self._credited_at = min(self._credit + earned, BURST_SECONDS) - work, now
        if self._credit < 0:
            self._stopping.wait(-self._credit / SHARE_OF_A_CORE)

    def _turn(self, each: _Watched) -> None:
        data, corrections = each.folder.path, each.corrections.current()
        with self._lock:
            each.due, each.grown = each.due | each.grown, set()
        wants_survey = (
            corrections is not each.surveyed_with
            or time.monotonic() >= each.survey_at
            or not archive_path(data).exists()
        )
        if not (each.due or wants_survey or each.lacks_summaries):
            return
        with closing(OpenArchive(data)) as archive, archive.archiver() as archiver:
            if wants_survey:
                self._survey(each, archiver)
                each.surveyed_with, each.survey_at = corrections, time.monotonic() + SURVEY_SECONDS
                each.lacks_summaries = True
            if each.due:
                if not archiver.lacks_corrections(day := min(each.due)):
                    archiver.update(day)
                each.due.remove(day)
                each.lacks_summaries |= day + DAY <= time.time()
            if not each.due and each.lacks_summaries:
                each.lacks_summaries = summaries.update_all(
                    archiver.connection, journal_folder(data), corrections, SUMMARIES_IN_A_TURN
                )
            if not each.due:
                found = known_findings(journal_folder(data), archiver.connection, corrections)
                trouble = f"{in_words(found)}." if found else ""
                each.notices.state("record", trouble, "its record is sound again.")

    def _survey(self, each: _Watched, archiver: Archiver) -> None:
        """Prune, compress, and find the days that are behind."""
        journal, today = journal_folder(each.folder.path), int(time.time()) // DAY * DAY
        if self._keep_days:
            until = retention.delete_old_days(journal, today, self._keep_days)
            retention.forget_old_days(archiver.connection, today, self._keep_days, until)
        for part in each.folder.journal.seal_closed_parts():
            if part.day < today:
                part.compress()
        each.due.update(archiver.days_behind())
        if each.surveyed_with:
            # `spn1 correct` takes us for a station, and leaves out the minute it would be sampling.
            each.due.add(today)
