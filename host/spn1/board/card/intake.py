"""Appends a card's entries to the journal, each behind the context that it needs."""

from pathlib import Path

from spn1.board.card.held import HeldDay
from spn1.journal import entries
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.kinds import BOARD
from spn1.journal.entries import Entry
from spn1.journal.writer import JournalWriter
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Settings


class Intake:
    """Holds one day in memory. A context is written only if something new follows it."""

    def __init__(self, journal: Path, corrections: Corrections) -> None:
        self.journal, self.corrections = journal, corrections
        self.days: set[int] = set()  # that were written to
        self._held: HeldDay | None = None
        self._writer: JournalWriter | None = None
        self._run: tuple[int, Settings] | None = None  # the open day, and its settings
        self._written: dict[str, Entry] = {}

    def held(self, time: int) -> HeldDay:
        day = time - time % DAY
        if not self._held or self._held.day != day:
            self._held = None  # so that two days are never in memory at once
            self._held = HeldDay(self.journal, day)
        return self._held

    def append(self, entry: Entry, settings: Settings, *context: Entry) -> None:
        """`context` is the identity and the weather in force. May raise OSError."""
        day = entry.time - entry.time % DAY
        changed = [each for each in context if self._written.get(each.kind) != each]
        is_in_day = all(day <= each.time < day + DAY for each in changed)
        has_lost_one = self._written.keys() - {each.kind for each in context}
        if self._writer and self._run == (day, settings) and is_in_day and not has_lost_one:
            for each in changed:
                self._writer.append(each)
        else:
            self.close()
            self._writer, self._run = JournalWriter(self.journal), (day, settings)
            for each in (*self._head(entry.time, settings), *context):
                self._writer.remember(each)
        self._written = {each.kind: each for each in context}
        self.days.add(day)
        self._writer.append(entry)

    def _head(self, time: int, settings: Settings) -> tuple[Entry, Entry]:
        """As of a station that ran then: the corrections made since apply to it. Its clock is the
        board's, so a correction of the board's minutes moves their replies too."""
        earlier = [each.id for each in self.corrections.logged if each.made < time]
        return (
            entries.settings_entry(time, settings, earlier[-1] if earlier else ""),
            Entry(time, entries.CLOCK, BOARD.encode()),
        )

    def close(self) -> None:
        writer, self._writer = self._writer, None
        if writer:
            writer.close()
