"""What the four checks say alike."""

import shlex
from pathlib import Path

from spn1.analysis.result import INCONCLUSIVE, Result
from spn1.analysis.self_checks.evidence.clock_offsets import impossible_lengthening
from spn1.analysis.self_checks.series import LONGEST_STEP
from spn1.analysis.self_checks.survey import Survey
from spn1_logger.dates import iso_time
from spn1_logger.scalar import Record

COVERAGE = 2.0  # standard errors in each ±, which then holds about 95 times in 100


def unusable(title: str, figures: Record, survey: Survey, needs_beam: bool) -> Result | None:
    """Why the rows cannot serve a check in any weather, if that is so."""
    series = survey.series
    if series.start >= series.end:
        words = "There is no reading in that period.", "Check --start and --end."
    elif series.step > LONGEST_STEP:
        words = (
            f"The rows are {series.step / 60:g} minutes apart, which hides what this looks for.",
            f"Give rows that are at most {LONGEST_STEP // 60} minutes apart.",
        )
    elif excess := impossible_lengthening(survey.twilights):
        way = "longer" if excess > 0 else "shorter"
        words = (
            f"The days are about {abs(excess) / 3600:.1f} hours {way} than at a latitude of "
            f"{series.site.latitude:g}° on those dates.",
            "Check the latitude and its sign, and the dates.",
        )
    elif needs_beam and not survey.days.has_diffuse:
        words = (
            "There is no diffuse irradiance, without which the sun's beam is not known.",
            "Log Diffuse beside Total. If the file has it, name it with --column dhi=NAME.",
        )
    else:
        return None
    return Result(title, INCONCLUSIVE, *words, figures)


def correct_line(kind: str, folder: Path, **options: float | str) -> str:
    """A `spn1 correct` command, for a shell."""
    words = ["spn1", "correct", kind]
    for name, value in options.items():
        words += [f"--{name.replace('_', '-')}", value if isinstance(value, str) else f"{value:g}"]
    return shlex.join([*words, "--data", str(folder)])


def to_the_minute(time: float) -> str:
    return iso_time(int(time))[:16].replace("T", " ") + " UTC"


def clock_notes(survey: Survey) -> list[str]:
    """For the checks that need the sun's place."""
    if any(clock.is_wrong for clock in survey.clocks):
        return ["The clock is wrong, and this allows for that. See `spn1 check clock`."]
    return []
