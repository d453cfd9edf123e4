"""What the corrections that stand make of a reading's time, clock flag, site and calibration."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from spn1.journal.context import Run, Stretch
from spn1.journal.corrections.clock_doubts import Doubt
from spn1.journal.corrections.kinds import (
    BOARD,
    AcceptedDamage,
    BootTime,
    Calibrations,
    Change,
    Correction,
    Piece,
    Shadow,
    TrueSite,
    TrueTime,
    Undo,
)
from spn1.table import BEGINNING, END
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Settings, Site
from spn1_logger.scalar import Values

LOST_CORRECTION = "raw: it has lost a correction that the archive has, so samples lack it."
Kind = TypeVar("Kind", bound=Change)


class Corrections:
    """A journal's corrections at one moment. Times may be single ones or arrays.

    A "stored" time is the one on a journal's line, and a "true" one has the shifts added.
    `dated_calibrations` are those of `raw/calibration.log`, each after the time it was made.
    """

    def __init__(
        self,
        logged: Sequence[Correction] = (),
        doubts: Mapping[str, Doubt] | None = None,
        dated_calibrations: Sequence[tuple[int, Calibrations]] = (),
        has_lost_dated: bool = False,
    ) -> None:
        self.logged, self.doubts = list(logged), doubts or {}
        self._dated_calibrations, self._has_lost_dated = dated_calibrations, has_lost_dated
        self._places = {each.id: place for place, each in enumerate(logged)}
        undone = {each.change.of for each in logged if isinstance(each.change, Undo)}
        self.standing = [c for c in logged if c.id not in undone and not isinstance(c.change, Undo)]
        self.last_id = logged[-1].id if logged else ""
        self._true_times, self.shadows = self.of_kind(TrueTime), self.of_kind(Shadow)
        self._moves = list(_net_shifts(self._true_times))

    def of_kind(self, kind: type[Kind]) -> list[Kind]:
        return [each.change for each in self.standing if isinstance(each.change, kind)]

    def lost_from(self, revision: str | None) -> bool:
        """Whether a day was archived with a correction that the logs have since lost, unless that
        is accepted. None is for a day of which no revision was noted."""
        if LOST_CORRECTION in self.accepted_damage():
            return False
        names = (revision or "").split()
        if any(":" not in name and name not in self._places for name in names):
            return True
        if self.of_kind(Calibrations):  # which take the place of all dated ones
            return False
        if revision is None:
            return self._has_lost_dated
        counts = [int(name.partition(":")[2]) for name in names if name.startswith("calibrations:")]
        return max(counts, default=0) > len(self._dated_calibrations)

    def as_of(self, correction_id: str) -> "Corrections":
        """As they stood when that one had just been made."""
        logged = self.logged[: self._places.get(correction_id, -1) + 1]
        return Corrections(logged, self.doubts, self._dated_calibrations, self._has_lost_dated)

    def with_trial(self, change: Change) -> "Corrections":
        """With one more, which is not in the log."""
        logged = [*self.logged, Correction(f"trial:{len(self.logged)}", 0, 0, change)]
        return Corrections(logged, self.doubts, self._dated_calibrations, self._has_lost_dated)

    def true_times(self, stretch: str, stored: Values) -> Values:
        times = stored
        for piece, shift in self._moves:
            if piece.stretch == stretch:
                times = times + shift * piece.holds(stored)
        return times

    def moved_pieces(self) -> list[Piece]:
        return [piece for piece, _ in self._moves]

    def has_same_times(self, other: "Corrections") -> bool:
        return (self._moves, self.of_kind(BootTime)) == (other._moves, other.of_kind(BootTime))

    def edges(self, stretch: str) -> list[int]:
        """Stored times, in order, between which a stretch's shift and clock flag do not change."""
        times = {BEGINNING, END}
        if stretch in self.doubts:
            times.add(self.doubts[stretch].start)
        for change in self._true_times:
            for piece in (*change.pieces, *change.overlaps):
                if piece.stretch == stretch:
                    times.update((piece.start, piece.end))
        return sorted(times)

    def in_doubt(self, stretch: Stretch, stored: Values) -> Values:
        doubted: Values = stretch.is_doubted
        if doubt := self.doubts.get(stretch.name):
            doubted = doubted | (stored >= doubt.start)
        for change in self._true_times:
            for piece in change.pieces:
                if piece.stretch == stretch.name:
                    doubted = doubted & (piece.holds(stored) ^ True)
            for piece in change.overlaps:
                if piece.stretch == stretch.name:
                    doubted = doubted | piece.holds(stored)
        return doubted

    def settings_at(self, run: Run, time: int) -> Settings:
        """A run's settings at a true time, as corrected since it began."""
        recorded = run.settings
        site, factors = recorded.site, recorded.calibrations
        for made, calibrations in self._dated_calibrations:
            if made >= run.started:
                factors = calibrations.factors
        for change in self._made_since(run):
            if isinstance(change, Calibrations):
                factors = change.factors
            elif isinstance(change, TrueSite) and change.span()[0] <= time < change.span()[1]:
                site = change.in_place_of(site)
        if site is recorded.site and factors is recorded.calibrations:
            return recorded
        climate = recorded.temp_air, recorded.relative_humidity
        return Settings(site, recorded.interval, recorded.corrections, factors, *climate)

    def turning_points(self, run: Run) -> list[int]:
        """The true times at which a run's site or calibration factors may change, in order."""
        times = {start for start, _, _ in self.settings_at(run, 0).calibrations}
        for change in self._made_since(run):
            if isinstance(change, TrueSite):
                times.update(change.span())
        return sorted(times)

    def _made_since(self, run: Run) -> Iterator[Change]:
        """A run that began after a correction follows its own configuration. The order comes from
        the log, since a clock may be wrong."""
        first = self._places.get(run.after_correction, -1) + 1
        return (each.change for each in self.standing if self._places[each.id] >= first)

    def disagreement(self, configured: Site, now: int) -> str:
        """A warning if the last correction that reaches the present gave another site."""
        for each in reversed(self.standing):
            if isinstance(each.change, TrueSite) and each.change.span()[1] > now:
                if vars(each.change.in_place_of(configured)) == vars(configured):
                    break
                return (
                    f"The configured site is not that of correction {each.number}, and new "
                    f"readings take the configured one. {each.change}."
                )
        return ""

    def has_calibrations(self) -> bool:
        return bool(self._dated_calibrations or self.of_kind(Calibrations))

    def boot_time(self, log: int, boot: int) -> int | None:
        found = [
            each.time for each in self.of_kind(BootTime) if (each.log, each.boot) == (log, boot)
        ]
        return found[-1] if found else None

    def accepted_damage(self) -> set[str]:
        return {finding for each in self.of_kind(AcceptedDamage) for finding in each.findings}

    def stored_days(self, day: int) -> list[int]:
        """The journal's days that may hold readings of a true day."""
        days = {day}
        for piece, shift in self._moves:
            start, end = _landing(Piece(piece.stretch, day, day + DAY), -shift)
            days.update(days_in(max(piece.start, start), min(piece.end, end)))
        for boot in self.of_kind(BootTime):
            if day in days_in(*_boot_span(boot)):
                days.update(boot.days)
        return sorted(days)

    def days_moved_into(self) -> set[int]:
        """The true days that get readings from under another date."""
        spans = [_landing(piece, shift) for piece, shift in self._moves]
        spans += [_boot_span(boot) for boot in self.of_kind(BootTime)]
        return {day for span in spans for day in days_in(*span)}

    def moves_readings_of(self, day: int) -> bool:
        """Whether any reading leaves the day or comes into it, or moves within it."""
        leaves = any(day in days_in(piece.start, piece.end) for piece, _ in self._moves)
        return leaves or day in self.days_moved_into()

    def has_ever_moved_readings_of(self, day: int) -> bool:
        return any(self.as_of(each.id).moves_readings_of(day) for each in self.logged)

    def bearing_on(self, start: int, end: int) -> list[str]:
        """The ids of those that may change what lies in a span of true time."""
        return [
            each.id
            for each in self.standing
            if any(first < end and start < last for first, last in self._spans(each.change))
        ]

    def _spans(self, change: Change) -> Iterator[tuple[int, int]]:
        if isinstance(change, Calibrations):
            yield BEGINNING, END
        elif isinstance(change, TrueSite | Shadow):
            yield change.span()
        elif isinstance(change, BootTime):
            yield _boot_span(change)
        elif isinstance(change, TrueTime):
            for piece in change.pieces:
                yield _landing(piece, 0)
                for moved, shift in self._moves:
                    if moved.stretch == piece.stretch:
                        common = max(moved.start, piece.start), min(moved.end, piece.end)
                        if common[0] < common[1]:
                            yield _landing(Piece(piece.stretch, *common), shift)

    def revision(self, day: int) -> str:
        """Differs whenever a true day's numbers may differ by what was learnt afterwards."""
        names, stored_days = self.bearing_on(day, day + DAY), self.stored_days(day)
        for doubt in self.doubts.values():
            if any(doubt.start < each + DAY and each <= doubt.end for each in stored_days):
                names.append(f"doubt:{doubt.stretch}:{doubt.start}")
        if self._dated_calibrations:
            names.append(f"calibrations:{len(self._dated_calibrations)}")
        return " ".join(names)


def days_in(start: int, end: int) -> range:
    """The starts of the UTC days that a span touches."""
    return range(start - start % DAY, end, DAY) if start < end else range(0)


def _landing(piece: Piece, shift: int) -> tuple[int, int]:
    spare = 60 if piece.stretch == BOARD else 0  # such a minute takes the label nearest its start
    return piece.start + shift - spare, piece.end + shift + spare


def _boot_span(boot: BootTime) -> tuple[int, int]:
    return boot.time - 30, boot.time + boot.seconds + 30


def _net_shifts(changes: Sequence[TrueTime]) -> Iterator[tuple[Piece, int]]:
    """Pieces that do not overlap, each with the sum of its shifts."""
    shifted = [(piece, change.shift) for change in changes for piece in change.pieces]
    for stretch in sorted({piece.stretch for piece, _ in shifted}):
        own = [(piece, shift) for piece, shift in shifted if piece.stretch == stretch and shift]
        edges = sorted({edge for piece, _ in own for edge in (piece.start, piece.end)})
        for start, end in pairwise(edges):
            if total := sum(shift for piece, shift in own if piece.holds(start)):
                yield Piece(stretch, start, end), total
