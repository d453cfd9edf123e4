"""Puts each entry in the journal, and only then on the stream."""

from collections.abc import Callable
from typing import NamedTuple

from spn1.daemon.live import Live
from spn1.daemon.live_samples import LiveSamples
from spn1.errors import Spn1Error, reason
from spn1.journal import entries
from spn1.journal.corrections.log import CorrectionWatch
from spn1.journal.entries import Entry
from spn1.journal.writer import JournalWriter
from spn1_logger.dates import DAY
from spn1_logger.instrument.replies import parse_identity


class Checkpoint(NamedTuple):
    """A source's request to be told whether all its entries since the last one are on the disk."""

    tell: Callable[[bool], None]


class Recorder:
    def __init__(self, journal: JournalWriter, corrections: CorrectionWatch, live: Live) -> None:
        self._journal = journal
        self._live = live
        self._corrections = corrections
        self._samples = LiveSamples()
        self._day: int | None = None
        self._unstored: tuple[int, str] | None = None  # since when, and why
        self._all_stored = True
        self._now = 0

    def record(self, entry: Entry) -> None:
        """The first entry must give the settings. A disk that fails does not stop the stream."""
        minute = self._now // 60
        if entry.kind != entries.MINUTE:
            self._now = entry.time
        try:
            if self._unstored:
                since, cause = self._unstored
                self._journal.append(entries.gap_entry(since, self._now, entries.STORAGE + cause))
                self._unstored = None
                self._live.set_problem("journal", "")
            self._journal.append(entry)
        except OSError as error:
            self._journal.remember(entry)
            self._note_failure(error)
        if entry.kind != entries.MINUTE:
            self._publish(entry)
        try:
            self._journal.sync_if_due(has_minute_ended=self._now // 60 != minute)
        except OSError as error:
            self._note_failure(error)

    def checkpoint(self, checkpoint: Checkpoint) -> None:
        try:
            self._journal.sync()
        except OSError as error:
            self._note_failure(error)
        checkpoint.tell(self._all_stored)
        self._all_stored = True

    def _note_failure(self, error: OSError) -> None:
        self._all_stored = False
        self._unstored = self._unstored or (self._now, reason(error))
        self._live.set_problem("journal", f"Readings are not being stored: {reason(error)}")

    def _publish(self, entry: Entry) -> None:
        live, samples = self._live, self._samples
        self._follow_corrections()
        if entry.time // DAY != self._day:
            # Start the day as a reader of its file will, so that both find the same flags.
            self._day = entry.time // DAY
            for earlier in self._journal.context():
                samples.feed(earlier, live.corrections)
        sample = samples.feed(entry, live.corrections)
        if samples.context.run:
            live.site = live.corrections.settings_at(samples.context.run, entry.time).site
        if sample:
            live.note_sample(sample)
        elif entry.kind == entries.FAULT:
            live.note_fault(entries.cause_of(entry))
        elif entry.kind == entries.IDENTITY:
            live.note_identity(parse_identity(entry.payload))

    def _follow_corrections(self) -> None:
        try:
            self._live.corrections = self._corrections.current()
        except (OSError, Spn1Error) as error:
            self._live.set_problem("corrections", f"Corrections are not applied: {reason(error)}")
        else:
            self._live.set_problem("corrections", "")
