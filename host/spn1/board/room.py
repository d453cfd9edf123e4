"""How a board's flash is shared out, and what an install would cost its log."""

from collections.abc import Iterable
from typing import NamedTuple

from spn1.errors import Spn1Error
from spn1_logger.formats import slots
from spn1_logger.formats.slots import SEGMENT_KIB, SLOTS

BLOCK_KIB = 4
LEAST_LOG_KIB = 64
_OWN_KIB = 48  # for main.py, the firmware's folder, and the log's, which splits as it grows
_WORKING_KIB = 24  # that littlefs needs free to replace a file, and for a first /spn1


class Log(NamedTuple):
    """A log that is on the board."""

    folder: str
    is_on_flash: bool
    oldest: int  # segments
    newest: int
    end: int  # slots
    collected: int  # the first slot that no host is known to have

    def uncollected_before(self, segment: int) -> int:
        return max(0, min(segment * SLOTS, self.end) - max(self.collected, self.oldest * SLOTS))


def flash_kib(files: Iterable[bytes]) -> int:
    """What these files take in a folder of their own. littlefs has pointers in each block."""
    return BLOCK_KIB * (2 + sum(-(-len(content) // 4088) for content in files))


def log_kib(total_kib: int, others_kib: int, firmware_kib: int, present_segments: int) -> int:
    """The largest log that leaves room for this firmware and for the next beside it."""
    kib = total_kib - others_kib - _OWN_KIB - 2 * firmware_kib
    # A firmware that has grown a little may eat into the log's own margin, and so costs nothing.
    if present_segments > slots.segments_in(kib):
        kib += SEGMENT_KIB
    if kib < LEAST_LOG_KIB:
        raise Spn1Error(
            f"The board's flash of {total_kib} KiB has no room for a log: the firmware needs "
            f"{2 * firmware_kib + _OWN_KIB} KiB, and other files take {others_kib}."
        )
    return kib


def days_in(kib: int) -> float:
    """The least that a full log holds, just after its oldest segment has gone."""
    return ((slots.segments_in(kib) - 1) * (SLOTS - 1) - slots.MOST_LEAD) / 1440


def first_after_making_room(log: Log | None, free_kib: int, firmware_kib: int) -> int:
    """The oldest segment that may stay on the flash, if the firmware is to fit."""
    lacking = max(0, firmware_kib + _WORKING_KIB - free_kib)
    count = -(-lacking // SEGMENT_KIB)
    # The newest stays, as it keeps the log's name and its count of slots.
    if count > (log.newest - log.oldest if log else 0):
        raise Spn1Error(
            f"The board's flash lacks {lacking} KiB for the new firmware, which is more than its "
            "log can give. Remove other files from it."
        )
    return log.oldest + count if log else 0
