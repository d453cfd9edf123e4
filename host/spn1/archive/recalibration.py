"""Applying a configuration's calibrations to the readings that are already stored."""

from collections.abc import Sequence
from pathlib import Path

from spn1.archive.export import setups_between
from spn1.journal.corrections import log
from spn1.journal.corrections.kinds import Calibrations, Correction
from spn1.journal.data_folder import archive_path, journal_folder
from spn1.table import BEGINNING, END
from spn1_logger.measurement.settings import Settings


def recalibrate(data: Path, factors: Sequence[tuple[int, float, float]]) -> Correction | None:
    """The correction, or None if it would change no reading.

    No factors take earlier corrections back, but leave those that a station recorded with.
    """
    journal = journal_folder(data)
    corrections = log.read_corrections(journal)
    if not factors and not corrections.has_calibrations():
        return None
    for setup in setups_between(journal, archive_path(data), corrections, BEGINNING, END):
        wanted = Settings(setup.site(), calibrations=tuple(factors))
        times = [
            setup.start,
            *(start for start, _, _ in factors if setup.start < start < setup.end),
        ]
        if any(wanted.factors_at(time) != setup.factors for time in times):
            return log.add(journal, Calibrations(wanted.calibrations))
    return None
