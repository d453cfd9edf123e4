"""A board on real MicroPython that runs only what is on its flash, and has a raw REPL."""

import subprocess
import threading
from contextlib import closing, contextmanager

from spn1.board.connection import Connection
from spn1.simulator.emulated_board import RESET_STATUS
from spn1.simulator.pseudo_terminal import pseudo_terminal
from support.boards import command_for, environment, run_script

PICO_KIB, PICO_W_KIB = 1408, 848


class BareBoard:
    def __init__(self, folder, kib=PICO_W_KIB):
        self.folder, self.port, self.flash = folder, str(folder / "usb"), folder / "flash"
        self.flash.write_bytes(b"\xff" * kib * 1024)
        self.resets = 0

    def files(self, *to_copy):
        return run_script("flash_files.py", self.flash, *to_copy)

    def status(self):
        with closing(Connection(self.port)) as connection:
            return connection.open()

    @contextmanager
    def powered(self):
        stop = threading.Event()
        with pseudo_terminal(self.folder / "usb") as (usb, _):
            thread = threading.Thread(target=self._run, args=(usb, stop))
            thread.start()
            try:
                yield self
            finally:
                stop.set()
                thread.join()

    def _run(self, usb, stop):
        command = command_for("install_board.py", self.folder)
        while not stop.is_set():
            with subprocess.Popen(command, stdin=usb, stdout=usb, env=environment()) as board:
                while board.poll() is None and not stop.wait(0.02):
                    pass
                board.kill()
            assert board.returncode in (RESET_STATUS, -9)
            self.resets += 1
