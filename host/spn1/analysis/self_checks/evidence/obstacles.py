"""Obstacles: parts of the sky where the sun is never seen, behind edges that do not move.

Cloud also hides the sun, and in a dull season some parts of the sky get none by chance. But cloud
does not take it at the same place day after day.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spn1.analysis.self_checks.evidence.sun_paths import Edges, SunPaths
from spn1.table import Array
from spn1.table.arrays import median, quantile, runs

LOWEST = 5.0  # degrees; lower obstacles are not told from haze
_GLIMPSES = 0.04  # the share of its minutes in which the sun may be seen through an obstacle
_CHANCE = 1e-5  # with which cloud may fake an obstacle's edges
_FEWEST_EDGES = 0.01  # that clouds are taken to give in a sunlit minute, however few were seen
_NEAR = 1.5  # degrees within which two edges are at one place


class Obstacle(NamedTuple):
    azimuth_from: float  # clockwise to `azimuth_to`, which may pass north
    azimuth_to: float
    elevation: float
    is_top_seen: bool  # if not, it is at least so high
    uncertainty: float  # of those three, in degrees
    days: int  # on which one of its edges was seen
    lost_kwh_per_m2: float

    def covers(self, azimuth: Array | float) -> Array | bool:
        width = (self.azimuth_to - self.azimuth_from) % 360
        return (azimuth - self.azimuth_from) % 360 <= width


def dark_cells(paths: SunPaths) -> Array:
    """The cells that the sun passed, below the lowest at which it is seen at their azimuth."""
    is_dark = np.zeros(paths.passed.shape, bool)
    for dark, passed, sunlit in zip(is_dark, paths.passed, paths.sunlit, strict=True):
        darkness = np.cumsum(_GLIMPSES * passed - sunlit)
        if darkness.max() > 0:
            dark[: darkness.argmax() + 1] = passed[: darkness.argmax() + 1] > 0
    return is_dark


def tops_of(cells: Array) -> Array:
    """By azimuth, the upper edge of the highest true cell, or 0."""
    return np.asarray(np.where(cells.any(axis=1), 90 - cells[:, ::-1].argmax(axis=1), 0))


def azimuth_runs(is_true: Array) -> Iterator[Array]:
    """The azimuths of each run of true values, which may pass north."""
    first = int(is_true.argmin())
    for start, end in runs(np.roll(is_true, -first)):
        yield np.arange(first + start, first + end) % 360


def obstacles_in(paths: SunPaths) -> list[Obstacle]:
    is_dark, edges = dark_cells(paths), paths.edges()
    tops, highest = tops_of(is_dark), tops_of(paths.passed > 0)
    near = _NEAR + 0.25 * (paths.row_minutes - 1)
    found = []
    dark_shares = (paths.passed * is_dark).sum(axis=1) / np.maximum(paths.passed.sum(axis=1), 1)
    for piece in _pieces(tops, highest):
        is_around = _cells_around(is_dark, piece, near)
        is_own = is_around[edges.azimuth.astype(int) % 360, edges.elevation.astype(int)]
        if _chance_from_cloud(edges, is_own, paths, is_around, near) > _CHANCE:
            continue
        own = edges.part(is_own)
        azimuths = _trimmed(piece, dark_shares, own, near)
        height = max(quantile(tops[azimuths], 0.75), median(own.elevation))
        if height >= LOWEST:
            found.append(
                Obstacle(
                    float(azimuths[0] - 0.5) % 360,  # a cell that is partly lit is not dark
                    float(azimuths[-1] + 1.5) % 360,
                    round(height, 1),
                    bool((highest[azimuths] > height + 1).any()),
                    round(near - 0.5, 1),
                    len(set(own.day.tolist())),
                    _lost(paths, is_dark, azimuths),
                )
            )
    return sorted(found)


def _pieces(tops: Array, highest: Array) -> Iterator[Array]:
    """Dark runs of azimuth, cut where their height jumps and without their low ends."""
    for run in azimuth_runs(tops > 0):
        heights = tops[run]
        is_jump = abs(np.diff(heights)) > np.maximum(0.3 * np.maximum(heights[:-1], heights[1:]), 4)
        for start, end in pairwise([0, *(np.flatnonzero(is_jump) + 1), len(run)]):
            piece = run[start:end]
            # Where the sun was never seen at all, the obstacle may be as high as anywhere.
            is_high = tops[piece] >= np.minimum(0.6 * tops[piece].max(), highest[piece])
            first, last = np.flatnonzero(is_high)[[0, -1]]
            yield piece[first : last + 1]


def _cells_around(is_dark: Array, azimuths: Array, near: float) -> Array:
    """The dark cells at those azimuths, with the cells that border on them."""
    is_around = np.zeros(is_dark.shape, bool)
    reach = round(near - 0.5)
    for place, elevation in zip(*np.nonzero(is_dark[azimuths]), strict=True):
        sideways = (azimuths[place] + np.arange(-reach, reach + 1)) % 360
        is_around[sideways, max(elevation - reach, 0) : elevation + reach + 1] = True
    return is_around


def _days_alike(edges: Edges, near: float) -> list[set[float]]:
    """For each edge, the days with one at the same place, or straight above or below it."""
    found = []
    for _, azimuth, elevation, side, _ in zip(*edges, strict=True):
        across = abs((edges.azimuth - azimuth + 180) % 360 - 180)
        upward = abs(edges.elevation - elevation)
        is_alike = ((across < near) & (upward < near)) | ((across < near / 3) & (upward < 8))
        found.append(set(edges.day[is_alike & (edges.side == side)].tolist()))
    return found


def _repeats(edges: Edges, near: float) -> int:
    """The edges that lie where an earlier day's did. Any dark patch has an edge where it ends, so
    only these are evidence. None, if most edges stand alone."""
    alike = zip(edges.day, edges.side, _days_alike(edges, near), strict=True)
    repeats = len({(day, side) for day, side, days in alike if min(days) < day})
    return repeats if 2 * repeats >= len(set(zip(edges.day, edges.side, strict=True))) else 0


def _trimmed(azimuths: Array, dark_shares: Array, edges: Edges, near: float) -> Array:
    """Without ends where only a few dull days passed low: those that are neither mostly dark nor
    between edges that three days share."""
    is_shared = np.array([len(days) > 2 for days in _days_alike(edges, near)])
    across = (edges.azimuth[is_shared] - azimuths[0] + 10) % 360 - 10  # from the first azimuth
    middles = np.arange(len(azimuths)) + 0.5
    is_between = (middles > across.min(initial=360)) & (middles < across.max(initial=0))
    kept = np.flatnonzero(is_between | (dark_shares[azimuths] > 0.9))
    return azimuths[kept[0] : kept[-1] + 1] if len(kept) else azimuths


def _chance_from_cloud(
    edges: Edges, is_own: Array, paths: SunPaths, is_around: Array, near: float
) -> float:
    """How likely this record's clouds are to give so many edges around a dark patch."""
    own = edges.part(is_own)
    if not (repeats := _repeats(own, near)):
        return 1.0
    as_long = (edges.minutes[~is_own] >= min(quantile(own.minutes, 0.25), 30)).sum()
    in_a_sunlit_minute = max(as_long / max(int(paths.sunlit.sum()), 1), _FEWEST_EDGES)
    # Each time that the sun came near, and in all the sunshine that there was near it.
    each_time = min(in_a_sunlit_minute * 2 * near, 0.7) ** repeats
    expected = max(in_a_sunlit_minute * paths.sunlit[is_around].sum(), 1e-9)
    if repeats <= expected:
        return 1.0
    in_all = math.exp(repeats * math.log(expected) - expected - math.lgamma(repeats + 1))  # Poisson
    return float(max(each_time, in_all))


def _lost(paths: SunPaths, is_dark: Array, azimuths: Array) -> float:
    """The beam in kWh/m² that its cells would have had, with the weather of the open sky."""
    passed, dark = paths.passed.sum(axis=0), (paths.passed * is_dark).sum(axis=0)
    clear_in_a_minute = paths.clear_beam / np.maximum(passed, 1)
    clear_if_open = clear_in_a_minute * (passed - dark)
    within_ten_degrees = np.ones(21)
    weather = np.convolve(paths.beam, within_ten_degrees, "same") / np.maximum(
        np.convolve(clear_if_open, within_ten_degrees, "same"), 1
    )
    minutes = (paths.passed[azimuths] * is_dark[azimuths]).sum(axis=0)
    whole = (len(azimuths) + 1) / len(azimuths)  # with the half cell at each side
    return float((minutes * clear_in_a_minute * weather).sum() * whole / 60_000)
