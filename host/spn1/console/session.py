"""Feeds the console's commands from a keyboard or from a script."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import NestedCompleter
from prompt_toolkit.history import FileHistory, History, InMemoryHistory

from spn1.console.commands import Commands
from spn1.errors import Spn1Error

_ARGUMENTS = {
    "raw": {"on", "off"},
    "send": {"S", "F", "I", "Z", "?"},
    "time": {"set"},
    "config": {"latitude", "longitude", "elevation", "interval"},
}


def run_script(commands: Commands, lines: Iterable[str]) -> bool:
    """Go on past a command that fails, and return whether none did."""
    all_well = True
    for line in lines:
        all_well &= _run(commands, line.lstrip("\ufeff"))
        if commands.finished:
            break
    return all_well


def run_prompt(commands: Commands) -> None:
    completer = NestedCompleter.from_nested_dict({n: _ARGUMENTS.get(n) for n in commands.names})
    session: PromptSession[str] = PromptSession(
        "spn1> ", history=_history(), completer=completer, complete_while_typing=False
    )
    print("Connected. Type help for the commands; Tab completes.")
    while not commands.finished:
        try:
            _run(commands, session.prompt())
        except KeyboardInterrupt:
            print()
        except EOFError:
            return


def _run(commands: Commands, line: str) -> bool:
    try:
        commands.run(line)
    except Spn1Error as error:
        print(error, file=sys.stderr, flush=True)
        return False
    return True


def _history() -> History:
    try:
        state = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_STATE_HOME")
        folder = Path(state or Path.home() / ".local/state") / "spn1"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "console-history").touch()
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return FileHistory(folder / "console-history")
