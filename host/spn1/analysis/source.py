"""Recorded data from files or from a station's folder, as one stream of processed tables."""

import copy
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path

import numpy as np

from spn1.analysis.stored_source import stored_source
from spn1.config import Config
from spn1.errors import Spn1Error
from spn1.files.reading.columns import column_names
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.reader import Progress
from spn1.files.reading.record import Files
from spn1.journal import collected
from spn1.journal.corrections.kinds import Shadow, TrueSite, shadow_marks
from spn1.processing import irradiance
from spn1.processing.averages import averaged
from spn1.processing.detector_columns import from_replies
from spn1.processing.file_tests import with_file_tests
from spn1.processing.plausibility import watched
from spn1.processing.repeats import without_repeats
from spn1.spectrum.given_air import without_impossible
from spn1.table import BEGINNING, END, About, Stay, Table, between, blank, joined, length, take
from spn1.table.calendar import UTC, Calendar, solar
from spn1.table.columns import MASKS
from spn1_logger.dates import iso_time
from spn1_logger.measurement.quality import ALL_TESTS, BIT
from spn1_logger.measurement.settings import Settings, Site

MOST_MINUTES = 4 * 366 * 1440  # for work that needs them all at once
_NO_ROWS = {name: blank(name, 0) for name in ("ghi", "dhi", "dni", "zenith", "azimuth", *MASKS)}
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
    day: str | None = None  # utc, solar or local
    keeps_uncalibrated: bool = False  # beside a file's values, for the checks
    shadows: Sequence[Shadow] = ()  # to flag
    typed: Sequence[str] = ()  # the files and options, for a command that is suggested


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
        if self._stored:
            self._stored.take_site(TrueSite(*config.given_site()))
            self.inputs = self._stored.inputs
        else:
            self.inputs = [file for path in paths for file in _files_in(path)]
            self._files = Files(
                self.inputs, request.read_options, required, wanted, partial(site_for, config)
            )
        if request.calibrate and (
            not self._files or self._files.is_ours or not config.calibrations
        ):
            raise Spn1Error(
                "--calibrate needs a logger's own file, and a [[calibration]] in the configuration."
            )
        self.wavelengths = self._files.wavelengths if self._files else None
        self.span = request.start, request.end
        if request.day and request.kind != "days":  # a date then means that day of the calendar
            start, end = map(self.calendar().start_if_date, self.span)
            self.span = start, end
            if self._stored:
                self._stored.take_span(start, end)

    @cached_property
    def stays(self) -> list[Stay]:
        config = self._request.config
        if self._stored:
            return self._stored.stays()
        own = self._files.site if self._files else None
        return [Stay(BEGINNING, site_for(config, own) or config.location())]

    @cached_property
    def config(self) -> Config:
        return self._named_config.at_site(self.stays[-1].site)

    @cached_property
    def _named_config(self) -> Config:
        """A collected board's own name comes before the configuration's, but not before --name."""
        config = self._request.config
        own = collected.read(self.folder) if self.folder else None
        if not own or not own.name or "station.name" in config.given:
            return config
        return replace(config, values={**config.values, "station.name": own.name})

    @cached_property
    def settings(self) -> Settings:
        return self.config.settings()

    @property
    def may_hide_calibration(self) -> bool:
        """Whether the rows are from a file of ours, which does not say if it is calibrated."""
        return bool(self._files and self._files.is_ours)

    @property
    def request(self) -> Request:
        return self._request

    @property
    def trial_site(self) -> TrueSite | None:
        """The command line's site, if a station's rows are worked out for it and not their own."""
        return self._stored.trial_site if self._stored else None

    def calendar(self, default: str = "utc") -> Calendar:
        """The days that were asked for."""
        kind, zone = self._request.day or default, self._request.config.site.timezone
        if kind == "solar":
            return solar(self.settings.site.longitude)
        if kind == "local" and not zone:
            raise Spn1Error(
                '--day local needs site.timezone, such as "Europe/Copenhagen", in station.toml.'
            )
        return Calendar("local", zone=zone) if kind == "local" and zone else UTC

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
        name = self._named_config.station.name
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
            tables = self._stored.tables(request.kind, self.calendar(), progress)
        else:
            tables = self._from_files(progress)
        if request.shadows:
            tables = (_with_shadows(table, request.shadows) for table in tables)
        average = request.average
        if not average and at_most_minutes:
            first = next((table for table in tables if length(table)), _NO_ROWS)
            steps = abs(np.diff(first["time"]))
            average = 60 if len(steps) and np.median(steps) < 60 else None
            tables = chain([first], tables)
        if not average:
            return map(_without_weights, tables) if self._stored else tables
        if self._stored:
            return averaged(tables, average, self.stays, self.calendar())
        tables = without_impossible(tables)
        tables = averaged(without_repeats(tables), average, self.stays, self.calendar())
        return (irradiance.processed(table, self.settings.site) for table in tables)

    def minutes(self, progress: Progress = lambda share: None) -> Table:
        """All of it in memory and in order, with finer rows averaged to minutes."""
        kept = []
        for table in self.tables(progress, at_most_minutes=True):
            spreads = [name for name in table if name.endswith(("_min", "_max", "_std"))]
            kept.append({name: values for name, values in table.items() if name not in spreads})
            if sum(map(length, kept)) > MOST_MINUTES:
                raise Spn1Error(
                    "That is more than four years of minutes. Narrow --start and --end."
                )
        table = joined(kept)
        return take(table, np.unique(table["time"], return_index=True)[1])

    def with_uncalibrated(self, table: Table, progress: Progress = lambda share: None) -> Table:
        """`minutes` with `ghi_uncalibrated` and `dhi_uncalibrated`, if it has a calibration.

        They are read anew: dividing would not do, since a calibration caps diffuse at global.
        """
        other = self._stored and self._stored.uncalibrated()
        if not other:
            return table  # a file's rows have them from the start
        source = copy.copy(self)
        source._stored = other
        own = source.minutes(progress)
        own = take(own, own["qc_failed"] & BIT["uncorrected"] == 0)
        _, ours, theirs = np.intersect1d(table["time"], own["time"], return_indices=True)
        added = {f"{name}_uncalibrated": blank(name, length(table)) for name in ("ghi", "dhi")}
        for name, values in added.items():
            values[ours] = own[name[:3]][theirs]
        return table | added

    def _from_files(self, progress: Progress) -> Iterator[Table]:
        files, request, site = self._files, self._request, self.settings.site
        assert files
        if files.has("dni") and not files.all_have("dni"):
            tables = files.tables(progress, partial(_with_some_dni, site))
        else:
            tables = files.tables(progress)
        if files.has_replies:
            tables = from_replies(tables, self.settings.corrections)
        if request.calibrate:
            tables = (self._calibrated(table) for table in tables)
        has_own_dni = files.has("dni") and not files.is_ours and not request.calibrate
        tables = between(tables, *self.span)
        tables = (irradiance.processed(table, site, has_own_dni) for table in tables)
        if not files.is_ours and not files.has_replies:
            tables = with_file_tests(tables, has_own_dni)
        return watched(tables, site, files.time_advice())

    def _calibrated(self, table: Table) -> Table:
        found = irradiance.calibrated(table, self.settings)
        if self._request.keeps_uncalibrated:
            found["ghi_uncalibrated"] = table["ghi"]
            found["dhi_uncalibrated"] = table.get("dhi", blank("dhi", length(table)))
        return found


def site_for(config: Config, own: Site | None) -> Site | None:
    """A site on the command line wins, and a file's `own` comes before the configuration's."""
    if own:
        return TrueSite(*config.given_site()).in_place_of(own)
    return (
        None if None in (config["site.latitude"], config["site.longitude"]) else config.location()
    )


def _with_some_dni(site: Site, table: Table) -> Table:
    """Where only some files have a DNI, the others get ours, whose closure cannot be tested."""
    untested = ALL_TESTS if "dni" in table else ALL_TESTS | BIT["closure"]
    masks = {"qc_failed": blank("qc_failed", length(table))}
    masks["qc_untested"] = masks["qc_failed"] + untested
    return masks | table | {"dni": irradiance.processed(table, site)["dni"]}


def _with_shadows(table: Table, shadows: Sequence[Shadow]) -> Table:
    marks = shadow_marks(shadows, table["time"], table["zenith"], table["azimuth"])
    return table | {"qc_failed": table["qc_failed"] | marks}


def _without_weights(table: Table) -> Table:
    """Samples know the seconds that they stand for, which only a mean needs."""
    is_samples = "sunshine" in table
    return {name: values for name, values in table.items() if name != "seconds" or not is_samples}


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
