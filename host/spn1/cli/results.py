"""Showing a `Result`: in words, as JSON, or as its plot."""

import logging
import textwrap
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from spn1.cli.printing import Json, Plot, print_json, print_table
from spn1.cli.source_options import with_group

if TYPE_CHECKING:
    from spn1.analysis.result import Result

log = logging.getLogger(__name__)

MOST_ROWS = 40
WIDTH = 100


class Show(Protocol):
    def __call__(self, result: "Result", columns: Collection[str] = ()) -> None: ...


def print_result(result: "Result", columns: Collection[str] = ()) -> None:
    """A table that has all of `columns` is printed with those alone."""
    from spn1.analysis.result import cell, heading

    title = f"{result.title}: {result.verdict}" if result.verdict else result.title
    paragraphs = [title, result.summary]
    paragraphs += [f"Note: {warning}" for warning in result.warnings]
    for line in [*paragraphs, *result.advice.splitlines()]:
        print(textwrap.fill(line, WIDTH))
    for command in result.commands:
        print(f"  {command}")
    for rows in filter(None, result.tables.values()):
        names = list(columns if columns and set(columns) <= rows[0].keys() else rows[0])
        print()
        print_table(
            [*map(heading, names)], ([cell(row[n]) for n in names] for row in rows[-MOST_ROWS:])
        )
        if len(rows) > MOST_ROWS:
            print(f"These are the last {MOST_ROWS} of {len(rows)}. --json gives all.")


def print_summary(introduction: Sequence[str], results: Sequence["Result"]) -> None:
    """The sentences with which a report opens."""
    from spn1.analysis.report.summary import summarise

    for line in introduction:
        print(textwrap.fill(line, WIDTH))
    for heading, paragraphs in summarise(results):
        print(f"\n{heading}")
        for paragraph in paragraphs:
            for place, line in enumerate(paragraph.splitlines()):
                if line.startswith("`") and line.endswith("`"):  # a command, to be copied whole
                    print(f"      {line[1:-1]}")
                    continue
                indent = "    " if place else "  - "
                print(textwrap.fill(line, WIDTH, initial_indent=indent, subsequent_indent="    "))


def _draw(result: "Result", path: Path) -> None:
    from spn1.plots import save_figure

    if result.draw:
        save_figure(result.draw(), path)
    else:
        log.warning("There is nothing to draw, so %s is not written.", path)


def _show(json: Json = False, plot: Plot = None) -> Callable[..., None]:
    from spn1.plots import check_plot_file

    check_plot_file(plot)

    def show(result: "Result", columns: Collection[str] = ()) -> None:
        if json:
            print_json(result.document())
        else:
            print_result(result, columns)
        if plot:
            _draw(result, plot)

    return show


shows_result = with_group("show", _show)
