"""A capture of the instrument's own `S` and `F` replies, each after a time stamp."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from spn1.files.reading.sheet import Block, Cells, RowWarnings, Sheet
from spn1.files.reading.text import read_lines
from spn1.files.reading.times.timestamps import is_stamp
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.averaging import DETECTORS

_NAMES = ["time", "ghi", "dhi", "sunshine", "temp_case", *DETECTORS]
# Between stamp and reply stand separators, and often the wake-up: R, 0xAF in any guise, and strays.
_BETWEEN = r"""(?:[\]\s,;:>|"'R?\x7f-\uffff]|b'|\\x[0-9a-f]{2})*"""
_ECHOED = re.compile(rf"\s*(.{{5,45}}?[\dZM]){_BETWEEN}([SF][\s\d-][^,]*,.*?)(?:\\r|\\n|[\"'\s])*")
_BARE = re.compile(r"\s*(.{5,45}?[\dZM])[\]\s,;>|]+(-?\d+\.\d, *-?\d+\.\d, *[01](?:,.*?)?)\s*")


def open_capture(path: Path, encoding: str, head: list[str], echoed: bool) -> Sheet | None:
    """With `echoed` each reply starts with its command's letter. Some programs strip that."""
    pattern = _ECHOED if echoed else _BARE
    lines = [line for line in head if line.strip()]
    found = [match for line in lines if (match := pattern.fullmatch(line[:400]))]
    found = [match for match in found if is_stamp(match[1]) or match[1].replace(".", "").isdigit()]
    if not found or 4 * len(found) < len(lines) or (not echoed and len(found) < len(lines) - 1):
        return None
    if not echoed and not pattern.fullmatch(lines[0]):
        return None  # a header, so this is an ordinary table

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        for block in read_lines(path, encoding):
            numbered = [
                (n, line) for n, line in enumerate(block.lines, block.first_number) if line.strip()
            ]
            matches = [pattern.fullmatch(line[:400]) for _, line in numbered]
            rows = [_values(match[2]) if match else [] for match in matches]
            damaged = [
                n for (n, _), m, row in zip(numbered, matches, rows, strict=True) if m and not row
            ]
            row_warnings.note("with a damaged reply, whose values count as missing", damaged)
            values = np.array([row + [np.nan] * (len(_NAMES) - 1 - len(row)) for row in rows])
            columns: list[Cells] = [[match[1] if match else "" for match in matches], *values.T]
            texts = [line for _, line in numbered]
            if numbered:
                yield Block(
                    columns.__getitem__, [n for n, _ in numbered], block.progress, texts.__getitem__
                )

    title = "\n".join(head[: head.index(found[0].string)]) if found[0].string in head else ""
    sample = [[match[1], *[""] * (len(_NAMES) - 1)] for match in found]
    return Sheet(
        path,
        "raw replies",
        _NAMES,
        blocks,
        [],
        title,
        list(sample),
        label="instant",
        has_replies=True,
    )


def _values(reply: str) -> list[float]:
    if reply[0] not in "SF":
        reply = ("S" if reply.count(",") == 2 else "F") + reply
    try:
        reading = parse_reading(reply.encode("latin-1", "replace"))
    except ValueError:
        return []
    return [reading.total, reading.diffuse, reading.sunshine, reading.temp_case, *reading.detectors]
