"""Decides, from a sheet's header and first rows, how all of it is read."""

from collections.abc import Collection, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.columns import column_names, column_selection, units, value_checks
from spn1.files.reading.columns.candidates import Candidate, find_candidates
from spn1.files.reading.columns.column_selection import Selection
from spn1.files.reading.daylight import daylight_at, usual_step
from spn1.files.reading.first_rows import first_rows
from spn1.files.reading.numbers import decimal_mark, to_floats
from spn1.files.reading.read_options import DECIMALS, ReadOptions
from spn1.files.reading.sheet import Block, NoRows, RowWarnings, Sheet
from spn1.files.reading.times.date_orders import date_orders
from spn1.files.reading.times.labelling import Labelling, labelling_of
from spn1.files.reading.times.row_times import Timekeeper, TimeLayout
from spn1.files.reading.times.time_columns import time_columns
from spn1.files.reading.times.time_layout import time_layout
from spn1.table import Array
from spn1_logger.measurement.settings import Site

_MOST_ROWS = 1_000_000  # that are searched for sunshine, which shows what a direct column is


@dataclass(frozen=True)
class Draft:
    """What a sheet's header suggests. Its order of dates may rest on other files."""

    sheet: Sheet
    candidates: list[Candidate]
    wavelengths: dict[float, int]  # the column of each
    time_roles: dict[str, int]
    date_orders: set[str]
    order_matters: bool


@dataclass(frozen=True)
class Plan:
    sheet: Sheet
    read_options: ReadOptions
    columns: Selection
    wavelengths: dict[float, int]
    decimal: str | None
    times: TimeLayout
    labelling: Labelling
    first_time: float  # as stamped; NaN if the first rows have none
    step: int  # the usual one of the first rows, or 0
    is_subsecond: bool

    def warnings(self) -> list[str]:
        found = [*self.sheet.warnings, *self.columns.warnings]
        return [each for each in (*found, self.times.zone.warning, self.labelling.warning) if each]


def draft_of(
    sheet: Sheet, read_options: ReadOptions, required: Collection[str], wanted: Collection[str]
) -> Draft:
    if not sheet.sample and not first_rows(sheet, []).lines:
        raise NoRows("it has no rows.")
    candidates = find_candidates(sheet, read_options, {*required, *wanted})
    column_selection.require(sheet, candidates, required)
    roles = time_columns(sheet, read_options)
    candidates = [each for each in candidates if each.is_given or each.index not in roles.values()]
    by_name = [(column_names.wavelength_of(name), i) for i, name in enumerate(sheet.names)]
    wavelengths = dict(sorted((nm, i) for nm, i in by_name if nm and "spectrum" in wanted))
    orders = date_orders(sheet, roles, read_options.date_order)
    return Draft(sheet, candidates, wavelengths, roles, *orders)


def plan_of(
    draft: Draft,
    order: str,
    read_options: ReadOptions,
    required: Collection[str],
    site: Site | None,
) -> Plan:
    sheet, roles = draft.sheet, draft.time_roles
    possible = [each for each in draft.candidates if not each.objection]
    judged = [] if sheet.is_ours or sheet.has_replies else possible
    places = [*(each.index for each in possible), *draft.wavelengths.values()][:50]
    decimal = DECIMALS.get(read_options.decimal or "") or decimal_mark(
        row[index] for row in sheet.sample for index in places
    )
    rows = first_rows(sheet, {*roles.values(), *(each.index for each in judged)})
    raw = _values(rows, judged, decimal)
    layout = time_layout(sheet, roles, order, read_options, rows, _light(judged, raw), site)
    times, periods = Timekeeper(sheet, layout, read_options).times_and_periods(rows)
    if periods is not None and not (periods > 0).any() and np.isfinite(times).any():
        start, end = (sheet.names[roles[role]] for role in ("time", "time_end"))
        raise Spn1Error(
            f"{end!r} is never after {start!r}. Give --column time=NAME for one of them."
        )
    known = times[np.isfinite(times)]
    if _waits_for_sun(judged, raw) and rows.progress < 1:
        times, raw = _until_sunshine(sheet, layout, read_options, judged, decimal)
    sun = daylight_at(times, site)
    if periods is not None and (periods > 0).any():
        sun = replace(sun, step=float(np.median(periods[periods > 0])))
    selection = column_selection.select(sheet, draft.candidates, raw, sun, required)
    return Plan(
        sheet,
        read_options,
        selection,
        draft.wavelengths,
        decimal,
        layout,
        labelling_of(sheet, layout.roles, selection.taken, read_options),
        first_time=known[0] if len(known) else np.nan,
        step=int(usual_step(known)),
        is_subsecond=len(known) > 4 and bool((np.diff(known) == 0).mean() > 0.3),
    )


def _values(block: Block, candidates: Sequence[Candidate], decimal: str | None) -> dict[int, Array]:
    return {c.index: to_floats(block.column(c.index), decimal, c.quantity)[0] for c in candidates}


def _first_of(quantity: str, candidates: Sequence[Candidate]) -> Candidate | None:
    own = [each for each in candidates if each.quantity == quantity]
    return max(own, key=lambda each: (not each.is_in(units.ENERGY), each.match), default=None)


def _light(candidates: Sequence[Candidate], raw: dict[int, Array]) -> Array | None:
    """The likeliest global irradiance. An energy is taken over an hour, for want of a step."""
    ghi = _first_of("ghi", candidates)
    return column_selection.in_our_unit(raw[ghi.index], ghi, 3600) if ghi else None


def _waits_for_sun(candidates: Sequence[Candidate], raw: dict[int, Array]) -> bool:
    """Whether the rows so far cannot show what a direct column is, or what a vague one is."""
    ghi, dhi, dni = (_first_of(quantity, candidates) for quantity in ("ghi", "dhi", "dni"))
    if ghi and dhi and dni:
        light = (column_selection.in_our_unit(raw[each.index], each, 3600) for each in (ghi, dhi))
        return not value_checks.shows_beam(*light)
    is_vague = any(each.match < column_names.Match.WHOLE for each in candidates)
    return is_vague and ghi is not None and not (raw[ghi.index] > 100).any()


def _until_sunshine(
    sheet: Sheet,
    layout: TimeLayout,
    read_options: ReadOptions,
    candidates: Sequence[Candidate],
    decimal: str | None,
) -> tuple[Array, dict[int, Array]]:
    keeper, times, pieces = Timekeeper(sheet, layout, read_options), [], []
    with closing(sheet.blocks(RowWarnings())) as blocks:  # type: ignore[type-var]
        for block in blocks:
            times.append(keeper.times(block))
            pieces.append(_values(block, candidates, decimal))
            if not _waits_for_sun(candidates, pieces[-1]) or sum(map(len, times)) > _MOST_ROWS:
                break
    raw = {index: np.concatenate([piece[index] for piece in pieces]) for index in pieces[0]}
    return np.concatenate(times), raw
