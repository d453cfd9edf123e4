"""Reading a journal's corrections, and adding to them. Both are safe while a station runs."""

import json
import os
import time
from pathlib import Path

from spn1.errors import Spn1Error, reason
from spn1.journal import entries, side_log
from spn1.journal.corrections import clock_doubts
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.kinds import (
    KINDS,
    Calibrations,
    Change,
    Correction,
    Undo,
    correction_in,
)

FILE = "corrections.log"
DATED_CALIBRATIONS = "calibration.log"  # read, but no longer written


def read_corrections(journal: Path) -> Corrections:
    logged = {}
    for entry in side_log.read(journal / FILE):
        if entry.kind in KINDS:
            correction = correction_in(entry)
            logged[correction.id] = correction
        elif entry.kind != entries.FORMAT:  # to pass over it would be to give wrong numbers
            raise Spn1Error(
                f"{journal / FILE} has a correction of the kind {entry.kind!r}, which a later "
                "spn1-station wrote. Upgrade to read it."
            )
    lines, damaged = side_log.read_all(journal / DATED_CALIBRATIONS)
    dated = [
        (entry.time, Calibrations(tuple(map(tuple, json.loads(entry.payload)))))
        for entry in lines
        if entry.kind == "calibrations"
    ]
    return Corrections(list(logged.values()), clock_doubts.read_doubts(journal), dated, damaged > 0)


class CorrectionWatch:
    """Gives the corrections as they now stand, and reads them only when their files change."""

    def __init__(self, journal: Path) -> None:
        self._journal = journal
        self._paths = [journal / name for name in (FILE, clock_doubts.FILE, DATED_CALIBRATIONS)]
        self._seen: object = None
        self._corrections = Corrections()

    def current(self) -> Corrections:
        """The same object for as long as nothing has changed."""
        seen = [side_log.size_and_time(path) for path in self._paths]
        if seen != self._seen:
            self._corrections, self._seen = read_corrections(self._journal), seen
        return self._corrections


def add(journal: Path, change: Change) -> Correction:
    """From this write on, the correction holds. The archive follows it."""
    from filelock import FileLock

    try:
        with FileLock(journal.parent / "corrections.lock", timeout=30):
            last = max((each.number for each in read_corrections(journal).logged), default=0)
            number = 0 if isinstance(change, Undo) else last + 1
            correction = Correction(os.urandom(4).hex(), number, int(time.time()), change)
            # Twice, since one bad bit here would else change every number that it bears on.
            side_log.append(journal / FILE, correction.entry(), correction.entry())
    except OSError as error:
        raise Spn1Error(f"Cannot write to {journal / FILE}: {reason(error)}.") from None
    return correction


def undo(journal: Path, number: int | None) -> Correction:
    """Take back a correction, or without a number the last that stands. Returns it."""
    corrections = read_corrections(journal)
    found = [each for each in corrections.standing if number in (None, each.number)]
    if found:
        add(journal, Undo(found[-1].id))
        return found[-1]
    if number is None:
        raise Spn1Error("There is no correction to undo.")
    if number and any(each.number == number for each in corrections.logged):
        raise Spn1Error(f"Correction {number} is undone already.")
    raise Spn1Error(f"There is no correction {number}. `spn1 correct list` shows them.")
