"""The one way in: any supported files as one record. It says what it took and what it left."""

import logging
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading import overlaps
from spn1.files.reading.columns import column_names
from spn1.files.reading.opening import file_named_in_errors, open_sheets
from spn1.files.reading.plan import Draft, Plan, draft_of, plan_of
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.reader import Progress, read_tables
from spn1.files.reading.sheet import NoRows, RowWarnings
from spn1.files.reading.times.date_orders import ask_for_order
from spn1.files.reading.times.heading_dates import date_and_clock
from spn1.table import Table, blank, columns, length
from spn1_logger.measurement.settings import Site

log = logging.getLogger(__name__)


class Files:
    """`required` quantities must be in every file; `wanted` ones are taken where they are.

    `site_for` gives the site to judge a file's values by, from the one that the file names.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        read_options: ReadOptions,
        required: Collection[str] = ("ghi",),
        wanted: Collection[str] = column_names.QUANTITIES,
        site_for: Callable[[Site | None], Site | None] = lambda own: own,
    ) -> None:
        drafts = _drafts(paths, read_options, required, wanted)
        self.site = next((draft.sheet.site for draft in drafts if draft.sheet.site), None)
        # One file of a logger that shows day and month apart speaks for its others.
        shown = set.intersection(*(draft.date_orders for draft in drafts))
        self.plans: list[Plan] = []
        for draft in drafts:
            with file_named_in_errors(draft.sheet.place):
                if draft.order_matters and len(shown) != 1:
                    raise Spn1Error(ask_for_order(draft.date_orders))
                if list(draft.wavelengths) != list(drafts[0].wavelengths):
                    raise Spn1Error(f"it has other wavelengths than {drafts[0].sheet.path}.")
                order = min(shown or draft.date_orders)
                self.plans.append(
                    plan_of(draft, order, read_options, required, site_for(self.site))
                )
        self.plans.sort(key=lambda plan: np.nan_to_num(plan.first_time))
        self.has_replies = any(draft.sheet.has_replies for draft in drafts)
        self.is_ours = any(draft.sheet.is_ours for draft in drafts)
        self.wavelengths = np.array(list(drafts[0].wavelengths))
        _warn_of_other_sites(drafts, self.site)

    def has(self, name: str) -> bool:
        return any(name in plan.columns.taken for plan in self.plans)

    def all_have(self, name: str) -> bool:
        return all(name in plan.columns.taken for plan in self.plans)

    def time_advice(self) -> str:
        """What to check if the daylight is not where the sun is. Our own guesses come first."""
        guess = next((plan.times.guess for plan in self.plans if plan.times.guess), "")
        sources = {plan.times.zone.source for plan in self.plans}
        zone = "--tz" if "--tz" in sources else "the zone that the file names"
        advice = f"Check {zone} and --label, and the signs of --lat and --lon."
        return f"{guess}. If that is right: {advice}" if guess else advice

    def tables(
        self,
        progress: Progress = lambda share: None,
        complete: Callable[[Table], Table] = lambda table: table,
    ) -> Iterator[Table]:
        """In the order of time where files overlap, and with each row once.

        All have the same columns; a file that lacks one has it missing, unless `complete` adds it.
        """
        plans = self.plans
        names = list(dict.fromkeys(name for plan in plans for name in plan.columns.taken))
        if any(plan.labelling.label != "instant" for plan in plans):
            names.append("period")
        if self.wavelengths.size:
            names.append("spectrum")
        shares, told = [0.0] * len(plans), set[str]()

        def stream(number: int, plan: Plan) -> Iterator[Table]:
            def overall(share: float) -> None:
                shares[number] = share
                progress(sum(shares) / len(plans))

            for table in _told_tables(plan, overall, self._step_beside(plan), told):
                table = complete(table)
                yield table | {
                    name: blank(name, length(table)) for name in names if name not in table
                }

        # A mean may start a period before its stamp.
        starts = [np.nan_to_num(plan.first_time) - (plan.step or 86400) for plan in plans]
        order = sorted(range(len(plans)), key=starts.__getitem__)
        tables = overlaps.merged([(starts[n], stream(n, plans[n])) for n in order])
        if any(plan.is_subsecond for plan in plans):  # equal rows within a second are no copies
            return tables
        shared = [name for name in names if self.all_have(name)]
        return overlaps.without_copies(tables, [*shared, *{"spectrum"} & {*names}])

    def _step_beside(self, plan: Plan) -> int:
        alike = (other for other in self.plans if other.sheet.names == plan.sheet.names)
        return plan.step or next((other.step for other in alike if other.step), 0)


def _drafts(
    paths: Sequence[Path],
    read_options: ReadOptions,
    required: Collection[str],
    wanted: Collection[str],
) -> list[Draft]:
    drafts, empty = [], []
    for path in paths:
        try:
            with file_named_in_errors(path):
                sheets = open_sheets(path, read_options)
            for sheet in sheets:
                with file_named_in_errors(sheet.place):
                    drafts.append(draft_of(sheet, read_options, required, wanted))
        except NoRows as error:
            empty.append(error)
    if not drafts:
        raise empty[0]
    for reason in empty:
        log.warning("%s The file is passed over.", reason)
    return drafts


def _warn_of_other_sites(drafts: Sequence[Draft], site: Site | None) -> None:
    for draft in drafts:
        own = draft.sheet.site
        if (
            own
            and site
            and abs(own.latitude - site.latitude) + abs(own.longitude - site.longitude) > 0.1
        ):
            log.warning(
                "%s is from %g, %g, but all rows get the sun of one site.",
                *(draft.sheet.path, own.latitude, own.longitude),
            )
            return


def _told_tables(plan: Plan, progress: Progress, step: int, told: set[str]) -> Iterator[Table]:
    """A file's tables. What is `told` of one file is not told again of the next."""
    path, row_warnings = plan.sheet.path, RowWarnings()
    if (summary := summary_of(plan)) not in told:
        log.info("%s %s", path, summary)
    for sentence in (each for each in plan.warnings() if each not in told):
        log.warning("%s: %s", path, sentence)
    told.update([summary, *plan.warnings()])
    with file_named_in_errors(path):
        yield from read_tables(plan, row_warnings, progress, step)
    for sentence in row_warnings.sentences():
        log.warning("%s: %s", path, sentence)


def summary_of(plan: Plan) -> str:
    """One line on what is taken from a file."""
    sheet, times, label = plan.sheet, plan.times, plan.labelling.label
    names = " + ".join(repr(sheet.names[index]) for index in sorted(times.roles.values()))
    formats = " and ".join(dict.fromkeys(each.meaning for each in times.formats.values()))
    taken = [f"time = {names}" + (f" (as {formats})" if formats else "")]
    if not times.has_dates and not plan.read_options.date:
        taken[0] += f" on {date_and_clock(sheet.title)[0]}, by its heading"
    taken += [
        f"{name} = {column.name!r}"
        + (f" (converted from {unit})" if (unit := column.converted) else "")
        for name, column in plan.columns.taken.items()
        if name in column_names.QUANTITIES and name not in columns.DETECTORS[1:]
    ]
    period = sheet.period or (0 if sheet.is_ours else plan.step)
    span = f"of {period} s " if period and "time_end" not in times.roles else ""
    rows = (
        "instants (see --label)" if label == "instant" else f"means {span}labelled by their {label}"
    )
    return f"({sheet.kind}): {', '.join(taken)}. Zone: {times.zone.name}. Rows are {rows}."
