"""`read_card`: a card's replies and minutes into a data folder, and what there is to say of it."""

import time
from collections.abc import Iterator
from contextlib import closing
from functools import cache, cached_property, partial
from pathlib import Path

from spn1.archive import archiver
from spn1.archive.archiver import Progress
from spn1.board.card import files
from spn1.board.card.files import CardLog, Damage
from spn1.board.card.held import minute_key
from spn1.board.card.intake import Intake
from spn1.board.card.replies import ReplyReader
from spn1.board.log import minute_entry
from spn1.errors import Spn1Error, counted, reason
from spn1.journal import card_log, undated
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.log import read_corrections
from spn1.journal.data_folder import journal_folder, sole_writer
from spn1.journal.parts import parts_by_day, parts_of_day
from spn1.journal.reading.setups import latest_run
from spn1_logger.dates import DAY, iso_time
from spn1_logger.measurement.settings import Settings, settings_from_record, settings_to_record
from spn1_logger.scalar import Record


def read_card(
    folder: Path,
    data: Path,
    station: Settings | None,
    use_corrections: bool = False,
    progress: Progress = lambda share: None,
) -> tuple[str, list[str]]:
    """Returns a summary, and warnings. The card is only read.

    `station` takes the place of the board's own settings, as in `spn1 run --board`. With
    `use_corrections`, the times given to `spn1 correct undated` date replies too.
    """
    logs, journal = files.find_logs(folder), journal_folder(data)
    with sole_writer(data):
        try:
            with closing(Intake(journal, read_corrections(journal))) as intake:
                reader = _CardReader(intake, station, use_corrections)
                reader.take(logs, lambda share: progress(0.8 * share))
            for day in sorted(intake.days):
                for part in parts_of_day(journal, day) if day + DAY < time.time() else ():
                    if part.plain.exists():
                        part.compress()
        except OSError as error:
            raise Spn1Error(
                f"Cannot write to the data folder {data}: {reason(error)}. "
                "Read the card again when that is mended."
            ) from None
        archiver.update_days_behind(data, lambda share: progress(0.8 + 0.2 * share))
    return reader.summary(), [*reader.notes, *reader.warnings()]


class _CardReader:
    def __init__(self, intake: Intake, station: Settings | None, use_corrections: bool) -> None:
        self._intake, self._station, self._use_corrections = intake, station, use_corrections
        self._damage = Damage()
        self._replies = ReplyReader(intake, self._damage, self._adapted)
        self._now = int(time.time())
        self._new_minutes = self._held_minutes = self._undated_minutes = 0
        self.notes: dict[str, None] = {}  # each once, in order

    def take(self, logs: list[CardLog], progress: Progress) -> None:
        """Replies go first, since their files have the settings that minutes need too."""
        times = {log.folder: files.boot_times(log, self._damage) for log in logs}
        done, total = 0, sum(len(log.raw_files) + bool(log.segments) for log in logs)
        for log in logs:
            boot_time = cache(partial(self._boot_time, log.name or 0, times[log.folder]))
            for path in log.raw_files:
                self._replies.take_file(path, boot_time)
                progress((done := done + 1) / total)
        for log in [log for log in logs if log.segments]:
            for path in log.segments:
                for minute in files.minutes_of(path, times[log.folder], self._damage):
                    self._take_minute(minute)
            numbers = {files.segment_number(path) for path in log.segments}
            if missing := max(numbers) - min(numbers) + 1 - len(numbers):
                self._note(f"{log.folder} lacks {counted(missing, 'segment')} of 8½ hours each.")
            progress((done := done + 1) / total)

    def _note(self, words: str) -> None:
        self.notes[words] = None

    def _adapted(self, own: Settings) -> Settings:
        if not self._station:
            return own
        ours, theirs = settings_to_record(self._station), settings_to_record(own)
        for key in ("latitude", "longitude", "corrections"):
            if abs(ours[key] - theirs[key]) > 0.01:
                self._note(
                    f"The board's {key} is {theirs[key]}; the station's {ours[key]} is used."
                )
        return settings_from_record(ours | {"interval": own.interval})

    def _boot_time(self, log: int, by_board: dict[int, int], boot: int) -> int | None:
        """A boot keeps the time by which its replies were first taken in, or they would double."""
        journal, start = self._intake.journal, by_board.get(boot)
        corrected = self._intake.corrections.boot_time(log, boot)
        used = card_log.boot_time(journal, log, boot)
        if used is None:
            used = corrected if start is None and self._use_corrections else start
            if used is not None:
                card_log.note_boot_time(journal, log, boot, used)
        elif (latest := corrected if start is None else start) not in (None, used):
            assert latest is not None
            self._note(
                f"The replies of boot {boot} stay dated from {iso_time(used)}, although it is now "
                f"said to have begun at {iso_time(latest)}."
            )
        return used

    def _take_minute(self, minute: Record) -> None:
        entry = minute_entry(minute, self._now)
        if minute["time"] is not None:
            is_new = self._intake.held(entry.time).add(entry)
        else:
            is_new = minute_key(minute) not in self._held_undated
            self._held_undated.add(minute_key(minute))
            is_dated = self._intake.corrections.boot_time(minute["log"], minute["boot"]) is not None
            self._undated_minutes += not is_dated
        if is_new:
            self._intake.append(entry, self._replies.settings_of(minute["boot"]) or self._settings)
        self._new_minutes += is_new
        self._held_minutes += not is_new

    @cached_property
    def _held_undated(self) -> set[object]:
        """They are filed under the day on which they were collected, so all days are read."""
        return set(map(minute_key, undated.undated_minutes(self._intake.journal, Corrections())))

    @cached_property
    def _settings(self) -> Settings:
        """For the minutes of a boot of which the card has no replies."""
        if known := self._station or self._replies.latest_settings:
            return known
        if parts_by_day(self._intake.journal):
            return latest_run(self._intake.journal).settings
        raise Spn1Error("This card does not say where the board stood. Give --lat and --lon.")

    def summary(self) -> str:
        counts = self._replies.counts
        return (
            f"Took in {_replies(counts.new)} and {counted(self._new_minutes, 'minute')}. "
            f"The folder already had {_replies(counts.held)} and "
            f"{counted(self._held_minutes, 'minute')}."
        )

    def warnings(self) -> Iterator[str]:
        counts = self._replies.counts
        for path, count in self._damage.records.items():
            yield f"{path}: passed over {counted(count, 'damaged record')}."
        for path, cause in self._damage.unreadable.items():
            yield f"{path} cannot be read to its end: {cause}."
        if counts.lost:
            yield f"The board dropped {_replies(counts.lost)} while the card was away."
        if counts.clashing:
            yield (
                f"Left out {_replies(counts.clashing)}: the folder has other readings for the same "
                "time. Is it another instrument's, or was the board's clock set back?"
            )
        if counts.without_settings:
            yield f"Left out {_replies(counts.without_settings)} whose settings are damaged."
        if self._undated_minutes:
            yield (
                f"The board never learnt the date of {counted(self._undated_minutes, 'minute')}. "
                "`spn1 export undated` gives them, and `spn1 correct undated` dates them."
            )
        for boot, count in (+counts.undated).items():
            yield (
                f"Boot {boot} has no date, which leaves {_replies(count)} on the card only. After "
                "`spn1 correct undated`, read the card again with --use-corrections."
            )


def _replies(count: int) -> str:
    return counted(count, "reply", "replies")
