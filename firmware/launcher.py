"""The main.py that `spn1 board install` leaves: it starts the firmware that start.json names.

A new firmware is on trial until it has run, and gives way to the one before if it does not. This
file must start any firmware, earlier or later. docs/board-formats.md has the layout.
"""

import gc
import json
import os
import sys
import time

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, BinaryIO

STATE = "/spn1/start.json"
MOST_TRIES = 3  # since a power cut may spoil one


class Bundle:
    """A file of compiled modules, mounted as a folder. As files they would take four times the
    flash. Its first line is the length of an index, which has a line for each module."""

    def __init__(self, path: str) -> None:
        self._path = path
        with open(path, "rb") as file:
            self._index = file.read(int(file.readline()))
            self._start = file.tell()

    def mount(self, is_read_only: bool, may_format: bool) -> None:
        pass

    def stat(self, path: str) -> "tuple[int, ...]":
        for ending, kind in ((" ", 0x8000), ("/", 0x4000)):
            if ("\n" + path + ending).encode() in self._index:
                return (kind,) + (0,) * 9
        raise OSError(2)

    def open(self, path: str, mode: str) -> "BinaryIO":
        at = self._index.index(("\n" + path + " ").encode()) + len(path) + 2
        file: BinaryIO = open(self._path, "rb")  # noqa: SIM115
        file.seek(self._start + int(self._index[at : at + 6]))  # the loader knows where it ends
        return file


def save(state: "dict[str, Any]") -> None:
    try:
        with open(STATE + ".new", "w") as file:
            json.dump(state, file)
        os.rename(STATE + ".new", STATE)
    except OSError:  # a full disk is no reason not to start
        pass


def run(folder: str, failure: str) -> None:
    """The folder "" stands for loose files in /lib."""
    # Collect often while loading. Else what lasts is strewn among garbage.
    gc.threshold(2048)
    if folder:
        mount = os.mount if hasattr(os, "mount") else __import__("vfs").mount
        mount(Bundle(folder + "/firmware.bin"), "/firmware")
        sys.path.insert(0, "/firmware")
    from spn1_board.app import start

    start(folder, failure) if folder else start()


def main() -> None:
    try:
        os.remove("/repl.flag")
        print("Logging is off until the next reset.")
        return
    except OSError:
        time.sleep_ms(1500)  # in which Ctrl-C still reaches the REPL
    with open(STATE) as file:
        state = json.load(file)
    failure = ""
    if "tries" in state:
        if state["tries"] < MOST_TRIES:
            state["tries"] += 1
            machine.WDT(timeout=8000)
        elif state["fallback"] is None:  # this start only answers, and the next tries again
            state["tries"], failure = 0, state["error"]
        else:
            state = {"version": 1, "folder": state["fallback"], "failed": state["error"]}
        save(state)
    try:
        run(state["folder"], failure)
    except Exception as error:
        if not state.get("tries"):
            raise
        save(dict(state, tries=MOST_TRIES, error=repr(error)))
        machine.reset()


main()
