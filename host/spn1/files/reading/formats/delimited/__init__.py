"""Delimited text, which includes Campbell's TOA5 and TOACI1."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from spn1.files.reading.formats.campbell import as_campbell
from spn1.files.reading.formats.delimited import rows
from spn1.files.reading.formats.delimited.quotes import with_cells_rejoined
from spn1.files.reading.formats.delimited.rows import careful_block as careful_block
from spn1.files.reading.formats.delimited.sections import sections_of
from spn1.files.reading.formats.header import Header, Row, find_header, padded
from spn1.files.reading.sheet import Block, RowWarnings, Sheet
from spn1.files.reading.text import Lines, first_lines, read_lines

OUR_TOA5_PROGRAM = "spn1-station UTC"


def open_delimited(
    path: Path, encoding: str, knows: Callable[[str], bool], has_points: bool = False
) -> list[Sheet]:
    """A sheet for each header in the file that differs from the one before. `has_points` is the
    user's word that commas are no decimal marks."""
    sections = sections_of(with_cells_rejoined(read_lines(path, encoding)), knows)
    return [_open_section(path, encoding, lines, knows, has_points) for lines in sections]


def sheet_of(
    path: Path, kind: str, header: Header, blocks: Callable[[RowWarnings], Iterator[Block]]
) -> Sheet:
    return Sheet(
        *(path, kind, header.names, blocks, header.units, header.title, header.sample),
        warnings=header.warnings,
        is_ours="time" in header.names and "qc_failed" in header.names,
    )


def _open_section(
    path: Path, encoding: str, section: range, knows: Callable[[str], bool], has_points: bool
) -> Sheet:
    def lines_from(first: int) -> Iterator[Lines]:
        for lines in with_cells_rejoined(read_lines(path, encoding)):
            if lines.first_number >= section.stop:
                return
            if part := lines.between(first, section.stop):
                yield part

    head = first_lines(lines_from(section.start))
    delimiter = rows.delimiter_of(head)
    head_rows = rows.split_head(head, delimiter)
    header = find_header(
        head_rows, knows, commas_may_be_decimal=delimiter == "," and not has_points
    )

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        previous = None
        for lines in lines_from(section.start + header.rows):
            if (
                lines.unended
                and previous
                and rows.is_torn(lines.text, previous.lines[-20:], delimiter)
            ):
                what = "that broke off at the file's end"
                row_warnings.note(what, [lines.first_number], "Left out")
            else:
                previous = lines
                yield rows.block_of(lines, delimiter, header, row_warnings)

    sheet = _as_campbell(sheet_of(path, "delimited text", header, blocks), head_rows, header)
    if section.start == 1:
        return sheet
    warnings = [f"Line {section.start} starts a new header.", *sheet.warnings]
    return replace(sheet, warnings=warnings, first_line=section.start)


def _as_campbell(sheet: Sheet, head_rows: Sequence[Row], header: Header) -> Sheet:
    first = next((row for row in head_rows[: header.rows] if row[:1] in (["TOA5"], ["TOACI1"])), [])
    if first:
        sheet = replace(sheet, kind=first[0])
    # A spreadsheet user often deletes the first line.
    elif [name.upper() for name in sheet.names[:2]] != ["TIMESTAMP", "RECORD"] or len(
        header.below
    ) < 2:
        return sheet
    units, processing = (padded(row, len(sheet.names)) for row in [*header.below, [], []][:2])
    sheet = as_campbell(replace(sheet, units=list(units)), processing)
    if OUR_TOA5_PROGRAM in first:
        return replace(sheet, names=["time", *sheet.names[1:]], zone="UTC", is_ours=True)
    return sheet
