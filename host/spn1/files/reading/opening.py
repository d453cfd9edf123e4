"""Tells what kind a file is, and opens it as a sheet."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from spn1.errors import Spn1Error
from spn1.files.reading import text
from spn1.files.reading.formats.capture import open_capture
from spn1.files.reading.formats.delimited import open_delimited
from spn1.files.reading.formats.parquet import open_parquet
from spn1.files.reading.formats.tob import open_tob
from spn1.files.reading.formats.workbook import open_workbook
from spn1.files.reading.networks.recognition import open_layout, with_network
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.sheet import NoRows, Sheet
from spn1.files.reading.times.time_cells import with_plain_times


@contextmanager
def file_named_in_errors(path: Path | str) -> Iterator[None]:
    """Puts the file's name in front of a complaint about it."""
    try:
        yield
    except Spn1Error as error:
        raise (error if str(path) in str(error) else type(error)(f"{path}: {error}")) from None


def open_sheets(
    path: Path, read_options: ReadOptions, knows: Callable[[str], bool] | None = None
) -> list[Sheet]:
    """One sheet, or one for each header of a text file. The kind of file is told by its content,
    never its name."""
    start, knows = text.head_bytes(path), knows or read_options.knows
    if start.startswith(b"PK\x03\x04"):
        return [with_plain_times(with_network(open_workbook(path, knows)))]
    if start.startswith(b"PAR1"):
        return [with_network(open_parquet(path))]
    if start.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")):
        from spn1.files.reading.formats.netcdf import open_netcdf  # many modules, seldom needed

        return [open_netcdf(path)]
    if start.startswith(b'"TOB'):
        return [open_tob(path)]
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise Spn1Error("it is an old Excel file. Save it as xlsx or CSV.")
    encoding = read_options.encoding or text.guess_encoding(start)
    head = text.head_lines(path, encoding)
    if not "".join(head).strip():
        raise NoRows("it is empty.")
    if len(re.findall("[\x01-\x08\x0e-\x1f]", "".join(head)[:2000])) > 100:
        raise Spn1Error("it is not text, xlsx, Parquet, netCDF or TOB.")
    if sheet := (
        open_layout(path, encoding, head)
        or open_capture(path, encoding, head, echoed=True)
        or (None if read_options.columns else open_capture(path, encoding, head, echoed=False))
    ):
        return [sheet]
    sheets = open_delimited(path, encoding, knows, has_points=read_options.decimal == "point")
    return [with_plain_times(with_network(sheet)) for sheet in sheets]


def open_sheet(
    path: Path, read_options: ReadOptions, knows: Callable[[str], bool] | None = None
) -> Sheet:
    """For a table that must have one header."""
    first, *others = open_sheets(path, read_options, knows)
    if others:
        raise Spn1Error(f"it must be one table, but line {others[0].first_line} starts another.")
    return first
