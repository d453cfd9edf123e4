"""A sheet's first rows, on which the way to read all of it is decided."""

from collections.abc import Collection, Sequence
from contextlib import closing

import numpy as np

from spn1.files.reading.sheet import Block, Cells, RowWarnings, Sheet

ROWS = 3000  # two days of minutes


def first_rows(sheet: Sheet, places: Collection[int]) -> Block:
    """The columns at `places`, for the first rows. Its `progress` is 1 if they are all."""
    pieces: dict[int, list[Cells]] = {place: [] for place in places}
    lines: list[int] = []
    texts: list[str] = []
    progress = 1.0
    with closing(sheet.blocks(RowWarnings())) as blocks:  # type: ignore[type-var]
        for block in blocks:
            count = min(len(block.lines), ROWS - len(lines))
            for place, column in pieces.items():
                column.append(block.column(place)[:count])
            lines += block.lines[:count]
            texts += map(block.row_text, range(count))
            # A wide file's block has few rows, and more of them would take long.
            if len(lines) >= min(ROWS, 300_000 // len(sheet.names)):
                progress = 0.0
                break
    cells = {place: _joined(column) for place, column in pieces.items()}
    return Block(cells.__getitem__, lines, progress, texts.__getitem__)


def _joined(pieces: Sequence[Cells]) -> Cells:
    if pieces and all(isinstance(piece, np.ndarray) for piece in pieces):
        return np.concatenate(pieces)
    return [str(cell) for piece in pieces for cell in piece]
