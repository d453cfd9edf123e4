"""One board's data folder: its messages go into the journal, as a host on USB would put them."""

import copy
import json
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from spn1.board.log import minute_entry
from spn1.collect.arrivals import Arrivals, Run
from spn1.collect.messages import Description, Minute, checked_settings
from spn1.collect.notices import Notices
from spn1.collect.topics import Refused
from spn1.errors import Spn1Error, counted
from spn1.journal import collected, entries, side_log
from spn1.journal.corrections.log import read_corrections
from spn1.journal.data_folder import journal_folder, sole_writer
from spn1.journal.entries import Entry
from spn1.journal.writer import JournalWriter
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import settings_from_record

WAITING = "waiting.log"  # the minutes that came before the board's settings
MOST_WAITING_BYTES = 16 << 20  # some 20 days


class BoardFolder:
    """Nothing that it takes is safe until `commit` has returned. After an error, call `reload`."""

    def __init__(self, path: Path, topic: str) -> None:
        self.path, self.topic = path, topic
        self.notices = Notices(topic)
        self.journal = JournalWriter(journal_folder(path))
        self._told_holes: set[tuple[int, int]] = set()  # by log and the slot that follows
        with ExitStack() as stack:
            stack.enter_context(sole_writer(path))
            self.reload()
            self._lock = stack.pop_all()

    def reload(self) -> None:
        """Forget all that is not committed."""
        self._saved = collected.read(self.path)
        self._state = copy.deepcopy(self._saved) or collected.Collected(self.topic)
        if self._state.topic != self.topic:
            raise Spn1Error(
                f"{self.path} holds the board {self._state.topic}, not {self.topic}. Give another "
                f"--data. If it is the same board, delete {collected.FILE} there."
            )
        try:
            checked_settings(self._state.settings or {})
        except (Refused, AttributeError):
            self._state.settings = None
        self._arrivals = Arrivals(self.path, self._state.arrived)
        self._day: int | None = None  # whose file has the present settings
        self._days: set[int] = set()  # written to since the last commit
        self._early: list[Entry] = []
        self._oldest_slot: tuple[int, int] | None = None  # after its log

    def describe(self, board: Description) -> None:
        state, now = self._state, int(time.time())
        is_news = (board.settings, board.for_journal["boot"]) != (state.settings, state.boot)
        if board.settings != state.settings:
            # A correction holds until the board's own settings change, however often we restart.
            corrections = read_corrections(journal_folder(self.path))
            state.settings, state.after_correction = board.settings, corrections.last_id
            self._day = None
            if words := corrections.disagreement(settings_from_record(board.settings).site, now):
                self.notices.tell(words)
        if board.identity and board.identity != state.identity:
            state.identity, self._day = board.identity, None
        state.name, state.boot = board.name, board.for_journal["boot"]
        if is_news:
            self._append(Entry(now, entries.BOARD, entries.to_json(board.for_journal)))
        self._oldest_slot = board.log, board.first
        self.notices.supply(board.supply_voltage)
        trouble = board.problems and f"the board reports {board.problems}."
        self.notices.state("problems", trouble, "the board reports no more problems.")

    def add(self, minute: Minute) -> None:
        now = int(time.time())
        if self._state.settings:
            self._store(minute, now)
            return
        if (side_log.size_and_time(self.path / WAITING) or (0,))[0] >= MOST_WAITING_BYTES:
            raise Refused(f"its {WAITING} is full, and its `board` topic has still not come")
        self._early.append(Entry(now, entries.MINUTE, json.dumps(minute).encode()))
        words = f"minutes wait in {WAITING} until its `board` topic gives the site."
        self.notices.tell(words, once=True)

    def _store(self, minute: Minute, now: int) -> None:
        record = minute.record
        self._append(minute_entry(record, now))
        self._arrivals.add(record["log"], minute.first_slot, record["slot"] + 1)
        if record["time"] is None:
            words = f"boot {record['boot']} has minutes without a date: see `spn1 export undated`."
            self.notices.tell(words, once=True)

    def _append(self, entry: Entry) -> None:
        """Each day gets settings of its own date. Older ones would say that a station ran all the
        while, and a day on which the board was off would count as lost."""
        state, day = self._state, entry.time // DAY * DAY
        if day != self._day:
            settings = settings_from_record(state.settings or {})
            self.journal.append(
                entries.settings_entry(entry.time, settings, state.after_correction)
            )
            if state.identity:
                identity = bytes.fromhex(state.identity)
                self.journal.append(Entry(entry.time, entries.IDENTITY, identity))
            self._day = day
        self.journal.append(entry)
        if entry.kind != entries.UNDATED:  # which the archive does not hold
            self._days.add(day)

    def commit(self) -> set[int]:
        """Put all on the disk, and return the days that have grown."""
        waiting = self.path / WAITING
        if self._early:
            side_log.append(waiting, *self._early)
            self._early = []
        has_waited = bool(self._state.settings) and waiting.exists()
        for entry in side_log.read(waiting, entries.MINUTE) if has_waited else ():
            self._store(Minute(*json.loads(entry.payload)), entry.time)
        self.journal.sync()
        if self._oldest_slot and (lost := self._arrivals.give_up_before(*self._oldest_slot)):
            self.notices.tell(
                f"up to {counted(lost, 'minute')} never came, and its log has wrapped."
            )
        self._arrivals.settle()
        # Until something has come, a mistyped topic must not claim the folder.
        if self._state != self._saved and (self._state.settings or waiting.exists()):
            collected.write(self.path, self._state)
            self._saved = copy.deepcopy(self._state)
        if has_waited:
            waiting.unlink()
        self._tell_of_holes()
        days, self._days, self._oldest_slot = self._days, set(), None
        return days

    def holes(self) -> list[tuple[int, Run]]:
        """The slots that have not arrived although later ones have, each after its log."""
        return [(log, hole) for log in self._arrivals.runs for hole in self._arrivals.holes(log)]

    def _tell_of_holes(self) -> None:
        holes = self.holes()
        for log, (start, end) in holes:
            if (log, end) not in self._told_holes:
                self.notices.tell(
                    f"up to {counted(end - start, 'minute')} did not come (slots {start} to "
                    f"{end - 1} of log {log}). To fetch them over USB, stop this and run "
                    f"`spn1 run --board PORT --data {self.path}`."
                )
        self._told_holes = {(log, end) for log, (_, end) in holes}

    def close(self) -> None:
        with self._lock, suppress(OSError):  # all that was acknowledged is on the disk already
            self.journal.close()
