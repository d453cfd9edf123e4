"""Putting the firmware on a board, with mpremote. The board's log is left as it is."""

import logging
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

from spn1.board import firmware
from spn1.board.connection import Connection, refuse_instrument
from spn1.config import Config
from spn1.daemon.link.port import Port, PortError
from spn1.errors import Spn1Error
from spn1.extras import require
from spn1_logger.scalar import Record

log = logging.getLogger(__name__)

RESTART_SECONDS = 60
COPY_SECONDS = 900
_REMOVAL = """\
import os
def tidy(folder, kept):
    for name, kind, *_ in list(os.ilistdir(folder)):
        path = folder + "/" + name
        if kind == 0x4000:
            tidy(path, kept)
        elif path not in kept:
            os.remove(path)
for package in {packages}:
    try:
        tidy("lib/" + package, {kept})
    except OSError:
        pass
"""


def install(name: str, config: Config) -> Record:
    """Returns the status of the new firmware, running and with its clock set."""
    require("mpremote", "board")
    with tempfile.TemporaryDirectory(prefix="spn1-") as folder:
        files = firmware.build(Path(folder), config)
        refuse_instrument(name)
        _stop_old_firmware(name)
        log.info("Copying the firmware to %s.", name)
        # main.py goes last, so that a copy that breaks off does not start half a firmware.
        copy = [
            "fs",
            "cp",
            "-r",
            "lib",
            *(file.name for file in files if file.suffix != ".mpy"),
            ":",
        ]
        tidy = ["exec", removal_script(Path(folder), files)]
        _mpremote(name, [*tidy, "+", *copy, "+", "reset"], Path(folder))
    deadline = time.monotonic() + RESTART_SECONDS
    with closing(Connection(name)) as connection:
        while True:
            time.sleep(2)
            try:
                connection.open()
                connection.set_clock()
                return connection.status()
            except PortError as error:
                if time.monotonic() > deadline:
                    raise Spn1Error(
                        f"The firmware was copied, but does not answer ({error}) "
                        "Check the pins under [board]; `mpremote repl` shows its error."
                    ) from None


def removal_script(folder: Path, files: list[Path]) -> str:
    """MicroPython that removes the modules which an earlier firmware had and this one has not.
    They would take room that the log needs."""
    names = {file.relative_to(folder).as_posix() for file in files if file.suffix == ".mpy"}
    return _REMOVAL.format(kept=sorted(names), packages=[each.name for each in firmware.packages()])


def _stop_old_firmware(name: str) -> None:
    with closing(Connection(name)) as connection:
        connection.port.open()
        try:
            connection.request("status", tries=1)
        except PortError:
            return  # bare MicroPython
        connection.set_clock()  # or the reset would leave its undated minutes so for good
        with suppress(PortError):
            connection.send("repl")
            time.sleep(3)
    deadline = time.monotonic() + RESTART_SECONDS
    while True:  # its USB port goes away and comes back
        try:
            with Port(name):
                return
        except PortError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.5)


def _mpremote(name: str, arguments: list[str], folder: Path) -> None:
    device = name if "://" in name else str(Path(name).absolute())
    command = [sys.executable, "-m", "mpremote", "connect", f"port:{device}", *arguments]
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=COPY_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise Spn1Error(f"mpremote did not finish within {COPY_SECONDS} s.") from None
    if result.returncode:
        last_line = (result.stderr.strip() or result.stdout.strip()).rpartition("\n")[2]
        raise Spn1Error(f"mpremote failed on {name}: {last_line}. Does the board run MicroPython?")
