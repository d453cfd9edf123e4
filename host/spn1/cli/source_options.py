"""The options of every command that reads recorded data, declared once."""

import functools
import inspect
import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from spn1.cli import options
from spn1.cli.progress import progress_bar
from spn1.errors import Spn1Error, counted
from spn1.table.times import parse_time
from spn1_logger.dates import DAY

if TYPE_CHECKING:
    from spn1.analysis.source import Request
    from spn1.files.reading.read_options import ReadOptions
    from spn1.table import About, Table

log = logging.getLogger(__name__)

Output = Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")]
Format = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="csv, toa5, parquet, partitioned, netcdf, libinsitu or bsrn. Default: by -o's ending.",
    ),
]
Start = Annotated[str | None, Option(metavar="TIME", help="From this UTC time on.")]
End = Annotated[str | None, Option(metavar="TIME", help="Up to this UTC time, not including it.")]
Average = Annotated[
    str | None, Option(metavar="PERIOD", help="Means over 10s, 1min, 1h and so on.")
]


class DayKind(StrEnum):
    UTC = "utc"
    SOLAR = "solar"
    LOCAL = "local"


Day = Annotated[
    DayKind | None,
    Option(help="Days from midnight in UTC, in mean solar time, or in site.timezone."),
]
Name = Annotated[
    str | None,
    Option("--name", metavar="NAME", help="The station's name, for headers and partitions."),
]
BsrnStation = Annotated[
    int, Option(min=0, max=99, metavar="N", help="The number that BSRN gave the station.")
]


def with_group(
    name: str, build: Callable[..., Any]
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command the options of `build`, and hands it the result as its argument `name`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        shared = inspect.signature(build).parameters
        own = [p for p in inspect.signature(command).parameters.values() if p.name != name]

        @functools.wraps(command)
        def wrapper(**given: Any) -> Any:
            built = build(**{key: given.pop(key) for key in shared})
            return command(**given, **{name: built})

        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate


def file_options(
    tz: Annotated[
        str | None, Option(metavar="ZONE", help="The file's zone: UTC, UTC-7, Europe/Berlin.")
    ] = None,
    label: Annotated[
        str | None, Option(metavar="start|middle|end|instant", help="What a row's time marks.")
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="ROLE=NAME", help="A column by name or position, as in ghi=Total."),
    ] = None,
    unit: Annotated[
        list[str] | None,
        Option(metavar="ROLE=UNIT", help="A column's unit, as in ghi=J/cm2."),
    ] = None,
    time_format: Annotated[
        str | None,
        Option(metavar="NAME", help="For a time that is a number, such as hours, hhmm or epoch."),
    ] = None,
    ignore_file_zone: Annotated[
        bool, Option("--ignore-file-zone", help="Follow --tz, whatever zone the file names.")
    ] = False,
    date_order: Annotated[
        str | None, Option(metavar="dmy|mdy|ymd", help="How to read 01/02/03.")
    ] = None,
    date: Annotated[
        str | None, Option(metavar="DAY", help="The first row's date, if rows give none.")
    ] = None,
    decimal: Annotated[str | None, Option(metavar="point|comma", help="The decimal mark.")] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Such as cp1250. Default: detect.")
    ] = None,
) -> "ReadOptions":
    from spn1.files.reading.read_options import ReadOptions

    named, units = _pairs("--column", column, "ghi=Total"), _pairs("--unit", unit, "ghi=kW/m2")
    return ReadOptions(
        *(tz, label, named, date_order, date, decimal, encoding),
        *(units, time_format and time_format.lower(), ignore_file_zone),
    )


def _pairs(option: str, given: list[str] | None, example: str) -> dict[str, str]:
    for pair in given or []:
        if "=" not in pair:
            raise Spn1Error(f"{option} takes a role and =, as in {example}, not {pair[:40]!r}.")
    return dict(pair.split("=", 1) for pair in given or [])


reads_files = with_group("read_options", file_options)


def with_day(request: "Request", day: DayKind | None) -> "Request":
    """For a command that has days only if it averages over them."""
    if day and request.average != DAY and request.kind != "days":
        raise Spn1Error("--day is for `export days`, and for --average 1d.")
    return replace(request, day=day)


def time_range(start: str | None, end: str | None) -> tuple[int, int]:
    from spn1.table import BEGINNING, END

    first = parse_time(start, "--start") if start else BEGINNING
    last = parse_time(end, "--end") if end else END
    if first >= last:
        raise Spn1Error("--start must be before --end.")
    return first, last


@reads_files
def _request(
    source: Annotated[list[Path], Argument(help="One or more files, or a station's data folder.")],
    read_options: "ReadOptions",
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    start: Start = None,
    end: End = None,
    average: Average = None,
    calibrate: Annotated[
        bool, Option("--calibrate", help="Apply the configuration's calibrations.")
    ] = False,
    name: Name = None,
    config: options.ConfigFile = None,
) -> Any:
    from spn1.analysis.source import Request
    from spn1.processing.averages import parse_period

    station = options.configured(config, lat=lat, lon=lon, elevation=elevation, name=name)
    period = parse_period(average) if average else None
    return Request(source, station, read_options, *time_range(start, end), period, calibrate)


@functools.wraps(_request)
def _request_as_typed(**given: Any) -> Any:
    words = [f"./{path}" if str(path).startswith("-") else str(path) for path in given["source"]]
    for name, value in given.items():
        option = f"--{name.replace('_', '-')}"
        if value is True:
            words.append(option)
        elif name != "source" and value is not None and value is not False:
            for each in value if isinstance(value, list) else [value]:
                words += [
                    option,
                    str(each).removesuffix(".0") if type(each) is float else str(each),
                ]
    build: Callable[..., Any] = _request
    return replace(build(**given), typed=words)


reads_source = with_group("request", _request_as_typed)


def write_output(
    output: Path,
    format: str,
    inputs: list[Path],
    about: "About",
    tables: Callable[[Callable[[float], None]], Iterator["Table"]],
) -> None:
    from spn1.atomic_write import refuse_to_overwrite
    from spn1.files.writing import writer

    refuse_to_overwrite(output, inputs)
    with progress_bar("Writing") as progress:
        count = writer.write(output, format, tables(progress), about)
    log.info("Wrote %s to %s.", counted(count, "row"), output)
