"""The kinds of correction, and their lines in `raw/corrections.log`."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple

from spn1.errors import Spn1Error
from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.table import BEGINNING, END
from spn1_logger.dates import iso_time
from spn1_logger.measurement import quality
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import Values

BOARD = "board"  # stands in for a stretch's name, for the minutes from a board's log


class Piece(NamedTuple):
    """Readings of one stretch of the clock, by the times that they were stored with."""

    stretch: str
    start: int
    end: int  # not included

    def holds(self, times: Values) -> Values:
        return (self.start <= times) & (times < self.end)


@dataclass(frozen=True)
class TrueSite:
    """Degrees north and east, and metres. What is None stays as it was recorded."""

    latitude: float | None
    longitude: float | None
    elevation: float | None = None
    start: int | None = None
    end: int | None = None

    def in_place_of(self, site: Site) -> Site:
        return Site(
            site.latitude if self.latitude is None else self.latitude,
            site.longitude if self.longitude is None else self.longitude,
            site.elevation if self.elevation is None else self.elevation,
        )

    def span(self) -> tuple[int, int]:
        return _span(self.start, self.end)

    def __str__(self) -> str:
        height = "" if self.elevation is None else f" and {self.elevation:g} m"
        place = f"latitude {self.latitude:.10g}, longitude {self.longitude:.10g}{height}"
        return f"The site is {place}, {_span_words(self.start, self.end)}"


@dataclass(frozen=True)
class TrueTime:
    """Adds `shift` seconds, which may be none, and clears the `clock` flag."""

    shift: int
    start: int  # the span as the user gave it, in the times that exports then showed
    end: int
    pieces: tuple[Piece, ...]
    overlaps: tuple[Piece, ...] = ()  # those that land on other readings, and are flagged for it

    def __str__(self) -> str:
        done = f"moved by {self.shift:+d} s" if self.shift else "trusted"
        return f"The times {_span_words(self.start, self.end)} are {done}"


@dataclass(frozen=True)
class Calibrations:
    """Replaces the calibrations that the readings were recorded with."""

    factors: tuple[tuple[int, float, float], ...]  # start, GHI factor and DHI factor

    def __str__(self) -> str:
        listed = "; ".join(
            f"from {iso_time(start)} ghi {ghi:g} and dhi {dhi:g}"
            for start, ghi, dhi in self.factors
        )
        return f"The calibrations are: {listed or 'none'}"


@dataclass(frozen=True)
class BootTime:
    """When a board started, for the minutes that it could not date."""

    log: int
    boot: int
    time: int
    seconds: int  # of uptime, at the end of its last minute
    days: tuple[int, ...]  # of the journal, under which those minutes are filed

    def __str__(self) -> str:
        return f"The board's boot {self.boot} began at {iso_time(self.time)}"


@dataclass(frozen=True)
class Shadow:
    """An obstacle that stands from the ground up to `elevation`, in degrees. Its azimuths run
    clockwise from north, and may pass it."""

    azimuth_from: float
    azimuth_to: float
    elevation: float
    start: int | None = None
    end: int | None = None

    def __post_init__(self) -> None:
        if not all(0 <= azimuth <= 360 for azimuth in (self.azimuth_from, self.azimuth_to)):
            raise Spn1Error("A shadow's azimuths must be from 0 to 360°, clockwise from north.")
        if self.azimuth_from == self.azimuth_to:
            raise Spn1Error("A shadow's two azimuths must differ. All around is 0 to 360.")
        if not 0 < self.elevation <= 90:
            raise Spn1Error("A shadow's elevation must be above 0 and at most 90°.")

    def span(self) -> tuple[int, int]:
        return _span(self.start, self.end)

    def hides(self, times: Values, zenith: Values, azimuth: Values) -> Values:
        """Whether the sun is up, and behind it."""
        width, (start, end) = (self.azimuth_to - self.azimuth_from) % 360 or 360, self.span()
        is_behind = ((azimuth - self.azimuth_from) % 360 <= width) & (zenith >= 90 - self.elevation)
        return is_behind & (zenith < 90) & (times >= start) & (times < end)

    def __str__(self) -> str:
        place = f"azimuth {self.azimuth_from:g} to {self.azimuth_to:g}°"
        is_lasting = self.start is None and self.end is None
        when = "at all times" if is_lasting else _span_words(self.start, self.end)
        return f"A shadow is flagged from {place}, up to {self.elevation:g}° high, {when}"


def shadow_marks(
    shadows: Sequence[Shadow], times: Values, zenith: Values, azimuth: Values
) -> Values:
    """The `shadow` bit for one row or an array of them."""
    is_hidden = False
    for shadow in shadows:
        is_hidden = is_hidden | shadow.hides(times, zenith, azimuth)
    return is_hidden * quality.SHADOW


@dataclass(frozen=True)
class AcceptedDamage:
    """Findings of `spn1 verify` that no backup can mend, and that need no more telling."""

    findings: tuple[str, ...]

    def __str__(self) -> str:
        return f"Damage is accepted: {' '.join(self.findings)}".removesuffix(".")


@dataclass(frozen=True)
class Undo:
    of: str  # a correction's id


Change = TrueSite | TrueTime | Calibrations | BootTime | Shadow | AcceptedDamage | Undo
KINDS: dict[str, type[Change]] = {
    "site": TrueSite,
    "clock": TrueTime,
    "calibrations": Calibrations,
    "undated": BootTime,
    "shadow": Shadow,
    "damage": AcceptedDamage,
    "undo": Undo,
}


class Correction(NamedTuple):
    id: str  # random, so that it is never used again, even if the log is lost
    number: int  # by which users name it; 0 for an undo
    made: int
    change: Change

    @property
    def kind(self) -> str:
        return next(name for name, kind in KINDS.items() if isinstance(self.change, kind))

    def entry(self) -> Entry:
        payload = {"id": self.id, "number": self.number, **asdict(self.change)}
        return Entry(self.made, self.kind, entries.to_json(payload))


def correction_in(entry: Entry) -> Correction:
    fields = json.loads(entry.payload)
    name, number = fields.pop("id"), fields.pop("number")
    for key, value in fields.items():
        if key in ("pieces", "overlaps"):
            fields[key] = tuple(Piece(*each) for each in value)
        elif isinstance(value, list):
            fields[key] = tuple(tuple(each) if isinstance(each, list) else each for each in value)
    return Correction(name, number, entry.time, KINDS[entry.kind](**fields))


def _span(start: int | None, end: int | None) -> tuple[int, int]:
    return BEGINNING if start is None else start, END if end is None else end


def _span_words(start: int | None, end: int | None) -> str:
    words = [] if start is None else [f"from {iso_time(start)}"]
    if end is not None:
        words.append(f"up to {iso_time(end)}")
    return " ".join(words) or "for all that was stored"
