"""The journal's line: `TIME KIND PAYLOAD CRC`. docs/data.md describes each kind."""

import json
import re
import zlib
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from spn1.errors import Spn1Error
from spn1_logger.dates import iso_time
from spn1_logger.measurement.settings import Settings, settings_to_record

VERSION = 1

FORMAT = "format"
SETTINGS = "settings"
IDENTITY = "identity"
WEATHER = "weather"
REPLY = "reply"
FAULT = "fault"
GAP = "gap"
START = "start"
STOP = "stop"
BOARD = "board"
CLOCK = "clock"
DOUBT = "doubt"
CLEARED = "cleared"
MINUTE = "minute"  # from a board's log; the only kind whose time is not the present
UNDATED = "undated"

# Causes in a `gap` entry that readers act on.
STOPPED = "the station was stopped"
CRASHED = "the station crashed or lost power"
STORAGE = "storage: "  # and then the system's reason

# What a reply needs around it to be understood. Every file repeats these, so a day stands alone.
CONTEXT = (SETTINGS, IDENTITY, WEATHER, CLOCK)

_UNPRINTABLE = re.compile(rb"[^ -\[\]-~]")
_ESCAPE = re.compile(rb"\\x([0-9a-f]{2})")


class Entry(NamedTuple):
    time: int
    kind: str
    payload: bytes = b""


def to_json(document: object) -> bytes:
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode()


def format_entry(time: int) -> Entry:
    return Entry(time, FORMAT, b"%d" % VERSION)


def settings_entry(time: int, settings: Settings, after_correction: str = "") -> Entry:
    """`after_correction` is the id of the last correction that was made before the run began."""
    record = settings_to_record(settings)
    if after_correction:
        record["after_correction"] = after_correction
    return Entry(time, SETTINGS, to_json(record))


def weather_entry(time: int, temp_air: float, relative_humidity: float) -> Entry:
    return Entry(time, WEATHER, f"{temp_air:g} {relative_humidity:g}".encode())


def fault_entry(time: int, cause: str, evidence: bytes = b"") -> Entry:
    return Entry(time, FAULT, cause.encode() + (b" " + evidence if evidence else b""))


def cause_of(fault: Entry) -> str:
    return fault.payload.partition(b" ")[0].decode()


def gap_entry(start: int, end: int, cause: str) -> Entry:
    """Nothing was recorded from `start` up to but not including `end`."""
    return Entry(end, GAP, f"{iso_time(start)} {cause}".encode())


def gap_in(entry: Entry) -> tuple[int, str]:
    """A gap's start and cause."""
    since, _, cause = entry.payload.partition(b" ")
    start = decode_time(since)
    return entry.time if start is None else start, cause.decode(errors="replace")


def with_cause(gap: Entry, cause: str) -> Entry:
    return gap._replace(payload=b"%s %s" % (gap.payload.split()[0], cause.encode()))


def escaped(payload: bytes) -> str:
    return _UNPRINTABLE.sub(lambda match: b"\\x%02x" % match[0][0], payload).decode()


def encode(entry: Entry) -> bytes:
    text = f"{iso_time(entry.time)} {entry.kind} {escaped(entry.payload)}".encode()
    return b"%s %08x\n" % (text, zlib.crc32(text))


def decode(line: bytes) -> Entry | None:
    """The entry on a line, or None if the line is damaged."""
    text, _, checksum = line.strip(b"\0\r\n").rpartition(b" ")
    if not text or checksum != b"%08x" % zlib.crc32(text):
        return None
    stamp, _, rest = text.partition(b" ")
    kind, separator, payload = rest.partition(b" ")
    if not separator or (time := decode_time(stamp)) is None:
        return None
    if b"\\" in payload:
        payload = _ESCAPE.sub(lambda match: bytes([int(match[1], 16)]), payload)
    return Entry(time, kind.decode(errors="replace"), payload)


def decode_time(stamp: bytes) -> int | None:
    try:
        return int(datetime.fromisoformat(stamp.decode()).timestamp())
    except ValueError:
        return None


def require_known_format(entry: Entry, path: Path) -> None:
    if entry.kind == FORMAT and entry.payload != b"%d" % VERSION:
        raise Spn1Error(
            f"{path} is in journal format {escaped(entry.payload)}, "
            "which a later spn1-station wrote. Upgrade to read it."
        )
