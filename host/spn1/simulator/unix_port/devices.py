"""A flash chip in a file, a UART on a descriptor, and an I²C bus with a clock on it."""

import select
import time

from spn1_logger.dates import from_date, to_date

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import BinaryIO

BLOCK = 4096


class Flash:
    """A block device for littlefs."""

    def __init__(self, file: "BinaryIO") -> None:
        self._file = file
        self._blocks = file.seek(0, 2) // BLOCK
        self._erased = b"\xff" * 256

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * BLOCK + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block: int, buffer: bytes, offset: int = 0) -> None:
        self._file.seek(block * BLOCK + offset)
        self._file.write(buffer)

    def ioctl(self, request: int, block: int) -> int:
        if request == 6:  # erase
            for offset in range(0, BLOCK, len(self._erased)):
                self.writeblocks(block, self._erased, offset)
        return {4: self._blocks, 5: BLOCK}.get(request, 0)


class Uart:
    """Over a descriptor that does not block. Like a real UART, it cannot tell a cut wire."""

    def __init__(self, descriptor: int) -> None:
        self._file = open(descriptor, "r+b")  # noqa: SIM115
        self.poll = select.poll()
        self.poll.register(self._file, select.POLLIN)

    def any(self) -> int:
        return len(self.poll.poll(0))

    def read(self, count: int = 0) -> bytes:
        """All that waits, since `any` cannot count it here."""
        try:
            return bytes(self._file.read(512) or b"")
        except OSError:
            return b""

    def write(self, data: bytes) -> None:
        try:
            self._file.write(data)
        except OSError:
            pass


class BusWithDs3231:
    """The chip starts with the right time, as if its battery had kept it."""

    def __init__(self, now_ms: "Callable[[], int]" = lambda: time.time_ns() // 1000000) -> None:
        self._now_ms = now_ms
        self._ahead_ms = 0

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        if address != 0x68:
            raise OSError(5)
        now = (self._now_ms() + self._ahead_ms) // 1000
        year, month, day = to_date(now)
        fields = (now % 60, now // 60 % 60, now // 3600 % 24, 1, day, month, year - 2000)
        registers = bytes([int(str(field), 16) for field in fields]) + bytes(12)
        return registers[register : register + count]

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        if register == 0:
            second, minute, hour, _, day, month, year = [int(f"{byte:x}") for byte in data]
            now = from_date(2000 + year, month, day) + 3600 * hour + 60 * minute + second
            self._ahead_ms = 1000 * now - self._now_ms()
