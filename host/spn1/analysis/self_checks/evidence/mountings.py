"""The times in which the sensor kept one tilt, and that tilt."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spn1.analysis.self_checks.evidence.blocks import Blocks
from spn1.analysis.self_checks.evidence.response import Fit, fit_response, further_east
from spn1_logger.measurement import sun

LEAST_DAYS = 3  # with some clear sky; one or two may both have had a hazy morning
_LEAST_SEASON = 15.0  # degrees through which the noon sun must move, to show a tilt to the north
_LARGEST_NORTH_SIGMA = 1.0  # degrees
_LEAST_CHANGE = 1.0  # degrees
_CHANGE_SIGMAS = 5.0  # so many, since every day is tried


class Mounting(NamedTuple):
    start: int
    end: int
    days: Sequence[Blocks]
    fit: Fit
    knows_north: bool
    follows_change: bool  # that the light shows, and no logged levelling


def mountings_of(
    days: Sequence[Blocks], edges: Sequence[int], cleanings: Sequence[int]
) -> list[Mounting]:
    """`edges` are the record's start, its levellings and its end. A time between them that had no
    clear sky has no mounting."""
    found: list[Mounting] = []
    for start, end in pairwise(edges):
        parts = (day.part((day.time >= start) & (day.time < end)) for day in days)
        if own := [day for day in parts if len(day.time)]:
            found += _split(own, cleanings, start, end, False)
    return found


def _split(
    days: Sequence[Blocks], cleanings: Sequence[int], start: int, end: int, follows: bool
) -> Iterator[Mounting]:
    fit, knows_north = fit_response(days, cleanings), False
    if place := _change_in(days, cleanings, fit):
        moment = int(days[place - 1].time[-1] + days[place].time[0]) // 2
        yield from _split(days[:place], cleanings, start, moment, follows)
        yield from _split(days[place:], cleanings, moment, end, True)
        return
    if _season(days) >= _LEAST_SEASON:
        with_north = fit_response(days, cleanings, finds_north=True)
        if with_north.sigma.north < _LARGEST_NORTH_SIGMA:
            fit, knows_north = with_north, True
    yield Mounting(start, end, days, fit, knows_north, follows)


def _season(days: Sequence[Blocks]) -> float:
    """The range of the sun's declination, which is its elevation at the pole."""
    times = np.array([day.time[0] for day in days])
    return float(np.ptp(sun.position(times, 90, 0, np)[0]))


def _change_in(days: Sequence[Blocks], cleanings: Sequence[int], fit: Fit) -> int | None:
    """The first day after the clearest change of the tilt to the east, if there is one."""
    if len(days) < 2 * LEAST_DAYS:
        return None
    tilts, sigmas = np.array([further_east(day, fit) for day in days]).T
    weights, sums = np.cumsum(sigmas**-2), np.cumsum(tilts / sigmas**2)
    inner = slice(LEAST_DAYS - 1, -LEAST_DAYS)
    before, after = weights[inner], weights[-1] - weights[inner]
    change = abs((sums[-1] - sums[inner]) / after - sums[inner] / before)
    place = int((change / np.sqrt(1 / before + 1 / after)).argmax()) + LEAST_DAYS
    if change[place - LEAST_DAYS] < _LEAST_CHANGE:
        return None
    old, new = fit_response(days[:place], cleanings), fit_response(days[place:], cleanings)
    least = max(_LEAST_CHANGE, _CHANGE_SIGMAS * float(np.hypot(old.sigma.east, new.sigma.east)))
    return place if abs(new.tilt.east - old.tilt.east) > least else None
