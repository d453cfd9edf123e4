"""Campbell's binary tables, TOB1 and TOB3, decoded by camp2ascii.

That library passes over damage in silence, and some damage sends it round a loop for ever. So it
is given a copy that holds only what is sound.
"""

import csv
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from spn1.errors import Spn1Error
from spn1.extras import require
from spn1.files.reading.formats.campbell import as_campbell
from spn1.files.reading.formats.tob_layout import Layout, read_layout, sound_frames, sound_records
from spn1.files.reading.sheet import Block, RowWarnings, Sheet
from spn1.files.reading.text import seekable
from spn1.table import Array

BLOCK_ROWS = 1 << 16
_OF_THE_TIME = ("SECONDS", "NANOSECONDS")


def open_tob(path: Path) -> Sheet:
    """The table as its TOA5 form would be: TIMESTAMP, then the logger's own columns."""
    with seekable(path) as plain, plain.open("rb") as file:
        layout = read_layout(file)
        sift = sound_records if layout.kind == "TOB1" else sound_frames
        data, doubts = sift(layout, file.read(), _record_size(layout))
    fields = [field for field in layout.fields if field.name not in _OF_THE_TIME]
    names = ["TIMESTAMP", *(field.name for field in fields)]
    columns = _columns(_decoded(layout, data), names) if data else []

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        count = len(columns[0]) if columns else 0
        for start in range(0, count, BLOCK_ROWS):
            end = min(start + BLOCK_ROWS, count)
            rows = range(start + 1, end + 1)
            yield Block(partial(_part, columns, slice(start, end)), rows, end / count)

    units = ["TS", *(field.unit for field in fields)]
    sheet = Sheet(path, layout.kind, names, blocks, units, roles={"time": 0}, warnings=doubts)
    sheet = as_campbell(sheet, ["", *(field.processing for field in fields)])
    is_mean = sheet.label == "end" and layout.interval >= 1
    return replace(sheet, period=round(layout.interval) if is_mean else None)


def _record_size(layout: Layout) -> int:
    decode = require("camp2ascii.decode", "campbell")
    try:
        return int(decode.create_intermediate_datatype([f.type for f in layout.fields]).itemsize)
    except (KeyError, ValueError, TypeError) as error:
        raise Spn1Error(f"its {layout.kind} header has an unknown data type ({error}).") from None


def _decoded(layout: Layout, data: bytes) -> Any:
    """The records as a data frame, in the order of their numbers, which undoes a ring's."""
    pipeline, headers = (
        require(f"camp2ascii.{name}", "campbell") for name in ("pipeline", "headers")
    )
    pipeline.set_global_warn("api", verbose=0)
    pipeline.set_global_log("api", verbose=0)
    # Its limits on the header would refuse a table as narrow as an SPN1's, or a wide one.
    vars(headers).update(
        dict.fromkeys(("MAX_FORMAT", "MAX_LINE", "MAX_FIELD", "NB_MAX_FIELDS"), 1 << 20)
    )
    with tempfile.TemporaryDirectory(prefix="spn1-") as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas' advice to the library
        copy = Path(folder, "sound.dat")
        with copy.open("w", encoding="ascii", errors="replace", newline="") as file:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerows(layout.rows)
        with copy.open("ab") as file:
            file.write(data)
        try:
            return pipeline.process_file(copy)[0]
        except (ValueError, LookupError, TypeError, ArithmeticError) as error:
            raise Spn1Error(f"it is not a sound {layout.kind} file ({error!r}).") from None


def _columns(frame: Any, names: list[str]) -> list[Array]:
    if "RECORD" in frame and frame["RECORD"].duplicated().any():
        frame = frame.sort_values("TIMESTAMP", kind="stable")  # the numbers started again
    # The library's names are those of the copy, which is ASCII.
    columns = (frame[name.encode("ascii", "replace").decode()].to_numpy() for name in names)
    return [_as_printed(column) for column in columns]


def _as_printed(values: Array) -> Array:
    """Numbers of 32 bits to the 7 digits that TOA5 gives them, and text as missing."""
    if values.dtype.kind not in "fiuM":
        return np.full(len(values), np.nan)
    if values.dtype != np.float32:
        return values
    with np.errstate(all="ignore"):
        exact = values.astype(float)
        scale = 10 ** (6 - np.floor(np.log10(abs(exact))))
        return np.where(np.isfinite(scale) & (scale > 0), np.rint(exact * scale) / scale, exact)


def _part(columns: list[Array], rows: slice, index: int) -> Array:
    return columns[index][rows]
