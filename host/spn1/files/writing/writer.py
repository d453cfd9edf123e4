"""The one writer: tables in, a whole file or none out."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from spn1.atomic_write import whole_file
from spn1.errors import Spn1Error, reason, suggestion
from spn1.files.writing import bsrn, delimited, libinsitu, netcdf, parquet
from spn1.table import About, Table, length

ENDINGS = {
    ".csv": "csv",
    ".dat": "toa5",
    ".toa5": "toa5",
    ".parquet": "parquet",
    ".nc": "netcdf",
    ".bsrn": "bsrn",
}
_TEXT_WRITERS = {"csv": delimited.write_csv, "toa5": delimited.write_toa5, "bsrn": bsrn.write_bsrn}
_BINARY_WRITERS = {
    "parquet": parquet.write_parquet,
    "netcdf": netcdf.write_netcdf,
    "libinsitu": libinsitu.write_libinsitu,
}
PARTITIONED = "partitioned"
FORMATS = (*_TEXT_WRITERS, *_BINARY_WRITERS, PARTITIONED)


def format_of(path: Path, given: str | None) -> str:
    if given and given.lower() not in FORMATS:
        raise Spn1Error(f"--format: {given[:40]!r} is unknown. {suggestion(given, FORMATS)}")
    ending = Path(path.name.lower().removesuffix(".gz")).suffix
    if not given and ending not in ENDINGS:
        raise Spn1Error(
            f"Cannot tell how to write {path}. End it in {', '.join(ENDINGS)}, or give --format."
        )
    format = given.lower() if given else ENDINGS[ending]
    if path.suffix.lower() == ".gz" and format not in _TEXT_WRITERS:
        raise Spn1Error(f"{format} is compressed already. Leave the .gz off {path}.")
    return format


def write(path: Path, format: str, tables: Iterable[Table], about: About) -> int:
    """Returns the number of rows. There must be a table, if only an empty one, to give the
    columns."""
    count = 0

    def counted() -> Iterator[Table]:
        nonlocal count
        for table in tables:
            if "time" not in table and format not in ("csv", "parquet"):
                raise Spn1Error(f"{format} needs rows with a time. Write CSV or Parquet.")
            count += length(table)
            yield table

    if format == PARTITIONED:
        try:
            parquet.write_partitions(path, counted(), about)
        except OSError as error:
            raise Spn1Error(f"Cannot write {path}: {reason(error)}.") from None
        return count
    with whole_file(path) as unfinished:
        if format in _BINARY_WRITERS:
            _BINARY_WRITERS[format](unfinished, counted(), about)
        else:
            with delimited.opened(unfinished, packed=path.suffix.lower() == ".gz") as file:
                _TEXT_WRITERS[format](file, counted(), about)
    return count
