"""A report's results as sentences for the station's owner, on the page and in the terminal."""

from collections.abc import Sequence
from typing import NamedTuple

from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result


class Topic(NamedTuple):
    subject: str  # completes "No fault was found in …"
    fault: str  # what it means when the result fails


# By title, in the order in which to mend them: a cause comes before what may be its symptom.
_TOPICS = {
    "Clock": Topic("the clock", "The times of the readings are wrong."),
    "Completeness": Topic("the record's completeness", "Too many readings are missing."),
    "Soiling": Topic("the cleanness of the dome", "The instrument has been losing light."),
    "Levelling": Topic("the levelling", "The instrument is not level."),
    "Horizon": Topic("the horizon", "Something shades the instrument."),
    "Night offsets": Topic(
        "the readings at night", "The readings in the dark are not those of a sound SPN1."
    ),
    "Detector matching": Topic(
        "the match between the detectors", "The seven detectors disagree with each other."
    ),
    "Calibration": Topic("the calibration", "The instrument disagrees with the reference."),
    "BSRN limits": Topic("the range of the readings", "Too many readings are implausible."),
    "Maintenance": Topic("the upkeep", "A visit to the instrument is overdue."),
    "PV yield": Topic("the PV yield", "The module's output is not as modelled."),
}
# The first sentence of each of these says what the period gave.
_OUTCOMES = ("Energy and sunshine", "Completeness", "PV yield")


class Part(NamedTuple):
    heading: str
    paragraphs: list[str]


def summarise(results: Sequence[Result]) -> list[Part]:
    """What the period gave, what is wrong, what to do, and what is sound or unknown.

    Any results will do. One with a title that is not known here is told last, under that title.
    """
    ranks = {title: rank for rank, title in enumerate(_TOPICS)}
    ranked = sorted(results, key=lambda result: ranks.get(result.title, len(ranks)))
    failed, passed, unknown = (
        [result for result in ranked if result.verdict == verdict]
        for verdict in (FAIL, PASS, INCONCLUSIVE)
    )
    faults = [f"{_topic(result).fault} {result.summary}" for result in failed]
    nothing = "Nothing was found wrong." if passed else "No check could be made."
    parts = [
        Part("What the period gave", _outcome(results)),
        Part("What is wrong", faults or [nothing]),
        Part("What to do", _steps(failed)),
        Part("What is sound", [f"No fault was found in {_listed(passed)}."] if passed else []),
        Part("What could not be judged", list(map(_what_is_needed, unknown))),
    ]
    return [part for part in parts if part.paragraphs]


def _topic(result: Result) -> Topic:
    check = f"the check “{result.title}”"
    return _TOPICS.get(result.title, Topic(check, f"{_capitalised(check)} fails."))


def _outcome(results: Sequence[Result]) -> list[str]:
    by_title = {result.title: result for result in results}
    told = [by_title[title] for title in _OUTCOMES if title in by_title]
    sentences = [result.summary.partition(". ")[0].removesuffix(".") + "." for result in told]
    # A doubt about the sums must stand beside them.
    if energy := by_title.get(_OUTCOMES[0]):
        sentences += energy.warnings
    return [" ".join(sentences)] if sentences else []


def _steps(failed: Sequence[Result]) -> list[str]:
    steps = []
    for place, result in enumerate(failed):
        words = f"{'Then' if place else 'First'}, see to {_topic(result).subject}. {result.advice}"
        steps += [words.strip(), *(f"`{command}`" for command in result.commands)]
    return steps


def _what_is_needed(result: Result) -> str:
    words = [result.summary, result.advice]
    if result.title in _OUTCOMES and result.advice:  # its summary has been told
        words = [result.advice]
    elif result.title == "Calibration" and result.warnings:  # its advice only points to them
        words = [result.summary, *result.warnings]
    return f"{_capitalised(_topic(result).subject)}. {' '.join(words)}".strip()


def _listed(results: Sequence[Result]) -> str:
    *others, last = (_topic(result).subject for result in results)
    return f"{', '.join(others)} or {last}" if others else last


def _capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]
