"""Records to CSV."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from spn1.columns import shown
from spn1.files.output import whole_file
from spn1_logger.scalar import Record


def write_csv(path: Path, names: Sequence[str], records: Iterable[Record]) -> int:
    """Return the number of rows."""
    count = 0
    with whole_file(path) as unfinished, unfinished.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(names)
        for record in records:
            writer.writerow(shown(record, names).values())
            count += 1
    return count
