"""The log of visits to the instrument, and what is due."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from spn1.journal import entries, side_log
from spn1.journal.entries import Entry
from spn1.journal.parts import parts_by_day
from spn1_logger.dates import DAY, iso_date, iso_time
from spn1_logger.measurement import quality
from spn1_logger.scalar import Record, Values

TASKS = ("cleaning", "desiccant", "levelling", "calibration")
DAYS_BETWEEN = {"desiccant": 183, "calibration": 730}
_KIND = "visit"
_FILE = "maintenance.log"


class Visit(NamedTuple):
    start: int
    end: int
    tasks: Sequence[str]
    note: str = ""

    def record(self) -> Record:
        minutes = (self.end - self.start) // 60
        return {
            "start": iso_time(self.start),
            "minutes": minutes,
            "tasks": " ".join(self.tasks),
            "note": self.note,
        }


def log_path(journal: Path) -> Path:
    return journal / _FILE


def add(journal: Path, visit: Visit) -> None:
    payload = {"seconds": visit.end - visit.start, "tasks": visit.tasks, "note": visit.note}
    side_log.append(journal / _FILE, Entry(visit.start, _KIND, entries.to_json(payload)))


def visits(journal: Path) -> list[Visit]:
    found = (
        (entry.time, json.loads(entry.payload)) for entry in side_log.read(journal / _FILE, _KIND)
    )
    return sorted(Visit(time, time + v["seconds"], v["tasks"], v["note"]) for time, v in found)


def marks(known: Sequence[Visit], times: Values, period: Values) -> Values:
    """The `maintenance` bit for one row or an array of them, where they overlap a visit."""
    during = False
    for visit in known:
        during = during | ((times < visit.end) & (times + period > visit.start))
    return during * quality.BIT["maintenance"]


def marked(minutes: list[Record], known: Sequence[Visit]) -> list[Record]:
    """The archive's minutes with the `maintenance` flag, which is not stored in them."""
    return [m | {"qc_failed": m["qc_failed"] | marks(known, m["time"], 60)} for m in minutes]


def reminders(journal: Path, now: int) -> list[Record]:
    """A task that was never logged counts from the first day of the journal."""
    known, first, found = visits(journal), min(parts_by_day(journal), default=now), []
    for task, days in DAYS_BETWEEN.items():
        last = max((visit.start for visit in known if task in visit.tasks), default=None)
        due = (first if last is None else last) + days * DAY
        done = None if last is None else iso_date(last)
        found.append({"task": task, "last": done, "due": iso_date(due), "overdue": now >= due})
    return found
