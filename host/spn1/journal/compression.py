"""A closed day as gzip, in members that can each be read without the others.

A member holds half an hour and fills a sector at least, so a bad sector reaches two of them at
most. Its header says where its text belongs, and repeats the context in force there. `zcat` passes
over the headers, and gives the day's text byte for byte.
"""

import io
import os
import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

from spn1.journal import context, entries

SECTOR = 4096
CUT_SHORT = "is cut short"
_GZIP = 31  # zlib's name for the format
_MAGIC = b"\x1f\x8b\x08"
# RFC 1952: an extra field and a checksum of the header follow; no time; any system.
_START = _MAGIC + b"\x06" + bytes(5) + b"\xff"
_FIELD = b"S1"
_LENGTHS = struct.Struct("<H2sH")  # of the extra field, then its one part's name and length
_PLACE = struct.Struct("<QQ")  # where the member's text starts in the day's, and that one's length
_LARGEST_MEMBER = 1 << 20  # bytes of text, whatever the times say
_LARGEST_HEAD = 60_000
_PIECE = 1 << 14
_CONTEXT_KINDS = {kind.encode() for kind in context.KINDS}


class Break(NamedTuple):
    """Text is missing or unsound here. `head` has the context of what follows, if that is known."""

    cause: str
    head: bytes = b""


def pack(lines: Iterable[bytes], length: int) -> Iterator[bytes]:
    """The members for a text of `length` bytes."""
    offset = 0
    for head, text in _half_hours(lines):
        packer = zlib.compressobj(6, wbits=-15)
        body = packer.compress(text) + packer.flush()
        body += struct.pack("<II", zlib.crc32(text), len(text))
        field = _PLACE.pack(offset, length) + (head if len(head) < _LARGEST_HEAD else b"")
        field = field.ljust(SECTOR - len(body), b"\n")
        header = _START + _LENGTHS.pack(len(field) + 4, _FIELD, len(field)) + field
        yield header + struct.pack("<H", zlib.crc32(header) & 0xFFFF) + body
        offset += len(text)


def _half_hours(lines: Iterable[bytes]) -> Iterator[tuple[bytes, bytes]]:
    """The context at the start of each member, and its text."""
    in_force, head, text, current = context.Context(), b"", bytearray(), None
    for line in lines:
        kind = line[21:30].partition(b" ")[0]
        if kind in _CONTEXT_KINDS:  # which keep the time of the run's start, and so cut nothing
            if entry := entries.decode(line):
                in_force.feed(entry)
        else:
            half_hour = line[:13], line[14:15] >= b"3"
            if (current and half_hour != current) or len(text) > _LARGEST_MEMBER:
                yield head, bytes(text)
                head, text = b"".join(map(entries.encode, in_force.head_entries())), bytearray()
            current = half_hour
        text += line
    yield head, bytes(text)


def is_in_members(file: BinaryIO) -> bool:
    """False for plain gzip, in which damage costs all that follows it."""
    return _header(file, 0) is not None


def unpack(file: BinaryIO, position: int = 0) -> Iterator[bytes | Break]:
    """The text of any gzip file in pieces, from the member at `position` on, around any damage."""
    size = file.seek(0, os.SEEK_END)
    expected, length, cause = None if position else 0, 0, "" if size else "is empty"
    while position < size:
        header = _header(file, position)
        if header and not cause and expected not in (None, header.offset):
            cause = "lacks a part"
        if cause and header:
            yield Break(cause, header.head)
        elif cause:
            yield Break(cause)
        if header:
            expected, length = header.offset, header.length
        try:
            for text in _inflated(file, position):
                yield text
                expected = None if expected is None else expected + len(text)
            position, cause = file.tell(), ""
        except (zlib.error, EOFError, OSError) as error:
            cause = _cause(error)
            position = next(_member_starts(file, position + 1), size)
    if cause or (expected is not None and expected < length):
        yield Break(cause or CUT_SHORT)


def _cause(error: Exception) -> str:
    if isinstance(error, OSError):
        return "has a sector that cannot be read"
    return CUT_SHORT if isinstance(error, EOFError) else "does not unpack"


def last_members(file: BinaryIO, size: int) -> int:
    """Where to start so as to unpack about the last `size` bytes of the file."""
    start = max(0, file.seek(0, os.SEEK_END) - size)
    return next((at for at in _member_starts(file, start) if _header(file, at)), 0)


class _Header(NamedTuple):
    offset: int
    length: int
    head: bytes


def _header(file: BinaryIO, position: int) -> _Header | None:
    """None unless a sound header of ours stands there."""
    try:
        file.seek(position)
        start = file.read(len(_START) + _LENGTHS.size)
        _, name, length = _LENGTHS.unpack(start.removeprefix(_START))
        field, checksum = file.read(length), int.from_bytes(file.read(2), "little")
        if name == _FIELD and checksum == zlib.crc32(start + field) & 0xFFFF:
            offset, day_length = _PLACE.unpack_from(field)
            return _Header(offset, day_length, field[_PLACE.size :])
    except (struct.error, OSError):
        pass
    return None


def _inflated(file: BinaryIO, position: int) -> Iterator[bytes]:
    """One member's text. The file is left at the member's end."""
    unpacker = zlib.decompressobj(_GZIP)
    file.seek(position)
    while not unpacker.eof:
        if not (piece := file.read(_PIECE)):
            raise EOFError
        before = unpacker.copy()
        try:
            yield unpacker.decompress(piece)
        except zlib.error:  # which discards the piece's text, so get to the fault byte by byte
            for place in range(len(piece)):
                yield before.decompress(piece[place : place + 1])
            raise
    file.seek(-len(unpacker.unused_data), io.SEEK_CUR)


def _member_starts(file: BinaryIO, position: int) -> Iterator[int]:
    """Where a member may start. Chance makes a few more, which then do not unpack."""
    size = file.seek(0, os.SEEK_END)
    while position < size:
        try:
            file.seek(position)
            piece = file.read(SECTOR - position % SECTOR + len(_MAGIC) - 1)
        except OSError:
            piece = b""
        found = piece.find(_MAGIC)
        if found >= 0:
            yield position + found
        position += found + 1 if found >= 0 else SECTOR - position % SECTOR
