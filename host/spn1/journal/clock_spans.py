"""From a span of time as exports show it to a correction of the readings in it.

A clock that steps back gives two readings the same time. A correction therefore names the
stretches of the clock that it is for, and never touches readings that are stored later.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from spn1.errors import Spn1Error, counted
from spn1.journal import entries
from spn1.journal.context import Stretch
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.kinds import BOARD, Piece, TrueSite, TrueTime
from spn1.journal.reading.day_reader import DayReader, Replies
from spn1.journal.reading.samples import true_days
from spn1.table import Array, spans
from spn1_logger.dates import from_date, iso_time

_LATEST = from_date(9999, 1, 1)


@dataclass(eq=False)
class Group:
    """Readings of one stretch that have been treated alike so far."""

    piece: Piece  # the stored times within the span that would belong to it
    shift: int
    is_doubted: bool
    count: int = 0
    minutes: int = 0  # those of `count` that are a board's minutes, and not readings
    covered: Array = field(default_factory=lambda: spans.NONE)  # in true time

    def stored_piece(self) -> Piece:
        """The same, cut down to the readings that there are."""
        start, end = (int(time) - self.shift for time in (self.covered[0, 0], self.covered[-1, 1]))
        return Piece(self.piece.stretch, start, min(end, self.piece.end))

    def __str__(self) -> str:
        first, last = iso_time(self.covered[0, 0]), iso_time(self.covered[-1, 1])
        flagged = ", flagged" if self.is_doubted else ""
        return f"{self.piece.stretch or 'unnamed'} ({first} to {last}{flagged})"


def contents(groups: Sequence[Group]) -> str:
    minutes = sum(group.minutes for group in groups)
    readings = sum(group.count for group in groups) - minutes
    of_board = f" and {counted(minutes, 'minute')} from the board" if minutes else ""
    return counted(readings, "reading") + of_board


def of_stretch(groups: Sequence[Group], name: str) -> list[Group]:
    if found := [group for group in groups if name == (group.piece.stretch or "unnamed")]:
        return found
    raise Spn1Error(f"That span has no stretch {name[:40]!r}, but: {_listed(groups)}.")


def _listed(groups: Sequence[Group]) -> str:
    return ", ".join(map(str, groups[:10]))


def trusted(groups: Sequence[Group], start: int, end: int) -> TrueTime:
    """Also for what a running station has yet to store within the span."""
    return TrueTime(0, start, end, tuple(group.piece for group in groups))


def shifted(
    journal: Path,
    corrections: Corrections,
    groups: Sequence[Group],
    start: int,
    end: int,
    shift: int,
) -> tuple[TrueTime, list[Group]]:
    """The correction, and the groups that it moves."""
    first, last = _coverage(groups, with_board=True).ravel()[[0, -1]].tolist()
    if not 0 <= first + shift < last + shift <= _LATEST:
        raise Spn1Error(f"A shift of {shift} s would take readings before 1970 or past 9998.")
    there = groups_in(journal, corrections, first + shift, last + shift)

    def collisions(moved: Sequence[Group]) -> Array:
        """Where they land on readings that stay."""
        staying = [
            spans.common(g.covered, _not_in(moved, g.piece.stretch)) for g in _of_host(there)
        ]
        return spans.common(_coverage(moved) + shift, spans.union(staying))

    moved = list(groups)
    if _share_times(groups):
        options = [[g for g in groups if g.is_doubted == flagged] for flagged in (True, False)]
        options = [each for each in options if _of_host(each) and not _share_times(each)]
        if len(options) < 2:
            raise Spn1Error(
                "The clock went over that span more than once. Name one stretch with --stretch: "
                f"{_listed(groups)}."
            )
        moved = min(options, key=lambda option: spans.seconds_in(collisions(option)))
    hit = collisions(moved) - shift
    overlaps = [
        Piece(group.piece.stretch, since - group.shift, until - group.shift)
        for group in _of_host(moved)
        for since, until in _bridged(spans.common(group.covered, hit)).tolist()
    ]
    pieces = tuple(group.stored_piece() for group in moved)
    return TrueTime(shift, start, end, pieces, tuple(overlaps)), moved


def cautions(
    corrections: Corrections, change: TrueTime, moved: Sequence[Group], now: int
) -> Iterator[str]:
    """What the user may not have meant by a shift."""
    if seconds := sum(piece.end - piece.start for piece in change.overlaps):
        yield f"For {seconds} s they land on other readings, and so have the clock flag there."
    first, last = _coverage(moved, with_board=True).ravel()[[0, -1]].tolist()
    if change.shift > 0 and last + change.shift > now + 60:
        yield f"They now reach {iso_time(last + change.shift)}, in the future. Is the sign right?"
    for site in corrections.of_kind(TrueSite):
        for edge in site.span():
            if first + min(change.shift, 0) < edge < last + max(change.shift, 0):
                yield (
                    f"A corrected site still starts or ends at {iso_time(edge)}. If that time was "
                    "by the wrong clock, undo that correction and make it again."
                )


def _bridged(hit: Array) -> Array:
    """Over holes of up to a minute, which keeps the correction's line short."""
    margin = np.array([0, 60])
    return np.asarray(spans.union([hit + margin]) - margin)


def _of_host(groups: Sequence[Group]) -> list[Group]:
    """A board's minutes have the same times as the host's readings of them, and rightly so."""
    return [group for group in groups if group.piece.stretch != BOARD]


def _coverage(groups: Sequence[Group], with_board: bool = False) -> Array:
    return spans.union(group.covered for group in (groups if with_board else _of_host(groups)))


def _not_in(groups: Sequence[Group], stretch: str) -> Array:
    return spans.outside(_coverage([group for group in groups if group.piece.stretch == stretch]))


def _share_times(groups: Sequence[Group]) -> bool:
    """Beyond the last reading's interval, into which a restart may fall."""
    separately = sum(spans.seconds_in(group.covered) for group in _of_host(groups))
    return separately - spans.seconds_in(_coverage(groups)) >= 60


def groups_in(journal: Path, corrections: Corrections, start: int, end: int) -> list[Group]:
    """The readings and a board's minutes whose true time is from `start` up to `end`."""
    groups: dict[tuple[str, int], Group] = {}

    def add(stretch: Stretch, stored: Array, seconds: int, are_minutes: bool = False) -> None:
        times = corrections.true_times(stretch.name, stored)
        inside = (times >= start) & (times < end)
        stored, times, edges = stored[inside], times[inside], corrections.edges(stretch.name)
        places = np.searchsorted(edges, stored, "right")
        for place in np.unique(places).tolist():
            own = np.flatnonzero(places == place)
            if (stretch.name, place) not in groups:
                shift = int(times[own[0]] - stored[own[0]])
                since, until = max(edges[place - 1], start - shift), min(edges[place], end - shift)
                is_doubted = bool(corrections.in_doubt(stretch, stored[own[0]]))
                piece = Piece(stretch.name, since, until)
                groups[stretch.name, place] = Group(piece, shift, is_doubted)
            group = groups[stretch.name, place]
            group.count += len(own)
            group.minutes += len(own) if are_minutes else 0
            group.covered = spans.union([group.covered, spans.covered_by(times[own], seconds)])

    wanted = true_days(journal, corrections, start, end)
    for day in sorted({stored for each in wanted for stored in corrections.stored_days(each)}):
        reader, of_board = DayReader(journal, day), []
        for item in reader.read():
            assert reader.context.run
            if isinstance(item, Replies):
                add(
                    reader.context.stretch, item.table["time"], reader.context.run.settings.interval
                )
            elif item.kind == entries.MINUTE:
                of_board.append(json.loads(item.payload)["time"])
        add(Stretch(BOARD), np.array(of_board, np.int64), 60, are_minutes=True)
    return list(groups.values())
