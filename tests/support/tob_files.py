"""Campbell's binary tables, packed by hand. A row is a time and the values of its columns."""

import math
import struct
from datetime import datetime

STAMP = 13533
COLUMNS = [("Total_Avg", "W/m^2", "Avg", "FP2"), ("Diffuse_Avg", "W/m^2", "Avg", "IEEE4B")]
_LOGGER = ["roof", "CR1000X", "1234", "CR1000X.Std.08.01", "CPU:spn1.cr1x", "42580"]
_TIME = [(name, name, "", "ULONG") for name in ("SECONDS", "NANOSECONDS", "RECORD")]
_PACKED = {"IEEE4": "<f", "IEEE4B": ">f", "IEEE8": "<d", "UINT2": ">H", "SecNano": "<Q"}


def _fp2(value):
    """A sign, two bits for the decimals, and thirteen for the digits."""
    if math.isnan(value):
        return b"\x9f\xfe"
    decimals = max(places for places in range(4) if abs(value) * 10**places <= 7999)
    return struct.pack(">H", (value < 0) << 15 | decimals << 13 | round(abs(value) * 10**decimals))


def _values(row, columns):
    return b"".join(
        _fp2(value) if column[3] == "FP2" else struct.pack(_PACKED[column[3]], value)
        for value, column in zip(row[1:], columns, strict=True)
    )


def _start(row, number):
    return struct.pack("<III", int((row[0] - datetime(1990, 1, 1)).total_seconds()), 0, number)


def _header(*rows):
    return "".join(",".join(f'"{cell}"' for cell in row) + "\r\n" for row in rows).encode("latin-1")


def tob1(rows, columns=COLUMNS, numbers=None):
    header = _header(["TOB1", *_LOGGER, "Minutes"], *zip(*_TIME, *columns, strict=True))
    numbered = zip(rows, numbers or range(len(rows)), strict=True)
    return header + b"".join(_start(row, n) + _values(row, columns) for row, n in numbered)


def frame(rows, number, stamp=STAMP, flags=0):
    records = b"".join(_values(row, COLUMNS) for row in rows)
    return _start(rows[0], number) + records + struct.pack("<HH", flags, stamp)


def split_frame(runs, number, size, stamps=None):
    """A frame of `size` bytes with a minor frame for each run of rows."""
    content = b""
    for rows, stamp in zip(runs, stamps or [STAMP] * len(runs), strict=True):
        content += frame(rows, number, stamp, 0x8000 | len(frame(rows, number)))
        number += len(rows)
    return content.ljust(size - 4, b"\xaa") + struct.pack(
        "<HH", 0xC000 | size - len(content), STAMP
    )


def frames(rows, per_frame):
    return [frame(rows[i : i + per_frame], i) for i in range(0, len(rows), per_frame)]


def tob3(frames, interval="1 MIN"):
    table = ["Minutes", interval, len(frames[0]), 1000, STAMP, "Sec100Usec", 0, 0, 0]
    first = ["TOB3", *_LOGGER, "2025-06-21 00:00:00"]
    return _header(first, table, *zip(*COLUMNS, strict=True)) + b"".join(frames)
