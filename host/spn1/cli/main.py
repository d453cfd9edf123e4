"""The entry point, which gathers the commands and turns errors into one message."""

import importlib
import io
import logging
import os
import sqlite3
import sys
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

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


# The commands by task, as `spn1 --help` lists them. Each names its function in spn1.cli.commands,
# or the Typer of its group of commands.
_TASKS = {
    "Try it with no hardware": {
        "demo": "demo.demo",
        "simulate": "simulate.simulate",
    },
    "Set up and run a station": {
        "init": "setup.init",
        "doctor": "setup.doctor",
        "run": "station.run",
        "console": "console.console",
        "board": "board.app",
        "collect": "collect.collect",
    },
    "Read files and get data out": {
        "view": "view.view",
        "inspect": "inspect.inspect",
        "process": "data.process",
        "export": "data.export",
    },
    "Find out whether the data is right": {
        "report": "pv.report",
        "check": "checks.app",
        "gaps": "record.gaps",
        "verify": "record.verify",
    },
    "Look after the record": {
        "maintenance": "maintenance.app",
        "correct": "correct.app",
        "rebuild": "record.rebuild",
    },
    "Estimate spectra and PV yield": {
        "spectrum": "spectrum.spectrum",
        "pv": "pv.pv",
        "cloud": "cloud.app",
        "fit": "fitting.app",
        "score": "fitting.score",
    },
}
_COMMANDS = {name: place for task in _TASKS.values() for name, place in task.items()}


class _Group(TyperGroup):
    """Lists each command with the whole first paragraph of its help, where Typer would cut it."""

    def headings(self) -> Mapping[str, Iterable[str]]:
        return {"Commands": self.commands}

    # Click's types are in Typer's own package or in Click's, by the version of Typer.
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, names in self.headings().items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), self._summary(name)) for name in names])

    def _summary(self, name: str) -> str:
        return " ".join((self.commands[name].help or "").partition("\n\n")[0].split())


class _GroupByTask(_Group):
    def headings(self) -> Mapping[str, Iterable[str]]:
        return _TASKS


def application(wanted: str = "") -> typer.Typer:
    """With only the wanted command, if there is such a one: loading all takes a while."""
    app = typer.Typer(
        cls=_Group if wanted in _COMMANDS else _GroupByTask,
        callback=_root,
        epilog="New here? Try `spn1 demo`. `spn1 COMMAND --help` gives a command's options.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in [wanted] if wanted in _COMMANDS else _COMMANDS:
        module, _, attribute = _COMMANDS[name].partition(".")
        command = getattr(importlib.import_module(f"spn1.cli.commands.{module}"), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, cls=_Group)
        else:
            app.command(name)(command)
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
