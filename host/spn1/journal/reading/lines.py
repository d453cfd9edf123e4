"""A block of journal lines as columns.

Nearly all lines are replies in their plainest form, and are taken apart as arrays. Any other line
goes through `entries.decode` and `parse_reading`, which say what a line means. A property test
holds the two ways equal.
"""

import re
import zlib
from typing import NamedTuple

import numpy as np

from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.journal.reading import numerals
from spn1.table import Array, Table, joined, take
from spn1.table.columns import DETECTORS
from spn1_logger.instrument.replies import LARGEST_IRRADIANCE, parse_reading

VALUES = ("total", "diffuse", "sunshine", *DETECTORS, "temp_case")
ZEROS = b"\0"  # stands for a run of NULs, as a line of its own

# TIME reply PAYLOAD CRC, as in `2026-06-21T11:00:09Z reply S  511.1,   88.8,1 09c3727e`
_SECONDS, _KIND, _ECHO = 17, 19, 27  # where each starts
_CHECKSUM = 9  # its length, with the space
_REPLY_WORD = int.from_bytes(b"Z reply ", "little")
_FIELD_COUNTS = ((b"S", 3), (b"F", 12), (b"F", 13))


class Lines(NamedTuple):
    replies: Table  # `time` and VALUES
    others: list[tuple[int, Entry | bytes]]  # an entry or a damaged line, after so many replies


def parse(block: bytes) -> Lines:
    if ZEROS in block:
        block = re.sub(b"\0+", b"\n\0\n", block)
    lines = block.removesuffix(b"\n").split(b"\n")
    quick = _plain_replies(block, lines)
    is_reply = np.zeros(len(lines), bool)
    is_reply[quick["line"]] = True
    slow, others = [], list[tuple[int, Entry | bytes]]()
    for number in np.flatnonzero(~is_reply).tolist():
        entry = entries.decode(lines[number])
        if entry and entry.kind == entries.REPLY:
            if values := _values_of(entry.payload):
                slow.append((number, entry.time, *values))
                is_reply[number] = True
            else:
                others.append((number, lines[number]))
        elif entry or lines[number].strip():
            others.append((number, entry or lines[number]))
    replies = quick
    if slow:
        names = ("line", "time", *VALUES)
        replies = joined(
            [quick, dict(zip(names, map(np.array, zip(*slow, strict=True)), strict=True))]
        )
    if (np.diff(replies["line"]) < 0).any():
        replies = take(replies, np.argsort(replies["line"]))
    del replies["line"]
    before = np.cumsum(is_reply).tolist() if others else []
    return Lines(replies, [(before[number], other) for number, other in others])


def _values_of(reply: bytes) -> tuple[float, ...]:
    try:
        reading = parse_reading(reply)
    except ValueError:
        return ()
    detectors = reading.detectors or (np.nan,) * len(DETECTORS)
    return reading.total, reading.diffuse, reading.sunshine, *detectors, reading.temp_case


def _plain_replies(block: bytes, lines: list[bytes]) -> Table:
    """`line`, `time` and VALUES of the sound replies that hold nothing but short numerals."""
    padded = block + bytes(_ECHO + 8)
    letters = np.frombuffer(padded, np.uint8)
    words = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))  # eight bytes from each on
    lengths = np.fromiter(map(len, lines), np.int64, len(lines))
    starts = np.cumsum(lengths + 1) - lengths - 1
    ends = np.maximum(starts + lengths - _CHECKSUM, 0)

    checksums = np.fromiter([zlib.crc32(line[:-_CHECKSUM]) for line in lines], ">u4", len(lines))
    is_plain = np.frombuffer(checksums.tobytes().hex().encode(), "<u8") == words[ends + 1]
    is_plain &= (letters[ends] == ord(" ")) & (words[starts + _KIND] == _REPLY_WORD)
    times, has_time = _times(letters, words, starts, lines)
    is_plain &= has_time

    commas = np.flatnonzero(letters == ord(","))
    first_comma = np.searchsorted(commas, starts)
    field_counts = np.diff(first_comma, append=len(commas)) + 1
    found: list[Table] = []
    for echo, count in _FIELD_COUNTS:
        chosen = is_plain & (field_counts == count) & (letters[starts + _ECHO] == ord(echo))
        rows = np.flatnonzero(chosen)
        if len(rows) or not found:
            inner = commas[first_comma[rows] + np.arange(count - 1)[:, None]]
            values, is_sound = _values(words, np.vstack([starts[rows] + _ECHO, inner, ends[rows]]))
            table = {"line": rows, "time": times[rows], **values}
            found.append(table if is_sound.all() else take(table, is_sound))
    return joined(found) if len(found) > 1 else found[0]


def _times(letters: Array, words: Array, starts: Array, lines: list[bytes]) -> tuple[Array, Array]:
    """Each line's time, and whether it has one. The calendar is asked once for each minute."""
    date, minute = words[starts], words[starts + 8]
    is_new = np.ones(len(starts), bool)
    is_new[1:] = (date[1:] != date[:-1]) | (minute[1:] != minute[:-1])
    stamps = (lines[number][: _SECONDS - 1] + b":00Z" for number in np.flatnonzero(is_new).tolist())
    minutes = np.array([entries.decode_time(stamp) for stamp in stamps], float)
    minutes = minutes[np.cumsum(is_new) - 1]
    tens, units = (letters[starts + _SECONDS + place] - ord("0") for place in (0, 1))
    has_time = (letters[starts + _SECONDS - 1] == ord(":")) & (tens < 6) & (units < 10)
    has_time &= minutes == minutes
    return np.where(has_time, minutes + 10.0 * tens + units, 0).astype(np.int64), has_time


def _values(words: Array, separators: Array) -> tuple[Table, Array]:
    """VALUES from the fields between the separators, and whether `parse_reading` would agree."""
    numbers, decimals = numerals.read(words, separators[:-1] + 1, separators[1:])
    total, diffuse, sunshine = numbers[:3]
    is_sound = ~np.isnan(numbers.sum(axis=0)) & (decimals[0] == decimals[1])
    is_sound &= np.maximum(abs(total), abs(diffuse)) < LARGEST_IRRADIANCE
    is_sound &= (decimals[0] != numerals.BARE_POINT) & (decimals[2] == numerals.ZERO_OR_ONE)
    rest = numbers[-9:-1] if len(numbers) > 3 else np.full((8, len(total)), np.nan)
    return dict(zip(VALUES, (total, diffuse, sunshine, *rest), strict=True)), is_sound
