"""Keeps the archive level with the journal and its corrections, a day at a time.

The daemon, `spn1 rebuild` and `spn1 correct` all take this road, also at the same time. A day is
written in one transaction, with a note of what it was made from. So whatever is cut short, the
archive is only behind, and shows where.
"""

import logging
import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from time import time as clock

from spn1.archive import database, summaries
from spn1.archive.database import Note
from spn1.archive.reconcile import Day, archived_day, changes, reconciled
from spn1.errors import Spn1Error
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.log import CorrectionWatch
from spn1.journal.data_folder import archive_path, is_in_use, journal_folder
from spn1.journal.parts import Part, parts_by_day, parts_of_day
from spn1.journal.reading.minutes import DayOfMinutes
from spn1.journal.reading.text import Rewritten
from spn1_logger.dates import DAY, iso_date

log = logging.getLogger(__name__)

PATIENCE = 120  # seconds for which a command waits for another writer
Progress = Callable[[float], None]


def signature(day: int, corrections: Corrections, parts: dict[int, list[Part]]) -> int:
    """Changes with a day's files, and with whether the day before has any."""
    found: list[object] = [day - DAY in parts]
    for stored in corrections.stored_days(day):
        for part in parts.get(stored, ()):
            with suppress(FileNotFoundError):
                status = part.status()
                found.append((part.number, status.st_size, status.st_mtime_ns, status.st_mode))
    return zlib.crc32(repr(found).encode())


def all_days(connection: sqlite3.Connection, journal: Path, corrections: Corrections) -> list[int]:
    """Those that the journal or the archive knows of, in order."""
    known = database.archived_days(connection) | database.revisions(connection).keys()
    return sorted(known | parts_by_day(journal).keys() | corrections.days_moved_into())


def days_with_data(connection: sqlite3.Connection, journal: Path) -> int:
    return len(database.archived_days(connection) | parts_by_day(journal).keys())


class Archiver:
    def __init__(self, journal: Path, connection: sqlite3.Connection) -> None:
        self._journal = journal
        self.connection = connection
        self.corrections = CorrectionWatch(journal)
        self._followed: DayOfMinutes | None = None

    def days_behind(self) -> list[int]:
        """Those whose files or corrections have changed since they were archived, in order."""
        corrections = self.corrections.current()
        days = all_days(self.connection, self._journal, corrections)
        parts = parts_by_day(self._journal)  # only now: with years stored, each list is a megabyte
        signatures = database.signatures(self.connection)
        revisions = database.revisions(self.connection)
        return [
            day
            for day in days
            if revisions.get(day) != corrections.revision(day)
            or signatures.get(day) != signature(day, corrections, parts)
        ]

    def update(self, day: int, growing: bool = False, afresh: bool = False) -> Spn1Error | None:
        """Archive a day. If it is growing, leave out the minute that is being sampled, and next
        time read only what is new, unless `afresh`. Returns why the day cannot be read, if so."""
        source = self._followed if self._followed and self._followed.day == day else None
        if source:
            self._followed = None  # if this fails half-way, the next try starts again
        while True:
            corrections = self.corrections.current()
            if afresh or not source or source.corrections is not corrections:
                source, afresh = DayOfMinutes(self._journal, day, corrections), False
            try:
                if self._try_update(source, growing):
                    break
            except Rewritten:
                source = None
            except Spn1Error as error:  # one day that cannot be read must not hold up the others
                with self.connection:
                    old = database.note(self.connection, day) or Note()
                    findings = [f"{iso_date(day)}: {error}"]
                    database.store_note(self.connection, day, old._replace(findings=findings))
                return error
        if growing:
            self._followed = source
        return None

    def _try_update(self, source: DayOfMinutes, growing: bool) -> bool:
        """False if a correction came meanwhile."""
        day, corrections = source.day, source.corrections
        days = () if growing else (day - DAY, *corrections.stored_days(day))
        parts = {each: found for each in days if (found := parts_of_day(self._journal, each))}
        files = signature(day, corrections, parts)
        source.catch_up()  # the slow part, before other writers are kept waiting
        with database.snapshot(self.connection, to_write=True):
            if self.corrections.current() is not corrections:
                return False
            old = archived_day(self.connection, day)
            source.catch_up()  # up to whatever another writer has archived
            new = reconciled(self._journal, source, old, source.last_minute if growing else None)
            self._store(day, new, old, growing)
            if not growing:
                database.store_signature(self.connection, day, files)
        return True

    def _store(self, day: int, new: Day, old: Day, growing: bool) -> None:
        """Only what differs is written, which spares the card."""
        for table, rows, held in (
            ("minutes", new.minutes, old.minutes),
            ("days", new.sums, old.sums),
        ):
            database.store(self.connection, table, changes(rows, held))
            database.delete(
                self.connection, table, {*held["time"].tolist()} - {*rows["time"].tolist()}
            )
        if new.kept != old.kept:
            database.store_kept(self.connection, day, new.kept)
        assert new.note
        note = new.note._replace(setups=[]) if growing else new.note  # they grow with each minute
        if note != old.note:
            database.store_note(self.connection, day, note)

    def lacks_corrections(self, day: int) -> bool:
        return lacks_corrections(self.connection, day, self.corrections.current())


def lacks_corrections(connection: sqlite3.Connection, day: int, corrections: Corrections) -> bool:
    """Whether the day was archived with a correction that the journal has since lost."""
    if note := database.note(connection, day):
        return corrections.lost_from(note.revision)
    return corrections.lost_from(None) and bool(database.rows(connection, "days", day, day + 1))


def set_aside(data: Path, patience: float) -> None:
    """Start a new archive in place of a damaged one, with what only that one may still have."""
    path, journal = archive_path(data), journal_folder(data)
    damaged = path.with_suffix(".damaged")
    log.warning("The archive is damaged. It is set aside, and made again from the journal.")
    path.replace(damaged)
    corrections, parts = CorrectionWatch(journal).current(), parts_by_day(journal)
    with (
        closing(database.open_for_writing(path, patience)) as new,
        suppress(sqlite3.Error),
        closing(sqlite3.connect(damaged.resolve().as_uri() + "?immutable=1", uri=True)) as old,
    ):
        signatures, findings = database.signatures(old), database.noted_findings(old)
        for day in database.archived_days(old):
            if day in findings or signatures.get(day) != signature(day, corrections, parts):
                with suppress(sqlite3.Error), new:
                    found = archived_day(old, day)
                    database.store(new, "minutes", found.minutes)
                    database.store(new, "days", found.sums)
                    database.store_kept(new, day, found.kept)
                    database.store_note(new, day, found.note or Note())


@contextmanager
def _opened(data: Path, thorough: bool) -> Iterator[Archiver]:
    path = archive_path(data)
    if path.exists() and not database.is_sound(path, thorough):
        set_aside(data, PATIENCE)
    with closing(database.open_for_writing(path, PATIENCE)) as connection:
        yield Archiver(journal_folder(data), connection)


def catch_up(data: Path, progress: Progress = lambda share: None) -> int:
    """Bring the corrections into the archive, and return the number of days that they changed."""
    with _opened(data, thorough=False) as archiver:
        corrections, noted = archiver.corrections.current(), database.revisions(archiver.connection)
        days = [
            day
            for day in all_days(archiver.connection, journal_folder(data), corrections)
            if noted.get(day, "") != corrections.revision(day)
        ]
        _update_all(data, archiver, days, progress)
    return len(days)


def update_days_behind(data: Path, progress: Progress = lambda share: None) -> None:
    """Archive the days whose files or corrections have changed."""
    with _opened(data, thorough=False) as archiver:
        _update_all(data, archiver, archiver.days_behind(), progress)


def rebuild(data: Path, progress: Progress = lambda share: None) -> int:
    """Archive every day anew, and return their number."""
    try:
        with database.reading(archive_path(data)):
            pass
    except database.LaterFormat:
        archive_path(data).replace(archive_path(data).with_suffix(".later"))
    except Spn1Error:
        pass  # it is damaged, and is set aside next
    try:
        return _rebuild(data, progress)
    except sqlite3.Error as error:
        if not database.is_damage(error):
            raise
    set_aside(data, PATIENCE)
    return _rebuild(data, progress)


def _rebuild(data: Path, progress: Progress) -> int:
    with _opened(data, thorough=True) as archiver:
        days = all_days(archiver.connection, journal_folder(data), archiver.corrections.current())
        summaries.forget_all(archiver.connection)
        _update_all(data, archiver, days, progress)
        return days_with_data(archiver.connection, journal_folder(data))


def _update_all(data: Path, archiver: Archiver, days: list[int], progress: Progress) -> None:
    """A day that cannot be read fails the command, but only once the others are done."""
    failure = None
    for done, day in enumerate(days, 1):
        if not archiver.lacks_corrections(day):
            is_growing = day <= clock() < day + DAY and is_in_use(data)
            failure = archiver.update(day, is_growing) or failure
        progress(done / len(days))
    summaries.update_all(archiver.connection, journal_folder(data), archiver.corrections.current())
    if failure:
        raise failure
