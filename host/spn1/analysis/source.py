"""Recorded data from files or from a station's folder, as one stream of processed tables."""

import logging
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from spn1.analysis.stored_source import stored_source
from spn1.config import Config
from spn1.errors import Spn1Error
from spn1.files.reading import column_names
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.reader import Files, Progress
from spn1.journal.corrections.kinds import TrueSite
from spn1.processing import irradiance
from spn1.processing.averages import averaged
from spn1.processing.detector_columns import from_replies
from spn1.processing.plausibility import watched
from spn1.table import BEGINNING, END, About, Stay, Table, between, blank, joined, length, take
from spn1.table.columns import MASKS
from spn1_logger.dates import iso_time
from spn1_logger.measurement.settings import Settings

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
    """`stays` has the sites of the rows, of which a station that moved has several. `settings` and
    `config` then have the last."""

    def __init__(
        self,
        request: Request,
        required: Collection[str] = ("ghi",),
        wanted: Collection[str] = column_names.QUANTITIES,
    ) -> None:
        self._request = request
        paths, config = request.paths, request.config
        self._files, self._stored = None, stored_source(paths, request.start, request.end)
        self.folder = self._stored.data if self._stored else None
        self._given_site = TrueSite(*config.given_site())
        if self._stored:
            self._stored.take_site(self._given_site)
            self.inputs = self._stored.inputs
        else:
            self.inputs = [file for path in paths for file in _files_in(path)]
            self._files = Files(self.inputs, request.read_options, required, wanted)
        if request.calibrate and (
            not self._files or self._files.is_ours or not config.calibrations
        ):
            raise Spn1Error(
                "--calibrate needs a logger's own file, and a [[calibration]] in the configuration."
            )
        self.wavelengths = self._files.wavelengths if self._files else None

    @cached_property
    def stays(self) -> list[Stay]:
        """A site on the command line wins, and the data's own comes before the configuration's."""
        config = self._request.config
        if self._stored:
            return self._stored.stays()
        own_site = self._files and self._files.site
        return [
            Stay(
                BEGINNING, self._given_site.in_place_of(own_site) if own_site else config.location()
            )
        ]

    @cached_property
    def config(self) -> Config:
        return self._request.config.at_site(self.stays[-1].site)

    @cached_property
    def settings(self) -> Settings:
        return self.config.settings()

    @property
    def calibrations(self) -> Sequence[tuple[int, float, float]]:
        """Those that the rows' values have in them."""
        if self._stored:
            return self._stored.calibrations()
        return sorted(self._request.config.calibrations) if self._request.calibrate else ()

    def moves_in_words(self) -> list[str]:
        """For work that needs one site. Nothing, unless the station moved."""
        if len(self.stays) == 1:
            return []
        times = ", ".join(iso_time(stay.start) for stay in self.stays[1:4])
        return [
            f"The site changes at {times}. Each row has the sun of its own site, but solar days, "
            "air pressure and a plane's default facing are those of the last."
        ]

    def about(self, with_site: bool = True) -> About:
        """Finding a station's sites may mean reading its journal, so ask only if they are used."""
        name = self._request.config.station.name
        if not with_site:
            return About(name=name)
        if len(self.stays) > 1:
            return About(name=name, stays=self.stays)
        return About(self.stays[0].site, name)

    def tables(
        self, progress: Progress = lambda share: None, at_most_minutes: bool = False
    ) -> Iterator[Table]:
        """With the sun, DNI and flags. A station's own flags stand; a file's are made here."""
        request = self._request
        if self._stored:
            tables = self._stored.tables(request.kind, progress)
        else:
            tables = self._from_files(progress)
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
            site = self.settings.site
            return watched((irradiance.processed(table, site) for table in tables), site)
        return (irradiance.with_sun(table, self.stays) for table in tables) if average else tables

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

    def _from_files(self, progress: Progress) -> Iterator[Table]:
        assert self._files
        tables = self._files.tables(progress)
        if self._files.has_replies:
            tables = from_replies(tables, self.settings.corrections)
        if self._request.calibrate:
            tables = (irradiance.calibrated(table, self.settings) for table in tables)
        return tables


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
