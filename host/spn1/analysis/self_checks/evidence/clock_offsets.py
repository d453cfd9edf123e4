"""The clock's offsets that best explain a series of twilights.

A clear twilight gives its first light at nearly the same elevation of the sun every time. Cloud
makes dawn later and dusk earlier. A wrong clock moves both the same way.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spn1.analysis.self_checks.evidence.twilight import DAWN, DUSK, Twilight, within_half_a_day
from spn1.analysis.time_series import line
from spn1.table import Array
from spn1.table.arrays import quantile
from spn1_logger.dates import DAY

LEAST_TWILIGHTS = 2  # dawns, and as many dusks
# Degrees by which a site's dawns and dusks may differ for good: hills, the sea, morning mist.
UNEVEN_SITE = 0.12
_CENTRES = -4.5, 7.0  # degrees above the reference, between which any site's first light lies
_SPREADS = (0.15, 0.25, 0.4, 0.65, 1.0)  # degrees, of which one fits a site's clear twilights
_CLEAR_IF_SUNNY, _CLEAR_IF_NOT = 0.85, 0.2  # the share of twilights that are not dulled
_STRAY = 0.02  # the share that lamps, storms and snow put anywhere
_DULL_DELAY = 1.8  # degrees, on average
_STRAY_RANGE = 60  # degrees
_STEP_COST = 12.0  # in log likelihood: a step must make the twilights 160,000 times as likely
_NEARLY_AS_LIKELY = 4.0  # in log likelihood
_SLICE, _MOST_SLICES = 120, 12  # the seconds of drift in one slice


class Period(NamedTuple):
    """A time in which the clock kept one offset. All times are by that clock."""

    start: int
    end: int
    offset: float  # seconds by which the stamps are later than the truth
    sigma: float  # its standard error
    began: tuple[int, int]  # the earliest and latest time of the step that began it
    drift: float = 0  # seconds a day, if it is one slice of a clock that gains or loses steadily


class _Seen(NamedTuple):
    """Twilights, as arrays."""

    time: Array
    side: Array
    lateness: Array
    rate: Array
    is_sunny: Array

    def part(self, first: int, last: int) -> "_Seen":
        return _Seen(*(values[first:last] for values in self))

    def elevations(self, offset: Array | float) -> Array:
        """Degrees above the reference at which the light came or went, if the clock is so late."""
        return np.asarray(self.side * self.rate * within_half_a_day(self.lateness - offset))

    def is_enough(self) -> bool:
        return all((self.side == side).sum() >= LEAST_TWILIGHTS for side in (DAWN, DUSK))


class _Site(NamedTuple):
    """Where a site's clear twilights lie, in degrees above the reference."""

    centre: float
    spread: float


def _seen(twilights: Sequence[Twilight]) -> _Seen:
    return _Seen(*np.array(sorted(twilights)).reshape(-1, len(_Seen._fields)).T)


def impossible_lengthening(twilights: Sequence[Twilight]) -> float:
    """The seconds by which the days are longer than the site's, if no weather explains that."""
    if not (seen := _seen(twilights)).is_enough():
        return 0.0
    centre = _first_centre(seen)
    return 0.0 if _CENTRES[0] < centre < _CENTRES[1] else -2 * centre / float(seen.rate.mean())


def periods_of(twilights: Sequence[Twilight], start: int, end: int) -> list[Period]:
    """In order, covering `start` to `end`. None, if there are too few twilights."""
    if not (seen := _seen(twilights)).is_enough():
        return []
    site = _Site(_first_centre(seen), 0.4)
    for _ in range(2):
        cuts, offsets = _best_cuts(seen, site)
        site = _best_site(seen, np.repeat(offsets, np.diff(cuts)))
    cuts, offsets = _without_short_parts(seen, cuts, offsets)
    parts = [seen.part(first, last) for first, last in pairwise(cuts)]
    if len(parts) > 1 and (slices := _if_drifting(seen, parts, offsets, site, (start, end))):
        return slices
    steps = [
        _time_of_step(seen.part(cuts[i], cuts[i + 2]), site, offsets[i], offsets[i + 1])
        for i in range(len(parts) - 1)
    ]
    starts = [start, *(best for best, _ in steps), end]
    ranges = [(start, start), *(between for _, between in steps)]
    return [
        Period(starts[i], starts[i + 1], *_offset(part, site, offsets[i]), ranges[i])
        for i, part in enumerate(parts)
    ]


def _log_likelihood(seen: _Seen, offset: Array | float, site: _Site) -> Array:
    """Of each twilight, if the clock is so late."""
    delay = seen.elevations(offset) - site.centre
    share = np.where(seen.is_sunny, _CLEAR_IF_SUNNY, _CLEAR_IF_NOT)
    clear = np.exp(-0.5 * (delay / site.spread) ** 2) / (site.spread * np.sqrt(2 * np.pi))
    onset = 0.5 + 0.5 * np.tanh(delay / site.spread)
    dull = onset * np.exp(-np.maximum(delay, 0) / _DULL_DELAY) / _DULL_DELAY
    return np.asarray(np.log(share * clear + (1 - share) * dull + _STRAY / _STRAY_RANGE))


def _first_centre(seen: _Seen) -> float:
    """From the lengths of the longer days and shorter nights, which no offset changes."""
    lengthening = within_half_a_day(seen.lateness[:-1] - seen.lateness[1:])
    means = seen.side[:-1] * seen.rate[:-1] * lengthening / 2
    return quantile(means[seen.side[:-1] != seen.side[1:]], 0.2)


def _best_site(seen: _Seen, offsets: Array) -> _Site:
    sites = (_Site(centre, spread) for centre in np.arange(-3, 5, 0.1) for spread in _SPREADS)
    return max(sites, key=lambda site: _log_likelihood(seen, offsets, site).sum())


def _best_cuts(seen: _Seen, site: _Site) -> tuple[list[int], list[float]]:
    """The indices at which periods start and end, and their offsets to a minute, by Viterbi."""
    offsets = np.arange(-DAY / 2, DAY / 2, 60)
    scores, starts = np.zeros(len(offsets)), np.zeros(len(offsets), int)
    best_up_to = []  # the last period's start and offset, if the series ended at each twilight
    for i in range(len(seen.time)):
        after_a_step = scores.max() - _STEP_COST
        starts[scores < after_a_step] = i
        scores = np.maximum(scores, after_a_step)
        scores += _log_likelihood(seen.part(i, i + 1), offsets, site)
        best_up_to.append((int(starts[scores.argmax()]), float(offsets[scores.argmax()])))
    cuts, found = [len(seen.time)], list[float]()
    while cuts[0]:
        first, offset = best_up_to[cuts[0] - 1]
        cuts.insert(0, first)
        found.insert(0, offset)
    return cuts, found


def _without_short_parts(
    seen: _Seen, cuts: list[int], offsets: list[float]
) -> tuple[list[int], list[float]]:
    """A part without both dawns and dusks proves nothing, and joins the one before it."""
    kept = [i for i in range(len(offsets)) if seen.part(cuts[i], cuts[i + 1]).is_enough()]
    kept = kept or [int(np.diff(cuts).argmax())]
    kept = [kept[0], *(i for before, i in pairwise(kept) if offsets[i] != offsets[before])]
    return [0, *(cuts[i] for i in kept[1:]), cuts[-1]], [offsets[i] for i in kept]


def _offset(seen: _Seen, site: _Site, near: float) -> tuple[float, float]:
    """The mean offset and its error, over all centres and spreads that these twilights allow."""
    rate = float(seen.rate.mean())
    offsets = near + np.linspace(-1, 1, 61) * min(8 / np.sqrt(len(seen.time)), 3) / rate
    sites = [
        _Site(site.centre + shift, spread)
        for shift in np.linspace(-1, 1, 31) * min(5 / np.sqrt(len(seen.time)), 1.5)
        for spread in _SPREADS
    ]
    scores = np.zeros((len(sites), len(offsets)))
    for first in range(0, len(seen.time), 100):  # in pieces, to keep the arrays small
        piece = seen.part(first, first + 100)
        scores += [_log_likelihood(piece, offsets[:, None], each).sum(axis=1) for each in sites]
    weights = np.exp(scores - scores.max()).sum(axis=0)
    mean = float(np.average(offsets, weights=weights))
    scatter = np.sqrt(np.average((offsets - mean) ** 2, weights=weights))
    return float(within_half_a_day(mean)), float(np.hypot(scatter, UNEVEN_SITE / rate))


def _if_drifting(
    seen: _Seen, parts: Sequence[_Seen], offsets: list[float], site: _Site, span: tuple[int, int]
) -> list[Period]:
    """Slices of the record, if a steady drift explains the twilights better than the steps do."""
    drift, at_start = line(
        np.array([part.time.mean() - span[0] for part in parts]), np.array(offsets)
    )
    steady = seen._replace(lateness=seen.lateness - drift * (seen.time - span[0]))
    by_steps = _log_likelihood(seen, np.repeat(offsets, [len(part.time) for part in parts]), site)
    to_beat = by_steps.sum() + _NEARLY_AS_LIKELY - _STEP_COST * (len(parts) - 2)
    if _log_likelihood(steady, at_start, site).sum() < to_beat:
        return []
    at_start, sigma = _offset(steady, site, at_start)
    count = min(int(abs(drift) * (span[1] - span[0]) / _SLICE) + 1, _MOST_SLICES)
    edges = np.linspace(*span, count + 1).astype(int).tolist()
    return [
        Period(a, b, at_start + drift * ((a + b) / 2 - span[0]), sigma, (a, a), drift * DAY)
        for a, b in pairwise(edges)
    ]


def _time_of_step(
    seen: _Seen, site: _Site, before: float, after: float
) -> tuple[int, tuple[int, int]]:
    """The likeliest time of a step among these twilights, and the times between which it lies."""
    gain = _log_likelihood(seen, before, site) - _log_likelihood(seen, after, site)
    scores = np.cumsum(gain)[:-1]  # for a step after each twilight
    best, likely = scores.argmax(), np.flatnonzero(scores > scores.max() - _NEARLY_AS_LIKELY)
    between = int(seen.time[likely[0]]), int(seen.time[likely[-1] + 1])
    return int(seen.time[best : best + 2].mean()), between
