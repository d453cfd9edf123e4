"""`raw/card.log`: what must be remembered of reading a board's SD card."""

from pathlib import Path

from spn1.journal import side_log
from spn1.journal.entries import Entry

_FILE = "card.log"
_UNSORTED = "unsorted"  # at the start of a day that got replies behind later ones
_BOOT = "boot"  # at the time by which a boot's replies were dated; names the log and the boot


def unsorted_days(journal: Path) -> set[int]:
    return {entry.time for entry in side_log.read(journal / _FILE, _UNSORTED)}


def note_unsorted_day(journal: Path, day: int) -> None:
    side_log.append(journal / _FILE, Entry(day, _UNSORTED))


def boot_time(journal: Path, log: int, boot: int) -> int | None:
    noted = side_log.read(journal / _FILE, _BOOT)
    return next((entry.time for entry in noted if entry.payload == b"%d %d" % (log, boot)), None)


def note_boot_time(journal: Path, log: int, boot: int, time: int) -> None:
    side_log.append(journal / _FILE, Entry(time, _BOOT, b"%d %d" % (log, boot)))
