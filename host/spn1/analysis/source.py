"""Recorded data from files or from a station's folder, as one stream of processed tables."""

import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np

from spn1.archive import export
from spn1.config import Config
from spn1.errors import Spn1Error
from spn1.files.reading import column_names
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.reader import Files, Progress
from spn1.journal.data_folder import archive_path, journal_folder
from spn1.journal.parts import day_of_file
from spn1.processing import irradiance
from spn1.processing.averages import averaged
from spn1.processing.plausibility import watched
from spn1.table import BEGINNING, END, About, Table, between, blank, joined, length, take
from spn1.table.columns import MASKS
from spn1_logger.dates import DAY

log = logging.getLogger(__name__)

MOST_MINUTES = 4 * 366 * 1440  # for work that needs them all at once
_NO_ROWS = {name: blank(name, 0) for name in ("ghi", "dhi", "dni", "zenith", *MASKS)}
_NO_ROWS["time"] = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Request:
    """What to read, and how."""

    paths: Sequence[Path]
    config: Config = field(default_factory=lambda: Config({}))
    read_options: ReadOptions = field(default_factory=ReadOptions)
    start: int = BEGINNING
    end: int = END
    average: int | None = None  # seconds
    calibrate: bool = False
    kind: str = "minutes"  # of a station's folder


class Source:
    def __init__(
        self,
        request: Request,
        required: Collection[str] = ("ghi",),
        wanted: Collection[str] = column_names.QUANTITIES,
    ) -> None:
        self._request = request
        paths, config = request.paths, request.config
        self.folder = next((path for path in paths if journal_folder(path).is_dir()), None)
        self._journals = [
            path
            for path in paths
            if day_of_file(path) is not None and path.is_file() and export.is_journal(path)
        ]
        self._files = None
        if self.folder or self._journals:
            if len(paths) != (len(self._journals) or 1):
                raise Spn1Error("A station's data cannot be mixed with other files or folders.")
            stored = export.latest_settings(
                journal_folder(self.folder) if self.folder else paths[0].parent
            )
            own_site, self.calibrations = stored.site, stored.calibrations  # which the rows have
            self.inputs = (
                [journal_folder(self.folder), archive_path(self.folder)]
                if self.folder
                else list(paths)
            )
        else:
            self.inputs = [file for path in paths for file in _files_in(path)]
            self._files = Files(self.inputs, request.read_options, required, wanted)
            self.calibrations = tuple(sorted(config.calibrations)) if request.calibrate else ()
            own_site = self._files.site  # type: ignore[assignment]
        if request.calibrate and (
            not self._files or self._files.is_ours or not config.calibrations
        ):
            raise Spn1Error(
                "--calibrate needs a logger's own file, and a [[calibration]] in the configuration."
            )

        # A site on the command line wins; the data's own comes before the configuration's.
        if own_site and not config.given_site:
            place = {
                "latitude": own_site.latitude,
                "longitude": own_site.longitude,
                "elevation": own_site.elevation,
            }
            config = Config(
                {**config.values, **{f"site.{k}": v for k, v in place.items()}}, config.calibrations
            )
        self.config, self.settings = config, config.settings()
        self.wavelengths = self._files.wavelengths if self._files else None
        self.about = About(self.settings.site, config["station.name"])

    def tables(
        self, progress: Progress = lambda share: None, at_most_minutes: bool = False
    ) -> Iterator[Table]:
        """With the sun, DNI and flags. A station's own flags stand; a file's are made here."""
        request, site = self._request, self.settings.site
        tables = self._from_files(self._files, progress) if self._files else self._stored(progress)
        tables = (
            between(tables, request.start, request.end) if request.kind != "undated" else tables
        )
        average = request.average
        if not average and at_most_minutes:
            first = next((table for table in tables if length(table)), _NO_ROWS)
            steps = abs(np.diff(first["time"]))
            average = 60 if len(steps) and np.median(steps) < 60 else None
            tables = chain([first], tables)
        if average:
            tables = averaged(tables, average)
        if self._files:
            return watched((irradiance.processed(table, site) for table in tables), site)
        return (irradiance.with_sun(table, site) for table in tables) if average else tables

    def minutes(self, progress: Progress = lambda share: None) -> Table:
        """All of it in memory and in order, with finer rows averaged to minutes."""
        kept = []
        for table in self.tables(progress, at_most_minutes=True):
            spreads = [name for name in table if name.endswith(("_min", "_max", "_std", "_raw"))]
            kept.append({name: values for name, values in table.items() if name not in spreads})
            if sum(map(length, kept)) > MOST_MINUTES:
                raise Spn1Error(
                    "That is more than four years of minutes. Narrow --start and --end."
                )
        table = joined(kept)
        return take(table, np.unique(table["time"], return_index=True)[1])

    def _from_files(self, files: Files, progress: Progress) -> Iterator[Table]:
        tables = files.tables(progress)
        if files.has_replies:
            tables = irradiance.from_replies(tables, self.settings.corrections)
        if self._request.calibrate:
            tables = (irradiance.calibrated(table, self.settings) for table in tables)
        return tables

    def _stored(self, progress: Progress) -> Iterator[Table]:
        request = self._request
        if self.folder:
            yield from export.tables(
                self.folder, request.kind, request.start, request.end, progress
            )
        for folder, day in sorted(
            {(path.parent, day_of_file(path) or 0) for path in self._journals}
        ):
            yield from export.sample_tables(folder, day, day + DAY, progress)


def _files_in(path: Path) -> list[Path]:
    """A folder of partitions stands for its files."""
    if not path.is_dir():
        return [path]
    files = sorted(path.glob("**/*.parquet"))
    if not files:
        raise Spn1Error(
            f"{path} is a folder with neither a station's raw/ journal nor Parquet files."
        )
    stations = {part for file in files for part in file.parts if part.startswith("station=")}
    if len(stations) > 1:
        raise Spn1Error(f"{path} holds several stations. Name one, such as {path / min(stations)}.")
    return files
