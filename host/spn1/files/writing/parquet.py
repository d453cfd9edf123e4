"""Parquet: one file, or a folder partitioned by station and date."""

import json
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from spn1.errors import Spn1Error
from spn1.extras import require
from spn1.files.reading.formats.parquet import METADATA_KEY
from spn1.files.writing.delimited import names_of
from spn1.table import About, Array, Table, columns, joined, length, take
from spn1_logger.dates import DAY, iso_date, iso_time
from spn1_logger.measurement import quality
from spn1_logger.scalar import Record

# A writer keeps a note of each column of each group until the end, so groups must be large.
GROUP_BYTES = 48 << 20


def write_parquet(path: Path, tables: Iterable[Table], about: About) -> None:
    with ExitStack() as stack:
        writer = None
        for table in _in_groups(tables):
            group = _arrow_table(table, about)
            writer = writer or stack.enter_context(_writer(path, group.schema))
            writer.write_table(group)
            del table, group  # before the next is gathered


def write_partitions(root: Path, tables: Iterable[Table], about: About) -> None:
    """`station=NAME/date=DAY/part-0.parquet`. A day that is written replaces its earlier files."""
    if root.exists() and not root.is_dir():
        raise Spn1Error(f"Cannot write partitions to {root}: it is a file.")
    station = root / f"station={quote(about.name, safe='')}"
    root.mkdir(exist_ok=True)
    parts: Counter[int] = Counter()
    # Beside the root, where no reader of the partitions looks, and on the same file system.
    with tempfile.TemporaryDirectory(prefix=f".{root.name}.", dir=root.resolve().parent) as staging:
        for day, table in _by_day(tables):
            write_parquet(Path(staging, f"{day}-{parts[day]}"), [table], about)
            parts[day] += 1
        for day, count in parts.items():
            folder = station / f"date={iso_date(day * DAY)}"
            folder.mkdir(parents=True, exist_ok=True)
            new = [
                Path(staging, f"{day}-{i}").replace(folder / f"part-{i}.parquet")
                for i in range(count)
            ]
            for stale in set(folder.glob("part-*.parquet")) - set(new):
                stale.unlink()


def _by_day(tables: Iterable[Table]) -> Iterator[tuple[int, Table]]:
    today, held = 0, list[Table]()
    for table in tables:
        days = table["time"] // DAY
        for day in np.unique(days).tolist():
            if held and (day != today or sum(map(_size, held)) > GROUP_BYTES):
                yield today, joined(held)
                held = []
            today = day
            held.append(take(table, days == day))
    if held:
        yield today, joined(held)


def _size(table: Table) -> int:
    return sum(values.nbytes for values in table.values())


def _in_groups(tables: Iterable[Table]) -> Iterator[Table]:
    held: list[Table] = []
    for table in tables:
        held.append(table)
        if sum(map(_size, held)) > GROUP_BYTES or sum(map(length, held)) > 1 << 17:
            held = [joined(held)]
            yield held.pop()
    if held:
        yield joined(held)


def _writer(path: Path, schema: Any) -> Any:
    texts = [name for name in schema.names if name in columns.TEXTS or name in columns.MASKS]
    return require("pyarrow.parquet", "files").ParquetWriter(
        path, schema, compression="zstd", use_dictionary=texts, write_statistics=["time"]
    )


def _arrow_table(table: Table, about: About) -> Any:
    arrow = require("pyarrow", "files")
    arrays = []
    for name, values in table.items():
        if name in columns.BY_WAVELENGTH:
            arrays += [_arrow_numbers(arrow, column.astype(np.float32)) for column in values.T]
        elif name == "time":
            arrays.append(_arrow_numbers(arrow, values * 1000, arrow.timestamp("ms", "UTC")))
        elif name in columns.MASKS or name in columns.TEXTS:
            distinct, which = np.unique(values, return_inverse=True)
            words = (
                map(quality.names, distinct.tolist())
                if name in columns.MASKS
                else distinct.tolist()
            )
            arrays.append(_arrow_words(arrow, list(words)).take(_arrow_numbers(arrow, which)))
        else:
            array = _arrow_numbers(arrow, values.round(columns.decimals(name)))
            arrays.append(
                array.cast(arrow.int64(), safe=False) if name in columns.INTEGERS else array
            )
    site = about.site and (about.site.latitude, about.site.longitude, about.site.elevation)
    stated: Record = {"version": 1, "station": about.name, "site": site, **about.notes}
    if about.stays:
        stated["sites"] = [
            [iso_time(start), at.latitude, at.longitude, at.elevation] for start, at in about.stays
        ]
    metadata = json.dumps(stated)
    return arrow.Table.from_arrays(
        arrays, names_of(table, about), metadata={METADATA_KEY: metadata}
    )


# pyarrow.array() would import pandas wherever that is installed, at a cost of 100 MiB.


def _arrow_numbers(arrow: Any, values: Array, kind: Any = None) -> Any:
    known = arrow.py_buffer(np.packbits(values == values, bitorder="little"))
    buffers = [known, arrow.py_buffer(np.ascontiguousarray(values))]
    return arrow.Array.from_buffers(
        kind or arrow.from_numpy_dtype(values.dtype), len(values), buffers
    )


def _arrow_words(arrow: Any, words: list[str]) -> Any:
    ends = np.cumsum([0, *map(len, words)], dtype=np.int32)
    buffers = [None, arrow.py_buffer(ends), arrow.py_buffer("".join(words).encode("ascii"))]
    return arrow.Array.from_buffers(arrow.string(), len(words), buffers)
