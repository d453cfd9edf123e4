"""Whether a sheet's rows are instants or means, and what a mean's time marks."""

from collections.abc import Mapping
from dataclasses import dataclass

from spn1.errors import Spn1Error
from spn1.files.reading.columns import column_names, units
from spn1.files.reading.columns.candidates import Candidate
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.sheet import Sheet, Statistic


@dataclass(frozen=True)
class Labelling:
    label: str  # start, middle, end or instant
    why: str
    warning: str = ""


def labelling_of(
    sheet: Sheet,
    roles: Mapping[str, int],
    taken: Mapping[str, Candidate],
    read_options: ReadOptions,
) -> Labelling:
    found = _labelling(sheet, roles, taken, read_options.label)
    for each in taken.values():
        if found.label == "instant" and each.is_in(units.ENERGY):
            raise Spn1Error(
                f"{each.name!r} is an energy over an interval. Give --label start or end, to say "
                "which of them a row's time marks."
            )
    return found


def _labelling(
    sheet: Sheet, roles: Mapping[str, int], taken: Mapping[str, Candidate], given: str | None
) -> Labelling:
    ghi, dhi = (sheet.statistic(taken[q].index) if q in taken else None for q in ("ghi", "dhi"))
    is_sample = ghi == Statistic.SAMPLE and not taken["ghi"].is_in(units.ENERGY)
    if "time_end" in roles and given != "instant" and (given or not is_sample):
        unused = f"Its rows give their start and end, so --label {given} is not used."
        return Labelling(
            "start", "its start and end", unused if given not in (None, "start") else ""
        )
    if given:
        differs = sheet.label not in (None, "instant", given) and not is_sample
        warning = f"The format marks a mean's {sheet.label}, but --label {given} is followed."
        return Labelling(given, "--label", warning if differs else "")
    if sheet.is_ours and not sheet.label:
        return Labelling("start" if {"period", "seconds"} & {*sheet.names} else "instant", "ours")
    is_mixed = {ghi, dhi} == {Statistic.SAMPLE, Statistic.MEAN}
    mixed = "Of global and diffuse, one is a mean and one a sample." if is_mixed else ""
    if is_sample:
        return Labelling("instant", "the global irradiance is a sample", mixed)
    if sheet.label:
        return Labelling(sheet.label, "the format", mixed)
    clock = roles.get("time", roles.get("date"))
    if clock is not None and (edge := column_names.edge_of(sheet.names[clock])):
        return Labelling(edge, "the time's name")
    unlabelled = (
        "Its rows are means, but it does not say what their times mark, so they are taken as "
        "instants. Give --label start, middle or end."
    )
    return Labelling("instant", "see --label", unlabelled if ghi == Statistic.MEAN else "")
