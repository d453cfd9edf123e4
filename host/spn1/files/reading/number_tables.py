"""A small table of numbers such as a response curve or a cloud profile."""

import logging
from collections.abc import Callable
from pathlib import Path

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.first_rows import first_rows
from spn1.files.reading.numbers import decimal_mark, to_floats
from spn1.files.reading.opening import file_named_in_errors, open_sheet
from spn1.files.reading.read_options import DECIMALS, ReadOptions
from spn1.files.reading.sheet import RowWarnings, Sheet
from spn1.files.reading.times.date_orders import ask_for_order, date_orders
from spn1.files.reading.times.row_times import Timekeeper
from spn1.files.reading.times.time_columns import time_columns
from spn1.files.reading.times.time_layout import time_layout
from spn1.table import Table, joined

log = logging.getLogger(__name__)

MAX_ROWS = 500_000


def read_numbers(
    path: Path,
    knows: Callable[[str], bool] = lambda name: False,
    every_column: bool = True,
    timed: ReadOptions | None = None,
) -> Table:
    """Columns by name. `knows` helps to find the header, and without `every_column` picks them.

    With `timed`, each row also has a `time`. Rows without any number are passed over, and so are
    columns of text. A cell of text among numbers is an error.
    """
    read_options, row_warnings, tables, rows = timed or ReadOptions(), RowWarnings(), [], 0
    with file_named_in_errors(path):
        sheet = open_sheet(path, read_options, knows)
        places = [
            place
            for place, name in enumerate(sheet.names)
            if knows(name) or (every_column and not _is_text(sheet, place))
        ]
        names = [
            n if sheet.names.count(n) == 1 else f"{n} {i + 1}" for i, n in enumerate(sheet.names)
        ]
        decimal = DECIMALS.get(read_options.decimal or "") or decimal_mark(
            row[i] for row in sheet.sample for i in places
        )
        keeper = _timekeeper(sheet, timed) if timed and places else None
        for block in sheet.blocks(row_warnings) if places else ():
            if (rows := rows + len(block.lines)) > MAX_ROWS:
                raise Spn1Error(f"it has more than {MAX_ROWS} rows.")
            found = {names[i]: to_floats(block.column(i), decimal) for i in places}
            is_data = np.asarray(np.isfinite([values for values, _ in found.values()]).any(axis=0))
            if keeper:
                times = keeper.times(block)
                found["time"] = (
                    np.nan_to_num(times).astype(np.int64),
                    np.flatnonzero(np.isnan(times)).tolist(),
                )
            for name, (_, unreadable) in found.items():
                for row in (row for row in unreadable if is_data[row]):
                    raise Spn1Error(f"line {block.lines[row]}: its {name!r} cannot be read.")
            tables.append({name: values[is_data] for name, (values, _) in found.items()})
        if not tables:
            raise Spn1Error(
                f"it has no numbers under the expected names; it has {', '.join(names[:9])}."
            )
    for sentence in row_warnings.sentences():
        log.warning("%s: %s", path, sentence)
    return joined(tables)


def _is_text(sheet: Sheet, place: int) -> bool:
    cells = [row[place] for row in sheet.sample if row[place].strip()]
    return 2 * len(to_floats(cells, ".")[1]) > len(cells)


def _timekeeper(sheet: Sheet, read_options: ReadOptions) -> Timekeeper:
    roles = time_columns(sheet, read_options)
    orders, matters = date_orders(sheet, roles, read_options.date_order)
    if matters:
        raise Spn1Error(ask_for_order(orders))
    rows = first_rows(sheet, set(roles.values()))
    layout = time_layout(sheet, roles, min(orders), read_options, rows)
    if layout.zone.warning:
        log.warning("%s: %s", sheet.path, layout.zone.warning)
    return Timekeeper(sheet, layout, read_options)
