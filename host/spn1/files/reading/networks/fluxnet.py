"""The files of flux towers: AmeriFlux BASE, FLUXNET2015 and ONEFlux, and ICOS.

All name a column by its variable, then qualifiers: `_PI` as the tower's team gives it, `_F` or
`_F_MDS` with its gaps filled, and `_1_2_1` for the horizontal position, height and replicate.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.networks.cells import literal_floats
from spn1.files.reading.sheet import Block, Sheet
from spn1.files.reading.source_flags import SourceFlag, with_source_flags
from spn1.table import Array
from spn1_logger.dates import DAY

_VARIABLES = {"ghi": "SW_IN", "dhi": "SW_DIF", "temp_air": "TA", "relative_humidity": "RH"}
_QUALIFIERS = r"(_PI|_F|_MDS|_\d{1,3}|_A)*"
_LIGHT = re.compile(r"(SW|PPFD)_(IN|DIF|OUT)(_|$)")


def as_fluxnet(sheet: Sheet) -> Sheet | None:
    """The sheet with a flux network's columns and flags, or None if its names are not theirs."""
    places = {name.upper(): index for index, name in enumerate(sheet.names)}
    if not any(map(_LIGHT.match, places)) or not (timed := _with_times(sheet, places)):
        return None
    roles, warnings = dict(timed.roles), list(sheet.warnings)
    for role, variable in _VARIABLES.items():
        names = [name for name in places if re.fullmatch(variable + _QUALIFIERS, name)]
        names.sort(key=partial(_rank, places))
        if names:
            roles[role] = places[names[0]]
        others = [name for name in names[1:] if not _is_filled(name)]
        if others and role in ("ghi", "dhi"):
            warnings.append(
                f"{role} is {names[0]}, unless --column {role}=NAME says otherwise. It also has "
                f"{', '.join(others)}."
            )
    if "SW_IN_ERA" in places and not roles.keys() & _VARIABLES.keys():
        raise Spn1Error("it holds FLUXNET's reanalysis (ERA), and nothing that was measured.")
    flags = list(_flags(places, by_days=_stamp_length(sheet, roles["time"]) == 8))
    settled = replace(
        timed, kind="FLUXNET", roles=roles, warnings=warnings, keeps_standard_time=True
    )
    return with_source_flags(settled, flags)


def _with_times(sheet: Sheet, places: dict[str, int]) -> Sheet | None:
    start, end, alone = (places.get(f"TIMESTAMP{ending}") for ending in ("_START", "_END", ""))
    if start is not None and end is not None:
        return replace(sheet, roles={"time": start, "time_end": end})
    if start is not None:
        return replace(sheet, roles={"time": start}, label="start")
    if end is not None:
        return replace(sheet, roles={"time": end}, label="end")
    if alone is None:
        return None
    length = _stamp_length(sheet, alone)
    if length in (4, 6) and "SW_IN_F" in places:
        raise Spn1Error(
            "it holds FLUXNET's means of months or years. Give its HH, HR or DD file instead."
        )
    return replace(sheet, roles={"time": alone}, label="start", period=DAY) if length == 8 else None


def _stamp_length(sheet: Sheet, index: int) -> int:
    """The digits of the first stamp, or 0 if it is not all digits."""
    stamp = sheet.sample[0][index].strip() if sheet.sample else ""
    return len(stamp) if stamp.isdigit() else 0


def _is_filled(name: str) -> bool:
    return "F" in name.split("_")


def _rank(places: dict[str, int], name: str) -> tuple[bool, bool, list[int], bool]:
    """Measured comes first, then filled with a flag that says where. Within each, the site's own
    value comes before the first and highest position, and `_F_MDS` before `_F`, which adds a
    reanalysis to it."""
    is_unmarked = _is_filled(name) and f"{name}_QC" not in places
    position = [int(number) for number in re.findall(r"\d+", name)]
    return _is_filled(name), is_unmarked, position, "MDS" not in name


def _flags(places: dict[str, int], by_days: bool) -> Iterator[SourceFlag]:
    """Marks whatever was not measured, in every column that `--column` could name."""
    for name, index in places.items():
        quality = places.get(f"{name}_QC")
        if name.endswith(("_ERA", "_POT")):
            yield SourceFlag(index, _every_row, "is modelled, not measured", is_bad=False)
        elif not _is_filled(name) or name.endswith("_QC"):
            continue
        elif quality is None:
            yield SourceFlag(index, _every_row, "may be gap-filled, unmarked", is_bad=False)
        elif by_days:
            # Here the flag is the share of half hours that were measured or filled well.
            yield SourceFlag(index, partial(_differs, quality, 1), "is in part poorly gap-filled")
            yield SourceFlag(index, _every_row, "may be in part gap-filled", is_bad=False)
        else:
            yield SourceFlag(index, partial(_differs, quality, 0), "is gap-filled, not measured")


def _differs(flag: int, good: int, block: Block) -> Array:
    return np.not_equal(literal_floats(block.column(flag)), good)


def _every_row(block: Block) -> Array:
    return np.ones(len(block.lines), bool)
