"""Appends entries to the journal, each to the file of its UTC day."""

import logging
import os
import shutil
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from time import monotonic

from spn1.journal import entries, side_log
from spn1.journal.corrections import clock_doubts
from spn1.journal.data_folder import ends_mid_line, sync_folder
from spn1.journal.entries import Entry
from spn1.journal.parts import Part, day_of_file, file_names, parts_of_day
from spn1_logger.dates import DAY

log = logging.getLogger(__name__)

SYNC_SECONDS = 9.5  # every tenth reading at 1 Hz: what a power cut can cost
IDLE_SECONDS = 30  # after which a day that is no longer the current one is closed


@dataclass
class _OpenPart:
    part: Part
    file: FileIO
    written_at: float
    unsynced: bool = False

    def is_in_place(self) -> bool:
        """Whether the part's name still leads to this file, with all that was written to it."""
        try:
            named = self.part.plain.stat()
        except FileNotFoundError:
            return False
        is_ours = os.path.samestat(named, os.fstat(self.file.fileno()))
        return is_ours and named.st_size >= self.file.tell()


class JournalWriter:
    """One thread writes. Another may call `seal_closed_parts`."""

    def __init__(self, folder: Path, clock: Callable[[], float] = monotonic) -> None:
        self._folder = folder
        self._clock = clock
        self._synced_at = clock()
        self._context: dict[str, Entry] = {}
        self._open: dict[int, _OpenPart] = {}  # by day, the latest written last
        self._current_day: int | None = None
        self._sealed: set[Part] = set()
        self._choosing_part = threading.Lock()

    def context(self) -> list[Entry]:
        return [self._context[kind] for kind in entries.CONTEXT if kind in self._context]

    def remember(self, entry: Entry) -> None:
        """Keep an entry for the head of the next file, if it is of a kind that belongs there."""
        if entry.kind in entries.CONTEXT:
            self._context[entry.kind] = entry

    def append(self, entry: Entry) -> None:
        """Hand the entry to the system, so that it outlives this process. May raise OSError."""
        if entry.kind in (entries.DOUBT, entries.CLEARED):  # the readers of other days must find it
            side_log.append(self._folder / clock_doubts.FILE, entry)
            return
        day = entry.time - entry.time % DAY
        if entry.kind != entries.MINUTE:
            self._current_day = day
        self.remember(entry)
        try:
            if day in self._open and not self._open[day].is_in_place():
                self._put_back(day)
            if day in self._open:
                text = entries.encode(entry)
            else:
                text = self._begin(day, entry.time)
                text += b"" if entry.kind in entries.CONTEXT else entries.encode(entry)
            opened = self._open[day] = self._open.pop(day)
            opened.written_at, opened.unsynced = self._clock(), True
            while text:
                text = text[opened.file.write(text) :]
            # A second open day lets the clock, or a board's backlog, go back and forth cheaply.
            keep = {day, self._current_day, *list(self._open)[-2:]}
            for other in self._open.keys() - (
                {day} if entry.kind in (entries.SETTINGS, entries.CLOCK) else keep
            ):
                self._close(other)
        except OSError:
            self._abandon()
            raise

    def sync_if_due(self, has_minute_ended: bool = False) -> None:
        """A minute that has ended is about to be archived, and the archive must not have readings
        that a power cut can still take from the journal. That sync sets the pace of the others."""
        if self._clock() - self._synced_at >= (0.5 if has_minute_ended else SYNC_SECONDS):
            self.sync()

    def sync(self) -> None:
        now = self._synced_at = self._clock()
        try:
            for day, opened in list(self._open.items()):
                if day != self._current_day and now - opened.written_at > IDLE_SECONDS:
                    self._close(day)
                elif opened.unsynced:
                    os.fsync(opened.file.fileno())
                    opened.unsynced = False
        except OSError:
            self._abandon()
            raise

    def close(self) -> None:
        try:
            for day in list(self._open):
                self._close(day)
        finally:
            self._abandon()

    def seal_closed_parts(self) -> list[Part]:
        """The parts that are ready to be compressed. None of them will be written to again."""
        names = {name for name in file_names(self._folder) if name.endswith(".log")}
        days = sorted({day for name in names if (day := day_of_file(name)) is not None})
        parts = [part for day in days for part in parts_of_day(self._folder, day)]
        with self._choosing_part:
            if self._current_day is None:
                return []
            busy = {self._current_day, *self._open}
            closed = [part for part in parts if part.day not in busy and part.plain.name in names]
            self._sealed.update(closed)
        return closed

    def _begin(self, day: int, time: int) -> bytes:
        """Open the day's file, and return what must be written before any entry."""
        with self._choosing_part:
            part = (parts_of_day(self._folder, day) or [Part(day, 1, self._folder)])[-1]
            while part in self._sealed or part.compressed.exists():
                part = Part(day, part.number + 1, self._folder)
            self._folder.mkdir(exist_ok=True)
            file = part.plain.open("a+b", buffering=0)
            self._open[day] = _OpenPart(part, file, self._clock())
        if not file.seek(0, os.SEEK_END):
            sync_folder(self._folder)
        head = [entries.format_entry(time), *self.context()]
        return (b"\n" if ends_mid_line(file) else b"") + b"".join(map(entries.encode, head))

    def _put_back(self, day: int) -> None:
        """A file that was moved or deleted can still be read while it is open, so none of it need
        be lost. The next entry goes, after a new head, to whichever file then has the name."""
        opened = self._open[day]
        if not opened.part.path().exists():
            log.warning("%s was moved or deleted while in use, and is put back.", opened.part.plain)
            self._folder.mkdir(exist_ok=True)
            with opened.part.plain.open("xb") as copy:
                opened.file.seek(0)
                shutil.copyfileobj(opened.file, copy)
            sync_folder(self._folder)
        self._close(day)

    def _close(self, day: int) -> None:
        os.fsync(self._open[day].file.fileno())
        self._open.pop(day).file.close()

    def _abandon(self) -> None:
        """After a failed write the file may end mid-line. Opening it anew mends that."""
        while self._open:
            with suppress(OSError):
                self._open.popitem()[1].file.close()
