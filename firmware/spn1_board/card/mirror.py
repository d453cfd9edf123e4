"""The card's copy of the log on flash. The card itself tells how far the copy has got."""

from spn1_board.card.volume import Volume
from spn1_board.minute_log import MinuteLog
from spn1_logger.formats import card_files, slots
from spn1_logger.formats.slots import SIZE, SLOTS

_AT_ONCE = 32  # slots


class Mirror:
    """Serves one mounting of one card."""

    def __init__(self, log: MinuteLog, volume: Volume) -> None:
        self._log, self._volume = log, volume
        self._next = 0  # the first slot that is not known to be on the card
        self._segment = -1  # the one whose copy has been looked at
        self._boot_times: list[list[int]] = []

    def slots_behind(self) -> int:
        ring = self._log.ring
        return max(0, ring.end() - max(self._next, ring.first()))

    def step(self) -> bool:
        """Do one short piece of work. False if there was none."""
        if self._boot_times != self._log.boot_times:
            self._copy_boot_times()
        elif self.slots_behind():
            self._copy_slots()
        else:
            return False
        return True

    def _copy_boot_times(self) -> None:
        """The flash keeps only the latest boots, and the card all."""
        known = self._log.boot_times
        with self._volume.open(card_files.boots_path(self._log.name), "ab") as file:
            file.write(b"\n")
            for boot, time in known:
                if [boot, time] not in self._boot_times:
                    file.write(card_files.encode(boot, True, time, card_files.BOOT, b""))
        self._boot_times = list(known)

    def _copy_slots(self) -> None:
        number, _, data = self._log.ring.read(self._next, _AT_ONCE)
        segment, place = divmod(number, SLOTS)
        path = card_files.segment_path(self._log.name, segment)
        if segment != self._segment:
            self._next = segment * SLOTS + self._slots_in_copy(segment, path)
            self._segment = segment
            return
        with self._volume.open(path, "r+b" if place else "wb") as file:
            file.seek(place * SIZE)  # over any part of a slot that a power cut has left
            file.write(data)
        self._next = number + len(data) // SIZE

    def _slots_in_copy(self, segment: int, path: str) -> int:
        """A copy that does not end as the flash does is kept under another name, and begun anew.
        That follows from damage, or from a flash that was put back to an earlier state."""
        count = self._volume.size(path) // SIZE
        if not count:
            return 0
        with self._volume.open(path, "rb") as file:
            file.seek((count - 1) * SIZE)
            last = file.read(SIZE)
        wanted = segment * SLOTS + count - 1
        number, _, original = self._log.ring.read(wanted, 1)
        if (number, original) == (wanted, last):
            return count
        stem = path[: path.rfind(".")]
        self._volume.rename(path, f"{stem}-{self._log.boot}.v{slots.VERSION}")
        return 0
