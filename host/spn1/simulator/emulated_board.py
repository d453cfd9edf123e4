"""The unchanged firmware on MicroPython's unix port, with a pseudo-terminal for its USB side."""

import logging
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path

from spn1.board import firmware
from spn1.config import Config
from spn1.daemon.link.port import Port
from spn1.errors import Spn1Error
from spn1.extras import find_program
from spn1.simulator.images import card_image, flash_image
from spn1.simulator.pseudo_terminal import pseudo_terminal

log = logging.getLogger(__name__)

FLASH_BYTES = 1408 * 1024  # a Pico's file system
HEAP = "256K"  # a Pico's 190K, allowing for this machine's wider pointers
RESET_STATUS = 75  # as in unix_port.hardware, which CPython cannot import
UNIX_PORT = Path(__file__).parent / "unix_port"

# The board's power goes with ours, even if we are killed: the system then closes the pipe that
# this reads, and it kills its process group, which is itself and the board.
_POWER_SWITCH = "import os; os.read(0, 1); os.killpg(0, 9)"


def run_board(
    port: Port,
    link: Path,
    flash: Path,
    config: Config,
    stop: threading.Event,
    on_ready: Callable[[], None],
    card: Path | None = None,
) -> None:
    """Run until `stop` is set, which cuts the board's power."""
    micropython = find_program("micropython", "board")
    uart = port.descriptor()
    with (
        flash_image(flash, FLASH_BYTES),
        card_image(card),
        pseudo_terminal(link) as (usb, _),
        tempfile.TemporaryDirectory(prefix="spn1-") as library,
        subprocess.Popen(
            [sys.executable, "-S", "-c", _POWER_SWITCH], stdin=subprocess.PIPE, process_group=0
        ) as power,
    ):
        for package in (*firmware.packages(), UNIX_PORT):
            Path(library, package.name).symlink_to(package)
        command = [micropython, "-X", f"heapsize={HEAP}", str(UNIX_PORT / "power_up.py")]
        command += [str(firmware.main_file()), str(flash.resolve()), str(uart)]
        if card:
            command += [str(card.resolve()), str(config.board.cs_pin)]
            config = config.overridden({"board.sd_card": True})
        site_files = tempfile.mkdtemp(dir=library)
        firmware.write_site_files(Path(site_files), config)
        on_ready()
        while not stop.is_set():
            board = subprocess.Popen(
                command,
                stdin=usb,
                stdout=usb,
                pass_fds=[uart],
                process_group=power.pid,
                env=os.environ | {"MICROPYPATH": library, "SPN1_SITE_FILES": site_files},
            )
            try:
                while board.poll() is None and not stop.wait(0.1):
                    pass
            finally:
                board.kill()
                status = board.wait()
            if status == RESET_STATUS:
                log.info("The board resets.")
                site_files = ""
            elif not stop.is_set():
                raise Spn1Error(f"MicroPython ended with status {status}.")
