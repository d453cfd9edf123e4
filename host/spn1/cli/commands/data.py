"""`spn1 export`, `spn1 process`, `spn1 gaps` and `spn1 rebuild`."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from spn1.cli import options, source_options
from spn1.cli.printing import Json, print_json
from spn1.cli.progress import progress_bar
from spn1.errors import Spn1Error
from spn1.journal.data_folder import archive_path, journal_folder, require_journal
from spn1_logger.dates import iso_time

if TYPE_CHECKING:
    from spn1.analysis.source import Request
    from spn1.table import Table

log = logging.getLogger(__name__)


Uncertainty = Annotated[
    bool, Option("--uncertainty", help="Add the maker's bounds on GHI and DHI.")
]


class Kind(StrEnum):
    SAMPLES = "samples"
    MINUTES = "minutes"
    DAYS = "days"
    UNDATED = "undated"


def export(
    kind: Annotated[Kind, Argument(help="What to export.")],
    output: source_options.Output,
    data: options.Data = None,
    start: source_options.Start = None,
    end: source_options.End = None,
    average: source_options.Average = None,
    format: source_options.Format = None,
    name: source_options.Name = None,
    bsrn_station: source_options.BsrnStation = 0,
    uncertainty: Uncertainty = False,
    config: options.ConfigFile = None,
) -> None:
    """Write stored data to a file, also while the station runs."""
    from spn1.analysis.source import Request
    from spn1.processing.averages import parse_period

    station = options.configured(config, data=data, name=name)
    folder = Path(station.required("station.data"))
    require_journal(folder)
    if kind in (Kind.DAYS, Kind.UNDATED) and average:
        raise Spn1Error("Only samples and minutes can be averaged.")
    first, last = source_options.time_range(start, end)
    period = parse_period(average) if average else None
    _write(
        Request([folder], station, start=first, end=last, average=period, kind=kind),
        output,
        format,
        bsrn_station,
        uncertainty,
    )


@source_options.reads_source
def process(
    request: "Request",
    output: source_options.Output,
    format: source_options.Format = None,
    bsrn_station: source_options.BsrnStation = 0,
    uncertainty: Uncertainty = False,
) -> None:
    """Add the sun, DNI and quality flags to a logger's files, a row for a row."""
    _write(request, output, format, bsrn_station, uncertainty)


def _write(
    request: "Request", output: Path, given_format: str | None, bsrn_station: int, uncertainty: bool
) -> None:
    from spn1.analysis.source import Source
    from spn1.files.writing.writer import format_of
    from spn1.processing.uncertainty import with_uncertainty

    format = format_of(output, given_format)
    if format == "bsrn" and not request.average and request.kind in (Kind.SAMPLES, Kind.MINUTES):
        request = replace(request, average=60)
    source = Source(request)
    about = replace(
        source.about, notes={"bsrn_station": str(bsrn_station)} if format == "bsrn" else {}
    )

    def tables(progress: Callable[[float], None]) -> Iterator["Table"]:
        return (
            map(with_uncertainty, source.tables(progress))
            if uncertainty
            else source.tables(progress)
        )

    source_options.write_output(output, format, source.inputs, about, tables)


def gaps(
    data: options.Data = None,
    start: source_options.Start = None,
    end: source_options.End = None,
    json: Json = False,
    config: options.ConfigFile = None,
) -> None:
    """The times for which the host has no readings, each with its cause."""
    from spn1.journal.gaps import gaps as recorded_gaps

    found = recorded_gaps(
        journal_folder(options.data_folder(config, data)), *source_options.time_range(start, end)
    )
    rows = (
        (iso_time(gap.start), iso_time(gap.end), gap.end - gap.start, gap.cause) for gap in found
    )
    if json:
        print_json(
            [dict(zip(("start", "end", "seconds", "cause"), row, strict=True)) for row in rows]
        )
        return
    print("\n".join("{} to {} {:>8} s  {}".format(*row) for row in rows) or "There is no gap.")


def rebuild(data: options.Data = None, config: options.ConfigFile = None) -> None:
    """Make the archive again from the journal, with the configuration's calibrations."""
    from spn1.archive import archiver

    station, folder = options.configured(config), options.data_folder(config, data)
    # A station.toml that merely lies here may be another instrument's.
    is_its_own = config or (
        station["station.data"] and Path(station["station.data"]).resolve() == folder.resolve()
    )
    if station.calibrations and not is_its_own:
        log.warning("station.toml is not this folder's, so its calibrations need --config.")
    with progress_bar("Rebuilding") as progress:
        days = archiver.rebuild(folder, progress, station.calibrations if is_its_own else None)
    log.info("Rebuilt %s from %d day(s) of journal.", archive_path(folder), days)
