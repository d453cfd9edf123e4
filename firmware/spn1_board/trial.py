"""The firmware's side of an upgrade: ending its trial, and clearing away what it replaced."""

import json
import os

import machine

from spn1_board.config import save_json
from spn1_logger.scalar import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

STATE = "/spn1/start.json"  # as in launcher.py
_USED_UP = 99  # tries
_LOOSE = (
    "/lib/spn1_board",
    "/lib/spn1_logger",
    "/board.json",
    "/board.coefficients",
    "/board.secrets",
)
_FIRMWARES = ("/spn1/a", "/spn1/b") + _LOOSE


def _state(folder: str) -> Record:
    """Empty unless the launcher started this firmware."""
    if not folder:
        return {}
    with open(STATE) as file:
        state: Record = json.load(file)
    return state


def has_fallback(folder: str) -> bool:
    return _state(folder).get("fallback") is not None


def end(folder: str, problems: dict[str, str]) -> "Iterator[None]":
    """Each step takes one write, so that it fits between two polls."""
    state = _state(folder)
    if "failed" in state:
        problems["upgrade"] = "a later firmware did not start: " + state["failed"]
    if "firmware" in problems and state.get("fallback") is not None:
        save_json(STATE, dict(state, tries=_USED_UP, error=problems["firmware"]))
        machine.reset()
    if "tries" in state:
        save_json(STATE, {"version": state["version"], "folder": folder})
        yield
    for path in _FIRMWARES if folder else ():
        if path != folder:
            yield from _remove(path)


def _remove(path: str) -> "Iterator[None]":
    try:
        is_folder = os.stat(path)[0] & 0x4000
    except OSError:
        return
    if is_folder:
        for name in os.listdir(path):
            yield from _remove(path + "/" + name)
    (os.rmdir if is_folder else os.remove)(path)
    yield
