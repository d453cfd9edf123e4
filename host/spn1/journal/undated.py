"""Minutes from a board that lost power before it learnt their date."""

import json
from collections.abc import Iterator
from pathlib import Path

from spn1.errors import Spn1Error
from spn1.journal import entries
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.kinds import BootTime
from spn1.journal.entries import Entry
from spn1.journal.parts import parts_by_day
from spn1.journal.reading.day_reader import DayReader
from spn1.journal.reading.samples import BoardMinute, StoredDay
from spn1_logger.measurement.quality import BIT
from spn1_logger.scalar import Record


def undated_minutes(journal: Path, corrections: Corrections) -> Iterator[Record]:
    """Those that no correction has dated, each once."""
    for _, minute in _filed(journal):
        if corrections.boot_time(minute["log"], minute["boot"]) is None:
            yield minute


def _filed(journal: Path) -> Iterator[tuple[int, Record]]:
    seen = set()
    for day in parts_by_day(journal):
        for item in DayReader(journal, day).read():
            if isinstance(item, Entry) and item.kind == entries.UNDATED:
                minute = json.loads(item.payload)
                # Not by its slot: a board moves minutes from its flash to a card that is back.
                key = minute["log"], minute["boot"], minute["uptime"], minute["count"]
                if key not in seen:
                    seen.add(key)
                    yield day, minute


def boot_time(journal: Path, boot: int | None, time: int, uptime: int) -> BootTime:
    """The correction by which a boot was `uptime` seconds old at `time`.

    `boot` may be left out if there is only one.
    """
    filed = list(_filed(journal))
    boots = sorted({minute["boot"] for _, minute in filed})
    if not boots:
        raise Spn1Error("There are no undated minutes.")
    if boot not in boots and (boot is not None or len(boots) > 1):
        raise Spn1Error(f"Give --boot as one of those with undated minutes: {str(boots)[1:-1]}.")
    boot = boots[0] if boot is None else boot
    log = [minute["log"] for _, minute in filed if minute["boot"] == boot][-1]
    own = [(day, minute) for day, minute in filed if (minute["log"], minute["boot"]) == (log, boot)]
    seconds = max(minute["uptime"] for _, minute in own) + 60
    return BootTime(log, boot, time - uptime, seconds, tuple(sorted({day for day, _ in own})))


def misfits(journal: Path, corrections: Corrections, boot: BootTime) -> tuple[int, int]:
    """How many of a dated boot's minutes are bright at night or dark by day, and all of them."""
    span = boot.time - 30, boot.time + boot.seconds + 30
    minutes = {
        item.record["time"]: item.record
        for day in boot.days
        for item in StoredDay(journal, day, corrections, *span).read()
        if isinstance(item, BoardMinute) and item.record["boot"] == boot.boot
    }
    too_bright = BIT["ghi_rare"] | BIT["night_high"]
    wrong = [
        minute
        for minute in minutes.values()
        if minute["qc_failed"] & too_bright or (minute["ghi"] < 2 and minute["zenith"] < 75)
    ]
    return len(wrong), len(minutes)
