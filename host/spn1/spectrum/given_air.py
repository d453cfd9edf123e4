"""The aerosol and ozone that a user knows, from options or from columns."""

import logging
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from spn1.errors import Spn1Error, counted
from spn1.table import Array, Table, blank, length
from spn1_logger.scalar import NAN

log = logging.getLogger(__name__)

# The lowest and highest value, and what it is.
LIMITS = {
    "aerosol": (0.0, 5.0, "an optical depth at 500 nm"),
    "ozone": (0.05, 1.0, "atm-cm, so that 300 DU is 0.3"),
}
_MOST_WATER = 12.0  # cm
_ONLY_ALLSKY = (*LIMITS, "ground", "albedo")


class GivenAir(NamedTuple):
    """Values for every reading that has none of its own. NaN is unknown."""

    aerosol: float = NAN  # optical depth at 500 nm
    ozone: float = NAN  # atm-cm

    def known(self) -> dict[str, float]:
        return {name: value for name, value in self._asdict().items() if value == value}


UNKNOWN_AIR = GivenAir()


def _is_impossible(name: str, values: Array) -> Array:
    lowest, highest, _ = LIMITS[name]
    return (values < lowest) | (values > highest)


def air_column(table: Table, name: str) -> Array:
    """Each row's `aerosol` or `ozone`, missing where it has none or an impossible one."""
    if name not in table:
        return blank(name, length(table))
    return np.where(_is_impossible(name, table[name]), np.nan, table[name])


def without_impossible(tables: Iterable[Table]) -> Iterator[Table]:
    """For rows that are to be averaged, since a mean would hide a fill value."""
    impossible = 0
    for table in tables:
        impossible += count_impossible(table)
        yield table | {name: air_column(table, name) for name in LIMITS if name in table}
    warn_of_impossible(impossible)


def with_air(table: Table, air: GivenAir) -> Table:
    """The table with the values that count: a row's own if it is possible, else the given one."""
    filled = {
        name: np.nan_to_num(air_column(table, name), nan=value)
        for name, value in air._asdict().items()
        if name in table or value == value
    }
    return table | filled


def count_impossible(table: Table) -> int:
    """How many values of aerosol and ozone `air_column` leaves out."""
    return sum(int(_is_impossible(name, table[name]).sum()) for name in LIMITS if name in table)


def refuse_impossible(table: Table) -> None:
    """Raises an error that names the first impossible aerosol or ozone."""
    for name, (lowest, highest, unit) in LIMITS.items():
        if name in table and len(wrong := table[name][_is_impossible(name, table[name])]):
            raise Spn1Error(
                f"{name} must be from {lowest:g} to {highest:g} ({unit}), not {wrong[0]:g}."
            )


def warn_of_impossible_water(table: Table) -> None:
    """Only a warning, since scripts pass fill values and expect the usual amount for them."""
    water = table.get("precipitable_water", np.empty(0))
    if count := int(((water < 0) | (water > _MOST_WATER)).sum()):
        log.warning(
            "precipitable_water must be from 0 to %g cm (25 mm is 2.5). %s taken as missing.",
            _MOST_WATER,
            counted(count, "other value is", "other values are"),
        )


def warn_of_impossible(count: int) -> None:
    if count:
        ranges = ", ".join(f"{name} {low:g} to {high:g}" for name, (low, high, _) in LIMITS.items())
        values = counted(count, "value is", "values are")
        log.warning("%s out of range (%s), and taken as missing.", values, ranges)


def warn_if_unused(model: str, given: Collection[str]) -> None:
    """Says so if `given` names aerosol, ozone or the ground, and the model takes none."""
    if model != "allsky" and (names := [name for name in _ONLY_ALLSKY if name in given]):
        log.warning("Given, but not used by %s, only by allsky: %s.", model, ", ".join(names))
