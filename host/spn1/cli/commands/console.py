"""`spn1 console`."""

import io
import sys
from contextlib import ExitStack, closing
from typing import Annotated

from typer import Exit, Option

from spn1.cli import options
from spn1.daemon.link.port import Port
from spn1.errors import Spn1Error


def console(
    port: options.SerialPort = None,
    board: options.BoardPort = None,
    url: Annotated[str | None, Option("--url", metavar="URL", help="A running station.")] = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    config: options.ConfigFile = None,
) -> None:
    """Talk to an instrument, a board or a running station.

    Commands may also come from standard input, one to a line; the exit status is then 1 if any
    of them failed.
    """
    from rich.console import Console

    from spn1.board.connection import Connection
    from spn1.console import session, targets
    from spn1.console.commands import Commands, RawView

    station = options.configured(config, lat=lat, lon=lon, elevation=elevation)
    if url and (port or board):
        raise Spn1Error("Give only one of --port, --board and --url.")
    if not url:
        port, board = options.port_or_board(station, port, board, "--port, --board or --url")
    output = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    raw_view = RawView(output)
    with ExitStack() as stack:
        target: targets.Target
        if url:
            target = targets.DaemonTarget(url, raw_view)
        elif port:
            target = targets.InstrumentTarget(stack.enter_context(Port(port)), station, raw_view)
        else:
            connection = stack.enter_context(closing(Connection(str(board), raw_view)))
            connection.open()
            target = targets.BoardTarget(connection, raw_view)
        commands = Commands(target, output, raw_view)
        # On Windows the prompt cannot draw itself into a file.
        if sys.stdin.isatty() and (sys.platform != "win32" or sys.stdout.isatty()):
            session.run_prompt(commands)
            return
        if isinstance(sys.stdin, io.TextIOWrapper):
            sys.stdin.reconfigure(encoding="utf-8", errors="replace")  # whatever the code page
        if not session.run_script(commands, sys.stdin):
            raise Exit(1)
