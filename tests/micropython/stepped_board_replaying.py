"""stepped_board.py for a run of days, with an instrument that answers from a file.

The file takes the serial port's place. Its first line is the time of the first reply and the
interval, its second the identity, and all further lines are `S` replies of one length.
"""

import gc
import sys

from unix_port import devices


class Recording:
    def __init__(self, descriptor):
        self._file = file = open(descriptor, "rb")  # noqa: SIM115
        file.seek(0)
        self._first, self._interval = map(int, file.readline().split())
        self._identity = file.readline()[:-1] + b"\r\r"
        self._start, self._length = file.tell(), len(file.readline())
        self._waiting = b""

    def write(self, command):
        if command == b"S":
            row = (sys.modules["time"].now // 1000 - self._first) // self._interval
            self._file.seek(self._start + row * self._length)
            self._waiting = self._file.read(self._length - 1) + b"\r"
        else:
            answers = {b"R": b"\xaf", b"I": self._identity}
            self._waiting = answers.get(command, command + b"?\xaf")

    def any(self):
        return len(self._waiting)

    def read(self, count):
        data, self._waiting = self._waiting, b""
        return data


class WithoutCollect:
    """For `gc`, which then collects only when the heap is full, and not at each poll."""

    mem_free, threshold = gc.mem_free, gc.threshold

    def collect():
        pass


devices.Uart, sys.modules["gc"] = Recording, WithoutCollect

import stepped_board  # noqa: E402, F401
