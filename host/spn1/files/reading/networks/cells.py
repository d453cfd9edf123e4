"""What the networks' readers share: rows of a fixed width, and numbers taken as written."""

from collections.abc import Iterable, Sequence

import numpy as np

from spn1.errors import counted
from spn1.files.reading.sheet import Block, Cells, RowWarnings
from spn1.table import Array


def literal_floats(cells: Cells) -> Array:
    """The numbers, NaN where there is none. No code stands for missing, since a flag, a time or
    a value that is yet to be scaled may well be 7999."""
    if isinstance(cells, np.ndarray):
        return cells.astype(float)
    try:
        return np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return np.fromiter(map(_float_or_nan, cells), float, len(cells))


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan


def whole_rows(
    rows: Iterable[tuple[int, Sequence[str]]],
    width: int,
    progress: float,
    row_warnings: RowWarnings,
) -> Block:
    """A block of those rows, each given with its line number, that have `width` cells. In any
    other, no cell can be trusted to be whole or in its place."""
    kept, numbers, others = [], [], []
    for number, row in rows:
        if len(row) == width:
            kept.append(row)
            numbers.append(number)
        elif row:
            others.append(number)
    row_warnings.note(f"without exactly {counted(width, 'field')}", others, "Left out")
    return Block(
        lambda index: [row[index] for row in kept], numbers, progress, lambda i: "\t".join(kept[i])
    )
