"""A small table of numbers that has no time axis, as CSV."""

import csv
from pathlib import Path

from spn1.atomic_write import whole_file
from spn1.errors import Spn1Error
from spn1.table import Table


def write_numbers(path: Path, table: Table) -> None:
    """As CSV, with seven significant digits."""
    if path.suffix.lower() in (".nc", ".parquet", ".dat", ".bsrn", ".gz", ".xlsx"):
        raise Spn1Error(f"This table is written as CSV only, and {path} has another ending.")
    with whole_file(path) as unfinished, unfinished.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(table)
        writer.writerows(
            map(_cell, row)
            for row in zip(*(values.tolist() for values in table.values()), strict=True)
        )


def _cell(value: float | str) -> str:
    if isinstance(value, str):  # a spreadsheet would run a text that starts like a formula
        return "'" + value if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return f"{value:.7g}" if value == value else ""
