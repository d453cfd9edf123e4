"""A file as a reader presents it: named columns of cells that are not yet understood."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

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


class RowWarnings:
    """Counts what was odd about rows, so that each kind is told once, with examples."""

    def __init__(self) -> None:
        self._found: dict[str, tuple[int, list[int]]] = {}

    def note(self, what: str, lines: Sequence[int] | Array) -> None:
        if len(lines):
            count, first = self._found.get(what, (0, []))
            self._found[what] = count + len(lines), [*first, *map(int, lines[:3])][:3]

    def sentences(self) -> Iterator[str]:
        for what, (count, first) in self._found.items():
            where = ", ".join(map(str, first)) + (", …" if count > len(first) else "")
            yield f"{count} row(s) {what} (line {where})."


@dataclass(frozen=True)
class Sheet:
    path: Path
    kind: str
    names: list[str]
    blocks: Callable[[RowWarnings], Iterator[Block]]  # may be called again, to start over
    units: list[str] = field(default_factory=list)  # what stands under each name
    title: str = ""  # what stands above the names
    sample: list[Sequence[str]] = field(default_factory=list)  # its first rows, if they are text
    # What the format itself settles:
    zone: str | None = None
    label: str | None = None
    period: int | None = None
    site: Site | None = None
    is_ours: bool = False
    has_replies: bool = False  # the values are the instrument's own, with its detectors

    def heading(self, index: int) -> str:
        return (
            f"{self.names[index]} {self.units[index]}".strip() if self.units else self.names[index]
        )
