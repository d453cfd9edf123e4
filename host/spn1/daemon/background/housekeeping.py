"""All of the background's tasks together, with the two that tidy the journal."""

import threading
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from spn1.archive import retention
from spn1.daemon.background.archiving import Backlog, NewMinutes
from spn1.daemon.background.checking import ArchiveCheck, Rereading, report_damage
from spn1.daemon.background.open_archive import OpenArchive
from spn1.daemon.background.scheduler import Task, run_tasks, take_step
from spn1.daemon.background.summarising import Summarising
from spn1.daemon.live import Live
from spn1.journal.data_folder import journal_folder
from spn1.journal.writer import JournalWriter
from spn1.table import BEGINNING

LAST_BACKLOG_SECONDS = 2.0  # on stopping; the next start finds the rest
_BEHIND = "The archive is not being updated"


class Housekeeping:
    def __init__(
        self,
        data: Path,
        writer: JournalWriter,
        live: Live,
        keep_days: int = 0,
        more_tasks: Sequence[Task] = (),
    ) -> None:
        self._journal, self._writer, self._live = journal_folder(data), writer, live
        self._archive = OpenArchive(data)
        self.new_minutes = NewMinutes(self._archive)
        self._pruning = Pruning(self._journal, self._archive, self.new_minutes, live, keep_days)
        self._more_tasks, self._stopping = more_tasks, threading.Event()

    def stop(self) -> None:
        """Have `run` archive the last, unfinished minute and return."""
        self._stopping.set()

    def run(self) -> None:
        journal, archive, live, new = self._journal, self._archive, self._live, self.new_minutes
        backlog = Backlog(archive, new)
        # Pruning goes first, so that it also frees a full disk.
        pruning = Task("pruning", "Old days are not being deleted", self._pruning.step)
        archiving = Task("archive", _BEHIND, new.step)
        catching_up = Task("catching up", "Earlier days are not being archived", backlog.step)
        tasks = [
            pruning,
            archiving,
            Task("compression", "A closed day is uncompressed", self._compress),
            catching_up,
            Task(
                "summaries",
                "Days are not being summarised",
                Summarising(journal, archive, new, live).step,
            ),
            Task(
                "rereading",
                "The journal is not being checked",
                Rereading(journal, archive, new).step,
            ),
            Task(
                "archive check", "The archive is not being checked", ArchiveCheck(archive, new).step
            ),
            Task(
                "damage report",
                "Damage cannot be told",
                partial(report_damage, journal, archive, live),
            ),
        ]
        try:
            run_tasks([*tasks, *self._more_tasks], live, self._stopping)
            take_step(pruning, live)
            take_step(archiving._replace(step=partial(new.step, is_last=True)), live)
            deadline = time.monotonic() + LAST_BACKLOG_SECONDS
            last_backlog = catching_up._replace(step=partial(backlog.step, is_last=True))
            while not take_step(last_backlog, live) and time.monotonic() < deadline:
                pass
        finally:
            archive.close()

    def _compress(self) -> float:
        if self.new_minutes.today is None:
            return 0.25
        for part in self._writer.seal_closed_parts():
            if not self._stopping.is_set():
                part.compress()
        return 10.0


class Pruning:
    """Applies `station.keep_days` once a day, unless the clock is in doubt."""

    def __init__(
        self,
        journal: Path,
        archive: OpenArchive,
        new_minutes: NewMinutes,
        live: Live,
        keep_days: int,
    ) -> None:
        self._journal, self._archive, self._new_minutes = journal, archive, new_minutes
        self._live, self._keep_days = live, keep_days
        self._pruned_day: int | None = None
        self._deleted_until = BEGINNING

    def step(self) -> float:
        today = self._new_minutes.today
        is_due = today != self._pruned_day and "clock" not in self._live.problems
        if self._keep_days and today is not None and is_due:
            until = retention.delete_old_days(self._journal, today, self._keep_days)
            self._deleted_until = max(self._deleted_until, until)
            with self._archive.archiver() as archiver:
                retention.forget_old_days(
                    archiver.connection, today, self._keep_days, self._deleted_until
                )
            self._pruned_day, self._deleted_until = today, BEGINNING
        return 1.0
