"""The radiation products of the National Ecological Observatory Network."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from spn1.errors import Spn1Error
from spn1.files.reading.networks.cells import literal_floats
from spn1.files.reading.sheet import Block, RowWarnings, Sheet
from spn1.files.reading.source_flags import SourceFlag, with_source_flags
from spn1.table import Array

# The global irradiance is that of the SPN1 (DP1.00014), else that of the primary pyranometer
# (DP1.00022), else that of the net radiometer (DP1.00023).
_NAMES = {
    "time": ("startdatetime",),
    "time_end": ("enddatetime",),
    "ghi": ("gloradmean", "shortradmean", "inswmean"),
    "dhi": ("difradmean",),
    "dni": ("dirradmean",),
    "sunshine": ("sunpres",),
}
_SENSOR = ("siteid", "horizontalposition", "verticalposition")  # of files that were stacked


def as_neon(sheet: Sheet) -> Sheet | None:
    """The sheet with NEON's columns and flags, or None if its names are not NEON's."""
    places = {name.lower(): index for index, name in enumerate(sheet.names)}
    roles = {
        role: found[0]
        for role, names in _NAMES.items()
        if (found := [places[name] for name in names if name in places])
    }
    if not {"time", "time_end", "ghi"} <= roles.keys():
        return None
    if _first_period(sheet, roles) != timedelta(minutes=1):
        roles.pop("sunshine", None)  # a yes or no for half an hour gives no duration
    flags = [
        SourceFlag(index, partial(_is_raised, flag), "NEON flags as bad")
        for name, index in places.items()
        for flag in _flags_of(name, places)
    ]
    sheet = _of_one_sensor(sheet, [places[name] for name in _SENSOR if name in places])
    return with_source_flags(replace(sheet, kind="NEON", roles=roles, zone="UTC"), flags)


def _flags_of(name: str, places: dict[str, int]) -> list[int]:
    """The columns of a mean's final flag and of its science review's, which only the expanded
    package has. A product of one quantity leaves the quantity out of their names."""
    if not name.endswith("mean") and name != "sunpres":
        return []
    stem = name.removesuffix("mean")
    for final in (f"{stem}finalqf", f"{stem}qf", "finalqf"):
        if final in places:
            return [places[flag] for flag in (final, f"{final}scirvw") if flag in places]
    return []


def _is_raised(flag: int, block: Block) -> Array:
    return literal_floats(block.column(flag)) >= 1


def _first_period(sheet: Sheet, roles: dict[str, int]) -> timedelta | None:
    try:
        start, end = (
            datetime.fromisoformat(sheet.sample[0][roles[r]]) for r in ("time", "time_end")
        )
        return end - start
    except (IndexError, ValueError, TypeError):
        return None


def _of_one_sensor(sheet: Sheet, columns: list[int]) -> Sheet:
    """Refuses a stacked file once a second site or position turns up in it."""

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        seen: dict[int, set[str]] = {index: set() for index in columns}
        for block in sheet.blocks(row_warnings):
            for index, values in seen.items():
                values |= {str(cell).strip() for cell in block.column(index)}
                values -= {"", sheet.names[index]}
                if len(values) > 1:
                    first, second = sorted(values)[:2]
                    raise Spn1Error(
                        f"it stacks several sensors: its {sheet.names[index]} is both "
                        f"{first[:20]!r} and {second[:20]!r}. Keep the rows of one."
                    )
            yield block

    return replace(sheet, blocks=blocks)
