"""Checks every part of the journal, and the archive against it. Nothing is changed."""

import sqlite3
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from spn1.archive import database
from spn1.archive.archiver import Progress, all_days, days_with_data, lacks_corrections, signature
from spn1.archive.reconcile import Day, archived_day, differing, reconciled
from spn1.errors import Spn1Error
from spn1.journal import side_log
from spn1.journal.corrections.in_force import LOST_CORRECTION, Corrections
from spn1.journal.corrections.log import read_corrections
from spn1.journal.data_folder import archive_path, journal_folder
from spn1.journal.parts import day_of_file, file_names, parts_by_day
from spn1.journal.reading.minutes import DayOfMinutes
from spn1.journal.reading.text import Rewritten
from spn1.table import Array, length, take
from spn1_logger.dates import iso_date

MEND = "`spn1 rebuild` mends it."


class Verifier:
    """Findings are sentences, each of which starts with the day or the file that it is about."""

    def __init__(self, data: Path, connection: sqlite3.Connection) -> None:
        self._journal, self._connection = journal_folder(data), connection
        self.corrections = read_corrections(self._journal)
        self.days = all_days(connection, self._journal, self.corrections)
        self._parts = parts_by_day(self._journal)
        self._has_archive = bool(database.archived_days(connection))

    def changed_days(self) -> list[int]:
        """Those whose files are not known to be as they were when they were archived."""
        noted = database.signatures(self._connection)
        return [d for d in self.days if noted.get(d) != signature(d, self.corrections, self._parts)]

    def findings_of_day(self, day: int) -> list[str]:
        with database.snapshot(self._connection):
            old = archived_day(self._connection, day)
        # After the archive, so that it knows of no correction and no reading that we do not.
        source = DayOfMinutes(self._journal, day, read_corrections(self._journal))
        try:
            source.catch_up()
        except Rewritten:
            return self.findings_of_day(day)
        except Spn1Error as error:
            return [f"{iso_date(day)}: {error}"]
        new = reconciled(self._journal, source, old)
        assert new.note
        findings = list(new.note.findings)
        revision = old.note.revision if old.note else ""
        if not self._has_archive or lacks_corrections(self._connection, day, source.corrections):
            return findings
        if fault := self._archive_fault(day, new, old, is_corrected=revision == new.note.revision):
            findings.append(f"{iso_date(day)}: {fault} {MEND}")
        return findings

    def _archive_fault(self, day: int, new: Day, old: Day, is_corrected: bool) -> str:
        times, held = new.minutes["time"], old.minutes["time"]
        # Without a note, the day is as the first release made it. See `up_to_date`. Water that was
        # assumed in an earlier way is no damage, and the weather that gives any other is compared.
        outdated = ("precipitable_water", *(() if old.note else ("dni", "qc_")))
        compared = {k: v for k, v in new.minutes.items() if not k.startswith(outdated)}
        wrong = np.union1d(times[differing(compared, old.minutes)], np.setdiff1d(held, times))
        if not len(wrong) and not old.note:
            return ""
        if not len(wrong):
            is_summed = (
                length(new.sums) == length(old.sums) and not differing(new.sums, old.sums).any()
            )
            return "" if is_summed else "the archive's sums for the day differ from its minutes."
        is_newest = day == max(self._parts, default=day)
        if np.isin(wrong, _still_to_come(new, old)).all() and (is_newest or len(wrong) <= 2):
            return ""
        if not is_corrected:
            return "the archive has not yet taken a correction."
        return f"the archive differs from the journal in {len(wrong)} of its minutes."


def _still_to_come(new: Day, old: Day) -> Array:
    """The minutes at a day's end that wait for the station, or after a kill for its next start."""
    if not length(old.minutes):
        return new.minutes["time"]
    times, last = new.minutes["time"], take(old.minutes, slice(-1, None))
    has_grown = (times == last["time"]) & (new.minutes["count"] > last["count"])
    return np.asarray(times[(times > last["time"]) | has_grown])


def findings_beside_days(
    journal: Path, connection: sqlite3.Connection, corrections: Corrections
) -> list[str]:
    """In the small logs that belong to no one day."""
    found = []
    for name in sorted(file_names(journal)):
        is_side_log = name.endswith(".log") and day_of_file(name) is None
        if is_side_log and (damaged := side_log.read_all(journal / name)[1]):
            found.append(
                f"{name}: {damaged} of its lines {'is' if damaged == 1 else 'are'} damaged."
            )
    revisions = dict.fromkeys(database.archived_days(connection)) | database.revisions(connection)
    if any(map(corrections.lost_from, set(revisions.values()))):
        found.append(LOST_CORRECTION)
    return found


def known_findings(
    journal: Path, connection: sqlite3.Connection, corrections: Corrections
) -> list[str]:
    """What was found when the days were last archived, without what has been accepted."""
    noted = [each for found in database.noted_findings(connection).values() for each in found]
    return unaccepted(
        [*noted, *findings_beside_days(journal, connection, corrections)], corrections
    )


def unaccepted_in(data: Path) -> list[str]:
    journal = journal_folder(data)
    with database.reading(archive_path(data)) as connection:
        return known_findings(journal, connection, read_corrections(journal))


def in_words(findings: list[str]) -> str:
    more = f" That is 3 of {len(findings)} findings." if len(findings) > 3 else ""
    return f"The record is damaged. {' '.join(findings[:3])}{more} See `spn1 verify`"


def unaccepted(findings: Iterable[str], corrections: Corrections) -> list[str]:
    return sorted(set(findings) - corrections.accepted_damage())


def spot_check(data: Path, seconds: float) -> tuple[list[str], int, int]:
    """What is already known, and what that much reading finds, starting with the days whose files
    have changed. Gives the findings that are not accepted, the days read, and all days."""
    deadline, journal = time.monotonic() + seconds, journal_folder(data)
    with database.reading(archive_path(data)) as connection:
        verifier, found = Verifier(data, connection), database.noted_findings(connection)
        changed, read = set(verifier.changed_days()), 0
        for day in sorted(verifier.days, key=lambda day: (day not in changed, -day)):
            if time.monotonic() > deadline:
                break
            found[day], read = verifier.findings_of_day(day), read + 1
        findings = [each for of_day in found.values() for each in of_day]
        findings += findings_beside_days(journal, connection, verifier.corrections)
        days = days_with_data(connection, journal)
    return unaccepted(findings, verifier.corrections), min(read, days), days


def verify(data: Path, progress: Progress = lambda share: None) -> tuple[list[str], int]:
    """All findings in order, accepted or not, and the number of days checked."""
    path, found = archive_path(data), set()
    is_damaged = path.exists() and not database.is_sound(path, thorough=True)
    if is_damaged:
        found.add(f"{path.name}: it is damaged. {MEND}")
    with database.reading(None if is_damaged else path) as connection:
        verifier = Verifier(data, connection)
        found.update(findings_beside_days(journal_folder(data), connection, verifier.corrections))
        for done, day in enumerate(verifier.days, 1):
            found.update(verifier.findings_of_day(day))
            progress(done / len(verifier.days))
        return sorted(found), days_with_data(connection, journal_folder(data))
