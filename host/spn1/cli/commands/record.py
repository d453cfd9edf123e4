"""`spn1 gaps`, `spn1 verify` and `spn1 rebuild`."""

import logging
import time
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from spn1.cli import options, source_options
from spn1.cli.printing import Json, print_json
from spn1.cli.progress import progress_bar
from spn1.errors import counted
from spn1.journal.corrections import log as correction_log
from spn1.journal.corrections.in_force import LOST_CORRECTION
from spn1.journal.corrections.kinds import AcceptedDamage
from spn1.journal.data_folder import archive_path, journal_folder
from spn1.journal.parts import parts_by_day
from spn1_logger.dates import iso_time

log = logging.getLogger(__name__)


def gaps(
    data: options.Data = None,
    start: source_options.Start = None,
    end: source_options.End = None,
    json: Json = False,
    config: options.ConfigFile = None,
) -> None:
    """The times for which the host has no readings, each with its cause."""
    from spn1.archive.export import gaps_of_folder

    folder = options.data_folder(config, data)
    found = gaps_of_folder(folder, *source_options.time_range(start, end), int(time.time()))
    rows = (
        (iso_time(gap.start), iso_time(gap.end), gap.end - gap.start, gap.cause) for gap in found
    )
    if json:
        print_json(
            [dict(zip(("start", "end", "seconds", "cause"), row, strict=True)) for row in rows]
        )
        return
    print("\n".join("{} to {} {:>8} s  {}".format(*row) for row in rows) or "There is no gap.")


def verify(
    data: options.Data = None,
    accept: Annotated[
        bool, Option("--accept", help="No backup has what is lost: stop telling of it.")
    ] = False,
    repack: Annotated[
        bool, Option("--repack", help="Compress sound days anew that are in one piece.")
    ] = False,
    json: Json = False,
    config: options.ConfigFile = None,
) -> None:
    """Check the whole journal, and the archive against it. Exits with 1 if anything is damaged."""
    from spn1.archive import archiver, verification

    folder = options.data_folder(config, data)
    journal = journal_folder(folder)
    with progress_bar("Verifying") as progress:
        findings, days = verification.verify(folder, progress)
    corrections = correction_log.read_corrections(journal)
    new = verification.unaccepted(findings, corrections)
    if accept and (lost := [each for each in new if not each.endswith(verification.MEND)]):
        number = correction_log.add(journal, AcceptedDamage(tuple(lost))).number
        log.info("Accepted as correction %d, which `spn1 correct undo` can take back.", number)
        new = [each for each in new if each not in lost]
        if LOST_CORRECTION in lost:  # the archive now follows the journal, so that the two agree
            archiver.rebuild(folder)
    _tend_plain_gzip(journal, findings, repack)
    if json:
        print_json(
            {"days": days, "findings": new, "accepted": [f for f in findings if f not in new]}
        )
    else:
        for finding in findings:
            print(finding if finding in new else f"{finding} (accepted)")
        print(f"Checked {counted(days, 'day')}. {_verdict(folder, findings, new)}")
    if new:
        raise Exit(1)


def _verdict(folder: Path, findings: list[str], new: list[str]) -> str:
    from spn1.archive.verification import MEND

    if any(": Cannot read " in finding for finding in new):
        return "First give this user the right to read those files, or run this as their owner."
    if any(not finding.endswith(MEND) for finding in new):
        return (
            "Put the damaged or missing files back from a backup. If there is none, "
            "`spn1 verify --accept` stops the warnings."
        )
    if new:
        return "The journal needs nothing, but the archive does."
    if findings:
        return "There is no new damage."
    if not archive_path(folder).exists():
        return "The journal is sound. There is no archive to hold it against."
    return "The journal is sound, and the archive agrees with it."


def _tend_plain_gzip(journal: Path, findings: list[str], repack: bool) -> None:
    """A damaged day is left as it is, for whatever can still be got out of it."""
    parts = [
        part
        for day, parts in parts_by_day(journal).items()
        if not any(finding.startswith(iso_time(day)[:10]) for finding in findings)
        for part in parts
        if part.is_plain_gzip()
    ]
    if parts and repack:
        with progress_bar("Repacking") as progress:
            for done, part in enumerate(parts, 1):
                part.repack()
                progress(done / len(parts))
        log.info("Repacked %s.", counted(len(parts), "file"))
    elif parts:
        log.info(
            "One bad bit could cost most of a day in %s. `spn1 verify --repack` limits that to an "
            "hour.",
            counted(len(parts), "compressed file"),
        )


def rebuild(data: options.Data = None, config: options.ConfigFile = None) -> None:
    """Make the archive again from the journal, with the configuration's calibrations."""
    from spn1.archive import archiver, verification
    from spn1.archive.recalibration import recalibrate

    station, folder = options.configured(config), options.data_folder(config, data)
    # A station.toml that merely lies here may be another instrument's.
    is_its_own = config or (
        station.station.data and Path(station.station.data).resolve() == folder.resolve()
    )
    if is_its_own:
        if made := recalibrate(folder, station.calibrations):
            log.info("Correction %d: %s.", made.number, made.change)
    elif station.calibrations:
        log.warning("station.toml is not this folder's, so its calibrations need --config.")
    with progress_bar("Rebuilding") as progress:
        days = archiver.rebuild(folder, progress)
    log.info("Rebuilt %s from %s.", archive_path(folder), counted(days, "day"))
    if findings := verification.unaccepted_in(folder):
        log.warning(
            "%s. Minutes that only the archive has are kept.", verification.in_words(findings)
        )
