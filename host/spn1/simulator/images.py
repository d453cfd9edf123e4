"""The files that stand for an emulated board's flash and its SD card."""

import fcntl
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from spn1.errors import Spn1Error, reason

_SECTOR = 512
_SIGNATURE = b"\x55\xaa"  # ends a partition table, and a FAT volume's first sector


@contextmanager
def flash_image(path: Path, size: int) -> Iterator[None]:
    """A new one is an erased chip of `size` bytes."""
    with _held(path, "flash file") as file:
        start = file.read(8192)
        if not start:
            file.write(b"\xff" * size)
            file.flush()
        elif b"littlefs" not in start and start != b"\xff" * 8192:
            raise Spn1Error(f"{path} exists and is not a board's flash. Give --flash a new name.")
        yield


@contextmanager
def card_image(path: Path | None) -> Iterator[None]:
    """A new one is left empty, for `unix_port.sd_card` to format."""
    if path is None:
        yield
        return
    with _held(path, "card's image") as file:
        start = file.read(_SECTOR)
        if start and start[_SECTOR - 2 :] != _SIGNATURE and start != bytes(_SECTOR):
            raise Spn1Error(f"{path} exists and is not a card's image. Give --card a new name.")
        yield


@contextmanager
def _held(path: Path, what: str) -> Iterator[BinaryIO]:
    """Open at its start, with other boards kept off it."""
    if sys.platform == "win32":
        raise NotImplementedError  # `spn1 board emulate` refuses before it imports this module
    try:
        path.touch(0o600)  # a new one may come to hold passwords
        file = path.open("a+b")
    except OSError as error:
        raise Spn1Error(f"Cannot open the {what} {path}: {reason(error)}.") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Spn1Error(f"The {what} {path} is in use by another board.") from None
        file.seek(0)
        yield file
