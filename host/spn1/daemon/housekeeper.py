"""The daemon's slow work, on a thread of its own: archiving, compressing and pruning."""

import logging
import sqlite3
import threading
import time
from contextlib import suppress
from pathlib import Path

from spn1.archive import database, retention
from spn1.archive.archiver import Archiver
from spn1.daemon.live import Live
from spn1.errors import Spn1Error, reason
from spn1.journal.clock_doubts import doubt_in
from spn1.journal.data_folder import archive_path, journal_folder
from spn1.journal.entries import DOUBT, MINUTE, Entry
from spn1.journal.writer import JournalWriter
from spn1_logger.dates import DAY, floor_minute

log = logging.getLogger(__name__)

PAUSE_SECONDS = 0.25  # between rounds, so that a fast replay is archived in batches
RETRY_SECONDS = 5.0
LONGEST_REST_SECONDS = 600


class Housekeeper:
    def __init__(self, data: Path, journal: JournalWriter, live: Live, keep_days: int = 0) -> None:
        self._data = data
        self._journal = journal
        self._live = live
        self._connection: sqlite3.Connection | None = None
        self._archiver: Archiver | None = None
        self._inode = 0
        self._keep_days = keep_days
        self._checked_day: int | None = None
        self._pruned_day: int | None = None
        self._has_new_doubt = False
        self._open_minute: int | None = None
        self._days: set[int] = set()  # written to since they were archived
        self._days_lock = threading.Lock()
        self._wanted = threading.Event()
        self._stopping = threading.Event()

    def note_entry(self, entry: Entry) -> None:
        """Tell of an entry that is in the journal. Never waits for the archive."""
        minute = floor_minute(entry.time)
        with self._days_lock:
            self._days.add(minute - minute % DAY)
            if entry.kind == DOUBT:  # its last day at once, and any others as backlog
                self._days.add(doubt_in(entry).end // DAY * DAY)
                self._has_new_doubt = True
            if entry.kind in (MINUTE, DOUBT):
                self._wanted.set()
            elif minute != self._open_minute:
                if self._open_minute is not None:
                    self._days.add(self._open_minute - self._open_minute % DAY)
                self._open_minute = minute
                self._wanted.set()

    def stop(self) -> None:
        """Have `run` archive the last, unfinished minute and return."""
        self._stopping.set()
        self._wanted.set()

    def run(self) -> None:
        last_round, retry_at = False, 0.0
        while not last_round:
            self._wanted.wait(RETRY_SECONDS if self._live.problems.get("archive") else None)
            self._wanted.clear()
            last_round = self._stopping.is_set()
            if last_round or time.monotonic() >= retry_at:
                began = time.thread_time()
                self._archive(last_round)
                # Each try reads the whole day again. While they fail, take a twentieth of a core.
                rest = 20 * (time.thread_time() - began) * ("archive" in self._live.problems)
                retry_at = time.monotonic() + min(rest, LONGEST_REST_SECONDS)
            self._compress()
            if self._stopping.wait(PAUSE_SECONDS):
                self._wanted.set()
        self._disconnect()

    def _archive(self, last_round: bool) -> None:
        with self._days_lock:
            days, self._days = self._days, set()
            open_minute = self._open_minute
            has_new_doubt, self._has_new_doubt = self._has_new_doubt, False
        if open_minute is None:
            return
        today = open_minute - open_minute % DAY
        path = archive_path(self._data)
        try:
            self._prune(today)
            if has_new_doubt:
                self._disconnect()
            if path.exists() and not database.is_sound(path, thorough=False):
                self._discard(path)
            if self._archiver is None or not path.exists() or path.stat().st_ino != self._inode:
                self._disconnect()
                self._archiver = self._connect(path)
                backlog = set(self._archiver.days_behind()) - days
            else:
                backlog = set()
            # Yesterday's last minute goes before today, which then takes its place in memory.
            for day in [*sorted(days | {today}), *sorted(backlog - {today}, reverse=True)]:
                if day in backlog and self._stopping.is_set() and day != today:
                    continue  # the next start finds it again
                self._archiver.catch_up(day, growing=day == today and not last_round)
            self._tend_daily(path, today)
        except (sqlite3.Error, OSError, Spn1Error) as error:
            self._disconnect()
            if database.is_damage(error):
                with suppress(OSError):
                    self._discard(path)
            self._live.set_problem("archive", f"The archive is not being updated: {reason(error)}")
        else:
            self._live.set_problem("archive", "")

    def _prune(self, today: int) -> None:
        """Before the archive is written, so that it also frees a full disk."""
        if self._keep_days and today != self._pruned_day and "clock" not in self._live.problems:
            retention.delete_old_days(journal_folder(self._data), today, self._keep_days)
            self._pruned_day = today

    def _tend_daily(self, path: Path, today: int) -> None:
        if today == self._checked_day or not self._connection:
            return
        if self._keep_days:
            retention.forget_deleted_days(journal_folder(self._data), self._connection)
        # Reading it all takes seconds, so it waits for the first midnight.
        if self._checked_day is not None and not database.is_sound(path, thorough=True):
            self._discard(path)
            self._wanted.set()
        self._checked_day = today

    def _discard(self, path: Path) -> None:
        log.warning("The archive is damaged. It is set aside, and made again from the journal.")
        self._disconnect()
        path.replace(path.with_suffix(".damaged"))

    def _connect(self, path: Path) -> Archiver:
        if not path.exists():
            database.remove(path)  # side files of a deleted archive would corrupt a new one
        self._connection = database.open_for_writing(path)
        self._connection.executescript("BEGIN IMMEDIATE; COMMIT")  # meet a lock before the work
        self._inode = path.stat().st_ino
        return Archiver(journal_folder(self._data), self._connection)

    def _disconnect(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = self._archiver = None

    def _compress(self) -> None:
        try:
            for part in self._journal.seal_closed_parts():
                if not self._stopping.is_set():
                    part.compress()
        except OSError as error:
            self._live.set_problem("compression", f"A closed day is uncompressed: {reason(error)}")
        else:
            self._live.set_problem("compression", "")
