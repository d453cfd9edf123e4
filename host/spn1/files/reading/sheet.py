"""A file as a reader presents it: named columns of cells that are not yet understood."""

import difflib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from spn1.errors import Spn1Error, counted
from spn1.table import Array
from spn1_logger.measurement.settings import Site

Cells = Sequence[str] | Array  # text, or an array of numbers or datetime64


@dataclass(frozen=True)
class Block:
    """Some consecutive rows."""

    column: Callable[[int], Cells]
    lines: Sequence[int]  # each row's number in the file, for messages
    progress: float  # the share of the file read so far
    row_text: Callable[[int], str] = lambda row: ""


class NoRows(Spn1Error):
    """A file is empty or only a header, which among other files is no more than a warning."""


class RowWarnings:
    """Counts what was odd about rows, so that each kind is told once, with examples."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str], tuple[int, list[int]]] = {}
        self._said: list[str] = []

    def say(self, sentence: str) -> None:
        """For what is about no row in particular."""
        self._said.append(sentence)

    def note(self, what: str, lines: Sequence[int] | Array, done: str = "Found") -> None:
        """`done` and `what` stand around the count, as in "Left out 2 rows with no time"."""
        if len(lines):
            count, first = self._found.get((done, what), (0, []))
            self._found[done, what] = count + len(lines), [*first, *map(int, lines[:3])][:3]

    def sentences(self) -> Iterator[str]:
        for (done, what), (count, first) in self._found.items():
            where = ", ".join(map(str, first)) + (", …" if count > len(first) else "")
            lines = "line" if count == 1 else "lines"
            yield f"{done} {counted(count, 'row')} {what} ({lines} {where})."
        yield from self._said


class Statistic(StrEnum):
    """What a column's value is of its interval, where the file says so."""

    UNKNOWN = ""
    SAMPLE = "sample"
    MEAN = "mean"
    TOTAL = "total"
    OTHER = "extreme or spread"


@dataclass(frozen=True)
class Sheet:
    """The lists beside `names` are as long as it, or empty."""

    path: Path
    kind: str
    names: list[str]
    blocks: Callable[[RowWarnings], Iterator[Block]]  # may be called again, to start over
    units: list[str] = field(default_factory=list)  # what stands under each name
    title: str = ""  # what stands above the names
    sample: list[Sequence[str]] = field(default_factory=list)  # its first rows, if they are text
    standard_names: list[str] = field(default_factory=list)  # CF's
    statistics: list[Statistic] = field(default_factory=list)
    # What the format itself settles. `roles` gives the column of a quantity, of the `time` or a
    # part of it, and of `time_end`, with which `time` is the start of a mean. If it names any
    # quantity, no other is looked for; likewise for the time.
    roles: Mapping[str, int] = field(default_factory=dict)
    zone: str | None = None
    label: str | None = None  # what a mean's time marks: start, middle or end; or instant
    period: int | None = None  # seconds
    time_format: str | None = None  # of a time that is a bare number, such as hhmm
    site: Site | None = None
    warnings: Sequence[str] = ()  # sentences about the whole file
    keeps_standard_time: bool = False  # whatever summer time its zone has
    interval: tuple[int, int] | None = None  # the two columns that one of intervals was cut into
    first_line: int = 1  # of a later header's section
    is_ours: bool = False
    has_replies: bool = False  # the values are the instrument's own, with its detectors

    @property
    def place(self) -> str:
        """For a message."""
        return (
            f"{self.path}, from line {self.first_line}" if self.first_line > 1 else str(self.path)
        )

    def statistic(self, index: int) -> Statistic:
        return self.statistics[index] if self.statistics else Statistic.UNKNOWN

    def place_of(self, role: str, wanted: str) -> int:
        """The column that `--column role=wanted` means: a name, or else a position from 1."""
        names, name = [each.strip().casefold() for each in self.names], wanted.strip().casefold()
        if names.count(name) == 1:
            return names.index(name)
        if name.isascii() and name.isdigit() and len(name) < 6 and 1 <= int(name) <= len(names):
            return int(name) - 1
        if name in names:
            raise Spn1Error(f"several columns are named {wanted!r}. Give --column {role}=POSITION.")
        near = difflib.get_close_matches(name, names, 1, 0.3)
        advice = f" Did you mean {self.names[names.index(near[0])]!r}?" if near else ""
        raise Spn1Error(f"it has no column {wanted[:60]!r}.{advice} `spn1 inspect` lists them.")

    def heading(self, index: int) -> str:
        return (
            f"{self.names[index]} {self.units[index]}".strip() if self.units else self.names[index]
        )
