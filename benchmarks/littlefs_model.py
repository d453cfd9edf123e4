"""The firmware's ring on a model of littlefs's allocator, which is fast enough to run ten years.

littlefs notes which of the next 256 blocks are free, hands those out in order, and then looks
again. An append copies a file's unfinished block to a new one. Folders' blocks are left out.
"""

import errno
from collections.abc import Iterator
from contextlib import nullcontext
from importlib import import_module
from types import SimpleNamespace
from unittest.mock import patch

from spn1_logger.formats import slots

LOOKAHEAD = 256
FULL_AT = (4096, 8188, 12276, 16364)  # a file's size as each block fills; later ones hold pointers


class Flash:
    """It keeps only the size and the blocks of each file."""

    def __init__(self, blocks: int, free_blocks: int) -> None:
        self.erases = [0] * blocks
        self._used = set(range(blocks - free_blocks))
        self._files: dict[str, tuple[int, list[int]]] = {"log": (0, [])}
        self._path = ""
        self._free = self._free_blocks()
        self._opened = nullcontext(self)

    def _free_blocks(self) -> Iterator[int]:
        start, count = 0, len(self.erases)
        size = min(LOOKAHEAD, count)
        while len(self._used) < count:
            window = (each % count for each in range(start, start + size))
            yield from [block for block in window if block not in self._used]
            start += size

    def _allocate(self) -> int:
        block = next(self._free)
        self._used.add(block)
        self.erases[block] += 1
        return block

    def stat(self, path: str) -> dict[int, int]:
        if path not in self._files:
            raise OSError(errno.ENOENT, path)
        return {6: self._files[path][0]}

    def remove(self, path: str) -> None:
        self._used.difference_update(self._files.pop(path)[1])

    def open(self, path: str, mode: str) -> "nullcontext[Flash]":
        self._path = path
        return self._opened

    def write(self, data: bytes) -> int:
        size, blocks = self._files.get(self._path, (0, []))
        copied = blocks.pop() if blocks and size not in FULL_AT else None
        size += len(data)
        while not blocks or FULL_AT[len(blocks) - 1] < size:
            blocks.append(self._allocate())
        self._used.discard(copied)
        self._files[self._path] = (size, blocks)
        return len(data)


def erases(blocks: int, free_blocks: int, log_kib: int, minutes: int) -> list[int]:
    """Each block's erases, on a board that never restarts. `free_blocks` is with an empty log."""
    module, flash = import_module("spn1_board.ring"), Flash(blocks, free_blocks)
    files = SimpleNamespace(stat=flash.stat, remove=flash.remove, ilistdir=lambda folder: ())
    with patch.multiple(module, os=files, open=flash.open, create=True):
        ring, slot = module.Ring("log", log_kib), bytes(slots.SIZE)
        for _ in range(minutes):
            ring.append(slot, slot, False)
    return flash.erases
