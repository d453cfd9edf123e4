"""What a network's own convention settles, beyond CF."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from spn1.files.reading.formats.netcdf.dataset import Variable
from spn1.files.reading.formats.netcdf.flags import Mark, cf_marks, flag_variables
from spn1.files.reading.formats.netcdf.layout import Layout


def marks_by_cf(layout: Layout, variable: Variable) -> Iterable[Mark]:
    return [mark for flag in flag_variables(layout, variable) for mark in cf_marks(flag)]


@dataclass(frozen=True)
class Convention:
    kind: str = "netCDF"
    quantities: Mapping[str, str] = field(default_factory=dict)  # each one's variable
    marks: Callable[[Layout, Variable], Iterable[Mark]] = marks_by_cf
    label: str | None = None  # this and the period count only if the time has no bounds
    period: int | None = None  # seconds


def first_present(layout: Layout, choices: Mapping[str, str]) -> dict[str, str]:
    """For each quantity, the first of its names that the file has as a series."""
    found = {
        quantity: [name for name in names.split() if name in layout.series]
        for quantity, names in choices.items()
    }
    return {quantity: names[0] for quantity, names in found.items() if names}
