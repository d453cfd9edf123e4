"""A board's SD card, format 1: where its files are, and the line `BOOT TIME KIND PAYLOAD CRC`.

TIME is in seconds since 1970, or with a `+` in seconds of uptime. A file's ending gives its
version. docs/board-card.md describes each kind.
"""

import binascii

from spn1_logger.dates import DAY, to_date
from spn1_logger.formats import slots

VERSION = 1
ROOT = "spn1"
ENDING = f".r{VERSION}"
BOOTS_FILE = "boots" + ENDING

SETTINGS = "settings"
IDENTITY = "identity"
WEATHER = "weather"
REPLY = "reply"
FAULT = "fault"
LOST = "lost"
BOOT = "boot"

_ESCAPES = ((b"\\", b"\\x5c"), (b"\n", b"\\x0a"), (b"\r", b"\\x0d"))
_SEGMENTS_IN_FOLDER = 100  # FAT searches a folder from its start, so none may grow for years


def raw_path(log: int, boot: int, dated: bool, second: int) -> str:
    if not dated:
        return f"/{ROOT}/{log:08d}/raw/uptime/{boot:08d}/{second // DAY:04d}{ENDING}"
    year, month, day = to_date(second)
    return f"/{ROOT}/{log:08d}/raw/{year}/{year}{month:02d}{day:02d}{ENDING}"


def segment_path(log: int, segment: int) -> str:
    folder = segment // _SEGMENTS_IN_FOLDER
    return f"/{ROOT}/{log:08d}/log/{folder:04d}/{segment:08d}.v{slots.VERSION}"


def boots_path(log: int) -> str:
    return f"/{ROOT}/{log:08d}/{BOOTS_FILE}"


def encode(boot: int, dated: bool, second: int, kind: str, payload: bytes) -> bytes:
    for byte, escape in _ESCAPES:
        payload = payload.replace(byte, escape)
    sign = "" if dated else "+"
    text = f"{boot} {sign}{second} {kind} ".encode() + payload
    return text + _checksum(text) + b"\n"


def decode(line: bytes) -> tuple[int, bool, int, str, bytes] | None:
    """What `encode` was given, or None if the line is damaged."""
    line = line.rstrip(b"\r\n")
    text = line[:-9]
    if line[-9:] != _checksum(text):
        return None
    try:
        boot, second, kind, payload = text.split(b" ", 3)
        for byte, escape in reversed(_ESCAPES):
            payload = payload.replace(escape, byte)
        return int(boot), not second.startswith(b"+"), int(second), kind.decode(), payload
    except ValueError:
        return None


def _checksum(text: bytes) -> bytes:
    return f" {binascii.crc32(text):08x}".encode()
