"""Presents a netCDF file's time series as a sheet."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from spn1.files.reading.formats.netcdf import columns, ours, time_axis
from spn1.files.reading.formats.netcdf.arm import arm_convention
from spn1.files.reading.formats.netcdf.cell_methods import statistic_of
from spn1.files.reading.formats.netcdf.columns import Column, Rows
from spn1.files.reading.formats.netcdf.convention import Convention
from spn1.files.reading.formats.netcdf.dataset import opened_groups
from spn1.files.reading.formats.netcdf.flags import Mark, range_marks
from spn1.files.reading.formats.netcdf.layout import Layout, find_layout, likeness
from spn1.files.reading.formats.netcdf.libinsitu import libinsitu_convention
from spn1.files.reading.formats.netcdf.site import find_site
from spn1.files.reading.sheet import Block, Cells, RowWarnings, Sheet, Statistic
from spn1.files.reading.source_flags import SourceFlag, with_source_flags
from spn1.files.writing.libinsitu import GAP
from spn1.table import Array

BLOCK_CELLS = 1 << 20
_SAMPLE_ROWS = 200


def open_netcdf(path: Path) -> Sheet:
    with opened_groups(path) as groups:
        layout = find_layout(groups)
        if ours.is_ours(layout):
            sheet = _sheet(path, layout, Convention(), wants_bounds="period" not in layout.series)
            return replace(sheet, site=ours.own_site(layout), is_ours=True)
        convention = libinsitu_convention(layout) or arm_convention(layout) or Convention()
        sheet = _sheet(path, layout, convention, not _has_samples(layout, convention))
        site, warnings = find_site(layout)
        sheet = replace(sheet, site=site, warnings=[*sheet.warnings, *warnings])
        return with_source_flags(sheet, list(_source_flags(layout, convention)))


def _has_samples(layout: Layout, convention: Convention) -> bool:
    """Whether the irradiance is of the instant that the time gives, whatever its bounds."""
    most = max(map(likeness, layout.series.values()))
    light = [v for v in layout.series.values() if most and likeness(v) == most]
    if "ghi" in convention.quantities:
        light = [layout.series[convention.quantities["ghi"]]]
    return {statistic_of(layout, variable) for variable in light} == {Statistic.SAMPLE}


def _sheet(path: Path, layout: Layout, convention: Convention, wants_bounds: bool) -> Sheet:
    clock = time_axis.clock_of(layout, layout.time)
    found = [columns.series_column(layout, variable) for variable in layout.series.values()]
    named = {"time": layout.time.name, **convention.quantities}
    roles = {role: list(layout.series).index(name) for role, name in named.items()}
    warnings = list(layout.warnings)
    label, period = (convention.label, convention.period) if wants_bounds else (None, None)
    if clock:
        warnings += time_axis.precision_warnings(layout, clock)
    if clock and wants_bounds:
        bounds, doubts = time_axis.find_bounds(layout, clock)
        warnings += [] if label else doubts
        if bounds:
            roles |= {"time": len(found), "time_end": len(found) + 1}
            found += columns.bounds_columns(*bounds)
            label, period = None, None
    found += columns.spectrum_columns(layout)
    return Sheet(
        path,
        convention.kind,
        [column.name for column in found],
        partial(_blocks, path, layout, found),
        [column.units for column in found],
        sample=[] if clock else _sample(layout, found),
        standard_names=[column.standard_name for column in found],
        statistics=[column.statistic for column in found],
        roles=roles,
        zone=time_axis.zone_of(layout.time, clock),
        label=label,
        period=period,
        warnings=warnings,
    )


def _sample(layout: Layout, found: list[Column]) -> list[Sequence[str]]:
    """The first rows as text, from which the reader works out times that have no CF units."""
    rows = Rows(layout.group.variables, layout.dimension, slice(_SAMPLE_ROWS), {})
    cells = [
        [f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in column.cells(rows)]
        for column in found
    ]
    return list(zip(*cells, strict=True))


def _blocks(
    path: Path, layout: Layout, found: list[Column], row_warnings: RowWarnings
) -> Iterator[Block]:
    total, step = layout.length, max(1, BLOCK_CELLS // len(found))
    has_gap_rows = ours.is_ours(layout) and GAP in layout.series
    with opened_groups(path) as groups:
        for start in range(0, total, step):
            stop = min(start + step, total)
            rows = Rows(groups[layout.path].variables, layout.dimension, slice(start, stop), {})
            if not has_gap_rows:
                yield Block(partial(_cells, found, rows), range(start + 1, stop + 1), stop / total)
            elif len(kept := np.flatnonzero(rows.numbers(GAP) == 0)):
                lines = (kept + start + 1).tolist()
                yield Block(partial(_kept_cells, found, rows, kept), lines, stop / total)


def _cells(found: list[Column], rows: Rows, index: int) -> Cells:
    return found[index].cells(rows)


def _kept_cells(found: list[Column], rows: Rows, kept: Array, index: int) -> Cells:
    cells = found[index].cells(rows)
    return cells[kept] if isinstance(cells, np.ndarray) else [cells[row] for row in kept]


def _source_flags(layout: Layout, convention: Convention) -> Iterator[SourceFlag]:
    places = {name: index for index, name in enumerate(layout.series)}

    def marked(mark: Mark, index: int, block: Block) -> Array:
        source, values = block.column(places[mark.source]), block.column(index)
        return mark.applies(np.asarray(source), np.asarray(values))

    for index, variable in enumerate(layout.series.values()):
        if not variable.is_text and not time_axis.is_time(layout, variable):
            for mark in (*convention.marks(layout, variable), *range_marks(variable)):
                yield SourceFlag(index, partial(marked, mark, index), mark.meaning, mark.is_bad)
