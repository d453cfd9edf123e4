"""What was decided about each file, and why, as plain data."""

from collections.abc import Sequence
from typing import Any

from spn1.files.reading.columns.candidates import Candidate
from spn1.files.reading.plan import Plan


def decisions(plans: Sequence[Plan]) -> list[dict[str, Any]]:
    """One entry for all the files that are read alike."""
    found: dict[str, dict[str, Any]] = {}
    for plan in plans:
        entry = _decided(plan)
        found.setdefault(repr(entry), {"files": [], **entry})["files"].append(str(plan.sheet.path))
    return list(found.values())


def _decided(plan: Plan) -> dict[str, Any]:
    sheet, times, selection = plan.sheet, plan.times, plan.columns
    seen = {each.index for each in (*selection.taken.values(), *selection.passed_over)}
    seen |= {*times.roles.values(), *plan.wavelengths.values()}
    return {
        "format": sheet.kind,
        "time": {
            "columns": [sheet.names[index] for index in sorted(times.roles.values())],
            "numbers": list(dict.fromkeys(each.name for each in times.formats.values())),
            "guess": times.guess or None,
            "zone": times.zone.name,
            "zone_from": times.zone.source,
            "label": plan.labelling.label,
            "label_from": plan.labelling.why,
        },
        "taken": [_column(each, each.evidence) for each in selection.taken.values()],
        "passed_over": [_column(each, each.objection) for each in selection.passed_over],
        "other_columns": [name for index, name in enumerate(sheet.names) if index not in seen],
    }


def _column(column: Candidate, why: str) -> dict[str, Any]:
    return {
        "role": column.quantity,
        "column": column.name,
        "position": column.index + 1,
        "unit": column.unit.text if column.unit else None,
        "converted": bool(column.converted),
        "why": why,
    }
