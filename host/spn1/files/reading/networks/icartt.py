"""ICARTT time series, the files of airborne and field campaigns."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from spn1.files.reading.networks.cells import literal_floats, whole_rows
from spn1.files.reading.networks.icartt_header import Header, Variable, fields, read_header
from spn1.files.reading.sheet import Block, Cells, RowWarnings, Sheet
from spn1.files.reading.text import read_lines
from spn1.table import Array

_MARKS = {"start": "start|beg", "middle": "mid|cent", "end": "stop|end"}
_LONGEST = 1e9  # seconds; anything later is no time


def open_icartt(path: Path, encoding: str, head: list[str]) -> Sheet | None:
    """The scaled variables with their units, or None if the file is of another kind. Only the
    times get roles, since each team names its variables in its own way."""
    if not (header := read_header(path, encoding, head)):
        return None
    marks = {mark: i for i, variable in enumerate(header.variables) if (mark := _mark(variable))}
    first = _mark(header.variables[0]) or "start"  # as the standard has it
    marks[first] = 0
    has_bounds = {"start", "end"} <= marks.keys()
    roles = {"time": marks["start"], "time_end": marks["end"]} if has_bounds else {"time": 0}
    is_mean = not has_bounds and header.interval > 1

    def column(block: Block, row_warnings: RowWarnings, index: int) -> Cells:
        values = _values(header, block, row_warnings, index)
        return _times(header, values) if index in marks.values() else values

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        for block in _written_blocks(path, encoding, header, row_warnings):
            yield replace(block, column=partial(column, block, row_warnings))

    return Sheet(
        *(path, "ICARTT", [variable.name for variable in header.variables], blocks),
        units=[variable.unit for variable in header.variables],
        roles=roles,
        zone="UTC",
        label=first if is_mean else None,
        period=round(header.interval) if is_mean else None,
        warnings=list(_warnings(header)),
    )


def _mark(variable: Variable) -> str | None:
    """Which point of a row's interval a variable is, if it is a time such as `Stop_UTC`."""
    rest = re.sub(r"time|utc|sec(ond)?s?|point|[\W_]", "", variable.name.lower())
    return next(
        (m for m, words in _MARKS.items() if re.fullmatch(rf"({words})\w?\w?\w?", rest)), None
    )


def _written_blocks(
    path: Path, encoding: str, header: Header, row_warnings: RowWarnings
) -> Iterator[Block]:
    previous: list[list[str]] = []
    for lines in read_lines(path, encoding):
        numbered = enumerate(lines.lines, lines.first_number)
        rows = [(number, fields(line)) for number, line in numbered if number > header.lines]
        if lines.unended and rows and _is_torn(rows[0][1], previous):
            row_warnings.note("that broke off at the file's end", [rows[0][0]], "Left out")
        elif rows:
            previous = [row for _, row in rows[-20:] if row]
            yield whole_rows(rows, len(header.variables), lines.progress, row_warnings)


def _is_torn(row: list[str], previous: list[list[str]]) -> bool:
    """Whether the last number of a line without its end is shorter than all those above it."""
    return bool(row and previous) and len(row[-1]) < min(len(other[-1]) for other in previous)


def _values(header: Header, block: Block, row_warnings: RowWarnings, index: int) -> Array:
    """A variable in its unit, NaN where it is missing. Codes are written unscaled."""
    variable, cells = header.variables[index], block.column(index)
    values, lines = literal_floats(cells), np.asarray(block.lines)
    is_missing = values == variable.missing
    is_beyond = np.isin(values, header.beyond_detection) & ~is_missing
    blanks = np.flatnonzero(np.isnan(values)).tolist()
    unreadable = [row for row in blanks if cells[row].strip().lower() not in ("", "nan")]
    held = f"with a {variable.name!r} that is"
    row_warnings.note(f"{held} beyond detection, which counts as missing", lines[is_beyond])
    row_warnings.note(f"{held} no number, which counts as missing", lines[unreadable])
    return np.where(is_missing | is_beyond, np.nan, values * variable.scale)


def _times(header: Header, seconds: Array) -> Array:
    """The seconds run on past 86400 when a flight passes midnight."""
    is_time = (seconds >= 0) & (seconds < _LONGEST)
    milliseconds = np.rint(1000 * np.where(is_time, seconds, 0)).astype("timedelta64[ms]")
    return np.where(is_time, np.datetime64(header.day) + milliseconds, np.datetime64("NaT", "ms"))


def _warnings(header: Header) -> Iterator[str]:
    if not re.search(r"\b(ground|tower|roof|rooftop|stationary|fixed)\b", header.platform.lower()):
        yield (
            "every row gets the sun of one site, over a level sensor. If its platform moved or "
            "tilted, the sun, DNI and flags are wrong."
        )
    if 0 < header.interval < 1:
        yield f"its rows are {header.interval:g} s apart, and times are rounded to the second."
    names = [variable.name for variable in header.variables]
    if flags := [
        name for name in names if re.search(r"flag|quality|(^|_)q[cf](_|$)", name.lower())
    ]:
        yield f"ICARTT gives flags no fixed meaning, so {', '.join(flags[:5])} is not applied."
