"""The steps and the drift in the daily responses, beside what the air does to them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spn1.analysis.self_checks.evidence.daily_responses import Responses
from spn1.analysis.self_checks.evidence.response import MONTH
from spn1.table import Array
from spn1.table.arrays import median
from spn1_logger.dates import DAY

LEAST_STEP, LEAST_DRIFT = 0.025, 0.03  # that are faults; the second is over a time without cleaning
# Standard errors by which each must differ from zero. A step that is not logged could be anywhere.
_LOGGED_SIGMAS, _DRIFT_SIGMAS, _UNLOGGED_SIGMAS = 3.0, 3.5, 4.5
_MOST_UNLOGGED = 8
_LEAST_BESIDE = 4  # responses on each side of a step that is not logged; fewer may be haze
# What the air does to several days alike, as standard deviations of the response's logarithm.
_BY_WEATHER, _WEATHER_LASTS = 0.004, 4 * DAY
_BY_SEASON, _SEASON_LASTS = 0.008, 45 * DAY
_WITHOUT_HUMIDITY = 1.5  # times as much of both
_USUAL_STEP, _USUAL_DRIFT = 0.3, 0.1  # loose priors, the second for a month


class Estimate(NamedTuple):
    value: float  # a change in the logarithm of the response
    sigma: float

    def exceeds(self, least: float, sigmas: float) -> bool:
        return abs(self.value) > max(least, sigmas * self.sigma)


class Step(NamedTuple):
    time: int
    size: Estimate
    is_logged: bool  # as a cleaning
    is_fault: bool
    is_suspect: bool  # nearly a fault


class Trend(NamedTuple):
    steps: list[Step]
    drift: Estimate  # in a month; between the steps, if one is a fault
    longest_change: Estimate  # that drift, over the longest time without a step
    is_drifting: bool
    fitted: Array  # for each response


class _Line(NamedTuple):
    drift: Estimate
    steps: list[Estimate]
    fitted: Array
    misfit: float


def trend_of(responses: Responses, cleanings: Sequence[int]) -> Trend:
    time, precision = responses.time, _precision(responses)
    # Of the cleanings between two responses, the last stands for all.
    by_place = {int(np.searchsorted(time, each)): each for each in cleanings}
    logged = [each for place, each in by_place.items() if 0 < place < len(time)]
    times = list(logged)
    while len(times) < len(logged) + _MOST_UNLOGGED and (
        more := _unlogged_step(responses, precision, times)
    ):
        times.append(more)
    sloped = _fitted(responses, precision, times, drifts=True)
    change = _change(sloped.drift, [time[0], *sorted(times), time[-1]])
    is_drifting = change.exceeds(LEAST_DRIFT, _DRIFT_SIGMAS)
    # A drift and a step can stand in for each other, so a drift counts only if it shows.
    is_falling = sloped.drift.value < -3 * sloped.drift.sigma
    line = sloped if is_falling or is_drifting else _fitted(responses, precision, times, False)
    steps = [
        _step(at, size, at in logged, len(logged))
        for at, size in sorted(zip(times, line.steps, strict=True))
    ]
    if is_drifting or any(step.is_fault for step in steps):
        return Trend(steps, sloped.drift, change, is_drifting, line.fitted)
    # With no step to speak of, the drift is better known across the cleanings.
    whole = _fitted(responses, precision, [], drifts=True)
    change = _change(whole.drift, [time[0], time[-1]])
    is_drifting = change.exceeds(LEAST_DRIFT, _DRIFT_SIGMAS)
    return Trend(steps, whole.drift, change, is_drifting, whole.fitted)


def _change(drift: Estimate, edges: Sequence[float]) -> Estimate:
    months = float(np.diff(edges).max()) / MONTH
    return Estimate(drift.value * months, drift.sigma * months)


def _step(time: int, size: Estimate, is_logged: bool, cleanings: int) -> Step:
    """Each cleaning is a chance to err, and a fall is not what a cleaning gives."""
    sigmas = _LOGGED_SIGMAS + 0.3 * np.log(max(cleanings, 1)) + (1 if size.value < 0 else 0)
    is_fault, is_suspect = size.exceeds(LEAST_STEP, sigmas), size.exceeds(LEAST_STEP, sigmas - 1)
    return Step(time, size, is_logged, is_fault or not is_logged, is_suspect)


def _precision(responses: Responses) -> Array:
    """The inverse of the responses' covariance."""
    scale = 1 if responses.has_humidity else _WITHOUT_HUMIDITY
    # A day far from its neighbours had smoke or thin cloud. Their median keeps a step sharp.
    value = responses.value
    around = [median(value[max(i - 3, 0) : i + 4]) for i in range(len(value))]
    covariance = np.diag(np.maximum(responses.sigma, abs(value - around) / 2.5) ** 2)
    for row, time in zip(covariance, responses.time, strict=True):
        apart = abs(responses.time - time)
        row += (scale * _BY_WEATHER) ** 2 * np.exp(-apart / _WEATHER_LASTS)
        row += (scale * _BY_SEASON) ** 2 * np.exp(-0.5 * (apart / _SEASON_LASTS) ** 2)
    return np.asarray(np.linalg.inv(covariance))


def _fitted(responses: Responses, precision: Array, steps: Sequence[int], drifts: bool) -> _Line:
    time, value = responses.time, responses.value
    columns = np.column_stack(
        [np.ones(len(time)), (time - time[0]) / MONTH, *(time > step for step in steps)]
    )
    priors = np.array([1, _USUAL_DRIFT if drifts else 1e-9, *[_USUAL_STEP] * len(steps)])
    weighted = precision @ columns
    covariance = np.linalg.inv(columns.T @ weighted + np.diag(priors**-2))
    terms = covariance @ (value @ weighted)
    fitted = columns @ terms
    misfit = float((value - fitted) @ precision @ (value - fitted))
    # A site whose days scatter more than is assumed here gets wider errors.
    scatter = max(misfit / max(len(time) - len(steps) - 1 - drifts, 1), 1)
    sigmas = np.sqrt(scatter * np.diag(covariance))
    _, drift, *sizes = map(Estimate, terms.tolist(), sigmas.tolist())
    return _Line(drift, sizes, fitted, misfit)


def _unlogged_step(responses: Responses, precision: Array, known: Sequence[int]) -> int | None:
    """The time of a further step, if one is certain."""
    time = responses.time
    taken = np.array([0, *np.searchsorted(time, known), len(time)])
    places = [i for i in range(len(time)) if abs(taken - i).min() >= _LEAST_BESIDE]
    if not places:
        return None
    for drifts in (True, False):
        left = precision @ (responses.value - _fitted(responses, precision, known, drifts).fitted)
        likely = sorted(places, key=lambda i: -abs(left[i:].sum()))[:5]
        lines = {
            at: _fitted(responses, precision, [*known, at], drifts)
            for at in (int(time[i - 1] + time[i]) // 2 for i in likely)
        }
        best = min(lines, key=lambda at: lines[at].misfit)
        # Without a drift beside it, a step must also explain the days better than a drift does.
        is_better = drifts or lines[best].misfit < _fitted(responses, precision, known, True).misfit
        if is_better and lines[best].steps[-1].exceeds(LEAST_DRIFT, _UNLOGGED_SIGMAS):
            return best
    return None
