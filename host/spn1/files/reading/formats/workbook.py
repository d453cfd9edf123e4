"""Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from spn1.errors import Spn1Error
from spn1.extras import require
from spn1.files.reading.formats.delimited import careful_block, sheet_of
from spn1.files.reading.formats.header import find_header
from spn1.files.reading.sheet import Block, RowWarnings, Sheet
from spn1.files.reading.text import seekable

MAX_UNPACKED = 1 << 30
BLOCK_ROWS = 10_000


def open_workbook(path: Path, knows: Callable[[str], bool]) -> Sheet:
    """The first worksheet that has the most known column names."""
    with _workbook(path) as book:
        heads = {sheet.title: list(islice(_rows(sheet), 300)) for sheet in book.worksheets}
    worth = {
        title: max((sum(map(knows, row[:200])) for row in rows), default=0)
        for title, rows in heads.items()
    }
    title = max(worth, key=worth.__getitem__)
    header = find_header(heads[title], knows)

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        with _workbook(path) as book:
            total, number = book[title].max_row or 1 << 20, header.rows + 1
            rows = islice(_rows(book[title]), header.rows, None)
            while batch := list(islice(rows, BLOCK_ROWS)):
                width = len(header.names)
                full = [row + [""] * (width - len(row)) for row in batch]
                yield careful_block(
                    full, number, min((number + len(batch)) / total, 1), width, row_warnings
                )
                number += len(batch)

    others = [other for other in worth if other != title and worth[other] == worth[title]]
    left = f", not {', '.join(map(repr, others))}" if others else ""
    return sheet_of(path, f"xlsx, worksheet {title!r}{left}", header, blocks)


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    openpyxl = require("openpyxl", "files")
    with seekable(path) as plain, plain.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, which we do not read
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED:
                    raise Spn1Error("it unpacks to more than 1 GiB. Save it as CSV.")
            file.seek(0, io.SEEK_SET)
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                yield book
        except (zipfile.BadZipFile, KeyError, SyntaxError, ValueError) as error:
            raise Spn1Error(
                f"it is a zip archive, but not a sound xlsx workbook ({error})."
            ) from None


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    return ([_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True))


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return f"{cell / timedelta(days=1):.10f}"
    if isinstance(cell, float):
        return f"{cell!r}0" if "e" not in repr(cell) and not cell.is_integer() else f"{cell:.15g}"
    return cell.isoformat() if isinstance(cell, date | time) else "" if cell is None else str(cell)
