"""`spn1 export` and `spn1 process`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from spn1.cli import options, source_options
from spn1.cli.bsrn_options import describes_bsrn
from spn1.errors import Spn1Error
from spn1.journal.corrections.kinds import Shadow
from spn1.journal.data_folder import require_journal

if TYPE_CHECKING:
    from spn1.analysis.source import Request
    from spn1.table import Table


Uncertainty = Annotated[
    bool, Option("--uncertainty", help="Add the maker's bounds on GHI and DHI.")
]


class Kind(StrEnum):
    SAMPLES = "samples"
    MINUTES = "minutes"
    DAYS = "days"
    UNDATED = "undated"


@describes_bsrn
def export(
    kind: Annotated[Kind, Argument(help="What to export.")],
    output: source_options.Output,
    bsrn: dict[str, str],
    data: options.Data = None,
    start: source_options.Start = None,
    end: source_options.End = None,
    average: source_options.Average = None,
    format: source_options.Format = None,
    name: source_options.Name = None,
    uncertainty: Uncertainty = False,
    day: source_options.Day = None,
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
    request = Request([folder], station, start=first, end=last, average=period, kind=kind)
    _write(
        source_options.with_day(request, day),
        output,
        format,
        bsrn,
        uncertainty,
    )


@describes_bsrn
@source_options.reads_source
def process(
    request: "Request",
    output: source_options.Output,
    bsrn: dict[str, str],
    format: source_options.Format = None,
    uncertainty: Uncertainty = False,
    day: source_options.Day = None,
    shadow: Annotated[
        list[str] | None,
        Option(
            metavar="FROM:TO:ELEVATION",
            help="Flag the rows with the sun behind this obstacle, from `spn1 check horizon`.",
        ),
    ] = None,
) -> None:
    """Add the sun, DNI and quality flags to a logger's files, a row for a row."""
    request = replace(request, shadows=[*map(_shadow, shadow or ())])
    _write(source_options.with_day(request, day), output, format, bsrn, uncertainty)


def _shadow(text: str) -> Shadow:
    try:
        first, last, elevation = map(float, text.split(":"))
    except ValueError:
        raise Spn1Error(
            f"--shadow takes two azimuths and an elevation in degrees, as in 199:207:58, not "
            f"{text[:40]!r}."
        ) from None
    return Shadow(first, last, elevation)


def _write(
    request: "Request",
    output: Path,
    given_format: str | None,
    bsrn: dict[str, str],
    uncertainty: bool,
) -> None:
    from spn1.analysis.source import Source
    from spn1.files.writing.writer import format_of
    from spn1.processing.uncertainty import with_uncertainty

    format = format_of(output, given_format)
    if format == "bsrn" and not request.average and request.kind in (Kind.SAMPLES, Kind.MINUTES):
        request = replace(request, average=60)
    source = Source(request)
    about = source.about(with_site=format not in ("csv", "toa5"))
    if format == "bsrn":
        about = replace(about, notes=bsrn)

    def tables(progress: Callable[[float], None]) -> Iterator["Table"]:
        return (
            map(with_uncertainty, source.tables(progress))
            if uncertainty
            else source.tables(progress)
        )

    source_options.write_output(output, format, source.inputs, about, tables)
