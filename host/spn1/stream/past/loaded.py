"""A recording that is held in memory: a logger's files, or a part or the means of a folder."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spn1.analysis.self_checks.findings import series_of_source
from spn1.analysis.self_checks.series import Series
from spn1.analysis.source import Request, Source
from spn1.archive.archiver import Progress
from spn1.journal import maintenance
from spn1.journal.corrections.kinds import Shadow
from spn1.journal.corrections.log import read_corrections
from spn1.journal.data_folder import journal_folder
from spn1.processing.coverage import with_seconds
from spn1.processing.days import doubts_about_sunshine
from spn1.stream.past.marks import marks_between
from spn1.stream.past.recording import Mark, StationFolder, Summaries, site_of
from spn1.table import Table, columns, length, middle, take
from spn1.table.calendar import Calendar
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Site


def loaded_rows(source: Source, progress: Progress = lambda share: None) -> Table:
    """All of a source's rows in order, as minutes or longer, each with its `seconds`."""
    return next(with_seconds([source.minutes(progress)]))


class LoadedRecording:
    def __init__(self, source: Source, progress: Progress) -> None:
        self.config, self._source = source.config, source
        start, end = source.span  # with dates as the days of --day
        self.origin: Request | StationFolder = replace(
            source.request, start=start, end=end, day=None
        )
        self._calendar = source.calendar("solar")
        rows = loaded_rows(source, progress)
        self._cautions = doubts_about_sunshine(rows)
        self._rows = {name: rows[name] for name in rows if name not in columns.BY_WAVELENGTH}
        self._ends = rows["time"] + np.maximum(rows.get("period", 0), rows["seconds"])
        # Rows that overlap could have their middles out of order.
        self._middles = np.maximum.accumulate(middle(rows))

    def calendar(self) -> Calendar:
        return self._calendar

    def site_at(self, time: int) -> Site:
        return site_of(self._source.stays, time)

    def extent(self) -> tuple[int, int] | None:
        return (int(self._rows["time"][0]), int(self._ends.max())) if length(self._rows) else None

    def rows(self, start: int, end: int, names: Sequence[str]) -> Table:
        wanted = {*names, "period", "seconds", "sunshine"}
        table = {name: values for name, values in self._rows.items() if name in wanted}
        return take(table, slice(*np.searchsorted(self._middles, [start, end])))

    def row_at(self, time: int) -> Table:
        row = int(np.searchsorted(self._rows["time"], time, "right")) - 1
        is_covered = row >= 0 and time < self._ends[row]
        return take(self._rows, slice(row, row + 1) if is_covered else slice(0))

    def summaries(self, calendar: Calendar, dates: range) -> Summaries:
        edges = calendar.starts(np.arange(dates.start, dates.stop + DAY, DAY))
        counts = np.diff(np.searchsorted(self._middles, edges)).tolist()
        return Summaries({date: 0 for date, count in zip(dates, counts, strict=True) if count}, {})

    def marks(self, start: int, end: int) -> list[Mark]:
        if not self._source.folder:
            return []
        journal = journal_folder(self._source.folder)
        return marks_between(maintenance.visits(journal), read_corrections(journal), start, end)

    def cautions(self, start: int, end: int) -> list[str]:
        return self._cautions

    def series(self) -> tuple[Series, Sequence[Shadow]]:
        """What the checks are made on, with the shadows that are flagged."""
        return series_of_source(self._source, self._rows)
