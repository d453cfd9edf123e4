"""Reads a sheet's rows as its plan says, and notes each row that is odd."""

from collections.abc import Callable, Iterator

import numpy as np

from spn1.errors import Spn1Error, counted
from spn1.files.reading.columns import units
from spn1.files.reading.columns.column_selection import in_our_unit
from spn1.files.reading.formats.header import is_header_row
from spn1.files.reading.numbers import is_number, to_floats
from spn1.files.reading.plan import Plan
from spn1.files.reading.sheet import Block, Cells, RowWarnings
from spn1.files.reading.times.periods import with_periods
from spn1.files.reading.times.row_times import Timekeeper
from spn1.table import Array, Table, columns, length, take
from spn1_logger.dates import iso_time
from spn1_logger.measurement import quality

Progress = Callable[[float], None]

LONE_ROW = 60  # seconds, for a mean in a file that has no other
_MOST_CHANGES = 3  # of the step, that are told


def read_tables(
    plan: Plan, row_warnings: RowWarnings, progress: Progress, sibling_step: int = 0
) -> Iterator[Table]:
    """In our units, with means labelled by their start. `sibling_step` is that of files like it."""
    sheet, label, taken = plan.sheet, plan.labelling.label, plan.columns.taken
    tables = _stamped_tables(plan, row_warnings, progress)
    changes: list[str] = []

    def on_change(time: int, old: int, new: int) -> None:
        changes.append(f"from {old} s to {new} s at {iso_time(time)}")

    fixed = sheet.period or (LONE_ROW if sheet.is_ours else 0)
    has_periods = label == "instant" or "period" in taken or "time_end" in plan.times.roles
    if not has_periods and fixed:
        tables = (table | {"period": np.full(length(table), fixed)} for table in tables)
    elif not has_periods:
        if (
            np.isfinite(plan.first_time)
            and not plan.step
            and not sibling_step
            and any(c.is_in(units.ENERGY) for c in taken.values())
        ):
            raise Spn1Error("it has one row of an energy, and so no interval to divide that by.")
        tables = with_periods(tables, label, sibling_step or LONE_ROW, on_change)
    for table in tables:
        if "period" in table:
            table["period"] = np.nan_to_num(table["period"]).astype(np.int64)
            table["time"] = (
                table["time"] - table["period"] * {"end": 2, "middle": 1}.get(label, 0) // 2
            )
        for name, column in taken.items():
            if column.is_in(units.ENERGY):
                table[name] = in_our_unit(table[name], column, table["period"])
        yield table
    if changes:
        more = f", and {counted(len(changes) - _MOST_CHANGES, 'time')} more"
        more = more if len(changes) > _MOST_CHANGES else ""
        row_warnings.say(f"Its step changes {', '.join(changes[:_MOST_CHANGES])}{more}.")


def _stamped_tables(plan: Plan, row_warnings: RowWarnings, progress: Progress) -> Iterator[Table]:
    """With the times as the file has them, and energies not yet converted."""
    sheet, last = plan.sheet, None
    keeper = Timekeeper(sheet, plan.times, plan.read_options)
    for block in sheet.blocks(row_warnings):
        times, periods = keeper.times_and_periods(block)
        timed = np.isfinite(times)
        table: Table = {"time": np.where(timed, times, 0).astype(np.int64)}
        table |= _values(plan, block, timed, row_warnings)
        if periods is not None and plan.labelling.label != "instant":
            table["period"] = _whole_periods(periods, plan.step, block, timed, row_warnings)
        _note_untimed(plan, block, np.flatnonzero(~timed), row_warnings)
        table = table if timed.all() else take(table, timed)
        if length(table):
            steps = np.diff(table["time"], prepend=table["time"][0] - 1 if last is None else last)
            if (steps <= 0).any():
                lines = np.asarray(block.lines)[timed][steps <= 0]
                row_warnings.note("whose time repeats or goes back", lines)
            last = table["time"][-1]
            yield table
        progress(block.progress)
    if keeper.zone_conflict:
        row_warnings.say(keeper.zone_conflict)
    if last is None:
        place = min(plan.times.roles.values())
        example = f", such as {sheet.sample[0][place][:40]!r}" if sheet.sample else ""
        raise Spn1Error(f"it has no row with a time that can be read{example}.")


def _values(plan: Plan, block: Block, timed: Array, row_warnings: RowWarnings) -> Table:
    def numbers(name: str, index: int) -> Array:
        values, unreadable = to_floats(block.column(index), plan.decimal, name)
        lines = [block.lines[row] for row in unreadable if timed[row]]
        row_warnings.note(f"with a {name} that is no number, which counts as missing", lines)
        return values

    table: Table = {}
    for name, column in plan.columns.taken.items():
        if name in columns.MASKS:
            table[name] = _masks(block.column(column.index))
        elif name in columns.TEXTS:
            table[name] = _known_words(name, block.column(column.index))
        elif column.is_in(units.ENERGY):
            table[name] = numbers(name, column.index)
        else:
            table[name] = in_our_unit(numbers(name, column.index), column, 0)
    if "sunshine" in table and (is_odd := (abs(table["sunshine"] - 0.5) > 0.5) & timed).any():
        what = "with a sunshine that is not from 0 to 1, which counts as missing"
        row_warnings.note(what, np.asarray(block.lines)[is_odd])
        table["sunshine"] = np.where(is_odd, np.nan, table["sunshine"])
    if plan.wavelengths:
        table["spectrum"] = np.column_stack(
            [numbers("spectrum", index) for index in plan.wavelengths.values()]
        )
    return table


def _whole_periods(
    periods: Array, step: int, block: Block, timed: Array, row_warnings: RowWarnings
) -> Array:
    """An end at 10:09:59 or 10:09 is that of ten minutes, if the next row starts at 10:10."""
    is_inclusive = ((periods == step - 1) & (step >= 10)) | ((periods == step - 60) & (step >= 300))
    # On a local clock, an interval over a change of summer time is an hour off.
    is_shifted = (abs(periods - step) == 3600) & (0 < step <= 3600)
    is_unsound = timed & ~(periods > 0) & ~is_shifted
    what = "whose end is not after the start, so the usual period is taken"
    row_warnings.note(what, np.asarray(block.lines)[is_unsound])
    return np.where(is_inclusive | is_shifted | is_unsound, step or LONE_ROW, periods)


def _note_untimed(plan: Plan, block: Block, rows: Array, row_warnings: RowWarnings) -> None:
    for row in rows.tolist():
        line, text = block.lines[row], block.row_text(row)
        cells = [cell.strip() for cell in text.split("\t")]
        if any(map(is_number, cells)) or not text:
            row_warnings.note("with no time that can be read", [line], "Left out")
        elif _moves_columns(plan, cells):
            raise Spn1Error(
                f"line {line} is a new header, with other columns. Split the file there."
            )
        elif any(cells):
            row_warnings.note("of headings or remarks", [line], "Passed over")


def _moves_columns(plan: Plan, cells: list[str]) -> bool:
    """For formats whose later headers are not found beforehand."""
    names = plan.sheet.names
    if len(cells) != len(names) or not is_header_row(cells, plan.read_options.knows):
        return False
    is_named = sum(name in cells for name in names) > 1
    return is_named and any(cells[c.index] != names[c.index] for c in plan.columns.taken.values())


def _masks(cells: Cells) -> Array:
    if isinstance(cells, np.ndarray):
        return np.nan_to_num(cells).astype(np.int64)
    known = {cell: sum({quality.BIT.get(name, 0) for name in cell.split()}) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], np.int64)


def _known_words(name: str, cells: Cells) -> Array:
    """Only our own words pass, so that a file's text never reaches a spreadsheet as a formula."""
    known = {
        cell: cell.strip() if cell.strip() in columns.TEXTS[name] else ""
        for cell in set(map(str, cells))
    }
    return np.array([known[str(cell)] for cell in cells], np.str_)
