"""CSV, and Campbell's TOA5."""

import gzip
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

import numpy as np

from spn1 import __version__
from spn1.files.reading.formats.delimited import OUR_TOA5_PROGRAM
from spn1.files.writing import cells
from spn1.table import About, Array, Table, columns, length
from spn1_logger.measurement import quality

_PROCESSING = {"min": "Min", "max": "Max", "std": "Std"}
_TOTALS = ("count", "seconds", "sunshine_seconds", "flagged_minutes")


@contextmanager
def opened(path: Path, packed: bool) -> Iterator[BufferedIOBase]:
    with path.open("wb") as file:
        if packed:
            with gzip.GzipFile("", "wb", 4, file) as packer:
                yield packer
        else:
            yield file


def names_of(table: Table, about: About, wavelength: str = "{:g}") -> list[str]:
    """The table's columns, with the spectrum and its uncertainty spread over the wavelengths."""
    spread = (
        [] if about.wavelengths is None else [wavelength.format(nm) for nm in about.wavelengths]
    )
    wide = {"spectrum": spread, "spectrum_uncertainty": [f"{nm}_uncertainty" for nm in spread]}
    return [each for name in table for each in wide.get(name, [name])]


def _cells(name: str, values: Array, quote: str, missing: str) -> Array | cells.Words:
    if name in columns.MASKS:
        return cells.words(values, lambda mask: quote + quality.names(mask) + quote)
    if name in columns.TEXTS:
        return cells.words(values, lambda word: quote + word + quote)
    return cells.numbers(values, columns.decimals(name), missing)


def write_csv(file: BufferedIOBase, tables: Iterable[Table], about: About) -> None:
    for number, table in enumerate(tables):
        if not number:
            file.write(",".join(names_of(table, about)).encode() + b"\n")
        if length(table):
            found = [
                cells.times(values, "", "T", "Z")
                if name == "time"
                else _cells(name, values, "", "")
                for name, values in table.items()
            ]
            file.write(cells.lines(found, b"\n"))


def write_toa5(file: BufferedIOBase, tables: Iterable[Table], about: About) -> None:
    """As a Campbell logger would: a mean is stamped with the end of its interval, here in UTC."""
    written = 0
    for number, table in enumerate(tables):
        values = {name: column for name, column in table.items() if name != "time"}
        if not number:
            file.write(_toa5_header(values, about))
        if rows := length(table):
            stamps = cells.times(table["time"] + table.get("period", 0), '"', " ", '"')
            records = cells.numbers(np.arange(written, written + rows), 0)
            found = [_cells(name, column, '"', '"NAN"') for name, column in values.items()]
            file.write(cells.lines([stamps, records, *found], b"\r\n"))
            written += rows


def _toa5_header(table: Table, about: About) -> bytes:
    names = names_of(table, about, "nm_{:g}")
    station = re.sub(r"[^A-Za-z0-9]+", "_", about.name).strip("_") or "station"
    is_mean = "period" in table

    def processing(name: str) -> str:
        if name in columns.TEXTS or name in (*columns.MASKS, "period", "zenith", "azimuth"):
            return "Smp"
        plain = "Tot" if name in _TOTALS or name.endswith("energy") else "Avg" if is_mean else "Smp"
        return _PROCESSING.get(name.rpartition("_")[2], plain)

    rows = [
        [
            "TOA5",
            station,
            "SPN1",
            "0",
            __version__,
            OUR_TOA5_PROGRAM,
            "0",
            "Means" if is_mean else "Samples",
        ],
        ["TIMESTAMP", "RECORD", *(name.replace(".", "_") for name in names)],
        ["TS", "RN", *(columns.UNITS.get(name, columns.UNITS["spectrum"]) for name in names)],
        ["", "", *map(processing, names)],
    ]
    return "".join(",".join(f'"{cell}"' for cell in row) + "\r\n" for row in rows).encode()
