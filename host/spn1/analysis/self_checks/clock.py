"""Whether the time stamps agree with the sun."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result
from spn1.analysis.self_checks import pictures
from spn1.analysis.self_checks.evidence.clock_offsets import LEAST_TWILIGHTS
from spn1.analysis.self_checks.evidence.twilight import DAWN
from spn1.analysis.self_checks.survey import CLOCK_TOLERANCE, Clock, Survey
from spn1.analysis.self_checks.wording import COVERAGE, correct_line, to_the_minute, unusable
from spn1.errors import counted
from spn1_logger.dates import iso_time
from spn1_logger.scalar import Record

TITLE = "Clock"
_WIDEST_PASS = 480  # seconds; a pass rules out an offset of so much
_MOST_TOLD = 3  # periods and steps in the summary
_UNKNOWN: Record = {"offset_seconds": None, "offset_uncertainty_seconds": None, "steps": []}


def check_clock(survey: Survey, folder: Path | None = None) -> Result:
    """`folder` is the station's data folder, if the rows are from one."""
    if result := unusable(TITLE, _UNKNOWN, survey, needs_beam=False):
        return result
    if not survey.clocks:
        return _without_twilights(survey)
    wrong = [clock for clock in survey.clocks if clock.is_wrong]
    shown = (wrong or survey.clocks)[-1]
    drift = shown.period.drift
    steps = list(pairwise(survey.clocks)) if wrong and not drift else []
    told = wrong if steps else [shown]
    summary = " ".join(_in_words(clock, len(survey.clocks) > 1) for clock in told[-_MOST_TOLD:])
    for first, last in [after.period.began for _, after in steps[-_MOST_TOLD:]]:
        summary += f" The clock changed between {to_the_minute(first)} and {to_the_minute(last)}."
    if drift:
        summary += f" The clock {'gains' if drift > 0 else 'loses'} about {abs(drift):.0f} s a day."
    if wrong:
        verdict, advice = FAIL, _advice(wrong, survey.clocks, folder)
    elif all(map(_is_right, survey.clocks)):
        verdict, advice = PASS, ""
    else:
        verdict = INCONCLUSIVE
        if shown.is_contradicted:
            summary += " But only twilight says so, and a mountain to one side does that too."
        else:
            summary += " That is too uncertain to call the clock right or wrong."
        advice = "Compare the clock with a time signal, or wait for more clear dawns and dusks."
    figures: Record = {
        "offset_seconds": round(shown.offset),
        "offset_uncertainty_seconds": round(COVERAGE * shown.sigma),
        "drift_seconds_a_day": round(drift, 1) if drift else None,
        "twilights": len(survey.twilights),
    }
    periods, tables = [*map(_period, survey.clocks)], {"steps": [_step(*each) for each in steps]}
    # A single period would only repeat the summary, so it is not shown as a table.
    (tables if len(periods) > 1 else figures)["periods"] = periods
    return Result(
        TITLE,
        verdict,
        summary,
        advice,
        figures,
        tables,
        draw=lambda: pictures.twilights(survey),
        commands=[_correction(clock, folder) for clock in wrong] if folder else (),
    )


def _without_twilights(survey: Survey) -> Result:
    dawns = sum(each.side == DAWN for each in survey.twilights)
    return Result(
        TITLE,
        INCONCLUSIVE,
        f"The record shows {counted(dawns, 'dawn')} and "
        f"{counted(len(survey.twilights) - dawns, 'dusk')}, and {LEAST_TWILIGHTS} of each are "
        "needed.",
        "Record through the nights. Near the poles there is no twilight in summer or winter.",
        _UNKNOWN,
    )


def _is_right(clock: Clock) -> bool:
    margin = COVERAGE * clock.sigma
    is_small = abs(clock.offset) <= max(CLOCK_TOLERANCE, margin)
    return is_small and abs(clock.offset) + margin < _WIDEST_PASS


def _in_words(clock: Clock, is_one_of_several: bool) -> str:
    size = f"{abs(clock.offset) / 60:.1f} ± {COVERAGE * clock.sigma / 60:.1f} minutes"
    way = "later" if clock.offset > 0 else "earlier"
    if not clock.is_wrong and _is_right(clock):
        return f"The time stamps agree with the sun: the best fit is {size} {way}."
    verb = "are" if clock.is_wrong else "seem"
    if not is_one_of_several:
        return f"The time stamps {verb} {size} {way} than the sun shows."
    span = f"From {to_the_minute(clock.period.start)} to {to_the_minute(clock.period.end)}"
    return f"{span}, the time stamps {verb} {size} {way} than the sun shows."


def _whole_zone(clock: Clock) -> int | None:
    """The offset in seconds, if it is that of a time zone."""
    zone = round(clock.offset / 1800) * 1800
    is_near = abs(clock.offset - zone) < 3 * clock.sigma
    return zone if zone and is_near and not clock.period.drift else None


def _advice(wrong: Sequence[Clock], clocks: Sequence[Clock], folder: Path | None) -> str:
    sentences = []
    if zone := _whole_zone(wrong[-1]):
        sentences.append(f"That fits a time zone or summer time, {zone / 3600:+g} h from the true.")
    if len(clocks) == 1:
        sentences.append(
            f"A longitude {abs(wrong[0].offset) / 240:.1f}° too far "
            f"{'east' if wrong[0].offset > 0 else 'west'} would look the same, so check the site."
        )
    if not folder:
        sentences.append(
            "Check --tz, and whether a row's time is its start or its end (--label). If those are "
            "right, set the logger's clock."
        )
    elif len(clocks) == 1 or wrong[0].period.drift:
        sentences.append("Set the clock, and then move the stored readings:")
    else:
        sentences.append(
            "Set the clock if it is still wrong. Then move the stored readings, with the exact "
            "time of the change if you know it:"
        )
    return " ".join(sentences)


def _correction(clock: Clock, folder: Path) -> str:
    shift = -(_whole_zone(clock) or 10 * round(clock.offset / 10))
    start, end = iso_time(clock.period.start), iso_time(clock.period.end)
    return correct_line("clock", folder, shift=shift, start=start, end=end)


def _period(clock: Clock) -> Record:
    return {
        "start": iso_time(clock.period.start),
        "end": iso_time(clock.period.end),
        "offset_seconds": round(clock.offset),
        "uncertainty_seconds": round(COVERAGE * clock.sigma),
    }


def _step(before: Clock, after: Clock) -> Record:
    earliest, latest = map(iso_time, after.period.began)
    return {
        "time": iso_time(after.period.start),
        "earliest": earliest,
        "latest": latest,
        "step_seconds": round(after.offset - before.offset),
    }
