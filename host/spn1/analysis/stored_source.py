"""A station's data folder, or days of its journal, as a source of rows."""

import copy
import logging
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from spn1.archive import export
from spn1.archive.archiver import Progress
from spn1.archive.daily_export import daily_tables
from spn1.errors import Spn1Error
from spn1.files.reading.text import head_bytes
from spn1.journal import entries
from spn1.journal.corrections.kinds import Calibrations, TrueSite
from spn1.journal.corrections.log import read_corrections
from spn1.journal.data_folder import archive_path, journal_folder
from spn1.journal.parts import day_of_file
from spn1.journal.reading.setups import Setup, latest_run, merged, setup_of
from spn1.journal.undated import undated_minutes
from spn1.table import Stay, Table, columns, from_records
from spn1.table.calendar import Calendar
from spn1_logger.dates import DAY

log = logging.getLogger(__name__)


def stored_source(paths: Sequence[Path], start: int, end: int) -> "StoredSource | None":
    """None if the paths are other files."""
    data = next((path for path in paths if journal_folder(path).is_dir()), None)
    days = [path for path in paths if _is_journal(path)]
    if not data and not days:
        return None
    if len(paths) != (len(days) or 1) or len({path.resolve().parent for path in paths}) > 1:
        raise Spn1Error("A station's data cannot be mixed with other files or folders.")
    return StoredSource(data, days, start, end)


def _is_journal(path: Path) -> bool:
    if day_of_file(path.name) is None or not path.is_file():
        return False
    first = entries.decode(head_bytes(path).partition(b"\n")[0])
    return first is not None and first.kind == entries.FORMAT


class StoredSource:
    def __init__(self, data: Path | None, files: list[Path], start: int, end: int) -> None:
        self.data = data
        self._journal = journal_folder(data) if data else files[0].parent
        self.inputs = [self._journal, archive_path(data)] if data else files
        self._days = sorted({day_of_file(path.name) or 0 for path in files})
        self.take_span(start, end)
        self._corrections = read_corrections(self._journal)
        self._setups: list[Setup] | None = None
        self.trial_site: TrueSite | None = None  # in place of the recorded one, if it differs

    def take_span(self, start: int, end: int) -> None:
        of_days = [(max(day, start), min(day + DAY, end)) for day in self._days]
        self._spans = of_days or [(start, end)]

    def take_site(self, given: TrueSite) -> None:
        """Work the rows out for the command line's site, if that is not their own."""
        wanted = given.latitude, given.longitude, given.elevation
        if wanted == (None, None, None) or all(
            value in (None, own)
            for setup in self._known_setups()
            for value, own in zip(wanted, setup.place, strict=True)
        ):
            return
        last = self._known_setups()[-1]
        log.warning(
            "The station recorded latitude %.10g, longitude %.10g and %g m. The given site is used "
            "in its place, for this command only. `spn1 correct site` makes that last.",
            *last.place,
        )
        self._corrections = self._corrections.with_trial(given)
        self._setups, self.trial_site = None, given

    def _known_setups(self) -> list[Setup]:
        if self._setups is None:
            archive = archive_path(self.data) if self.data else None
            self._setups = merged(
                [
                    setup
                    for span in self._spans
                    for setup in export.setups_between(
                        self._journal, archive, self._corrections, *span
                    )
                ]
            )
        if not self._setups:  # there are no rows, or only some that the journal has lost
            run = latest_run(self._journal)
            start = max(self._spans[0][0], run.started)
            self._setups = [setup_of(self._corrections.settings_at(run, start), start, start)]
        return self._setups

    def stays(self) -> list[Stay]:
        alike = groupby(self._known_setups(), key=lambda setup: setup.place)
        firsts = [next(setups) for _, setups in alike]
        return [Stay(setup.start, setup.site()) for setup in firsts]

    def uncalibrated(self) -> "StoredSource | None":
        """The same rows without the station's calibrations, or None if they have none."""
        if all(setup.factors == (1, 1) for setup in self._known_setups()):
            return None
        other = copy.copy(self)
        other._corrections = self._corrections.with_trial(Calibrations(()))
        return other

    def tables(self, kind: str, calendar: Calendar, progress: Progress) -> Iterator[Table]:
        """`kind` is samples, minutes, days or undated. Days of the journal give samples."""
        corrections = self._corrections
        for span in self._spans:
            if not self.data:
                yield from export.samples(self._journal, corrections, *span, progress)
            elif kind == "samples":
                yield from export.samples_of_folder(self.data, corrections, *span, progress)
            elif kind == "minutes":
                yield from export.minutes(self.data, corrections, *span, progress)
            elif kind == "days":
                yield from daily_tables(self.data, corrections, calendar, *span, progress)
            else:
                yield from from_records(
                    columns.UNDATED, undated_minutes(self._journal, corrections)
                )
