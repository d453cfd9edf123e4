"""`spn1 correct site`, `clock`, `undated`, `shadow`, `list` and `undo`."""

import logging
import time
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from spn1.cli import options, source_options
from spn1.cli.printing import Json, print_json
from spn1.cli.progress import progress_bar
from spn1.config import Config
from spn1.errors import Spn1Error, counted
from spn1.journal.corrections import log as correction_log
from spn1.journal.corrections.kinds import Change, Correction, Shadow, TrueSite, Undo
from spn1.journal.data_folder import archive_path, is_in_use, journal_folder
from spn1.table import BEGINNING, END
from spn1.table.times import parse_time
from spn1_logger.dates import iso_time
from spn1_logger.scalar import Record

log = logging.getLogger(__name__)
app = Typer(
    help="Mend a stored site or clock, or flag a shadow, also while the station runs.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command()
def site(
    lat: Annotated[float, Option(metavar="DEG", help="Latitude, north positive.")],
    lon: Annotated[float, Option(metavar="DEG", help="Longitude, east positive.")],
    elevation: Annotated[
        float | None, Option(metavar="M", help="Height above the sea. Default: as recorded.")
    ] = None,
    start: source_options.Start = None,
    end: source_options.End = None,
    data: options.Data = None,
    config: options.ConfigFile = None,
) -> None:
    """Give the true site of a span, or of all that is stored."""
    from spn1.archive.export import setups_between

    options.overridden(Config({}), lat=lat, lon=lon, elevation=elevation)  # checks their ranges
    folder, (first, last) = options.data_folder(config, data), source_options.time_range(start, end)
    journal = journal_folder(folder)
    stored = setups_between(
        journal, archive_path(folder), correction_log.read_corrections(journal), first, last
    )
    is_for_the_running_station = last > time.time() and is_in_use(folder)
    if not next(stored, None) and not is_for_the_running_station:
        raise Spn1Error(_NOTHING_THERE)
    span = None if first == BEGINNING else first, None if last == END else last
    _make(folder, TrueSite(lat, lon, elevation, *span))
    if last == END:
        print("A station takes its site from its configuration when it starts: set it there too.")


_NOTHING_THERE = "No reading is stored in that span. Times are UTC, as exports show them."


@app.command()
def clock(
    start: Annotated[str, Option(metavar="TIME", help="From this time on, as exports show it.")],
    end: Annotated[str, Option(metavar="TIME", help="Up to this time, not including it.")],
    shift: Annotated[
        int | None,
        Option(metavar="SECONDS", help="To add to the times: negative if the clock was ahead."),
    ] = None,
    trust: Annotated[bool, Option("--trust", help="The times are right as they are.")] = False,
    stretch: Annotated[
        str | None, Option(metavar="NAME", help="Which, if the clock went over the span twice.")
    ] = None,
    data: options.Data = None,
    config: options.ConfigFile = None,
) -> None:
    """Move a span's readings or vouch for them. Either clears their clock flag."""
    from spn1.journal import clock_spans

    if trust == (shift is not None):
        raise Spn1Error("Give either --shift SECONDS or --trust.")
    if shift == 0:
        raise Spn1Error("--shift 0 moves nothing. To clear the clock flag, give --trust.")
    folder = options.data_folder(config, data)
    first, last = parse_time(start, "--start"), parse_time(end, "--end")
    source_options.time_range(start, end)  # checks their order
    journal = journal_folder(folder)
    corrections = correction_log.read_corrections(journal)
    groups = clock_spans.groups_in(journal, corrections, first, last)
    if not groups:
        raise Spn1Error(_NOTHING_THERE)
    groups = groups if stretch is None else clock_spans.of_stretch(groups, stretch)
    if shift is not None:
        change, moved = clock_spans.shifted(journal, corrections, groups, first, last, shift)
        _make(folder, change)
        print(f"It moves {clock_spans.contents(moved)}.")
        if len(moved) < len(groups):
            left = clock_spans.contents([group for group in groups if group not in moved])
            print(f"It leaves {left} that another stretch of the clock gave the same times.")
        for words in clock_spans.cautions(corrections, change, moved, int(time.time())):
            log.warning("%s", words)
    elif doubted := [group for group in groups if group.is_doubted]:
        _make(folder, clock_spans.trusted(doubted, first, last))
        print(f"It clears the flag of {clock_spans.contents(doubted)}.")
    else:
        print("No reading in that span has the clock flag, so there is nothing to correct.")


@app.command()
def undated(
    at: Annotated[str, Option("--time", metavar="TIME", help="When the board started, in UTC.")],
    uptime: Annotated[
        int, Option(min=0, max=2**31, metavar="S", help="How long it had been running at --time.")
    ] = 0,
    boot: Annotated[
        int | None, Option(metavar="N", help="From `spn1 export undated`, if there are several.")
    ] = None,
    data: options.Data = None,
    config: options.ConfigFile = None,
) -> None:
    """Date the minutes of a board that never learnt the time, and check it by the daylight."""
    from spn1.journal.corrections import daylight
    from spn1.journal.undated import boot_time, dated_light, overlapping

    folder = options.data_folder(config, data)
    journal = journal_folder(folder)
    change = boot_time(journal, boot, parse_time(at, "--time"), uptime)
    if not 0 <= change.time <= time.time() + 60 - change.seconds:
        raise Spn1Error(
            f"With that --time and --uptime, the boot's {change.seconds} s would reach into the "
            "future, or back before 1970."
        )
    _make(folder, change)
    corrections = correction_log.read_corrections(journal)
    light, where = dated_light(journal, corrections, change)
    print(f"It dates {counted(len(light['time']), 'minute')}.")
    print(daylight.in_words(daylight.fit(light, where), change.time + uptime))
    for other in overlapping(corrections, change):
        print(
            f"This boot now overlaps boot {other} of the same board, so one of the two times is "
            "wrong. Until it is mended, exports have only one of them for each minute."
        )


@app.command()
def shadow(
    azimuth_from: Annotated[
        float, Option(metavar="DEG", help="Where the obstacle begins, clockwise from north.")
    ],
    azimuth_to: Annotated[float, Option(metavar="DEG", help="Where it ends, going on clockwise.")],
    elevation: Annotated[float, Option(metavar="DEG", help="Its top, above the horizon.")],
    start: source_options.Start = None,
    end: source_options.End = None,
    data: options.Data = None,
    config: options.ConfigFile = None,
) -> None:
    """Flag the readings with the sun behind an obstacle, stored ones and those to come."""
    folder, (first, last) = options.data_folder(config, data), source_options.time_range(start, end)
    span = None if first == BEGINNING else first, None if last == END else last
    _make(folder, Shadow(azimuth_from, azimuth_to, elevation, *span))


@app.command("list")
def list_corrections(
    data: options.Data = None, json: Json = False, config: options.ConfigFile = None
) -> None:
    """The corrections so far, by number."""
    corrections = correction_log.read_corrections(journal_folder(options.data_folder(config, data)))
    made = [each for each in corrections.logged if not isinstance(each.change, Undo)]
    if json:
        print_json([_document(each, each not in corrections.standing) for each in made])
        return
    for each in made:
        state = "" if each in corrections.standing else " (undone)"
        print(f"{each.number:>3}  {iso_time(each.made)}  {each.kind:12}  {each.change}.{state}")
    if not made:
        print("There is no correction.")


def _document(correction: Correction, is_undone: bool) -> Record:
    details = {
        name: iso_time(value) if name in ("start", "end", "time") and value is not None else value
        for name, value in asdict(correction.change).items()
        if name not in ("pieces", "overlaps", "days")
    }
    about = {
        "number": correction.number,
        "made": iso_time(correction.made),
        "kind": correction.kind,
    }
    return about | {"undone": is_undone, "words": f"{correction.change}."} | details


@app.command()
def undo(
    number: Annotated[
        int | None, Argument(help="From `spn1 correct list`. Default: the last that stands.")
    ] = None,
    data: options.Data = None,
    config: options.ConfigFile = None,
) -> None:
    """Take a correction back."""
    folder = options.data_folder(config, data)
    undone = correction_log.undo(journal_folder(folder), number)
    print(f"Undid correction {undone.number}: {undone.change}.", flush=True)
    _update_archive(folder)


def _make(folder: Path, change: Change) -> None:
    correction = correction_log.add(journal_folder(folder), change)
    print(f"Correction {correction.number}: {change}.", flush=True)
    _update_archive(folder)


def _update_archive(folder: Path) -> None:
    from spn1.archive import archiver
    from spn1.archive.verification import unaccepted_in

    with progress_bar("Correcting the archive") as progress:
        archiver.catch_up(folder, progress)
    if unaccepted_in(folder):
        log.warning(
            "The journal is damaged: see `spn1 verify`. A minute whose readings it has lost stays "
            "as it was, with the flag `uncorrected`."
        )
