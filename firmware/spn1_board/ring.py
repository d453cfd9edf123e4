"""The log's files: numbered segments of slots, of which the oldest makes way for the newest.

Slots are only ever appended, and littlefs makes each append whole or nothing. A slot's number,
segment × SLOTS + place, is never used twice.
"""

import os

from spn1_logger.formats import slots
from spn1_logger.formats.slots import SLOTS

INTERNAL_LOG = "/log"  # the folder on flash
_ENDING = f".v{slots.VERSION}"
_NO_SPACE = 28
_SEGMENT_BYTES = SLOTS * slots.SIZE


class Ring:
    def __init__(self, folder: str, kib: int) -> None:
        self.folder = folder
        self._most = slots.segments_in(kib)
        try:
            os.stat(folder)
        except OSError:
            os.mkdir(folder)
        self._oldest, self._newest = -1, 0
        for entry in os.ilistdir(folder):
            name = entry[0]
            if name.endswith(_ENDING) and name[: -len(_ENDING)].isdigit():
                number = int(name[: -len(_ENDING)])
                self._oldest = number if self._oldest < 0 else min(self._oldest, number)
                self._newest = max(self._newest, number)
        self._oldest = max(self._oldest, 0)
        self._known_context = (-1, b"")  # a slot number and the context in force there
        self._end = self._newest * SLOTS + self._size(self._newest) // slots.SIZE

    def first(self) -> int:
        return self._oldest * SLOTS

    def end(self) -> int:
        """One past the last whole slot. It is kept in memory, so a failing disk cannot hide it."""
        return self._end

    def append(self, context: bytes, minutes: bytes, context_is_new: bool) -> int:
        """Store minutes, behind their context where that is new or a segment begins.

        Returns how many were stored: as many as the segment has room for, and one at least.
        """
        size = self._size(self._newest)
        # On FAT a power cut can leave part of a slot, which must not shift the later ones.
        head = bytes(-size % slots.SIZE) + (context if context_is_new or not size else b"")
        if size + len(head) >= _SEGMENT_BYTES:
            self._newest, size, head = self._newest + 1, 0, context
        data = head + minutes[: _SEGMENT_BYTES - size - len(head)]
        end = self._newest * SLOTS + (size + len(data)) // slots.SIZE
        while slots.segment_due(end) - self._oldest >= self._most:
            self._drop_oldest()
        try:
            with open(self._path(self._newest), "ab") as file:
                written = file.write(data)
            if written != len(data):
                raise OSError(_NO_SPACE)
        except OSError as error:
            if error.errno != _NO_SPACE or not self.make_room():
                raise
            return self.append(context, minutes, True)
        self._end = end
        return (len(data) - len(head)) // slots.SIZE

    def drop_before(self, number: int) -> None:
        """Drop the oldest segment, be it the only one, if all its slots come before `number`."""
        if number >= min(self.first() + SLOTS, self._end):
            self._drop_oldest()
            if self._oldest > self._newest:
                self._newest, self._end = self._oldest, self.first()

    def make_room(self) -> bool:
        """Drop the oldest segment, unless it is the only one."""
        if self._oldest >= self._newest:
            return False
        self._drop_oldest()
        return True

    def read(self, number: int, count: int) -> tuple[int, bytes, bytes]:
        """Up to `count` slots from `number` on, or from the next that exists.

        Returns the number of the first, the context in force there, and the slots.
        """
        segment, place = divmod(max(number, self.first()), SLOTS)
        while segment < self._newest and place >= self._size(segment) // slots.SIZE:
            segment, place = segment + 1, 0
        number = segment * SLOTS + place
        if number >= self._end:
            return number, b"", b""
        with open(self._path(segment), "rb") as file:
            # Go on from the last read, so that collecting a segment does not scan it many times.
            known, context = self._known_context
            if not segment * SLOTS <= known <= number:
                known, context = segment * SLOTS, b""
            file.seek(known % SLOTS * slots.SIZE)
            for _ in range(number - known):
                slot = file.read(slots.SIZE)
                if slot and slots.is_context(slot) and slots.unpack_context(slot):
                    context = slot
            self._known_context = (number, context)
            data = file.read(count * slots.SIZE)
        return number, context, data[: len(data) - len(data) % slots.SIZE]

    def _drop_oldest(self) -> None:
        if self._size(self._oldest, -1) >= 0:
            os.remove(self._path(self._oldest))
        self._oldest += 1

    def _path(self, segment: int) -> str:
        return f"{self.folder}/{segment:08d}{_ENDING}"

    def _size(self, segment: int, if_absent: int = 0) -> int:
        try:
            return int(os.stat(self._path(segment))[6])
        except OSError as error:
            if error.errno != 2:  # a card that fails is not a card that is empty
                raise
            return if_absent
