"""Minutes from a board that lost power before it learnt their date."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from spn1.errors import Spn1Error
from spn1.journal import entries
from spn1.journal.corrections.daylight import span_in_words
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.kinds import BootTime
from spn1.journal.corrections.log import read_corrections
from spn1.journal.entries import Entry
from spn1.journal.parts import parts_by_day
from spn1.journal.reading.day_reader import DayReader
from spn1.journal.reading.samples import BoardMinute, StoredDay
from spn1.table import Table
from spn1_logger.dates import iso_time
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import Record


def undated_minutes(journal: Path, corrections: Corrections) -> Iterator[Record]:
    """Those that no correction has dated, each once."""
    for _, minute in _filed(journal):
        if corrections.boot_time(minute["log"], minute["boot"]) is None:
            yield minute


def _filed(journal: Path) -> list[tuple[int, Record]]:
    """Each with the day of its file. One that the board has since dated itself is left out."""
    filed: dict[tuple[int, ...], tuple[int, Record]] = {}
    dated = set()
    for day in parts_by_day(journal):
        for item in DayReader(journal, day).read():
            if not isinstance(item, Entry):
                continue
            if item.kind == entries.UNDATED:
                minute = json.loads(item.payload)
                # Not by its slot: a board moves minutes from its flash to a card that is back.
                filed.setdefault((*_name(minute), minute["count"]), (day, minute))
            elif item.kind == entries.MINUTE and b'"uptime":null' not in item.payload:
                dated.add(_name(json.loads(item.payload)))
    return [(day, minute) for day, minute in filed.values() if _name(minute) not in dated]


def _name(minute: Record) -> tuple[int, int, int]:
    return minute["log"], minute["boot"], minute["uptime"]


def boot_time(journal: Path, boot: int | None, time: int, uptime: int) -> BootTime:
    """The correction by which a boot was `uptime` seconds old at `time`.

    `boot` may be left out if there is only one.
    """
    filed = _filed(journal)
    boots = list(dict.fromkeys(minute["boot"] for _, minute in filed))
    if not boots:
        raise Spn1Error("There are no undated minutes.")
    if boot not in boots and (boot is not None or len(boots) > 1):
        listed = _listed([minute for _, minute in filed], read_corrections(journal))
        raise Spn1Error(f"Give --boot as one of those with undated minutes, oldest first:{listed}")
    boot = boots[0] if boot is None else boot
    log = [minute["log"] for _, minute in filed if minute["boot"] == boot][-1]
    own = [(day, minute) for day, minute in filed if (minute["log"], minute["boot"]) == (log, boot)]
    seconds = max(minute["uptime"] for _, minute in own) + 60
    return BootTime(log, boot, time - uptime, seconds, tuple(sorted({day for day, _ in own})))


def _listed(minutes: list[Record], corrections: Corrections) -> str:
    """A line for each boot, with what may tell it from the others."""
    boots: dict[tuple[int, int], list[Record]] = {}
    logs = list(dict.fromkeys(minute["log"] for minute in minutes))
    for minute in sorted(minutes, key=lambda each: (logs.index(each["log"]), each.get("slot", 0))):
        boots.setdefault((minute["log"], minute["boot"]), []).append(minute)
    lines = ""
    for (log, boot), own in boots.items():
        length = span_in_words(max(minute["uptime"] for minute in own) // 60 + 1)
        brightest = max(minute["ghi"] or 0 for minute in own)
        lines += f"\n{boot:>10}  ran for {length}, with up to {brightest:.0f} W/m²"
        if (began := corrections.boot_time(log, boot)) is not None:
            lines += f"; dated to {iso_time(began)}"
    return lines


def overlapping(corrections: Corrections, boot: BootTime) -> list[int]:
    """The same board's other dated boots that would have run at the same time."""
    others = {each.boot: each for each in corrections.of_kind(BootTime) if each.log == boot.log}
    return [
        other.boot
        for other in others.values()
        if other.boot != boot.boot
        # A boot may have ended early in its last minute.
        and max(other.time, boot.time)
        < min(other.time + other.seconds, boot.time + boot.seconds) - 60
    ]


def dated_light(journal: Path, corrections: Corrections, boot: BootTime) -> tuple[Table, Site]:
    """The `time` and `ghi` of a dated boot's minutes, and the site of the last."""
    span = boot.time - 30, boot.time + boot.seconds + 30
    light: dict[int, float] = {}
    site = None
    for day in boot.days:
        for item in StoredDay(journal, day, corrections, *span).read():
            if isinstance(item, BoardMinute) and item.record["boot"] == boot.boot:
                light[item.record["time"]], site = item.record["ghi"], item.settings.site
    assert site
    return {"time": np.array(list(light)), "ghi": np.array(list(light.values()), float)}, site
