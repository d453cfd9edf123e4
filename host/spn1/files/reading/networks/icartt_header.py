"""The header of an ICARTT time series (file format index 1001)."""

import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from spn1.errors import Spn1Error, counted
from spn1.files.reading.text import head_lines

_FIRST_LINE = re.compile(
    r"\s*(\d{1,5})[,\s]+(1001|1010|1020|2010|2110|2160|2310|3010|4010)(?:[,\s]+V\S*)?[,\s]*"
)
_DATES = re.compile(r"\s*\d{4}([,\s]+\d{1,4}){5}[,\s]*")
# The standard lets these grow longer, so that no value can be mistaken for them.
_BEYOND_DETECTION = tuple(-float(digit * count) for digit in "78" for count in range(4, 13))


@dataclass(frozen=True)
class Variable:
    name: str
    unit: str
    scale: float = 1.0
    missing: float = float("nan")  # as written, before it is scaled


@dataclass(frozen=True)
class Header:
    lines: int
    day: date  # in UTC; times are seconds from its start
    interval: float  # seconds between rows, or not above 0 if there is no steady one
    variables: list[Variable]  # the first is the time
    beyond_detection: tuple[float, ...]  # the codes for above and below the limits
    platform: str


def fields(line: str) -> list[str]:
    """A line's numbers, as text. Early files set spaces between them, and later ones commas."""
    return line.rstrip(", \t").split(",") if "," in line else line.split()


def read_header(path: Path, encoding: str, head: list[str]) -> Header | None:
    """The header, or None if the file is of another kind."""
    first = _FIRST_LINE.fullmatch(head[0])
    if not first or len(head) < 7 or not _DATES.fullmatch(head[6]):
        return None
    if first[2] != "1001":
        raise Spn1Error(
            f"it is an ICARTT or NASA Ames file of format index {first[2]}. Only 1001, the plain "
            "time series, can be read."
        )
    lines = head_lines(path, encoding, int(first[1]))
    try:
        header = _parsed(lines)
    except (ValueError, IndexError, OverflowError):
        raise Spn1Error(
            "its ICARTT header is unsound: it is cut short, or its date, scale factors, missing "
            "codes or counts of lines cannot be read."
        ) from None
    if header.lines != int(first[1]):
        raise Spn1Error(
            f"its ICARTT header is unsound: line 1 gives it {counted(int(first[1]), 'line')}, "
            f"and it has {header.lines}."
        )
    # NASA Ames, which has no commas, lets the first variable be anything.
    is_other = re.search(r"hour|hrs|min|day", header.variables[0].unit.lower()) or (
        "," not in head[0] and "utc" not in lines[8].lower()
    )
    if is_other and not re.search(r"sec|\(s\)", lines[8].lower()):
        raise Spn1Error(f"its first variable, {lines[8].strip()[:60]!r}, is not a time in seconds.")
    return header


def _parsed(lines: list[str]) -> Header:
    count = int(fields(lines[9])[0])
    scales, codes = (map(float, fields(line)) for line in lines[10:12])
    described = zip(lines[12 : 12 + count], scales, codes, strict=True)
    variables = [Variable(*_name_and_unit(line), scale, code) for line, scale, code in described]
    # Two runs of comments follow, each after its count. The last comment repeats the names.
    special = 12 + count
    normal = special + 1 + int(fields(lines[special])[0])
    end = normal + 1 + int(fields(lines[normal])[0])
    pairs = (line.partition(":") for line in lines[normal + 1 : end])
    comments = {key.strip().upper(): text.strip() for key, _, text in pairs}
    stated = f"{comments.get('ULOD_FLAG', '')} {comments.get('LLOD_FLAG', '')}"
    return Header(
        end,
        date(*map(int, re.findall(r"\d+", lines[6])[:3])),
        float(fields(lines[7])[0]),
        [Variable(*_name_and_unit(lines[8])), *variables],
        (*_BEYOND_DETECTION, *map(float, re.findall(r"-\d+(?:\.\d+)?", stated))),
        comments.get("PLATFORM", ""),
    )


def _name_and_unit(line: str) -> tuple[str, str]:
    name, unit, *_ = [*line.split(","), ""]
    return name.strip(), unit.strip()
