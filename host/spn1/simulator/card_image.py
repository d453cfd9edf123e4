"""The file that stands for the emulated board's SD card."""

import fcntl
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spn1.errors import Spn1Error, reason

_SECTOR = 512
_SIGNATURE = b"\x55\xaa"  # ends a partition table, and a FAT volume's first sector


@contextmanager
def card_image(path: Path | None) -> Iterator[None]:
    """Keep other boards off it. A new one is left empty, for `unix_port.sd_card` to format."""
    if sys.platform == "win32":
        raise NotImplementedError  # `spn1 board emulate` refuses before it imports this module
    if path is None:
        yield
        return
    try:
        file = path.open("a+b")
    except OSError as error:
        raise Spn1Error(f"Cannot open the card's image {path}: {reason(error)}.") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Spn1Error(f"The card's image {path} is in use by a board.") from None
        file.seek(0)
        start = file.read(_SECTOR)
        if start and start[_SECTOR - 2 :] != _SIGNATURE and start != bytes(_SECTOR):
            raise Spn1Error(f"{path} exists and is not a card's image. Give --card a new name.")
        yield
