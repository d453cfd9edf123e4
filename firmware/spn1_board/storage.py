"""Where the minutes go: to the flash, or to a folder that the user's boot.py has mounted."""

import os

from spn1_board.minute_log import MinuteLog
from spn1_board.ring import Ring
from spn1_logger.scalar import Record

INTERNAL_LOG = "/log"
SPARE_KIB = 80  # of flash, for the next install


def open_log(config: Record, problems: dict[str, str]) -> MinuteLog:
    folder, kib = config["log_folder"], config["log_kib"]
    if is_internal(folder):
        return MinuteLog(Ring(INTERNAL_LOG, kib))
    try:
        from spn1_board.mounted_log import MountedLog  # only such a board pays for its code

        return MountedLog(folder, kib, problems)
    except OSError as error:
        note_fallback(problems, folder, error)
        return MinuteLog(fallback_ring(kib))


def is_internal(folder: str) -> bool:
    """However it is spelt. A board starts in its root folder."""
    return [name for name in folder.split("/") if name not in ("", ".")] == [INTERNAL_LOG[1:]]


def note_fallback(problems: dict[str, str], folder: str, error: OSError) -> None:
    problems["log_folder"] = f"logging to {INTERNAL_LOG} instead of {folder}: {error}"


def fallback_ring(kib: int) -> Ring:
    """The ring on flash, no larger than the flash allows. `kib` was chosen for a card."""
    held = Ring(INTERNAL_LOG, kib)
    disk = os.statvfs(INTERNAL_LOG)
    room = disk[0] * disk[3] // 1024 + (held.end() - held.first()) // 32  # slots in a KiB
    return Ring(INTERNAL_LOG, min(kib, room - SPARE_KIB))
