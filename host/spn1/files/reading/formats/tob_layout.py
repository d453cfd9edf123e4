"""The header of a TOB1 or TOB3 file, and which of the bytes after it are sound."""

import csv
import struct
from dataclasses import dataclass
from typing import IO, NamedTuple

import numpy as np

from spn1.errors import Spn1Error, counted
from spn1.files.reading.text import MAX_LINE

_HEADER_ROWS = {"TOB1": 5, "TOB3": 6}
_SECONDS = {"USEC": 1e-6, "MSEC": 1e-3, "SEC": 1, "MIN": 60, "HR": 3600, "HOUR": 3600, "DAY": 86400}
# A TOB3 frame has a time and a record number before its records, and a footer after them.
_OVERHEAD = 16
_FOOTER = struct.Struct("<HH")  # an offset with flags, and the file's validation stamp
_OFFSET, _MINOR = 0x07FF, 0x4000


class Field(NamedTuple):
    name: str
    unit: str
    processing: str
    type: str


@dataclass(frozen=True)
class Layout:
    kind: str
    rows: list[list[str]]  # the header, in the form that camp2ascii takes
    fields: list[Field]
    interval: float = 0  # seconds between records; this and the rest are TOB3's alone
    frame_size: int = 0
    stamp: int = 0


def read_layout(file: IO[bytes]) -> Layout:
    """Reads the header, and leaves the file at the first byte after it."""
    kind = file.read(5)[1:].decode("latin-1")
    if kind not in _HEADER_ROWS:
        raise Spn1Error(f"it is a Campbell {kind!r} file. Save it as TOA5, TOB1 or TOB3.")
    file.seek(0)
    lines = [file.readline(MAX_LINE) for _ in range(_HEADER_ROWS[kind])]
    try:
        if not lines[-1].endswith(b"\n"):
            raise ValueError("it is cut short")
        return _parsed(kind, [_cells(line) for line in lines])
    except (ValueError, LookupError, csv.Error) as error:
        raise Spn1Error(f"its {kind} header is unsound ({str(error)[:80]}).") from None


def _cells(line: bytes) -> list[str]:
    try:
        text = line.decode()
    except UnicodeDecodeError:
        text = line.decode("latin-1")
    return [cell.strip() for cell in next(csv.reader([text.strip()]))]


def _parsed(kind: str, rows: list[list[str]]) -> Layout:
    if len({len(row) for row in rows[-4:]}) != 1 or not rows[-1]:
        raise ValueError("its names, units and types differ in number")
    names, units, processing, types = rows[-4:]
    fields = list(map(Field, names, units, processing, map(str.upper, types)))
    if kind == "TOB1":
        if [field.name for field in fields[:2]] != ["SECONDS", "NANOSECONDS"]:
            raise Spn1Error("it is a TOB1 file that was saved without time stamps.")
        return Layout(kind, rows, fields)
    table, step, frame_size, length, stamp, resolution = rows[1][:6]
    count, unit = step.split()
    interval = int(count) * _SECONDS[unit.upper()]
    if interval < 1e-3:
        raise Spn1Error("it is a TOB3 table with no interval of 1 ms or more. Save it as TOA5.")
    # The library knows neither HR nor DAY, and wants three more cells that only some loggers write.
    step = f"{interval:.0f} SEC" if interval % 1 == 0 else step
    about = [table, step, frame_size, length, stamp, resolution, "0", "0", "0"]
    return Layout(kind, [rows[0], about, *rows[2:]], fields, interval, int(frame_size), int(stamp))


def sound_records(layout: Layout, data: bytes, size: int) -> tuple[bytes, list[str]]:
    """TOB1's records of `size` bytes, up to any damage, and a warning of what is left out.

    Nothing marks where a record starts, so none after a lost byte can be trusted. The damage
    shows as a time that no logger writes.
    """
    if size < 8:
        raise Spn1Error("its TOB1 header is unsound (a record is too short for its time).")
    records = np.frombuffer(data, np.uint8, len(data) // size * size).reshape(-1, size)
    nanoseconds = records[:, 4:8].copy().view("<u4").ravel()
    is_damaged = (nanoseconds >= 10**9) | (nanoseconds % 1000 != 0) | ~records.any(axis=1)
    if is_damaged.any():
        # The record before may hold the break itself.
        count = max(int(is_damaged.argmax()) - 1, 0)
        lost = f"it is damaged after record {count} of {len(records)}, and the rest is left out."
        return data[: count * size], [lost]
    if len(data) % size:
        return records.tobytes(), ["its last record broke off, and is left out."]
    return data, []


def sound_frames(layout: Layout, data: bytes, size: int) -> tuple[bytes, list[str]]:
    """TOB3's sound frames, with records of `size` bytes, and warnings of what is left out.

    A card's file is laid out before it is filled, so it ends in whatever the card held before.
    """
    length = layout.frame_size
    if size < 1 or length < _OVERHEAD + size:
        raise Spn1Error("its TOB3 header is unsound (a frame is too short for a record).")
    frames = [data[start : start + length] for start in range(0, len(data) - length + 1, length)]
    # A ring inverts the stamp each time that it starts over.
    stamps = (layout.stamp, layout.stamp ^ 0xFFFF)
    own = [i for i, frame in enumerate(frames) if _footer(frame, length)[1] in stamps]
    # A frame that was begun in the file before has minor frames with that file's stamp, one less.
    sound = [frames[i] for i in own if _is_whole(frames[i], size, (*stamps, layout.stamp - 1))]
    doubts = []
    if lost := (own[-1] + 1 if own else 0) - len(sound):
        doubts.append(f"it has {counted(lost, 'damaged frame')}, whose records are left out.")
    if len(data) % length:
        doubts.append("it ends within a frame, so it is cut short or has lost bytes.")
    return b"".join(sound), doubts


def _footer(frame: bytes, end: int) -> tuple[int, int]:
    return _FOOTER.unpack_from(frame, end - _FOOTER.size)


def _is_whole(frame: bytes, size: int, stamps: tuple[int, ...]) -> bool:
    """Whether records fill the frame, or minor frames do. A logger starts a minor frame after it
    has skipped a record; each footer then gives the length of what it closes."""
    flags = _footer(frame, len(frame))[0]
    if not flags & _MINOR:
        return not flags & _OFFSET
    end = len(frame) - (flags & _OFFSET)
    while end >= _OVERHEAD:
        flags, stamp = _footer(frame, end)
        length = flags & _OFFSET
        if stamp not in stamps or length < _OVERHEAD or (length - _OVERHEAD) % size:
            return False
        end -= length
    return end == 0
