"""Whether the dome was dirty, wet or iced."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result
from spn1.analysis.self_checks import pictures
from spn1.analysis.self_checks.evidence.daily_responses import Responses, responses_of
from spn1.analysis.self_checks.evidence.dew import Morning
from spn1.analysis.self_checks.evidence.mountings import LEAST_DAYS
from spn1.analysis.self_checks.evidence.trends import LEAST_DRIFT, Estimate, Step, Trend, trend_of
from spn1.analysis.self_checks.survey import Survey
from spn1.analysis.self_checks.wording import COVERAGE, clock_notes, unusable
from spn1.errors import counted
from spn1_logger.dates import DAY, iso_date, iso_time
from spn1_logger.scalar import Record

TITLE = "Soiling"
_LEAST_SPAN = 10 * DAY
_WIDEST_PASS = 0.06  # a pass rules out a change of so much, or of a third of it in a month
_LEAST_WET_MORNINGS = 3  # and half of the humid ones; fewer may be thin cloud
_MOST_TOLD = 2  # steps in the summary
_UNKNOWN: Record = {"drift_percent_a_month": None, "drift_uncertainty": None, "steps": []}
_CLEAN_OFTEN = "Clean the dome more often, and log that with `spn1 maintenance add cleaning`."
_CLEAN_IT = "Clean the dome, and log that with `spn1 maintenance add cleaning`."


class _Fault(NamedTuple):
    summary: str
    advice: str


def check_soiling(survey: Survey) -> Result:
    if result := unusable(TITLE, _UNKNOWN, survey, needs_beam=True):
        return result
    cleanings, mornings = survey.series.cleanings, survey.days.mornings
    responses = responses_of(survey.mountings, survey.days.glimpses, cleanings)
    faults, figures, notes = _dew(mornings), dict(_UNKNOWN), clock_notes(survey)
    tables = {"wet_mornings": [_morning(each) for each in mornings if each.wet_minutes]}
    figures["humid_mornings"] = len(mornings) if survey.days.has_humidity else None
    if not survey.days.has_humidity:
        notes.append("Dew and frost were not looked for: that needs the air's humidity.")
    span = np.ptp(responses.time) if len(responses.time) else 0
    trend = None
    if responses.days() < LEAST_DAYS or span < _LEAST_SPAN:
        verdict, advice = INCONCLUSIVE, "Wait for clear days."
        summary = (
            f"There was clear sky on {counted(responses.days(), 'day')}, and {LEAST_DAYS} "
            "are needed."
            if responses.days() < LEAST_DAYS
            else f"The clear skies span less than the {_LEAST_SPAN // DAY} days that are needed."
        )
    else:
        trend = trend_of(responses, cleanings)
        faults = _dirt(trend) + faults
        verdict, summary, advice = _without_a_fault(trend, responses)
        figures["drift_percent_a_month"] = _percent(trend.drift.value)
        figures["drift_uncertainty"] = _margin(trend.drift)
        figures["responses"] = _responses(responses)
        tables["steps"] = [_step(each) for each in trend.steps]
        if unjudged := len(cleanings) - sum(each.is_logged for each in trend.steps):
            notes.append(f"{counted(unjudged, 'cleaning')} had no clear day on one side.")
    if faults:
        verdict, summary = FAIL, " ".join(each.summary for each in faults)
        advice = " ".join(dict.fromkeys(each.advice for each in faults))
    draw = (lambda: pictures.responses(responses, trend, cleanings)) if trend else None
    return Result(TITLE, verdict, summary, advice, figures, tables, notes, draw)


def _dirt(trend: Trend) -> list[_Fault]:
    steps = [step for step in trend.steps if step.is_fault]
    faults = [_sudden(step) for step in steps[-_MOST_TOLD:]]
    if earlier := len(steps) - len(faults):
        faults.append(_Fault(f"It also has {counted(earlier, 'earlier step')}.", faults[0].advice))
    if trend.is_drifting:
        falls = trend.drift.value < 0
        faults.append(
            _Fault(
                f"The response to clear skies {'falls' if falls else 'rises'} by "
                f"{_size(trend.drift)} a month{' between the steps' if faults else ''}.",
                _drift_advice(falls, any(each.advice == _CLEAN_OFTEN for each in faults)),
            )
        )
    return faults


def _drift_advice(falls: bool, is_known_dirt: bool) -> str:
    if not falls:
        return "Dirt does not do that. Check the calibration, and the tilt to the north."
    if is_known_dirt:
        return _CLEAN_OFTEN
    return f"{_CLEAN_IT} If that brings no step, check the bubble and the calibration."


def _sudden(step: Step) -> _Fault:
    size, date = _size(step.size), iso_date(step.time)
    if step.is_logged and step.size.value > 0:
        return _Fault(
            f"The cleaning on {date} raised the response by {size}, so the readings before it "
            "were that much too low.",
            _CLEAN_OFTEN,
        )
    way = "rose" if step.size.value > 0 else "fell"
    if step.is_logged:
        words = f"The response {way} by {size} at the cleaning on {date}."
        return _Fault(words, "Look at the dome and the bubble.")
    return _Fault(
        f"The response {way} by {size} about {date}, with no cleaning logged"
        f"{', as when rain washes a dirty dome' if way == 'rose' else ''}.",
        _CLEAN_OFTEN
        if way == "rose"
        else f"{_CLEAN_IT} Smoke or desert dust in the air can also do this.",
    )


def _without_a_fault(trend: Trend, responses: Responses) -> tuple[str, str, str]:
    """The verdict, the summary and the advice."""
    change = trend.longest_change
    summary = (
        f"Over {counted(responses.days(), 'day')} with clear sky, the response changed by "
        f"{_percent(trend.drift.value):+.1f} ± {_margin(trend.drift):.1f}% a month"
    )
    if trend.steps:
        largest = max(trend.steps, key=lambda step: abs(step.size.value) / step.size.sigma)
        summary += (
            f", and by {_percent(largest.size.value):+.1f} ± {_margin(largest.size):.1f}% at the "
            f"cleaning on {iso_date(largest.time)}"
        )
    is_suspect = change.exceeds(LEAST_DRIFT, COVERAGE) or any(s.is_suspect for s in trend.steps)
    most = abs(change.value) + COVERAGE * change.sigma
    is_bounded = (
        most < _WIDEST_PASS
        or abs(trend.drift.value) + COVERAGE * trend.drift.sigma < _WIDEST_PASS / 3
    )
    hidden = f"A slow change of up to {100 * most:.0f}% in all could go unseen"
    if is_suspect or not is_bounded:
        summary += f". That is too uncertain to call the dome clean or dirty. {hidden}."
        return INCONCLUSIVE, summary, "Wait for more clear days."
    advice = "" if trend.steps else "Dirt that was there all along shows only at a logged cleaning."
    return PASS, f"No soiling shows. {summary}. {hidden}.", advice


def _dew(mornings: Sequence[Morning]) -> list[_Fault]:
    wet = [each for each in mornings if each.wet_minutes]
    if len(wet) < max(_LEAST_WET_MORNINGS, len(mornings) / 2):
        return []
    kinds = sorted({"frost" if each.is_freezing else "dew" for each in wet})
    return [
        _Fault(
            f"The light shows {' or '.join(kinds)} on the dome on {len(wet)} of "
            f"{counted(len(mornings), 'humid morning')} that turned clear, last on "
            f"{iso_date(wet[-1].sunrise)}.",
            "Check the heater's supply, and the desiccant.",
        )
    ]


def _percent(logarithm: float) -> float:
    return round(100 * float(np.expm1(logarithm)), 2) + 0


def _margin(estimate: Estimate) -> float:
    return round(100 * COVERAGE * estimate.sigma, 2)


def _size(estimate: Estimate) -> str:
    return f"{abs(_percent(estimate.value)):.1f} ± {_margin(estimate):.1f}%"


def _step(step: Step) -> Record:
    return {
        "time": iso_time(step.time),
        "logged_cleaning": step.is_logged,
        "step_percent": _percent(step.size.value),
        "uncertainty": _margin(step.size),
    }


def _morning(morning: Morning) -> Record:
    kind = "frost" if morning.is_freezing else "dew"
    return {"sunrise": iso_time(morning.sunrise), "kind": kind, "minutes": morning.wet_minutes}


def _responses(responses: Responses) -> list[Record]:
    """Each against the fitted mean."""
    return [
        {
            "time": iso_time(int(time)),
            "percent": _percent(value),
            "uncertainty": _margin(Estimate(value, sigma)),
        }
        for time, value, sigma in zip(responses.time, responses.value, responses.sigma, strict=True)
    ]
