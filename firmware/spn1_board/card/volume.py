"""The FAT file system on a card. It is never formatted, and never asked how much of it is free.

It is not mounted under a path either, so nothing but the card's own part can get stuck on it.
"""

import struct

from spn1_board.card.sd_spi import SECTOR, SdCard

try:
    from vfs import VfsFat
except ImportError:  # MicroPython 1.22
    from os import VfsFat  # type: ignore[attr-defined,no-redef]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any, BinaryIO

NO_FILE, EXISTS, NO_FILE_SYSTEM, NO_SPACE = 2, 17, 19, 28
_ENTRIES = SECTOR // 4  # in a sector of FAT32's table
_FREE_ENTRY = bytes(4)
_HINT = 492  # where FAT32's information sector has the cluster that was last taken


class FolderMade(Exception):
    """That clears a whole cluster, which is enough work for one step. Try again in the next."""


class Volume:
    def __init__(self, card: SdCard) -> None:
        self._fat: Any = VfsFat(card)  # type: ignore[abstract,arg-type]
        self._fat.mount(False, False)  # not read-only, and do not format: it only checks

    def size(self, path: str) -> int:
        """0 for a file that is not there."""
        try:
            return int(self._fat.stat(path)[6])
        except OSError as error:
            if error.errno != NO_FILE:
                raise
            return 0

    def open(self, path: str, mode: str) -> "BinaryIO":
        """Makes the first folder on the way that is missing, and then raises FolderMade."""
        try:
            file: BinaryIO = self._fat.open(path, mode)
        except OSError as error:
            if error.errno == NO_FILE and self._make_a_folder(path.split("/")[:-1]):
                raise FolderMade
            raise
        return file

    def rename(self, path: str, new_path: str) -> None:
        self._fat.rename(path, new_path)

    def _make_a_folder(self, names: list[str]) -> bool:
        for depth in range(2, len(names) + 1):
            try:
                self._fat.mkdir("/".join(names[:depth]))
                return True
            except OSError as error:
                if error.errno != EXISTS:
                    raise
        return False


def find_free_cluster(card: SdCard) -> "Iterator[None]":
    """Point FAT32's hint at free space, and yield after each sector of its table.

    The file system would search in one go, which on a large and well-filled card takes a minute.
    Raises OSError if the card is full. Other file systems are left alone.
    """
    sector, start = bytearray(SECTOR), 0
    card.readblocks(0, sector)
    if sector[82:87] != b"FAT32" and sector[450] in (0x0B, 0x0C):  # the first partition's type
        start = struct.unpack_from("<I", sector, 454)[0]
        card.readblocks(start, sector)
    if sector[82:87] != b"FAT32":
        return
    sector_size, per_cluster, reserved, copies = struct.unpack_from("<HBHB", sector, 11)
    total, table_size = struct.unpack_from("<II", sector, 32)
    information = struct.unpack_from("<H", sector, 48)[0]
    if sector_size != SECTOR or not per_cluster or information != 1:
        return
    end = (total - reserved - copies * table_size) // per_cluster + 2
    card.readblocks(start + 1, sector)
    if sector[:4] != b"RRaA" or end <= 2:
        return
    hint = struct.unpack_from("<I", sector, _HINT)[0]
    cluster = hint + 1 if 2 <= hint < end - 1 else 2
    for passed in range(end // _ENTRIES + 2):
        card.readblocks(start + reserved + cluster // _ENTRIES, sector)
        last = min(cluster - cluster % _ENTRIES + _ENTRIES, end)
        entries = bytes(sector)
        for free in range(cluster, last) if _FREE_ENTRY in entries else ():
            if entries.startswith(_FREE_ENTRY, free % _ENTRIES * 4):
                if passed > 1:
                    card.readblocks(start + 1, sector)
                    struct.pack_into("<I", sector, _HINT, max(free - 1, 2))
                    card.writeblocks(start + 1, sector)
                return
        cluster = last if last < end else 2
        yield
    raise OSError(NO_SPACE)
