"""`spn1 export` and `spn1 rebuild`."""

import logging
from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from spn1.cli import options
from spn1.errors import Spn1Error
from spn1.files.csv_writer import write_csv
from spn1.files.output import refuse_to_overwrite
from spn1.station import archiver
from spn1.station import export as stored_data
from spn1.station.folder import archive_path, journal_folder
from spn1.times import parse_time

log = logging.getLogger(__name__)


class Kind(StrEnum):
    SAMPLES = "samples"
    MINUTES = "minutes"
    DAYS = "days"
    UNDATED = "undated"


def export(
    kind: Annotated[Kind, Argument(help="What to export.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The file to write.")],
    data: options.Data = None,
    start: Annotated[str | None, Option(metavar="TIME", help="From this UTC time on.")] = None,
    end: Annotated[str | None, Option(metavar="TIME", help="Up to, not including.")] = None,
    format: Annotated[str | None, Option(help="csv. Default: by the ending of -o.")] = None,
    config: options.ConfigFile = None,
) -> None:
    """Write stored data to a file, also while the station runs."""
    folder = Path(options.configured(config, data=data).required("station.data"))
    if (format or output.suffix.removeprefix(".")).lower() != "csv":
        raise Spn1Error(f"Cannot tell how to write {output}. End it in .csv, or give --format csv.")
    refuse_to_overwrite(output, [journal_folder(folder), archive_path(folder)])
    first = parse_time(start, "--start") if start else stored_data.BEGINNING
    last = parse_time(end, "--end") if end else stored_data.END
    if first >= last:
        raise Spn1Error("--start must be before --end.")
    records = stored_data.stored(folder, kind, first, last)
    count = write_csv(output, stored_data.COLUMNS[kind], records)
    log.info("Wrote %d %s to %s.", count, kind, output)


def rebuild(data: options.Data = None, config: options.ConfigFile = None) -> None:
    """Make the archive of minutes and days again, from the journal."""
    folder = Path(options.configured(config, data=data).required("station.data"))
    days = archiver.rebuild(folder, _with_progress)
    log.info("Rebuilt %s from %d day(s) of journal.", archive_path(folder), days)


def _with_progress(days: list[int]) -> Iterable[int]:
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    return track(
        days, "Rebuilding", console=console, transient=True, disable=not console.is_terminal
    )
