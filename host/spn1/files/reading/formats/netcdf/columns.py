"""The columns that a file's variables make, and how each one's cells are read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.formats.netcdf import ours, time_axis, values
from spn1.files.reading.formats.netcdf.cell_methods import statistic_of
from spn1.files.reading.formats.netcdf.dataset import Variable
from spn1.files.reading.formats.netcdf.layout import Layout
from spn1.files.reading.formats.netcdf.time_axis import Clock
from spn1.files.reading.sheet import Cells, Statistic
from spn1.table import Array
from spn1.table.columns import TEXTS


@dataclass(frozen=True)
class Rows:
    """Some consecutive rows of a file that is open."""

    variables: Mapping[str, Variable]
    dimension: str | None
    span: slice
    shared: dict[str, Array]  # what several columns are cut from, so that it is read once

    def numbers(self, name: str) -> Array:
        return values.numbers(self.variables[name], self.dimension, self.span)


@dataclass(frozen=True)
class Column:
    name: str
    cells: Callable[[Rows], Cells]
    units: str = ""
    standard_name: str = ""
    statistic: Statistic = Statistic.UNKNOWN


def series_column(layout: Layout, variable: Variable) -> Column:
    name = variable.name
    if variable.is_text:
        return Column(name, lambda r: values.texts(r.variables[name], r.dimension, r.span))
    try:
        clock = time_axis.clock_of(layout, variable)
    except Spn1Error:  # a second time that is at fault is just numbers
        clock = None
    if clock:
        return Column(name, lambda r: time_axis.as_datetimes(clock.seconds(_flat(name, r))))
    if not ours.is_ours(layout):
        statistic = statistic_of(layout, variable)
        return Column(name, partial(_flat, name), variable.units, variable.standard_name, statistic)
    if name in TEXTS:
        return Column(name, lambda rows: ours.words(variable, _flat(name, rows)))
    return Column(ours.COLUMN_NAMES.get(name, name), partial(_flat, name), variable.units)


def bounds_columns(bounds: Variable, clock: Clock) -> list[Column]:
    """The start and the end of each row."""

    def cells(side: int, rows: Rows) -> Cells:
        periods = time_axis.periods(rows.variables[bounds.name], clock, rows.dimension, rows.span)
        return time_axis.as_datetimes(periods[side])

    return [Column(f"{bounds.name}[{side}]", partial(cells, side)) for side in (0, 1)]


def spectrum_columns(layout: Layout) -> list[Column]:
    """A column for each wavelength of a variable `spectrum`, named by its nanometres."""
    spectrum, axis = map(layout.group.variables.get, ("spectrum", "wavelength"))
    if not spectrum or not axis or spectrum.is_text or axis.is_text or len(axis.sizes) != 1:
        return []
    if spectrum.sizes.keys() != {*axis.sizes, layout.dimension} or len(spectrum.sizes) != 2:
        return []
    is_by_time = next(iter(spectrum.sizes)) == layout.dimension

    def cells(number: int, rows: Rows) -> Cells:
        if "spectrum" not in rows.shared:
            rows.shared["spectrum"] = rows.numbers("spectrum")
        found: Array = rows.shared["spectrum"].T if is_by_time else rows.shared["spectrum"]
        return np.asarray(found[number])

    return [Column(f"{nm:g}", partial(cells, n)) for n, nm in enumerate(values.numbers(axis))]


def _flat(name: str, rows: Rows) -> Array:
    return rows.numbers(name).ravel()
