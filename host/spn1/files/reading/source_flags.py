"""Honours the marks that a file's makers put on their own values."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spn1.files.reading.numbers import to_floats
from spn1.files.reading.sheet import Block, Cells, RowWarnings, Sheet
from spn1.table import Array


@dataclass(frozen=True)
class SourceFlag:
    column: int  # of the values
    rows: Callable[[Block], Array]  # true for each marked row
    meaning: str  # completes "a value that …", as in "NEON flags as bad"
    is_bad: bool = True  # a bad value counts as missing; any other is kept, and reported


def with_source_flags(sheet: Sheet, flags: Sequence[SourceFlag]) -> Sheet:
    """The flags of a column are read, and reported, only if that column is."""

    def column(block: Block, row_warnings: RowWarnings, index: int) -> Cells:
        cells = block.column(index)
        for flag in (flag for flag in flags if flag.column == index):
            rows = np.flatnonzero(flag.rows(block))
            if len(rows):
                rows = rows[np.isfinite(to_floats(cells, ".")[0][rows])]
                fate = "counts as missing" if flag.is_bad else "is kept"
                what = f"with a {sheet.names[index]!r} that {flag.meaning}, which {fate}"
                row_warnings.note(what, [block.lines[row] for row in rows.tolist()])
                cells = _blanked(cells, rows) if flag.is_bad else cells
        return cells

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        for block in sheet.blocks(row_warnings):
            yield replace(block, column=partial(column, block, row_warnings))

    return replace(sheet, blocks=blocks)


def _blanked(cells: Cells, rows: Array) -> Cells:
    if isinstance(cells, np.ndarray):
        values = cells.astype(float)
        values[rows] = np.nan
        return values
    texts = list(cells)
    for row in rows.tolist():
        texts[row] = ""
    return texts
