"""A log in a folder that the user's boot.py has mounted, with the flash to fall back on.

Once that folder fails, the log is the one on flash, with its own name and slot numbers, until the
next reset. So a host's place in the first log stays where it was. When the board next starts with
the folder sound, the flash's minutes are moved to the end of its log, where a host finds them.
"""

import os
import time

from spn1_board.minute_log import BOOTS_FILE, MinuteLog, boot_times_in, name_of
from spn1_board.ring import INTERNAL_LOG, Ring
from spn1_logger.formats import slots

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_SPARE_KIB = 80  # of flash, for the next install
_MOVED_AT_ONCE = 32  # slots
_PAUSE_MS = 200  # between moves, so that they hold up neither a poll nor a reset


class _WatchedRing(Ring):
    """A read that fails is answered by the ring that takes this one's place."""

    def __init__(self, folder: str, kib: int, fall_back: "Callable[[OSError], Ring]") -> None:
        super().__init__(folder, kib)
        self._fall_back = fall_back

    def read(self, number: int, count: int) -> tuple[int, bytes, bytes]:
        try:
            return super().read(number, count)
        except OSError as error:
            return self._fall_back(error).read(number, count)


class MountedLog(MinuteLog):
    def __init__(self, folder: str, kib: int, problems: dict[str, str]) -> None:
        """Raises OSError if the folder cannot be used."""
        super().__init__(Ring(folder, kib))
        self.ring = _WatchedRing(folder, kib, self._fall_back)
        self._folder, self._kib, self._problems = folder, kib, problems
        self._is_on_flash = False
        self._left_on_flash: Ring | None = None
        self._next_to_move, self._moved_at = 0, time.ticks_ms()
        if INTERNAL_LOG[1:] in os.listdir("/"):
            self._left_on_flash = Ring(INTERNAL_LOG, kib)
            self._note_boot_times(boot_times_in(INTERNAL_LOG))

    def has_unsaved(self) -> bool:
        if super().has_unsaved():
            return True
        has_paused = not 0 <= time.ticks_diff(time.ticks_ms(), self._moved_at) < _PAUSE_MS
        return self._left_on_flash is not None and has_paused

    def save(self) -> None:
        try:
            if super().has_unsaved():
                super().save()
            elif self._left_on_flash:
                self._move_some(self._left_on_flash)
                self._moved_at = time.ticks_ms()
        except OSError as error:
            if self._is_on_flash:
                raise
            self._fall_back(error)

    def _fall_back(self, error: OSError) -> Ring:
        if not self._is_on_flash:
            ring = fallback_ring(self._kib)
            self.ring, self.name = ring, name_of(ring)
            self._is_on_flash, self._left_on_flash = True, None
            self._dates_unsaved = bool(self.boot_times)
            self._adopt_waiting()
            note_fallback(self._problems, self._folder, error)
        return self.ring

    def _adopt_waiting(self) -> None:
        """A log takes its name from its first context, so none may bring the other log's along."""
        self._waiting = [
            (self._behind_own_name(context), minute) for context, minute in self._waiting
        ]
        self._stored_context = b""

    def _behind_own_name(self, context: bytes) -> bytes:
        """Another log's context, which its minutes' checksums cover, after a copy in our name."""
        fields = slots.unpack_context(context)
        return slots.pack_context(dict(fields, log=self.name)) + context if fields else b""

    def _move_some(self, flash: Ring) -> None:
        """A segment goes only once all of it is in the folder. A power cut repeats part of one."""
        number, context, data = flash.read(self._next_to_move, _MOVED_AT_ONCE)
        if not data and flash.first() >= flash.end():
            self._left_on_flash = None
            if BOOTS_FILE[1:] in os.listdir(flash.folder):
                os.remove(flash.folder + BOOTS_FILE)
            return
        count = 0  # of the minutes before the next context
        while count * slots.SIZE < len(data) and not slots.is_context(data[count * slots.SIZE :]):
            count += 1
        if count and context:
            self._stored_context = b""
            minutes = data[: count * slots.SIZE]
            count = self.ring.append(self._behind_own_name(context), minutes, True)
        self._next_to_move = number + max(count, 1)
        flash.drop_before(self._next_to_move)


def open_mounted(folder: str, kib: int, problems: dict[str, str]) -> MinuteLog:
    """The log in that folder, or the one on flash if the folder cannot be had."""
    try:
        return MountedLog(folder, kib, problems)
    except OSError as error:
        note_fallback(problems, folder, error)
        return MinuteLog(fallback_ring(kib))


def note_fallback(problems: dict[str, str], folder: str, error: OSError) -> None:
    problems["log_folder"] = f"logging to {INTERNAL_LOG} instead of {folder}: {error}"


def fallback_ring(kib: int) -> Ring:
    """The ring on flash, no larger than the flash allows. `kib` was chosen for a card."""
    held = Ring(INTERNAL_LOG, kib)
    disk = os.statvfs(INTERNAL_LOG)
    room = disk[0] * disk[3] // 1024 + (held.end() - held.first()) // 32  # slots in a KiB
    return Ring(INTERNAL_LOG, min(kib, room - _SPARE_KIB))
