"""A station's data folder as a recording. It is only read, so a daemon may be writing it."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from spn1.archive import database, summaries
from spn1.config import Config
from spn1.daemon.live import Live
from spn1.errors import counted
from spn1.journal import maintenance
from spn1.journal.corrections.in_force import Corrections, days_in
from spn1.journal.corrections.log import CorrectionWatch
from spn1.journal.data_folder import archive_path, journal_folder
from spn1.journal.maintenance import Visit
from spn1.journal.parts import file_names
from spn1.journal.side_log import size_and_time
from spn1.stream.past.marks import marks_between
from spn1.stream.past.recording import Mark, StationFolder, Summaries
from spn1.table import END, Table, columns
from spn1.table.calendar import Calendar, solar
from spn1_logger.dates import DAY, floor_minute, iso_date
from spn1_logger.measurement.settings import Site

if TYPE_CHECKING:
    from spn1.analysis.source import Request


class FolderRecording:
    """What the daemon's own folder and one that is viewed have in common."""

    def __init__(self, config: Config, data: Path, origin: "Request | StationFolder") -> None:
        self.config, self.origin = config, origin
        self._data, self._journal, self._archive = data, journal_folder(data), archive_path(data)
        self._watch = CorrectionWatch(self._journal)
        self._visits: list[Visit] = []
        self._visits_seen: object = ()

    def extent(self) -> tuple[int, int] | None:
        query = "SELECT (SELECT min(time) FROM minutes), (SELECT max(time) + 60 FROM minutes)"
        with database.reading(self._archive) as connection:
            found = database.select(connection, query)
        return found[0] if found and found[0][0] is not None else None

    def rows(self, start: int, end: int, names: Sequence[str]) -> Table:
        with database.reading(self._archive) as connection, database.snapshot(connection):
            pieces = [
                self._minutes(connection, *span, names)
                for span in [*summaries.in_utc_days(start, end)] or [(start, start)]
            ]
        return summaries.as_exported(pieces, summaries.visits_between(self.visits(), start, end))

    def row_at(self, time: int) -> Table:
        return self.rows(floor_minute(time), floor_minute(time) + 60, columns.MINUTES)

    def summaries(self, calendar: Calendar, dates: range) -> Summaries:
        with database.reading(self._archive) as connection, database.snapshot(connection):
            fingerprints = summaries.fingerprints(connection, calendar, dates, self.visits())
            return Summaries(fingerprints, summaries.stored(connection, fingerprints))

    def marks(self, start: int, end: int) -> list[Mark]:
        return marks_between(self.visits(), self._watch.current(), start, end)

    def visits(self) -> list[Visit]:
        """Read anew only when their file has changed."""
        if (seen := size_and_time(maintenance.log_path(self._journal))) != self._visits_seen:
            self._visits, self._visits_seen = maintenance.visits(self._journal), seen
        return self._visits

    def _minutes(
        self, connection: sqlite3.Connection, start: int, end: int, names: Sequence[str]
    ) -> Table:
        """Of a span within one UTC day."""
        return summaries.archived_minutes(connection, start, end, names)

    def _journal_dates(self) -> set[str]:
        """Those that have a file, as text: with ten years stored, parsing all would be slow."""
        return {name[:10] for name in file_names(self._journal) if name[:1].isdigit()}

    def _days_behind(
        self, connection: sqlite3.Connection, corrections: Corrections, start: int, end: int
    ) -> list[int]:
        """The UTC days that the archive lacks, or has without some correction."""
        days = days_in(start, end)
        archived = database.rows(connection, "days", days.start, end, ["time"])
        noted = {day: "" for (day,) in archived} | database.revisions(connection, days.start, end)
        dates = set() if len(noted) == len(days) else self._journal_dates()
        moved_into = corrections.days_moved_into()

        def is_behind(day: int) -> bool:
            if day not in noted:
                return iso_date(day) in dates or day in moved_into
            return noted[day] != corrections.revision(day) and not corrections.lost_from(noted[day])

        return list(filter(is_behind, days))


class StationRecording(FolderRecording):
    """The running daemon's folder. It shows the archive and never reads the journal, which would
    take memory and time from a task that is doing just that."""

    def __init__(self, config: Config, data: Path, live: Live) -> None:
        super().__init__(config, data, StationFolder(data.absolute(), config.station.name))
        self._live = live

    def calendar(self) -> Calendar:
        return solar(self._live.site.longitude)

    def site_at(self, time: int) -> Site:
        with database.reading(self._archive) as connection:
            note = database.note(connection, time // DAY * DAY)
        if not note or not note.setups:  # as for today
            return self._live.site
        begun = [setup for setup in note.setups if setup.start <= time]
        return (begun[-1] if begun else note.setups[0]).site()

    def cautions(self, start: int, end: int) -> list[str]:
        latest = self._live.latest
        today = latest.time // DAY * DAY if latest else END
        with database.reading(self._archive) as connection:
            behind = self._days_behind(connection, self._watch.current(), start, end)
            if today in behind and not database.note(connection, today):
                behind.remove(today)  # its first minute has not ended
        if not behind:
            return []
        return [
            f"The archive is catching up with {counted(len(behind), 'day')} of this period. "
            "Until it has, they are missing or lack a correction."
        ]
