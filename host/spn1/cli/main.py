"""The entry point, which gathers the commands and turns errors into one message."""

import importlib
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


# Each command or group of commands, with its module in spn1.cli.commands.
_COMMANDS = {
    "demo": "station",
    "init": "setup",
    "doctor": "setup",
    "run": "station",
    "collect": "collect",
    "console": "console",
    "simulate": "simulate",
    "export": "data",
    "inspect": "inspect",
    "process": "data",
    "gaps": "record",
    "verify": "record",
    "rebuild": "record",
    "spectrum": "spectrum",
    "score": "fitting",
    "pv": "pv",
    "report": "pv",
    "view": "view",
}
_GROUPS = {
    "correct": "correct",
    "board": "board",
    "fit": "fitting",
    "cloud": "cloud",
    "check": "checks",
    "maintenance": "maintenance",
}


def application(wanted: str = "") -> typer.Typer:
    """With only the wanted command, if there is such a one: loading all takes a while."""
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    known = _COMMANDS | _GROUPS
    for name in [wanted] if wanted in known else known:
        module = importlib.import_module(f"spn1.cli.commands.{known[name]}")
        if name in _GROUPS:
            app.add_typer(module.app, name=name)
        else:
            app.command()(getattr(module, name))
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
        # "W/m²" must not crash an ASCII terminal, nor reach a file in Windows' code page.
        is_redirected = sys.platform == "win32" and not sys.stdout.isatty()
        sys.stdout.reconfigure(encoding="utf-8" if is_redirected else None, errors="replace")
    logging.basicConfig(level=logging.WARNING, format="%(message)s", handlers=[_Stderr()])
    logging.getLogger("spn1").setLevel(logging.INFO)
    try:
        application("".join(sys.argv[1:2]))(prog_name="spn1")
    except (Spn1Error, OSError, sqlite3.Error) as error:
        sys.exit(f"spn1: {error}")
