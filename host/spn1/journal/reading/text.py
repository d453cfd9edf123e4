"""A part's text in blocks of whole lines, also while it grows and where it is damaged."""

import errno
import os
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from spn1.journal import compression, entries
from spn1.journal.compression import SECTOR, Break
from spn1.journal.parts import Part

BLOCK = 1 << 19  # bytes: an hour at 1 Hz, whose arrays fit the daemon's memory and the cache
MAX_LINE = 1 << 16  # far above any entry; it bounds what a run of NULs can take
_TAIL = 1 << 17


class Rewritten(Exception):
    """What was read before is no longer there, so the reading must start again."""


class PartText:
    """Each call of `new_blocks` goes on from where the last one ended."""

    def __init__(self, part: Part, block: int | None = None) -> None:
        self._part, self._block = part, block or BLOCK
        self._offset = 0
        self._last_bytes = b""  # by which the file is known again
        self.is_compressed = False  # and so read once and for all

    def new_blocks(self) -> Iterator[bytes | Break]:
        """Only the last block can end within a line, which is torn or still being written."""
        file, is_compressed = self._part.open()
        with file:
            if not is_compressed:
                yield from _in_whole_lines(self._new_text(file), self._block)
            elif self._offset:
                raise Rewritten
            elif not self.is_compressed:
                self.is_compressed = True
                yield from _in_whole_lines(compression.unpack(file), self._block)

    def _new_text(self, file: BinaryIO) -> Iterator[bytes | Break]:
        file.seek(self._offset - len(self._last_bytes))
        if self.is_compressed or file.read(len(self._last_bytes)) != self._last_bytes:
            raise Rewritten
        rest = b""
        for text in _readable(file, self._block):
            if isinstance(text, Break):
                self._offset, self._last_bytes, rest = file.tell(), b"", b""
            else:
                text, rest = _parted(rest + text)
                self._offset += len(text)
                self._last_bytes = text[-64:] or self._last_bytes
            yield text
        if entries.decode(rest):  # a power cut took only its line end
            self._offset, self._last_bytes = self._offset + len(rest), rest
            yield rest + b"\n"
        else:
            yield rest


def _readable(file: BinaryIO, size: int) -> Iterator[bytes | Break]:
    """A file's bytes. Where the disk fails, a sector at a time, passing over the bad ones."""
    position, end = file.tell(), os.fstat(file.fileno()).st_size
    while position < end:
        try:
            text = file.read(size)
        except OSError as error:
            if error.errno != errno.EIO:
                raise
            was_a_sector, size = size <= SECTOR, SECTOR - position % SECTOR
            position = file.seek(position + size if was_a_sector else position)
            if was_a_sector:
                yield Break("has a sector that cannot be read")
            continue
        if not text:
            return
        position += len(text)
        size = max(size, SECTOR)
        yield text


def _parted(text: bytes) -> tuple[bytes, bytes]:
    """Whole lines, and the start of the next. What is too long for a line counts as one."""
    end = text.rfind(b"\n") + 1
    return (text, b"") if len(text) - end > MAX_LINE else (text[:end], text[end:])


def _in_whole_lines(pieces: Iterable[bytes | Break], size: int) -> Iterator[bytes | Break]:
    held = bytearray()
    for piece in pieces:
        if isinstance(piece, Break):
            yield bytes(held)
            yield piece
            held = bytearray()
            continue
        held += piece
        if len(held) >= size - MAX_LINE:
            lines, rest = _parted(bytes(held))
            held = bytearray(rest)
            yield lines
    yield bytes(held)


def last_lines(part: Part) -> list[bytes]:
    """The end of a part, as far as it can be read, and without the NULs that a power cut leaves."""
    file, is_compressed = part.open()
    with file:
        if is_compressed:
            tail = b""
            for text in compression.unpack(file, compression.last_members(file, _TAIL)):
                tail = (tail + (b"\n" if isinstance(text, Break) else text)).rstrip(b"\0")[-_TAIL:]
            return tail.splitlines()
        for end in range(file.seek(0, os.SEEK_END), 0, -_TAIL // 2):
            file.seek(start := max(0, end - _TAIL))
            tail = file.read(end - start).rstrip(b"\0")
            if not start or len(tail) >= _TAIL // 2:
                return tail.splitlines()
    return []
