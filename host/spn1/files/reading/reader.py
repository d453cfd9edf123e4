"""The one reader: any supported files in, tables out. It says what it took and what it left."""

import logging
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.columns import column_names, column_selection
from spn1.files.reading.numbers import decimal_mark, is_number, to_floats
from spn1.files.reading.opening import file_named_in_errors, open_sheet
from spn1.files.reading.read_options import DECIMALS, ReadOptions
from spn1.files.reading.sheet import Block, Cells, RowWarnings
from spn1.files.reading.times import row_times
from spn1.table import Array, Table, blank, columns, length, take
from spn1_logger.measurement import quality

log = logging.getLogger(__name__)

Progress = Callable[[float], None]


class FileReader:
    """`required` quantities must be there; `wanted` ones are taken if they are."""

    def __init__(
        self,
        path: Path,
        read_options: ReadOptions,
        required: Collection[str],
        wanted: Collection[str],
    ) -> None:
        self.sheet = sheet = open_sheet(path, read_options)
        self._read_options = read_options
        self.picked = column_selection.pick(sheet, read_options, required, {*required, *wanted})
        self._units = {
            name: column_selection.conversion(name, sheet.heading(i))
            for name, i in self.picked.items()
        }
        self._roles = row_times.time_columns(sheet, read_options)
        self.orders, self.order_matters = row_times.date_orders(
            sheet, self._roles, read_options.date_order
        )
        by_name = [(column_names.wavelength_of(name), i) for i, name in enumerate(sheet.names)]
        self.wavelengths = dict(sorted((nm, i) for nm, i in by_name if nm and "spectrum" in wanted))
        places = [*self.picked.values(), *self.wavelengths.values()][:50]
        self._decimal = DECIMALS.get(read_options.decimal or "") or decimal_mark(
            row[i] for row in sheet.sample for i in places
        )
        is_mean = sheet.is_ours and {"period", "seconds"} & {*sheet.names}
        self._label = read_options.label or sheet.label or ("start" if is_mean else "instant")
        self._period = 60 if sheet.is_ours and "seconds" in sheet.names else sheet.period or 0
        if "time_end" in sheet.roles:
            self._label = "start"

    def has_periods(self) -> bool:
        return self._label != "instant"

    def tables(
        self, row_warnings: RowWarnings, progress: Progress, announce: bool = False
    ) -> Iterator[Table]:
        keeper = row_times.Timekeeper(self.sheet, self._roles, self._read_options, min(self.orders))
        last = None
        for block in self.sheet.blocks(row_warnings):
            times = keeper.times(block)
            timed = np.isfinite(times)
            table = self._table(block, times, timed, row_warnings)
            if "time_end" in self.sheet.roles:
                end = {"time": self.sheet.roles["time_end"]}
                ends = row_times.Timekeeper(self.sheet, end, self._read_options, None).times(block)
                table["period"] = (ends - times)[timed]
            self._note_untimed(block, np.flatnonzero(~timed), row_warnings)
            if length(table):
                steps = np.diff(
                    table["time"], prepend=table["time"][0] - 1 if last is None else last
                )
                if (steps <= 0).any():
                    lines = np.asarray(block.lines)[timed][steps <= 0]
                    row_warnings.note("repeat a time or go back in time, and are kept", lines)
                first, last = last is None, table["time"][-1]
                self._label_by_start(table)
                if first and announce:
                    self._announce(keeper.zone)
                yield table
            progress(block.progress)
        if last is None:
            example = (
                f", such as {self.sheet.sample[0][min(self._roles.values())][:40]!r}"
                if self.sheet.sample
                else ""
            )
            raise Spn1Error(f"it has no row with a time that can be read{example}.")

    def _table(self, block: Block, times: Array, timed: Array, row_warnings: RowWarnings) -> Table:
        table: Table = {"time": np.where(timed, times, 0).astype(np.int64)}

        def numbers(name: str, index: int) -> Array:
            values, unreadable = to_floats(block.column(index), self._decimal)
            lines = [block.lines[row] for row in unreadable if timed[row]]
            row_warnings.note(f"have a {name} that is no number, which counts as missing", lines)
            return values

        for name, index in self.picked.items():
            if name in columns.MASKS:
                table[name] = _masks(block.column(index))
            elif name in columns.TEXTS:
                table[name] = _known_words(name, block.column(index))
            elif name != "time":
                factor, offset = self._units[name]
                table[name] = numbers(name, index) * factor + offset
        if self.wavelengths:
            table["spectrum"] = np.column_stack(
                [numbers("spectrum", i) for i in self.wavelengths.values()]
            )
        return table if timed.all() else take(table, timed)

    def _note_untimed(self, block: Block, rows: Array, row_warnings: RowWarnings) -> None:
        for row in rows.tolist():
            cells = [cell for cell in block.row_text(row).split("\t") if cell.strip()]
            if any(map(is_number, cells)) or not block.row_text(row):
                row_warnings.note(
                    "have no time that can be read, and are left out", [block.lines[row]]
                )
            elif cells:
                row_warnings.note(
                    "are headings or remarks, and are passed over", [block.lines[row]]
                )

    def _label_by_start(self, table: Table) -> None:
        if "period" in table:
            table["period"] = np.nan_to_num(table["period"]).astype(np.int64)
            self._period = int(table["period"][0])
        elif self.has_periods():
            steps = abs(np.diff(table["time"]))
            if not self.sheet.is_ours and steps.any() and (not self._period or len(steps) > 100):
                self._period = int(np.quantile(steps[steps > 0], 0.5, method="lower"))
            self._period = self._period or 60  # of a lone row
            table["period"] = np.full(length(table), self._period)
        if self._label == "end":
            table["time"] -= table["period"]
        elif self._label == "middle":
            table["time"] -= table["period"] // 2

    def _announce(self, zone: str) -> None:
        sheet = self.sheet
        taken = [f"time = {' + '.join(repr(sheet.names[i]) for i in sorted(self._roles.values()))}"]
        taken += [
            f"{name} = {sheet.names[index]!r}"
            + (" (converted)" if self._units[name] != (1, 0) else "")
            for name, index in self.picked.items()
            if name in column_names.QUANTITIES and name not in columns.DETECTORS[1:]
        ]
        span = f"of {self._period} s " if self._period else ""
        meaning = (
            f"means {span}labelled by their {self._label}"
            if self.has_periods()
            else "instants (see --label)"
        )
        log.info(
            "%s (%s): %s. Zone: %s. Rows are %s.",
            sheet.path,
            sheet.kind,
            ", ".join(taken),
            zone,
            meaning,
        )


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


class Files:
    """Several files as one series, in the order of their first rows."""

    def __init__(
        self,
        paths: Sequence[Path],
        read_options: ReadOptions,
        required: Collection[str] = ("ghi",),
        wanted: Collection[str] = column_names.QUANTITIES,
    ) -> None:
        readers = []
        for path in paths:
            with file_named_in_errors(path):
                readers.append(FileReader(path, read_options, required, wanted))
        # One file of a logger that shows day and month apart speaks for its others.
        shown = set.intersection(*(reader.orders for reader in readers))
        for reader in readers:
            if reader.order_matters and len(shown) != 1:
                raise Spn1Error(f"{reader.sheet.path}: {row_times.ask_for_order(reader.orders)}")
            reader.orders = shown or reader.orders
        self._readers = sorted(readers, key=_first_time) if len(readers) > 1 else readers
        self.site = next((r.sheet.site for r in readers if r.sheet.site), None)
        self.has_replies = any(reader.sheet.has_replies for reader in readers)
        self.is_ours = any(reader.sheet.is_ours for reader in readers)
        self.wavelengths = np.array(list(readers[0].wavelengths))
        for reader in readers:
            if list(reader.wavelengths) != list(self.wavelengths):
                raise Spn1Error(f"{reader.sheet.path} has other wavelengths than {paths[0]}.")

    def has(self, name: str) -> bool:
        return any(name in reader.picked for reader in self._readers)

    def tables(self, progress: Progress = lambda share: None) -> Iterator[Table]:
        """All have the same columns; a file that lacks one has it missing."""
        names = list(dict.fromkeys(name for reader in self._readers for name in reader.picked))
        if any(reader.has_periods() for reader in self._readers):
            names.append("period")
        told: set[tuple[object, ...]] = set()
        for done, reader in enumerate(self._readers):
            row_warnings, layout = RowWarnings(), (reader.sheet.kind, *reader.sheet.names)

            def overall(share: float, done: int = done) -> None:
                progress((done + share) / len(self._readers))

            with file_named_in_errors(reader.sheet.path):
                for table in reader.tables(row_warnings, overall, announce=layout not in told):
                    yield table | {
                        name: blank(name, length(table)) for name in names if name not in table
                    }
            told.add(layout)
            for sentence in (*reader.sheet.warnings, *row_warnings.sentences()):
                log.warning("%s: %s", reader.sheet.path, sentence)


def _first_time(reader: FileReader) -> int:
    with file_named_in_errors(reader.sheet.path):
        return int(next(reader.tables(RowWarnings(), lambda share: None))["time"][0])
