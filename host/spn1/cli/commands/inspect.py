"""`spn1 inspect`."""

import logging
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from spn1 import plots
from spn1.analysis.inspection import day_plot
from spn1.analysis.inspection.decisions import decisions
from spn1.analysis.inspection.survey import Survey, survey
from spn1.analysis.source import site_for
from spn1.atomic_write import refuse_to_overwrite
from spn1.cli import options, source_options
from spn1.cli.printing import Json, Plot, print_json, print_table
from spn1.cli.progress import progress_bar
from spn1.errors import Spn1Error, counted
from spn1.files.reading.columns.column_names import QUANTITIES
from spn1.files.reading.opening import open_sheets
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.record import Files
from spn1.files.reading.times.time_zones import offsets_of
from spn1.processing import irradiance
from spn1.processing.plausibility import watched
from spn1.table import columns, length
from spn1_logger.dates import iso_time
from spn1_logger.measurement.settings import Site

_MOST_NAMED = 40  # columns


@source_options.reads_files
def inspect(
    file: Annotated[list[Path], Argument(help="One or more files.")],
    read_options: ReadOptions,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    plot: Plot = None,
    json: Json = False,
    config: options.ConfigFile = None,
) -> None:
    """Show how a file would be read, and why."""
    plots.check_plot_file(plot)
    station = options.configured(config, lat=lat, lon=lon, elevation=elevation)
    with _gathered_warnings() as warnings, progress_bar("Reading") as progress:
        try:
            record = Files(file, read_options, site_for=lambda own: site_for(station, own))
        except Spn1Error as error:
            if not json:
                _print_columns(
                    next((p for p in file if str(p) in str(error)), file[0]), read_options
                )
            raise
        site, tables = site_for(station, record.site), record.tables(progress)
        if site:
            processed = (irradiance.processed(table, site) for table in tables)
            tables = watched(processed, site, record.time_advice())
        found = survey(tables, site.longitude if site else _meridian(record))
    shown = [name for name in QUANTITIES if record.has(name)]
    document = {
        "read_as": decisions(record.plans),
        **_figures(found, site, shown),
        "warnings": warnings,
    }
    if plot:
        refuse_to_overwrite(plot, file)
        day_plot.draw(found, site, plot)
    if json:
        print_json(document)
    else:
        _print_page(document, day_plot.as_text(found, site))


def _meridian(record: Files) -> float:
    """The longitude that the file's zone suggests."""
    zone = record.plans[0].times.zone.zone
    return min(offsets_of(zone)) / 240 if zone else 0


@contextmanager
def _gathered_warnings() -> Iterator[list[str]]:
    """Held back, to stand at the page's end."""
    warnings: list[str] = []

    class Gatherer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            warnings.append(record.getMessage())

    log, handler = logging.getLogger("spn1"), Gatherer(logging.WARNING)
    log.addHandler(handler)
    log.propagate = False
    try:
        yield warnings
    finally:
        log.removeHandler(handler)
        log.propagate = True


def _figures(found: Survey, site: Site | None, quantities: Sequence[str]) -> dict[str, Any]:
    rows = found.first_rows
    names = ["time", *{"period"} & rows.keys(), *quantities]
    return {
        "site": site and {"latitude": site.latitude, "longitude": site.longitude},
        "first_rows": [
            columns.shown({name: rows[name][row].item() for name in names}, names)
            for row in range(length(rows))
        ],
        "rows": found.rows,
        "start": iso_time(found.start),
        "end": iso_time(found.end),
        "step_seconds": found.step or None,
        "gaps": found.gaps,
        "gap_seconds": found.gap_seconds,
        "longest_gaps": [list(map(iso_time, gap)) for gap in found.longest_gaps],
        "missing": {name: found.missing[name] for name in quantities},
    }


def _print_page(document: dict[str, Any], plot: str) -> None:
    for entry in document["read_as"]:
        _print_decisions(entry)
    rows = document["first_rows"]
    names = [name for name in rows[0] if name not in columns.DETECTORS[1:]][:8]
    print("First rows, as they come out")
    print_table(names, (["-" if row[n] is None else row[n] for n in names] for row in rows))
    print()
    _line("Span", f"{document['start']} to {document['end']}, {counted(document['rows'], 'row')}")
    _line("Step", _duration(document["step_seconds"]) if document["step_seconds"] else "none")
    longest = "; ".join(" to ".join(gap) for gap in document["longest_gaps"])
    gaps = f"{document['gaps']}, {_duration(document['gap_seconds'])} in all. Longest: {longest}"
    _line("Gaps", gaps if document["gaps"] else "none")
    missing = [f"{name} in {counted(n, 'row')}" for name, n in document["missing"].items() if n]
    _line("Missing", ", ".join(missing) or "none")
    site = document["site"]
    no_site = "not known. With --lat and --lon, the times and values are held against the sun."
    _line("Site", f"{site['latitude']:g}, {site['longitude']:g}" if site else no_site)
    print(f"\n{plot}")
    for number, warning in enumerate(document["warnings"]):
        print(end="" if number else "\n")
        _line("Warning", warning)


def _print_decisions(entry: dict[str, Any]) -> None:
    files, time = list(dict.fromkeys(entry["files"])), entry["time"]
    others = f" and {len(files) - 1} more" if len(files) > 1 else ""
    print(f"{files[0]}{others}: {entry['format']}\n")
    numbers = f", as {' and '.join(time['numbers'])}" if time["numbers"] else ""
    guess = f". {time['guess']}." if time["guess"] else ""
    _line("Time", " + ".join(map(repr, time["columns"])) + numbers + guess)
    _line("Zone", f"{time['zone']} ({time['zone_from']})")
    label = "instants" if time["label"] == "instant" else f"means, stamped at their {time['label']}"
    _line("Rows", f"{label} ({time['label_from']})")
    for each in entry["taken"]:
        unit = f", {'converted from' if each['converted'] else 'in'} {each['unit']!r}"
        _line(each["role"], f"{each['column']!r}{unit if each['unit'] else ''}: by {each['why']}")
    for each in entry["passed_over"]:
        _line(f"Not {each['role']}", f"{each['column']!r}: {each['why']}")
    if names := entry["other_columns"]:
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        _line("Not used", ", ".join(map(repr, names[:_MOST_NAMED])) + more)
    print()


def _print_columns(path: Path, read_options: ReadOptions) -> None:
    """For a file that is refused, so that the user can name the right ones."""
    with suppress(Spn1Error):
        sheet = open_sheets(path, read_options)[0]
        print(f"{path}: {sheet.kind}\n")
        print_table(
            ["Column", "Position", "Unit", "First values"],
            (
                [
                    *(repr(name[:40]), index + 1),
                    repr(sheet.units[index][:20]) if sheet.units and sheet.units[index] else "",
                    " ".join(repr(row[index].strip()[:25]) for row in sheet.sample[:2]),
                ]
                for index, name in enumerate(sheet.names[:500])
            ),
        )
        print(flush=True)


def _line(heading: str, text: str) -> None:
    indent = f"{heading:<18} "
    print(
        textwrap.fill(
            text, 100, initial_indent=indent, subsequent_indent=" " * 19, break_on_hyphens=False
        )
    )


def _duration(seconds: int) -> str:
    for unit, name in ((86400, "d"), (3600, "h"), (60, "min")):
        if seconds >= unit:
            return f"{seconds / unit:.3g} {name}"
    return f"{seconds} s"
