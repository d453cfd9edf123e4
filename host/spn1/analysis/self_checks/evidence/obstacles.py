"""Obstacles: parts of the sky where the sun is never seen, behind edges that do not move.

Cloud also hides the sun, and in a dull season some parts of the sky get none by chance. But cloud
does not take it at the same place day after day.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spn1.analysis.self_checks.evidence.arrays import median, quantile, runs
from spn1.analysis.self_checks.evidence.sun_paths import Edges, SunPaths
from spn1.table import Array

LOWEST = 5.0  # degrees; lower obstacles are not told from haze
_GLIMPSES = 0.04  # the share of its minutes in which the sun may be seen through an obstacle
_CHANCE = 1e-5  # with which cloud may fake an obstacle's edges
_LEAST_CHANCE = 0.04  # that a day's sunshine ends at a given place; so four repeats are the least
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
    for azimuths in _pieces(tops, highest):
        is_own = _at_the_border(edges, is_dark, azimuths, near)
        if not _are_too_many_for_cloud(edges, is_own, paths, near):
            continue
        height = max(quantile(tops[azimuths], 0.75), median(edges.elevation[is_own]))
        if height >= LOWEST:
            found.append(
                Obstacle(
                    float(azimuths[0] - 0.5) % 360,  # a cell that is partly lit is not dark
                    float(azimuths[-1] + 1.5) % 360,
                    round(height, 1),
                    bool((highest[azimuths] > height + 1).any()),
                    round(near - 0.5, 1),
                    len(set(edges.day[is_own].tolist())),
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


def _at_the_border(edges: Edges, is_dark: Array, azimuths: Array, near: float) -> Array:
    is_beside = np.zeros(is_dark.shape, bool)
    reach = round(near - 0.5)
    for azimuth, elevation in zip(*np.nonzero(is_dark[azimuths]), strict=True):
        around = (azimuths[azimuth] + np.arange(-reach, reach + 1)) % 360
        is_beside[around, max(elevation - reach, 0) : elevation + reach + 1] = True
    cells = edges.azimuth.astype(int) % 360, np.clip(edges.elevation, 0, 89).astype(int)
    return np.asarray(is_beside[cells])


def _are_too_many_for_cloud(edges: Edges, is_own: Array, paths: SunPaths, near: float) -> bool:
    """Any dark patch has an edge where it ends, so only those that repeat an earlier day count."""
    own = Edges(*(values[is_own] for values in edges))
    places, repeats = set(), set()
    for day, azimuth, elevation, side, _ in zip(*own, strict=True):
        is_near = abs((own.azimuth - azimuth + 180) % 360 - 180) < near
        is_near &= abs(own.elevation - elevation) < near
        places.add((day, side))
        if (is_near & (own.side == side) & (own.day < day)).any():
            repeats.add((day, side))
    if not repeats or 2 * len(repeats) < len(places):
        return False
    as_long = (edges.minutes[~is_own] >= min(quantile(own.minutes, 0.25), 30)).sum() / 2
    minutes_near = 4 * near  # the sun moves a degree in four minutes
    chance = minutes_near * as_long / max(int(paths.sunlit.sum()), 1)
    return bool(np.clip(chance, _LEAST_CHANCE, 0.7) ** len(repeats) < _CHANCE)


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
