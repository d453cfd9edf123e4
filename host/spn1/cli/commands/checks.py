"""`spn1 check`: those with no reference, and then Wood's field procedures."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from spn1.cli import source_options
from spn1.cli.progress import progress_bar
from spn1.cli.results import Show, shows_result
from spn1.errors import Spn1Error, counted
from spn1.table.times import parse_time
from spn1_logger.dates import iso_time
from spn1_logger.measurement import quality

if TYPE_CHECKING:
    from spn1.analysis.result import Result
    from spn1.analysis.source import Request, Source
    from spn1.table import Table

log = logging.getLogger(__name__)
app = Typer(
    help="Look for faults of the instrument, its mounting and its clock.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Analogue = Annotated[
    bool, Option("--analogue", "--analog", help="The data is from the analogue outputs, not RS232.")
]


class Diffuse(StrEnum):
    BADOSA = "badosa"


def read_minutes(
    request: "Request", uncalibrated: bool = False, takes_doubtful_times: bool = False
) -> tuple["Source", "Table"]:
    """With `uncalibrated`, the table also has the values from before any calibration."""
    from spn1.analysis.source import Source
    from spn1.table import take

    source = Source(replace(request, keeps_uncalibrated=uncalibrated))
    with progress_bar("Reading") as progress:
        table = source.minutes(progress)
        if uncalibrated:
            table = source.with_uncalibrated(table, progress)
    if uncalibrated and source.may_hide_calibration:
        log.warning(
            "The checks need the instrument's own values. If that export has a calibration in it, "
            "give the data folder instead."
        )
    if not len(table["time"]):
        log.warning("%s has no reading in that period.", request.paths[0])
    for sentence in source.moves_in_words():
        log.warning("%s", sentence)
    if takes_doubtful_times:
        return source, table
    if (doubtful := table["qc_failed"] & quality.BIT["clock"] > 0).any():
        log.warning("Left out %s whose time is in doubt.", counted(doubtful.sum(), "minute"))
    return source, take(table, ~doubtful)


def _self_check(name: str, request: "Request", cleanings: Sequence[int] = ()) -> "Result":
    from spn1.analysis.self_checks.findings import checks_of_source

    source, table = read_minutes(request, takes_doubtful_times=True)
    for time in cleanings if len(table["time"]) else ():
        if not table["time"][0] < time < table["time"][-1]:
            log.warning("The cleaning at %s is outside the record.", iso_time(time))
    with progress_bar("Checking") as progress:
        return checks_of_source(source, table, cleanings, progress)[name]()


@app.command()
@shows_result
@source_options.reads_source
def clock(request: "Request", show: Show) -> None:
    """Whether the time stamps agree with the sun, and when they jumped."""
    show(_self_check("clock", request))


@app.command()
@shows_result
@source_options.reads_source
def level(request: "Request", show: Show) -> None:
    """Whether the sensor leans, from the shape of clear days."""
    show(_self_check("level", request))


@app.command()
@shows_result
@source_options.reads_source
def horizon(request: "Request", show: Show) -> None:
    """Obstacles that hide the sun, and what they cost."""
    show(_self_check("horizon", request))


@app.command()
@shows_result
@source_options.reads_source
def soiling(
    request: "Request",
    show: Show,
    cleaning: Annotated[
        list[str] | None,
        Option(metavar="TIME", help="When the dome was cleaned, if no maintenance log has that."),
    ] = None,
) -> None:
    """Dirt, dew and frost on the dome, from the response to clear skies."""
    times = [parse_time(text, "--cleaning") for text in cleaning or ()]
    show(_self_check("soiling", request, times))


@app.command()
@shows_result
@source_options.reads_source
def night(request: "Request", show: Show) -> None:
    """Offsets in the dark, night by night."""
    from spn1.analysis.checks.night import check_night

    source, table = read_minutes(request, uncalibrated=True)
    show(check_night(table, source.settings.site, source.stays))


@app.command()
@shows_result
@source_options.reads_source
def limits(request: "Request", show: Show) -> None:
    """The share of minutes that pass each BSRN test."""
    from spn1.analysis.checks.limits import check_limits

    source, table = read_minutes(request)
    show(check_limits(table, source.stays))


@app.command()
@shows_result
@source_options.reads_source
def matching(request: "Request", show: Show, analogue: Analogue = False) -> None:
    """Whether the seven detectors agree under an overcast sky."""
    from spn1.analysis.checks.matching import check_matching

    source, table = read_minutes(request, uncalibrated=True)
    show(check_matching(table, source.settings.site, analogue))


def _reference(
    reference: Annotated[
        list[Path] | None, Option(metavar="FILE", help="The reference's own record.")
    ] = None,
    reference_tz: Annotated[str | None, Option(metavar="ZONE", help="As --tz, for that.")] = None,
    reference_label: Annotated[
        str | None, Option(metavar="start|end|instant", help="As --label.")
    ] = None,
    reference_column: Annotated[
        list[str] | None, Option(metavar="ROLE=NAME", help="As --column.")
    ] = None,
) -> "Request | None":
    from spn1.analysis.source import Request

    if not reference and (reference_tz or reference_label or reference_column):
        raise Spn1Error("The --reference-… options need --reference FILE.")
    read_options = source_options.file_options(reference_tz, reference_label, reference_column)
    return Request(reference, read_options=read_options) if reference else None


reads_reference = source_options.with_group("reference", _reference)


def beside(reference: "Request | None", source: "Source", table: "Table") -> "Table":
    """The table with the reference's irradiances, both averaged to the coarser of their steps."""
    from spn1.analysis import time_series
    from spn1.analysis.checks.comparison import with_reference
    from spn1.processing.averages import averaged
    from spn1.table import joined, length

    if not reference or not length(table):
        return table
    span = {"start": int(table["time"][0]), "end": int(table["time"][-1]) + time_series.step(table)}
    try:
        _, other = read_minutes(replace(reference, config=source.config, **span))  # type: ignore[arg-type]
    except Spn1Error as error:
        raise Spn1Error(
            f"{error} For the reference, the options start with --reference-."
        ) from None
    step = max(time_series.step(table), time_series.step(other))
    table, other = (
        joined(list(averaged([each], step, source.stays)))
        if length(each) and time_series.step(each) < step
        else each
        for each in (table, other)
    )
    return with_reference(table, other)


@app.command()
@shows_result
@reads_reference
@source_options.reads_source
def calibration(
    request: "Request",
    reference: "Request | None",
    show: Show,
    diffuse: Annotated[
        Diffuse | None, Option(help="Raise diffuse as is typical against a tracker.")
    ] = None,
) -> None:
    """Regress global on a reference pyranometer, and give the entry for station.toml."""
    from spn1.analysis.checks.calibration import check_calibration

    source, table = read_minutes(request, uncalibrated=True)
    table = beside(reference, source, table)
    show(check_calibration(table, source.settings.site, bool(diffuse)))
