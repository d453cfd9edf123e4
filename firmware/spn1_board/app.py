"""Start-up, the watchdog, and the ways out: to the REPL, or to a reset."""

import gc
import os
import time

import machine

import micropython
from spn1_board import config
from spn1_board.board import Board
from spn1_board.host_link import LeaveForRepl

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spn1_board.rescue import Rescue

WATCHDOG_MS = 8000  # an RP2040 allows 8388 at most
GRACE_MS = 1500  # at power-up, in which Ctrl-C still reaches the REPL
MOST_ERRORS = 20  # in a row, before a restart is tried
TIGHT_HEAP = 32 * 1024  # bytes free
REPL_FLAG = "/repl.flag"


def start(folder: str = "", failure: str = "") -> None:
    """`folder` holds board.json. Given why the last starts failed, it touches no pin."""
    if not folder and _stays_at_repl():  # else the launcher has seen to that
        return
    watchdog = machine.WDT(timeout=WATCHDOG_MS)
    board = _board(folder, failure)
    gc.collect()
    # Collecting often, as main.py began to, costs time. Only a tight heap needs it from here on.
    gc.threshold(8192 if gc.mem_free() < TIGHT_HEAP else -1)
    micropython.kbd_intr(-1)  # a stray Ctrl-C must not end a month of logging
    errors = 0
    try:
        while errors < MOST_ERRORS:
            watchdog.feed()
            try:
                board.step()
                errors = 0
            except Exception as error:  # a restart would lose the time, so first try to go on
                errors += 1
                board.problems["firmware"] = repr(error)
    except LeaveForRepl:
        # A watchdog cannot be stopped, so the way to the REPL is through a reset.
        with open(REPL_FLAG, "w"):
            pass
    finally:
        try:
            board.close()
        finally:
            machine.reset()


def _stays_at_repl() -> bool:
    try:
        os.remove(REPL_FLAG)
    except OSError:
        time.sleep_ms(GRACE_MS)
        return False
    print("Logging is off until the next reset.")
    return True


def _board(folder: str, failure: str) -> "Board | Rescue":
    """One that cannot log still answers, and says why."""
    if not failure:
        try:
            return Board(config.load(folder), folder)
        except Exception as error:
            from spn1_board import trial

            if trial.has_fallback(folder):
                raise
            failure = str(error) if isinstance(error, ValueError) else repr(error)
    from spn1_board.rescue import Rescue

    return Rescue(failure)
