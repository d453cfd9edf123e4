"""What runs in place of a board that cannot start. It logs nothing, and tells why."""

import time

import machine

from spn1_board.host_link import LeaveForRepl
from spn1_board.usb import Usb
from spn1_logger.formats import link

RETRY_MS = 600000  # of silence, after which a reset tries again


class Rescue:
    def __init__(self, failure: str) -> None:
        self.problems = {"start": failure}
        self._usb = Usb()
        self._heard_at = time.ticks_ms()

    def step(self) -> None:
        line = self._usb.read_line()
        if line is not None:
            self._heard_at = time.ticks_ms()
            self._answer(line)
        elif time.ticks_diff(time.ticks_ms(), self._heard_at) > RETRY_MS:
            machine.reset()
        if not self._usb.flush():
            time.sleep_ms(20)

    def _answer(self, line: bytes) -> None:
        frame = link.decode(line)
        if line.strip() == b"repl" or (frame and frame[1][0] == "repl"):
            raise LeaveForRepl
        words = f"its firmware cannot start ({self.problems['start']}). Run `spn1 board install`"
        if frame:
            self._usb.write(link.encode(["error", frame[1][0], words]))
        elif not line.startswith(link.START):
            self._usb.write(f"\r\nNot logging: {words}, or type repl.\r\nspn1> ".encode())

    def close(self) -> None:
        pass
