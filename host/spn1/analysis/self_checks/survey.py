"""Gathers the evidence for all four checks, in the order in which each needs the one before.

The clock comes first, since twilight shows it whatever else is wrong. Then the sun's place is
known, and the clear skies give the tilt. Shadows and dirt are judged with both taken out.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from spn1.analysis.self_checks.evidence import blocks, dew
from spn1.analysis.self_checks.evidence.blocks import Blocks
from spn1.analysis.self_checks.evidence.clock_offsets import Period, periods_of
from spn1.analysis.self_checks.evidence.daylight import Tilt, daylight_of
from spn1.analysis.self_checks.evidence.mountings import LEAST_DAYS, Mounting, mountings_of
from spn1.analysis.self_checks.evidence.response import fit_response
from spn1.analysis.self_checks.evidence.sun_paths import SunPaths
from spn1.analysis.self_checks.evidence.twilight import Twilight, twilights_of
from spn1.analysis.self_checks.series import Series
from spn1_logger.dates import DAY

Found = TypeVar("Found")
Steps = Generator[float, None, Found]  # yields the share that is done, after each day's work

CLOCK_TOLERANCE = 120  # seconds
SIGMAS = 3.0  # by which a figure must differ from zero, to be a fault
_RECENT_DAYS = 45, 14  # in which to look for obstacles that the whole record does not have
_TILT_THAT_HIDES_CLEAR_SKY = 2.0  # degrees
_CLEARLY_TILTED = 1.5  # degrees
_MOST_BY_A_MOUNTAIN = 900  # seconds
# Most sensors are level to a bubble's accuracy, and some are not: shares, and spreads in degrees.
_USUAL_TILTS = (0.8, 0.15), (0.2, 2.0)


class Clock(NamedTuple):
    """A period as twilight shows it, and its offset once the clear days have sharpened that."""

    period: Period
    offset: float
    sigma: float
    is_contradicted: bool = False  # by clear days that are even about the clock's own noon

    @property
    def is_wrong(self) -> bool:
        by_twilight = _is_off(self.period.offset, self.period.sigma)
        return by_twilight and _is_off(self.offset, self.sigma) and not self.is_contradicted

    @property
    def is_in_doubt(self) -> bool:
        """Twilight finds it wrong, and the clear days do not bear that out."""
        return _is_off(self.period.offset, self.period.sigma) and not self.is_wrong


@dataclass
class Days:
    """What is kept of the days."""

    clear: list[Blocks] = field(default_factory=list)
    glimpses: list[Blocks] = field(default_factory=list)
    mornings: list[dew.Morning] = field(default_factory=list)
    paths: SunPaths = field(default_factory=SunPaths)
    recent_paths: dict[int, SunPaths] = field(default_factory=dict)  # by the number of days
    has_diffuse: bool = False
    has_humidity: bool = False


class Survey(NamedTuple):
    series: Series
    twilights: Sequence[Twilight]
    clocks: Sequence[Clock]
    days: Days
    mountings: Sequence[Mounting]


def survey_of(series: Series, progress: Callable[[float], None] = lambda share: None) -> Survey:
    steps = surveying(series)
    while not isinstance(reached := step_on(steps), Survey):
        progress(reached)
    return reached


def step_on(steps: Steps[Survey]) -> float | Survey:
    """The share that is done after one more day's work, or at last the survey."""
    try:
        return next(steps)
    except StopIteration as end:
        survey: Survey = end.value
        return survey


def surveying(series: Series) -> Steps[Survey]:
    """A day at a time, so that the daemon can do its other work in between."""
    twilights: list[Twilight] = []
    for done, day in enumerate(series.days()):
        twilights += twilights_of(series, day)
        yield 0.3 * done / len(series.days())
    periods = periods_of(twilights, series.start, series.end)
    mountings: list[Mounting] = []
    for _ in range(2):  # again if the tilt is so large that a level model misses clear skies
        days = Days()  # which frees the first round's
        yield from _gathering(series, periods, mountings, days)
        clocks = _clocks(periods, days.clear, series)
        days.clear = [_on_time(day, clocks, series) for day in days.clear]
        days.glimpses = [_on_time(day, clocks, series) for day in days.glimpses]
        edges = [series.start, *series.times_of("levelling"), series.end]
        mountings = mountings_of(days.clear, edges, series.cleanings)
        if all(np.hypot(*each.fit.tilt) < _TILT_THAT_HIDES_CLEAR_SKY for each in mountings):
            break
    return Survey(series, twilights, clocks, days, mountings)


def _is_off(offset: float, sigma: float) -> bool:
    return abs(offset) > max(CLOCK_TOLERANCE, SIGMAS * sigma)


def _gathering(
    series: Series, periods: Sequence[Period], mountings: Sequence[Mounting], days: Days
) -> Steps[None]:
    cleanings = series.cleanings
    for done, start in enumerate(series.days()):
        yield 0.3 + 0.7 * done / len(series.days())
        noon = start + DAY // 2
        if any(each.began[0] < noon < each.began[1] for each in periods):
            continue  # the clock stepped, before or after this day
        own = [each for each in periods if each.start <= noon][-1:] or periods[:1]
        offset = sum(each.offset for each in own if _is_off(each.offset, each.sigma))
        tilt = next((each.fit.tilt for each in mountings if noon < each.end), Tilt())
        day = daylight_of(series, start, offset, tilt)
        days.has_diffuse |= bool(np.isfinite(day.rows.dhi).any())
        days.has_humidity |= bool(np.isfinite(day.rows.relative_humidity).any())
        days.clear += filter(None, [blocks.clear_blocks(day, series.site, cleanings)])
        days.glimpses += filter(None, [blocks.glimpse(day, series.site, cleanings)])
        days.mornings += filter(None, [dew.humid_morning(day)])
        days.paths.add(day)
        for count in _RECENT_DAYS:
            if series.end - noon < count * DAY < (series.end - series.start) / 1.5:
                days.recent_paths.setdefault(count, SunPaths()).add(day)


def _clocks(periods: Sequence[Period], clear: Sequence[Blocks], series: Series) -> list[Clock]:
    """A sensor that leans while the clock is right is not one whose even days can vouch for it."""
    clocks = [_sharpened(period, clear, series) for period in periods]
    if not any(clock.is_in_doubt for clock in clocks) or not _leans_on_time(periods, clear, series):
        return clocks
    return [
        Clock(period, period.offset, period.sigma) if clock.is_in_doubt else clock
        for period, clock in zip(periods, clocks, strict=True)
    ]


def _leans_on_time(periods: Sequence[Period], clear: Sequence[Blocks], series: Series) -> bool:
    """Whether the clear days show a tilt while twilight finds the clock right."""
    on_time = [each for each in periods if not _is_off(each.offset, each.sigma)]
    own = [day for day in clear if any(each.start <= day.time[0] < each.end for each in on_time)]
    if len(own) < LEAST_DAYS:
        return False
    fit = fit_response(own, series.cleanings)
    return abs(fit.tilt.east) > max(_CLEARLY_TILTED, SIGMAS * fit.sigma.east)


def _sharpened(period: Period, clear: Sequence[Blocks], series: Series) -> Clock:
    """Clear days are lopsided by the clock's offset and the tilt together, and show that sum more
    exactly than twilight shows the offset. So they sharpen it, as far as a level sensor is likely.
    """
    own = [day for day in clear if period.start <= day.time[0] < period.end]
    if len(own) < LEAST_DAYS:
        return Clock(period, period.offset, period.sigma)
    fit, later = (
        fit_response(
            [day.with_offset(period.offset + more, series.site) for day in own], series.cleanings
        )
        for more in (0, 60)
    )
    slope = (later.tilt.east - fit.tilt.east) / 60  # degrees that seem to be tilt, for each second
    weights, shifts, variances = [], [], []
    for share, usual in _USUAL_TILTS:
        variance = usual**2 + fit.sigma.east**2 + (slope * period.sigma) ** 2
        weights.append(share / variance**0.5 * np.exp(-0.5 * fit.tilt.east**2 / variance) + 1e-300)
        shifts.append(-fit.tilt.east * slope * period.sigma**2 / variance)
        variances.append(period.sigma**2 * (1 - (slope * period.sigma) ** 2 / variance))
    shift = float(np.average(shifts, weights=weights))
    spread = np.average(np.add(variances, np.subtract(shifts, shift) ** 2), weights=weights)
    # A tilt that happens to cancel the offset is less likely than a mountain that dims each dawn.
    as_stamped, by_the_offset = abs(fit.tilt.east - slope * period.offset), slope * period.offset
    is_even = as_stamped < min(
        2 * np.hypot(fit.sigma.east, _USUAL_TILTS[0][1]), abs(by_the_offset) / 2
    )
    is_contradicted = bool(is_even and CLOCK_TOLERANCE < abs(period.offset) < _MOST_BY_A_MOUNTAIN)
    return Clock(period, period.offset + shift, float(np.sqrt(spread)), is_contradicted)


def _on_time(day: Blocks, clocks: Sequence[Clock], series: Series) -> Blocks:
    """A clock that is not shown to be wrong is taken as right."""
    own = (each for each in clocks if each.period.start <= day.time[0] < each.period.end)
    return day.with_offset(sum(each.offset for each in own if each.is_wrong), series.site)
