"""The entry point, which gathers the commands and turns errors into one message."""

import io
import logging
import os
import sqlite3
import sys
from typing import Annotated

import typer

from spn1 import __version__
from spn1.errors import Spn1Error


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"spn1-station {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """A field station and live spectrum stream for the Delta-T SPN1 pyranometer."""


def application() -> typer.Typer:
    from spn1.cli.commands import (
        board,
        checks,
        cloud,
        console,
        correct,
        data,
        fitting,
        maintenance,
        pv,
        record,
        setup,
        simulate,
        spectrum,
        station,
    )

    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for command in (
        station.demo,
        setup.init,
        setup.doctor,
        station.run,
        console.console,
        simulate.simulate,
        data.export,
        data.process,
        record.gaps,
        record.verify,
        record.rebuild,
        spectrum.spectrum,
        fitting.score,
        pv.pv,
        pv.report,
    ):
        app.command()(command)
    app.add_typer(correct.app, name="correct")
    app.add_typer(board.app, name="board")
    app.add_typer(fitting.app, name="fit")
    app.add_typer(cloud.app, name="cloud")
    app.add_typer(checks.app, name="check")
    app.add_typer(maintenance.app, name="maintenance")
    return app


class _Stderr(logging.Handler):
    """Looks stderr up for each line, so that a live view can put the line above itself."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            print(self.format(record), file=sys.stderr, flush=True)
        except OSError:
            self.handleError(record)


def main() -> None:
    # numpy would start a thread for each core, which costs memory and gains nothing here.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # "W/m²" must not crash an ASCII terminal
    logging.basicConfig(level=logging.WARNING, format="%(message)s", handlers=[_Stderr()])
    logging.getLogger("spn1").setLevel(logging.INFO)
    try:
        application()(prog_name="spn1")
    except (Spn1Error, OSError, sqlite3.Error) as error:
        sys.exit(f"spn1: {error}")
