"""`spn1 board install`: stop the board, transfer the firmware, and see that it starts."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import TypeVar

from spn1.board import firmware, room
from spn1.board.connection import Connection
from spn1.board.log import Cursors
from spn1.board.probe import refuse_instrument
from spn1.board.repl import Repl
from spn1.board.transfer import check_log_folder, transfer
from spn1.config import Config
from spn1.daemon.link.port import PortError
from spn1.errors import Spn1Error
from spn1_logger.scalar import Record

log = logging.getLogger(__name__)

RETURN_SECONDS = 5  # for the port of a board that is just resetting
RESTART_SECONDS = 150  # three tries of a firmware that hangs, and then the longest interval
_PIN_PROBLEMS = ("uart", "i2c", "led_pin", "supply")

Result = TypeVar("Result")


def install(name: str, config: Config, may_discard: bool = False) -> Record:
    """Returns the status of the new firmware, running and with its clock set.

    With `may_discard`, the install may cost minutes that no host has collected.
    """
    check_log_folder(config.board.log_folder)
    firmware.site_files(config)  # so that a mistake in them shows before the board is stopped
    cursors = Cursors(Path(config.station.data)) if config.station.data else None
    with closing(Connection(name)) as connection:
        _patiently(lambda: refuse_instrument(name), RETURN_SECONDS)
        log.info("Compiling the firmware, and stopping the board.")
        bundle = firmware.bundle(config)
        was_logging = _date_its_minutes(connection)
        repl = Repl(connection.port)
        repl.enter(firmware.source("installer.py"))
        try:
            repl.call("remove", "/repl.flag")  # if Ctrl-C came before the firmware had seen it
            place = transfer(
                repl, config, bundle, lambda n: cursors.next_slot(n) if cursors else 0, may_discard
            )
        except Spn1Error as error:
            raise Spn1Error(f"{error} {_carry_on(connection, repl, was_logging)}".strip()) from None
        status = _restart(connection, repl)
    if status.get("folder") != place.folder:
        cause = status["problems"].get("upgrade", "").rpartition("did not start: ")[2]
        raise Spn1Error(
            f"The new firmware did not start{cause and f' ({cause})'}. "
            "The board has gone back to the one before, and is logging."
        )
    return status


def outcome(status: Record) -> Iterator[str]:
    """What to tell of a new firmware. Ends in an error if the board cannot have its pins."""
    kib = status["config"]["log_kib"]
    yield (
        f"Firmware {status['firmware']} runs on the board ({status['platform']}); its clock is set."
    )
    days = int(10 * room.days_in(kib)) / 10
    yield f"Its log of {kib} KiB holds {days:g} {'day' if days == 1 else 'days'} of minutes."
    wrong = [status["problems"][part] for part in _PIN_PROBLEMS if part in status["problems"]]
    for part, text in status["problems"].items():
        if part not in _PIN_PROBLEMS:
            yield f"The board reports {part}: {text}."
    if wrong:
        raise Spn1Error(f"Mend [board] and install again: {'; '.join(wrong)}.")
    if status["readings"]:
        yield "The SPN1 answers."
    elif status["faults"]:
        yield "No SPN1 answers yet. Check its power, and that TX and RX are crossed."


def _patiently(attempt: Callable[[], Result], seconds: float) -> Result:
    deadline = time.monotonic() + seconds
    while True:
        try:
            return attempt()
        except PortError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.25)


def _date_its_minutes(connection: Connection) -> bool:
    """Or the reset would leave them undated for good. False if no firmware is logging."""
    try:
        connection.port.open()
        connection.request("clock", tries=1)
        connection.set_clock()
    except Spn1Error:
        return False
    return True


def _carry_on(connection: Connection, repl: Repl, was_logging: bool) -> str:
    """Start the board again after a failure, and say how it was left."""
    if not was_logging:
        return ""
    try:
        _restart(connection, repl, RETURN_SECONDS * 6)
    except Spn1Error:
        return "Install again. Meanwhile the board restarts and logs, perhaps without the date."
    return "The board is logging as before."


def _restart(connection: Connection, repl: Repl, seconds: float = RESTART_SECONDS) -> Record:
    with suppress(PortError):
        repl.reset()

    def settled() -> Record:
        connection.close()
        connection.port.open()
        connection.request("clock", tries=1)
        connection.set_clock()
        status = connection.status()
        if status.get("on_trial"):
            raise PortError("It is still starting.")
        return status

    try:
        return _patiently(settled, seconds)
    except PortError as error:
        raise Spn1Error(f"The firmware was copied, but does not answer. {error}") from None
