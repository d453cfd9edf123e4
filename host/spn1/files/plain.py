"""A small table of numbers with no time, such as a response curve or a cloud profile."""

import logging
from collections.abc import Callable
from pathlib import Path

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.choices import Choices
from spn1.files.numbers import decimal_mark, to_floats
from spn1.files.reader import blaming, open_sheet
from spn1.files.sheet import Oddities
from spn1.files.table import Table, joined

log = logging.getLogger(__name__)

MAX_ROWS = 100_000


def read_numbers(
    path: Path, knows: Callable[[str], bool] = lambda name: False, every_column: bool = True
) -> Table:
    """Columns by name. `knows` helps to find the header, and without `every_column` picks them.

    Rows without any number are passed over. A cell of text among numbers is an error.
    """
    with blaming(path):
        sheet, oddities, tables, rows = open_sheet(path, Choices(), knows), Oddities(), [], 0
        places = [i for i, name in enumerate(sheet.names) if every_column or knows(name)]
        decimal = decimal_mark(row[i] for row in sheet.sample for i in places)
        for block in sheet.blocks(oddities) if places else ():
            if (rows := rows + len(block.lines)) > MAX_ROWS:
                raise Spn1Error(f"it has more than {MAX_ROWS} rows.")
            found = {i: to_floats(block.column(i), decimal) for i in places}
            is_data = np.asarray(np.isfinite([values for values, _ in found.values()]).any(axis=0))
            for i, (_, unreadable) in found.items():
                for row in (row for row in unreadable if is_data[row]):
                    raise Spn1Error(f"line {block.lines[row]}: {sheet.names[i]!r} is not a number.")
            names = [
                n if sheet.names.count(n) == 1 else f"{n} {i + 1}"
                for i, n in enumerate(sheet.names)
            ]
            tables.append({names[i]: values[is_data] for i, (values, _) in found.items()})
        if not tables:
            raise Spn1Error("it has no rows of numbers under the expected names.")
    for sentence in oddities.sentences():
        log.warning("%s: %s", path, sentence)
    return joined(tables)
