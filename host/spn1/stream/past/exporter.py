"""The child process that writes one download to its standard output, as `spn1 export` would.

Its one argument is a private folder that holds the `order`. It exits with 0 only if the file is
whole, and else the last line of its standard error says why.
"""

import logging
import os
import pickle
import shutil
import sqlite3
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from spn1.analysis.source import Request, Source
from spn1.config import Config
from spn1.errors import Spn1Error
from spn1.files.writing import delimited, netcdf
from spn1.journal.data_folder import journal_folder
from spn1.processing import days
from spn1.stream.past.download import Order
from spn1.stream.past.loaded import loaded_rows
from spn1.stream.past.recording import StationFolder
from spn1.table import About, Table, between, middle, take
from spn1_logger.dates import DAY


def write(order: Order, scratch: Path) -> None:
    request = order.origin
    if isinstance(request, StationFolder):
        request = Request([request.data], Config({"station.name": request.name}))
    is_plain_folder = journal_folder(request.paths[0]).is_dir() and not request.average
    # A longer row may start before the span, and a mean needs all of its period.
    margin = 0 if is_plain_folder else DAY
    start, end = max(order.start - margin, request.start), min(order.end + margin, request.end)
    source = Source(replace(request, start=start, end=end))
    rows = source.tables(at_most_minutes=not is_plain_folder)
    if order.kind == "days":
        tables = _daily_sums(rows if is_plain_folder else [loaded_rows(source)], order, source)
    else:
        tables = between(rows, order.start, order.end)
    if order.format == "csv":
        with open(sys.stdout.fileno(), "wb", closefd=False) as output:
            delimited.write_csv(output, tables, About())
        return
    path = scratch / "download.nc"  # the format cannot be written from start to end
    netcdf.write_netcdf(path, tables, source.about())
    with path.open("rb") as file:
        shutil.copyfileobj(file, sys.stdout.buffer)
    sys.stdout.flush()


def _daily_sums(rows: Iterable[Table], order: Order, source: Source) -> Iterator[Table]:
    """By the page's calendar, which for a station that moved is not that of the span's own site."""
    for table in days.in_whole_days(rows, order.calendar):
        middles = middle(table)
        inside = np.flatnonzero((middles >= order.start) & (middles < order.end))
        yield days.daily_sums(take(table, inside), order.calendar, source.stays)


def main() -> None:
    if sys.platform != "win32":
        os.nice(10)  # the station's readings come first
    logging.disable()
    scratch = Path(sys.argv[1])
    try:
        write(pickle.loads((scratch / "order").read_bytes()), scratch)
    except (Spn1Error, OSError, sqlite3.Error) as error:
        sys.stderr.buffer.write(f"\n{error}\n".encode(errors="replace"))
        sys.exit(1)


if __name__ == "__main__":
    main()
