"""All four checks on one survey."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from spn1.analysis.result import Result
from spn1.analysis.self_checks.clock import check_clock
from spn1.analysis.self_checks.horizon import check_horizon
from spn1.analysis.self_checks.level import check_level
from spn1.analysis.self_checks.series import Series, series_of
from spn1.analysis.self_checks.soiling import check_soiling
from spn1.analysis.self_checks.survey import Survey, survey_of
from spn1.journal import maintenance
from spn1.journal.corrections.kinds import Shadow
from spn1.journal.corrections.log import read_corrections
from spn1.journal.data_folder import journal_folder
from spn1.journal.maintenance import Visit
from spn1.table import Table, take
from spn1_logger.dates import iso_time
from spn1_logger.scalar import Record

if TYPE_CHECKING:  # the daemon does without the readers of files
    from spn1.analysis.source import Source

Checks = dict[str, Callable[[], Result]]  # each by its name, ready to be made


def checks_of(
    survey: Survey,
    folder: Path | None = None,
    shadows: Sequence[Shadow] = (),
    typed: Sequence[str] = (),
) -> Checks:
    """For the commands that mend, give the data `folder`, or the files and options as `typed`."""
    return {
        "clock": partial(check_clock, survey, folder),
        "level": partial(check_level, survey),
        "horizon": partial(check_horizon, survey, folder, shadows, typed),
        "soiling": partial(check_soiling, survey),
    }


def checks_of_source(
    source: "Source",
    table: Table,
    cleanings: Sequence[int] = (),
    progress: Callable[[float], None] = lambda share: None,
) -> Checks:
    """The same for a source's minutes. `cleanings` add to those of its maintenance log."""
    series, shadows = series_of_source(source, table, cleanings)
    return checks_of(survey_of(series, progress), source.folder, shadows, source.request.typed)


def series_of_source(
    source: "Source", table: Table, cleanings: Sequence[int] = ()
) -> tuple[Series, Sequence[Shadow]]:
    """With the shadows that are flagged. Of a station that moved, only the last site's minutes."""
    visits, shadows = [Visit(time, time, ["cleaning"]) for time in cleanings], list[Shadow]()
    if source.folder:
        visits += maintenance.visits(journal_folder(source.folder))
        shadows = read_corrections(journal_folder(source.folder)).shadows
    start, site = source.stays[-1]
    if len(source.stays) > 1:
        table = take(table, table["time"] >= start)
    return series_of(table, site, visits), shadows


def findings_of(survey: Survey, checks: Checks, now: int) -> Record:
    """The document for the dashboard, `/metrics` and MQTT, without the long list of responses."""
    found = {}
    for name, check in checks.items():
        result = check()
        found[name] = {"title": result.title} | result.document()
        found[name].pop("responses", None)
    span = {"start": iso_time(survey.series.start), "end": iso_time(survey.series.end)}
    return {"checked_at": iso_time(now), **span, "checks": found}
