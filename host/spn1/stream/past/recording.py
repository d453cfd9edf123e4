"""What the pages of the past ask of recorded data, whether it is a station's or a file's."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from spn1.config import Config
from spn1.table import Stay, Table, stay_numbers
from spn1.table.calendar import Calendar
from spn1_logger.measurement.settings import Site

if TYPE_CHECKING:
    from spn1.analysis.source import Request


class Mark(NamedTuple):
    """A visit or a correction. A span that is open runs from BEGINNING or up to END."""

    kind: str  # "visit" or "correction"
    start: int
    end: int
    words: str


class Summaries(NamedTuple):
    """What is known of some dates at once, without reading their rows."""

    fingerprints: dict[int, int]  # for each date that may have rows; it changes when they do
    packed: dict[int, bytes]  # the day summaries that are stored, by date


@dataclass(frozen=True)
class StationFolder:
    """Stands in for a `Request` in the daemon, which is too small to import the file readers."""

    data: Path
    name: str


def site_of(stays: Sequence[Stay], time: int) -> Site:
    """Where the instrument stood at a time."""
    return stays[int(stay_numbers(stays, np.array([time]))[0])].site


class Recording(Protocol):
    """Its methods may read the disk, and are called from one thread."""

    config: Config
    origin: "Request | StationFolder"  # from which a download is made

    def calendar(self) -> Calendar: ...

    def site_at(self, time: int) -> Site: ...

    def extent(self) -> tuple[int, int] | None:
        """From the start of the first row to the end of the last, or None if there are none."""

    def rows(self, start: int, end: int, names: Sequence[str]) -> Table:
        """The processed rows whose middle lies in a span, in order. They have `seconds`, and
        those of `names` that are known."""

    def row_at(self, time: int) -> Table:
        """The row that stands for a moment, with all of its columns; or no row."""

    def summaries(self, calendar: Calendar, dates: range) -> Summaries: ...

    def marks(self, start: int, end: int) -> list[Mark]: ...

    def cautions(self, start: int, end: int) -> list[str]:
        """Sentences on why the numbers of a span may mislead."""
