"""Which column to take for each quantity, given the candidates and their first values."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.columns import units
from spn1.files.reading.columns.candidates import Candidate
from spn1.files.reading.columns.column_names import Match, time_part_of
from spn1.files.reading.columns.value_checks import objection_to, with_inferred_unit
from spn1.files.reading.daylight import BRIGHTEST, LIT, Daylight
from spn1.files.reading.numbers import to_floats
from spn1.files.reading.sheet import Sheet
from spn1.table import Array, Table, columns

_ESSENTIAL = ("ghi", "dhi")
_MOST_LISTED = 20


@dataclass(frozen=True)
class Selection:
    taken: dict[str, Candidate] = field(default_factory=dict)
    passed_over: list[Candidate] = field(default_factory=list)  # each with its objection
    warnings: list[str] = field(default_factory=list)


def select(
    sheet: Sheet,
    candidates: Sequence[Candidate],
    raw: Mapping[int, Array],
    sun: Daylight,
    required: Collection[str],
) -> Selection:
    """`raw` has the first values of each column that is to be judged by them. Doubt about a
    quantity that matters is an error."""
    selection, beside = Selection(), Table()
    for quantity in [name for name in columns.UNITS if any(c.quantity == name for c in candidates)]:
        own = [each for each in candidates if each.quantity == quantity]
        if quantity in ("dhi", "dni") and "ghi" in beside and selection.taken["ghi"].converted:
            own = [_in_globals_unit(each, selection.taken["ghi"], raw, sun, beside) for each in own]
        judged = [_judged(each, raw, sun, beside) for each in own]
        best = _best([each for each in judged if each.is_given or not each.objection], sheet)
        if len(best) == 1:
            selection.taken[quantity] = taken = best[0]
            if taken.index in raw:
                beside[quantity] = in_our_unit(raw[taken.index], taken, sun.periods)
        elif best and (quantity in required or quantity in _ESSENTIAL):
            raise Spn1Error(f"{_listed(best)} could each be {quantity}. {_advice(quantity)}")
        selection.passed_over.extend(
            each if each.objection else replace(each, objection="another is as likely, or likelier")
            for each in judged
            if [each] != best
        )
        selection.warnings.extend(_warnings(quantity, judged, best))
    require(sheet, [*selection.taken.values(), *selection.passed_over], required)
    return selection


def in_our_unit(values: Array, column: Candidate, period: Array | float) -> Array:
    """An energy becomes the mean irradiance over its `period` in seconds."""
    if not column.unit or (column.unit.factor, column.unit.offset) == (1, 0):
        converted = values
    else:
        converted = values * column.unit.factor + column.unit.offset
    return converted / np.where(period, period, np.nan) if column.is_in(units.ENERGY) else converted


def require(sheet: Sheet, candidates: Sequence[Candidate], required: Collection[str]) -> None:
    """Refuses a sheet in which nothing is left that could be a required quantity."""
    for quantity in required:
        own = [each for each in candidates if each.quantity == quantity]
        if not any(each.is_given or not each.objection for each in own):
            reasons = "".join(f"Not {each.name!r}: {each.objection}. " for each in own[:3])
            unit = f", and --unit {quantity}=UNIT if it is not in W/m²" if own else ""
            raise Spn1Error(
                f"no column looks like {quantity}. {reasons}Give --column {quantity}=NAME{unit}. "
                f"{_likeliest(sheet, candidates)}"
            )


def _in_globals_unit(
    each: Candidate, ghi: Candidate, raw: Mapping[int, Array], sun: Daylight, beside: Table
) -> Candidate:
    """A part of the light that names no unit has that of the whole, unless it then outgrows it."""
    if each.unit or each.index not in raw:
        return each
    alike = replace(each, unit=ghi.unit)
    values = in_our_unit(raw[each.index], alike, sun.periods)
    most = 1.15 * beside["ghi"] + 15 if each.quantity == "dhi" else BRIGHTEST
    return each if (values > most).sum() > 0.05 * (beside["ghi"] > LIT).sum() else alike


def _judged(each: Candidate, raw: Mapping[int, Array], sun: Daylight, beside: Table) -> Candidate:
    if each.objection or each.index not in raw:
        return each
    each = with_inferred_unit(each, raw[each.index])
    values = in_our_unit(raw[each.index], each, sun.periods)
    objection = objection_to(each, values, sun, beside)
    if objection and each.is_given and each.is_in(units.ENERGY):
        raise Spn1Error(f"{each.name!r} cannot be {each.quantity}: {objection}.")
    return replace(each, objection=objection)


def _best(fitting: list[Candidate], sheet: Sheet) -> list[Candidate]:
    """Those that nothing sets apart. A vague name and a sum give way to any other."""

    def rank(each: Candidate) -> tuple[bool, bool, bool]:
        is_signal = each.is_in(units.MILLIVOLTS)
        return each.match > Match.VAGUE, not is_signal, not each.is_in(units.ENERGY)

    highest = max(map(rank, fitting), default=None)
    best = [each for each in fitting if rank(each) == highest]
    if best and all(each.match == Match.PART and not each.unit for each in best):
        best += [each for each in fitting if each.is_in(units.IRRADIANCE)]  # a unit against a word
    return best[:1] if sheet.kind == "MIDC" else best  # MIDC lists its main sensor first


def _warnings(quantity: str, judged: list[Candidate], best: list[Candidate]) -> list[str]:
    if len(best) > 1:
        return [f"{_listed(best)} could each be {quantity}, so none is used. {_advice(quantity)}"]
    if not best:
        return [f"{c.name!r} is not taken as {quantity}: {c.objection}." for c in judged[:3]]
    taken = best[0]
    if taken.objection:
        return [f"{taken.name!r} is taken as {quantity}, although {taken.objection}."]
    if taken.is_in(units.MILLIVOLTS):
        return [f"{taken.name!r} is in mV, and is taken as an SPN1's output of 1 mV for 1 W/m²."]
    return []


def _advice(quantity: str) -> str:
    return f"Give --column {quantity}=NAME."


def _listed(candidates: Sequence[Candidate]) -> str:
    more = f" and {len(candidates) - 6} more" if len(candidates) > 6 else ""
    return " and ".join(f"{c.name!r} (column {c.index + 1})" for c in candidates[:6]) + more


def _likeliest(sheet: Sheet, candidates: Sequence[Candidate]) -> str:
    """The columns, with those first whose name, unit and values are most like sunlight's."""
    named = {each.index for each in candidates if each.quantity == "ghi"}

    def likeness(index: int) -> float:
        unit = units.unit_of(sheet.names[index], sheet.units[index] if sheet.units else "")
        by_unit = 0 if not unit else 4 if units.converted_for("ghi", unit) else -3
        values = to_floats([row[index] for row in sheet.sample], ".")[0]
        highest = np.fmax.reduce(values, initial=0)
        by_values = 2 if 5 * LIT < highest < 2500 else 1 if LIT < highest < 2500 else 0
        return (
            by_unit + 3 * (index in named) + by_values - 9 * bool(time_part_of(sheet.names[index]))
        )

    order = sorted(range(min(len(sheet.names), 2000)), key=likeness, reverse=True)
    names = ", ".join(repr(sheet.names[index][:40]) for index in order[:_MOST_LISTED])
    if len(sheet.names) > _MOST_LISTED:
        return f"The likeliest {_MOST_LISTED} of its {len(sheet.names)} columns are {names}."
    return f"Its columns, the likeliest first, are {names}."
