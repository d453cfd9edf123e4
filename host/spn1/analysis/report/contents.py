"""What goes into a report, and in which order."""

from pathlib import Path

import numpy as np

from spn1 import __version__
from spn1.analysis import time_series
from spn1.analysis.checks.calibration import check_calibration
from spn1.analysis.checks.limits import check_limits
from spn1.analysis.checks.matching import check_matching
from spn1.analysis.checks.night import check_night
from spn1.analysis.pv.modules import Module
from spn1.analysis.pv.study import TITLE as PV_TITLE
from spn1.analysis.pv.study import study
from spn1.analysis.report import overview
from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result
from spn1.analysis.self_checks.findings import checks_of_source
from spn1.analysis.source import Source
from spn1.errors import Spn1Error
from spn1.journal import maintenance
from spn1.journal.data_folder import journal_folder
from spn1.spectrum.view import View
from spn1.table import Table
from spn1_logger.dates import iso_date, iso_time


def introduction(source: Source, table: Table, span: tuple[int, int], now: int) -> list[str]:
    site = source.settings.site
    start, end = (iso_time(time)[:16].replace("T", " ") for time in span)
    lines = [
        f"From {start} to {end} UTC, at latitude {site.latitude:g}°, longitude "
        f"{site.longitude:g}° and {site.elevation:g} m. Made on {iso_date(now)} by spn1-station "
        f"{__version__}."
    ]
    lines += source.moves_in_words()
    if origins := sorted(set(np.unique(time_series.column(table, "origin"))) - {"", "measured"}):
        lines.append(f"This record holds {' and '.join(origins)} data.")
    return lines


def sections(
    source: Source,
    table: Table,
    span: tuple[int, int],
    now: int,
    view: View,
    module: Module | None,
    analogue: bool,
) -> list[Result]:
    """There is a section on PV yield only if there is a `module`."""
    site, calendar = source.settings.site, source.calendar("solar")
    return [
        overview.completeness(table, site, *span),
        overview.energy(table, calendar, source.stays),
        *(check() for check in checks_of_source(source, table).values()),
        check_night(table, site, source.stays),
        check_limits(table, source.stays),
        check_matching(table, site, analogue),
        check_calibration(table, site),
        overview.spectra(table, source.settings, view.ground),
        *([_pv_yield(table, source, view, module)] if module else []),
        maintenance_due(source.folder, now),
    ]


def _pv_yield(table: Table, source: Source, view: View, module: Module) -> Result:
    try:
        return study(table, source.settings, view, module, source.calendar("solar"))
    except Spn1Error as error:  # as for daily rows, for which the other sections still serve
        return Result(PV_TITLE, INCONCLUSIVE, str(error))


def maintenance_due(data: Path | None, now: int) -> Result:
    if not data:
        return Result(
            "Maintenance",
            INCONCLUSIVE,
            "Only a station's data folder has a maintenance log.",
            "Look at the desiccant every 6 months, and check the calibration every 2 years.",
        )
    reminders = maintenance.reminders(journal_folder(data), now)
    visits = [visit.record() for visit in maintenance.visits(journal_folder(data))]
    summary = " ".join(
        f"The {each['task']} check {'has been due since' if each['overdue'] else 'is due on'} "
        f"{each['due']}."
        for each in reminders
    )
    verdict, advice = PASS, ""
    if any(each["overdue"] for each in reminders):
        verdict, advice = FAIL, "Visit the instrument, and log it with `spn1 maintenance add`."
    elif unlogged := [each["task"] for each in reminders if each["last"] is None]:
        # A young journal cannot be overdue, however old its instrument is.
        verdict = INCONCLUSIVE
        advice = (
            f"No {' or '.join(unlogged)} check is logged, so the time counts from the journal's "
            "first day. Log the last one with `spn1 maintenance add --start`."
        )
    return Result(
        "Maintenance",
        verdict,
        summary,
        advice,
        {},
        {"reminders": reminders, "visits": visits},
    )
