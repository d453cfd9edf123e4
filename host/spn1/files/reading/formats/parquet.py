"""Parquet files."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from spn1.errors import Spn1Error
from spn1.extras import require
from spn1.files.reading.sheet import Block, Cells, RowWarnings, Sheet
from spn1.files.reading.text import seekable
from spn1_logger.measurement.settings import Site

METADATA_KEY = b"spn1-station"
BLOCK_CELLS = 1 << 20


def open_parquet(path: Path) -> Sheet:
    with _parquet(path) as file:
        schema = file.schema_arrow
        first = next(file.iter_batches(200), None)
    ours = json.loads((schema.metadata or {}).get(METADATA_KEY, b"null"))
    sample = (
        [["" if v is None else str(v) for v in row.values()] for row in first.to_pylist()]
        if first
        else []
    )

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        with _parquet(path) as file:
            done = 0
            for batch in file.iter_batches(max(BLOCK_CELLS // len(schema), 1), use_threads=False):
                lines = range(done + 1, done + 1 + len(batch))
                done += len(batch)
                yield Block(partial(_cells, batch), lines, done / file.metadata.num_rows)

    is_aware = any(getattr(field.type, "tz", None) for field in schema)
    return Sheet(
        path,
        "Parquet",
        schema.names,
        blocks,
        sample=list(sample),
        zone="UTC" if is_aware else None,
        site=Site(*ours["site"]) if ours and ours["site"] else None,
        is_ours=bool(ours) and "time" in schema.names,
    )


@contextmanager
def _parquet(path: Path) -> Iterator[Any]:
    arrow, parquet = require("pyarrow", "files"), require("pyarrow.parquet", "files")
    try:
        with seekable(path) as plain, parquet.ParquetFile(plain, pre_buffer=False) as file:
            yield file
    except arrow.ArrowException as error:
        raise Spn1Error(f"it is not a sound Parquet file ({error}).") from None


def _cells(batch: Any, index: int) -> Cells:
    values = batch.column(index).to_numpy(zero_copy_only=False)
    return ["" if v is None else str(v) for v in values] if values.dtype.kind == "O" else values
