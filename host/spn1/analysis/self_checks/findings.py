"""All four checks on one survey."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from spn1.analysis.result import Result
from spn1.analysis.self_checks.clock import check_clock
from spn1.analysis.self_checks.horizon import check_horizon
from spn1.analysis.self_checks.level import check_level
from spn1.analysis.self_checks.soiling import check_soiling
from spn1.analysis.self_checks.survey import Survey
from spn1.journal.corrections.kinds import Shadow
from spn1_logger.dates import iso_time
from spn1_logger.scalar import Record


def checks_of(
    survey: Survey, folder: Path | None = None, shadows: Sequence[Shadow] = ()
) -> dict[str, Callable[[], Result]]:
    """Each check by its name, ready to be made. `folder` is for the commands that mend."""
    return {
        "clock": partial(check_clock, survey, folder),
        "level": partial(check_level, survey),
        "horizon": partial(check_horizon, survey, folder, shadows),
        "soiling": partial(check_soiling, survey),
    }


def findings_of(survey: Survey, folder: Path | None, shadows: Sequence[Shadow], now: int) -> Record:
    """The document for the dashboard, `/metrics` and MQTT, without the long list of responses."""
    checks = {}
    for name, check in checks_of(survey, folder, shadows).items():
        result = check()
        checks[name] = {"title": result.title} | result.document()
        checks[name].pop("responses", None)
    span = {"start": iso_time(survey.series.start), "end": iso_time(survey.series.end)}
    return {"checked_at": iso_time(now), **span, "checks": checks}
