"""Lines to and from the USB serial port, without ever waiting for the other end."""

import select
import sys

from spn1_logger.formats.link import START

MAX_LINE = 200
MAX_WAITING = 4500  # bytes; beyond it, new output is dropped whole
# MicroPython says only that one byte fits, and gives a longer write up after 0.5 s. A poll may
# start that late, so one small write that blocks costs no reading.
_PIECE = 64
_MOST_PIECES = 48
_CTRL_C = b"\x03"


class Usb:
    def __init__(self) -> None:
        self._input, self._output = select.poll(), select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output.register(sys.stdout, select.POLLOUT)
        self._line = self._previous = b""
        self._buffer = memoryview(bytearray(MAX_WAITING))  # set aside now, while the heap is whole
        self._sent = self._filled = 0
        self.heard = False

    def read_line(self) -> bytes | None:
        """The next whole line, if it is there. A person's typing is echoed; a frame is not."""
        for _ in range(MAX_LINE):
            byte = _is_ready(self._input, select.POLLIN) and sys.stdin.buffer.read(1)
            if not byte:
                break
            self.heard = True
            previous, self._previous = self._previous, byte
            if byte == b"\r" or (byte == b"\n" and previous != b"\r"):
                line, self._line = self._line, b""
                if line or byte == b"\r":
                    return line
            elif byte == _CTRL_C:
                self._line = b""
                return b""
            elif byte in b"\x08\x7f":
                self._echo(b"\x08 \x08" if self._line else b"")
                self._line = self._line[:-1]
            elif 32 <= byte[0] < 127 and len(self._line) < MAX_LINE:
                self._line += byte
                self._echo(byte)
        return None

    def _echo(self, data: bytes) -> None:
        if not self._line.startswith(START):
            self.write(data)

    def write(self, *parts: bytes) -> None:
        if self._filled + sum(map(len, parts)) <= MAX_WAITING:
            for part in parts:
                self._buffer[self._filled : self._filled + len(part)] = part
                self._filled += len(part)

    def discard_output(self) -> None:
        self._sent = self._filled = 0

    def flush(self) -> bool:
        """Send some of what waits. True if more could be sent at once."""
        for _ in range(_MOST_PIECES):
            if self._sent == self._filled:
                self.discard_output()
                return False
            if not _is_ready(self._output, select.POLLOUT):
                return False
            piece = self._buffer[self._sent : min(self._sent + _PIECE, self._filled)]
            self._sent += sys.stdout.buffer.write(piece) or 0
        return True


def _is_ready(poll: "select.poll", event: int) -> bool:
    for found in poll.ipoll(0):  # unlike `poll`, it makes no list
        return bool(found[1] & event)
    return False
