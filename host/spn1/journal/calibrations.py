"""Calibrations that were found later. They replace those that earlier runs wrote in the journal."""

import json
from collections.abc import Sequence
from pathlib import Path

from spn1.journal import entries, side_log
from spn1.journal.entries import Entry

_KIND = "calibrations"
_FILE = "calibration.log"


def revise(journal: Path, now: int, calibrations: Sequence[tuple[int, float, float]]) -> bool:
    """False if there is nothing to apply and nothing to take back."""
    if not calibrations and not side_log.read(journal / _FILE, _KIND):
        return False
    side_log.append(journal / _FILE, Entry(now, _KIND, entries.to_json(calibrations)))
    return True


def revised(journal: Path, settings: Entry) -> Entry:
    later = [each for each in side_log.read(journal / _FILE, _KIND) if each.time >= settings.time]
    if not later:
        return settings
    record = json.loads(settings.payload) | {"calibrations": json.loads(later[-1].payload)}
    return settings._replace(payload=entries.to_json(record))
