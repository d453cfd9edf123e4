"""Whether the sensor is level."""

from typing import NamedTuple

import numpy as np

from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result
from spn1.analysis.self_checks import pictures
from spn1.analysis.self_checks.evidence.mountings import LEAST_DAYS, Mounting
from spn1.analysis.self_checks.evidence.response import fit_response
from spn1.analysis.self_checks.survey import SIGMAS, Clock, Survey
from spn1.analysis.self_checks.wording import COVERAGE, clock_notes, unusable
from spn1.errors import counted
from spn1_logger.dates import iso_date, iso_time
from spn1_logger.scalar import Record

TITLE = "Levelling"
TOLERANCE = 1.0  # degrees
_WIDEST_PASS = 2.0  # degrees; a pass rules out a tilt to the east of so much
# Degrees that no number of days removes: afternoons hazier than mornings, and summers than winters.
_BIAS_EAST, _BIAS_NORTH = 0.15, 0.5
_UNKNOWN: Record = dict.fromkeys(
    ("tilt_east", "tilt_east_uncertainty", "tilt_north", "tilt_north_uncertainty")
)


class _Lean(NamedTuple):
    degrees: float
    sigma: float
    ways: tuple[str, str]  # if positive, and if negative

    @property
    def is_fault(self) -> bool:
        return abs(self.degrees) > max(TOLERANCE, SIGMAS * self.sigma)

    def __str__(self) -> str:
        size = f"{abs(self.degrees):.1f} ± {COVERAGE * self.sigma:.1f}°"
        return f"{size} to the {self.ways[self.degrees < 0]}"


def check_level(survey: Survey) -> Result:
    """The verdict is on the time since the last levelling, or since the tilt changed."""
    if result := unusable(TITLE, _UNKNOWN, survey, needs_beam=True):
        return result
    series = survey.series
    judged = [each for each in survey.mountings if len(each.days) >= LEAST_DAYS]
    by_period = [(each, _leans(each, survey)) for each in judged]
    periods = {"periods": [_period(*each) for each in by_period]}
    notes = clock_notes(survey) + [
        f"From {iso_date(each.start)} to {iso_date(each.end)} it leaned {_joined(leans)}."
        for each, leans in by_period
        if each.end < series.end and any(lean.is_fault for lean in leans)
    ]
    if not judged or judged[-1].end < series.end:
        return _with_too_few_days(survey, periods, notes)
    last, leans = by_period[-1]
    verdict, summary, advice = _judged(leans, last, survey)
    if not last.knows_north:
        notes.append("A tilt to the north or south shows only once the seasons have moved the sun.")
    return Result(
        TITLE,
        verdict,
        summary,
        advice,
        _figures(leans) | {"clear_days": len(last.days)} | periods,
        warnings=notes,
        draw=lambda: pictures.lopsidedness(last),
    )


def _judged(leans: list[_Lean], last: Mounting, survey: Survey) -> tuple[str, str, str]:
    """The verdict, the summary and the advice."""
    since = ""
    if last.follows_change:
        since = f" That is since about {iso_date(last.start)}, when the tilt changed."
    elif last.start > survey.series.start:
        since = f" That is since the levelling on {iso_date(last.start)}."
    east, *north = leans
    if east.is_fault and not survey.clocks and not any(each.is_fault for each in north):
        return (
            INCONCLUSIVE,
            f"Clear days are lopsided, as if the sensor leaned {east}. A wrong clock does the "
            "same, and there is no twilight to tell the two apart.",
            "Look at the bubble, and compare the clock with a time signal.",
        )
    doubted = [each for each in _clocks_during(last, survey) if each.is_in_doubt]
    if doubted and not any(each.is_fault for each in leans):
        return (
            INCONCLUSIVE,
            f"If the clock is right, the sensor leans {_joined(leans)}. But twilight puts the "
            f"clock {abs(doubted[-1].period.offset) / 60:.0f} minutes off, which would hide "
            "a tilt.",
            "Look at the bubble, and compare the clock with a time signal.",
        )
    if any(each.is_fault for each in leans):
        return (
            FAIL,
            f"The sensor leans {_joined(leans)}.{since} With the sun 30° high, each degree changes "
            "the beam by up to 3%.",
            "Level it by its bubble, and log that with `spn1 maintenance add levelling`. The "
            "stored readings cannot be corrected for it.",
        )
    is_small = all(abs(each.degrees) <= max(TOLERANCE, COVERAGE * each.sigma) for each in leans)
    if is_small and abs(east.degrees) + COVERAGE * east.sigma < _WIDEST_PASS:
        which = "" if north else " to the east or west"
        return PASS, f"No tilt{which} shows: the best fit is {_joined(leans)}.{since}", ""
    return (
        INCONCLUSIVE,
        f"The sensor seems to lean {_joined(leans)}, which is too uncertain for a verdict.{since}",
        "Look at the bubble, or wait for days that are clear both before and after noon.",
    )


def _with_too_few_days(survey: Survey, periods: Record, notes: list[str]) -> Result:
    series = survey.series
    days = sum(len(each.days) for each in survey.mountings if each.end == series.end)
    levellings = series.times_of("levelling")
    since = f"Since the levelling on {iso_date(levellings[-1])}, there" if levellings else "There"
    summary = f"{since} was clear sky on {counted(days, 'day')}, and {LEAST_DAYS} are needed."
    return Result(
        TITLE, INCONCLUSIVE, summary, "Wait for clear days.", _UNKNOWN | periods, {}, notes
    )


def _leans(mounting: Mounting, survey: Survey) -> list[_Lean]:
    """To the east, and to the north if that is known."""
    fit = mounting.fit
    east = np.linalg.norm([fit.sigma.east, _BIAS_EAST, _from_the_clock(mounting, survey)])
    leans = [_Lean(fit.tilt.east, float(east), ("east", "west"))]
    if mounting.knows_north:
        north = np.hypot(fit.sigma.north, _BIAS_NORTH)
        leans.append(_Lean(fit.tilt.north, float(north), ("north", "south")))
    return leans


def _clocks_during(mounting: Mounting, survey: Survey) -> list[Clock]:
    return [
        clock
        for clock in survey.clocks
        if clock.period.start < mounting.end and mounting.start < clock.period.end
    ]


def _from_the_clock(mounting: Mounting, survey: Survey) -> float:
    """The degrees of tilt that the clock's standard error stands for."""
    sigmas = [clock.period.sigma for clock in _clocks_during(mounting, survey)]
    site, sigma = survey.series.site, min(sigmas, default=0)
    later = [day.with_offset(day.offset + sigma, site) for day in mounting.days]
    fit = fit_response(later, survey.series.cleanings, mounting.knows_north)
    return fit.tilt.east - mounting.fit.tilt.east


def _joined(leans: list[_Lean]) -> str:
    return " and ".join(map(str, leans))


def _figures(leans: list[_Lean]) -> Record:
    figures = dict(_UNKNOWN)
    for lean in leans:
        figures[f"tilt_{lean.ways[0]}"] = round(lean.degrees, 2) + 0
        figures[f"tilt_{lean.ways[0]}_uncertainty"] = round(COVERAGE * lean.sigma, 2)
    return figures


def _period(mounting: Mounting, leans: list[_Lean]) -> Record:
    span = {"start": iso_time(mounting.start), "end": iso_time(mounting.end)}
    return span | {"clear_days": len(mounting.days)} | _figures(leans)
