"""The frames between a board and its host: `$VERSION JSON CRC`, one to a line.

The JSON is a list whose first item names the message. docs/board-formats.md lists them.
"""

import binascii
import json

from spn1_logger.scalar import Message

VERSION = 1
BAUD = 115200  # USB ignores it; an ESP32's serial bridge does not
START = b"$"
MAX_SLOTS = 32  # in one `log` message
LEASE_SECONDS = 10  # for which a `live` message keeps readings coming


def encode(message: Message) -> bytes:
    return b"".join(in_parts(message))


def in_parts(message: Message) -> tuple[bytes, ...]:
    """A frame without a second copy of its JSON, for which a board's heap may have no room."""
    head, body = f"${VERSION} ".encode(), json.dumps(message).encode()
    checksum = binascii.crc32(body, binascii.crc32(head))
    # The first line end cuts the frame off from whatever was half sent or half typed.
    return b"\n", head, body, f" {checksum:08x}\n".encode()


def decode(line: bytes) -> tuple[int, Message] | None:
    """A frame's version and message, or None if the line is not a sound frame."""
    line = line.strip()
    text = line[:-9]
    if not text.startswith(START) or line[-9:] != f" {binascii.crc32(text):08x}".encode():
        return None
    try:
        version, body = text[1:].decode().split(" ", 1)
        message = json.loads(body)
        return (int(version), message) if isinstance(message, list) and message else None
    except ValueError:
        return None


def to_hex(data: bytes) -> str:
    return binascii.hexlify(data).decode()
