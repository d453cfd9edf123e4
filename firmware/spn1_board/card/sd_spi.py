"""An SD card in SPI mode, as a block device. Every wait has an end, and every block a CRC.

The protocol is that of chapter 7 of the SD Association's Physical Layer Simplified Specification.
"""

import time
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from machine import SPI, Pin

SECTOR = 512
STARTING_BAUD = 400_000
BAUD = 4_000_000  # slow enough for jumper wires; the CRC takes longer than the transfer
START_MS = 2000  # these three are twice what the specification allows
READ_MS = 200
BUSY_MS = 1000

_GO_IDLE, _SEND_IF_COND, _SEND_CSD, _SEND_STATUS, _SET_BLOCKLEN = 0, 8, 9, 13, 16
_READ_BLOCK, _WRITE_BLOCK, _SEND_OP_COND, _APP_CMD, _READ_OCR, _CRC_ON = 17, 24, 41, 55, 58, 59
_IDLE, _ILLEGAL_COMMAND = 0x01, 0x04  # bits of a response
_DATA_TOKEN, _ACCEPTED, _BAD_CRC = 0xFE, 0x05, 0x0B
_EIO = 5
_NO_ANSWER = "no card answers"
_BUSY = "the card stays busy"
_PROTECTED = "the card is write-protected"
_GARBLED = "a block was garbled: the card was pulled, or a wire is loose"


def crc7(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1) ^ 0x112 if crc & 0x80 else crc << 1
    return crc >> 1


def _crc16_of_byte(byte: int) -> int:
    byte ^= byte >> 4
    return (byte << 12 ^ byte << 5 ^ byte) & 0xFFFF


_CRC16 = array("H", [_crc16_of_byte(byte) for byte in range(256)])


def crc16(data: "bytes | bytearray | memoryview") -> int:
    crc, table = 0, _CRC16
    for byte in data:
        crc = (crc & 0xFF) << 8 ^ table[crc >> 8 ^ byte]
    return crc


class SdCard:
    """Serves one card until its first fault, and then never touches the bus again. So what a file
    system remembers of one card cannot be written to the next.

    A fault raises OSError, since MicroPython 1.22 ignores what a block device returns.
    """

    def __init__(self, spi: "SPI", select: "Pin") -> None:
        self._spi, self._select = spi, select
        self._byte = bytearray(1)
        self._address_step = SECTOR  # cards of up to 2 GB count in bytes, larger ones in sectors
        self.fault = ""  # in words for a person
        self.allow(BUSY_MS)

    def allow(self, ms: int) -> None:
        """Limit all that follows, however many blocks a file system asks for."""
        self._began, self._allowed_ms = time.ticks_ms(), ms

    def start(self) -> "Iterator[None]":
        """Wake the card. Yields while it is not ready."""
        self._spi.init(baudrate=STARTING_BAUD)
        self._select.value(1)
        self._spi.write(b"\xff" * 10)
        # A card that a reset has left in the middle of a block may miss the first command.
        if self._ask(_GO_IDLE, must_answer=False)[0] != _IDLE:
            self._select.value(0)
            self._spi.write(b"\xff" * (SECTOR + 4))
            if (state := self._ask(_GO_IDLE)[0]) != _IDLE:
                self._fail(_NO_ANSWER if state else _BUSY)
        answer = self._ask(_SEND_IF_COND, 0x1AA, 4)
        is_version_2 = not answer[0] & _ILLEGAL_COMMAND
        if is_version_2 and (answer[3] & 0x0F, answer[4]) != (1, 0xAA):
            self._fail("the card does not take 3.3 V")
        self._require(self._ask(_CRC_ON, 1)[0] & ~(_IDLE | _ILLEGAL_COMMAND))
        began, tries = time.ticks_ms(), 0
        while True:
            tries += 1
            self._ask(_APP_CMD)
            state = self._ask(_SEND_OP_COND, 1 << 30 if is_version_2 else 0)[0]
            if state != _IDLE:
                break
            # On a busy board the time may pass between one try and the next.
            if tries >= 10 and time.ticks_diff(time.ticks_ms(), began) > START_MS:
                self._fail("the card does not get ready")
            yield
        self._require(state)
        self._spi.init(baudrate=BAUD)
        if is_version_2 and self._ask(_READ_OCR, 0, 4)[1] & 0x40:
            self._address_step = 1
        else:
            self._require(self._ask(_SET_BLOCKLEN, SECTOR)[0])
        description = bytearray(16)
        self._read(_SEND_CSD, 0, memoryview(description))
        if description[14] & 0x30:
            self._fail(_PROTECTED)

    def readblocks(self, sector: int, buffer: bytearray) -> int:
        if self.fault:
            return -_EIO  # the collector may close a file here, and would print an exception
        for start in range(0, len(buffer), SECTOR):
            address = (sector + start // SECTOR) * self._address_step
            self._read(_READ_BLOCK, address, memoryview(buffer)[start : start + SECTOR])
        return 0

    def writeblocks(self, sector: int, buffer: bytearray) -> int:
        if self.fault:
            return -_EIO
        for start in range(0, len(buffer), SECTOR):
            address = (sector + start // SECTOR) * self._address_step
            self._write(address, memoryview(buffer)[start : start + SECTOR])
        return 0

    def ioctl(self, request: int, argument: int) -> int:
        """Only formatting needs the card's size, so that is never given."""
        return SECTOR if request == 5 else 0

    def _read(self, command: int, address: int, block: memoryview) -> None:
        self._require(self._command(command, address))
        if self._wait(False, READ_MS, _NO_ANSWER) != _DATA_TOKEN:
            self._fail("the card cannot read a sector")
        self._spi.readinto(block, 0xFF)
        crc = self._next() << 8 | self._next()
        self._release()
        if crc != crc16(block):
            self._fail(_GARBLED)

    def _write(self, address: int, block: memoryview) -> None:
        self._require(self._command(_WRITE_BLOCK, address))
        self._spi.write(bytes((0xFF, _DATA_TOKEN)))
        self._spi.write(block)
        self._spi.write(crc16(block).to_bytes(2, "big"))
        verdict = self._next() & 0x1F
        if verdict == _BAD_CRC:
            self._fail(_GARBLED)
        # The end of "busy" looks the same as a card that was pulled, so ask how it went.
        status = self._ask(_SEND_STATUS, 0, 1)
        if status[1] & 0x20:
            self._fail(_PROTECTED)
        if verdict != _ACCEPTED or any(status):
            self._fail("the card cannot write a sector")

    def _ask(
        self, command: int, argument: int = 0, more: int = 0, must_answer: bool = True
    ) -> bytes:
        """The response's first byte, and `more` after it."""
        answer = bytes([self._command(command, argument)] + [self._next() for _ in range(more)])
        self._release()
        if must_answer and answer[0] & 0x80:
            self._fail(_NO_ANSWER)
        return answer

    def _command(self, command: int, argument: int) -> int:
        """Leaves the card selected. Returns the response's first byte, or 0xFF."""
        self._select.value(0)
        if command == _GO_IDLE:
            self._next()  # until then, a card need not drive its output
        else:
            self._wait(True, BUSY_MS, _BUSY)
        frame = bytes([0x40 | command]) + argument.to_bytes(4, "big")
        self._spi.write(frame + bytes([crc7(frame) << 1 | 1]))
        for _ in range(10):
            if (response := self._next()) < 0x80:
                return response
        return 0xFF

    def _wait(self, for_idle: bool, limit_ms: int, fault: str) -> int:
        """Until the line is idle, or until it is not. Returns that byte."""
        began = time.ticks_ms()
        while True:
            byte, now = self._next(), time.ticks_ms()
            if time.ticks_diff(now, self._began) > self._allowed_ms:
                self._fail("the card is too slow")
            if (byte == 0xFF) == for_idle:
                return byte
            if time.ticks_diff(now, began) > limit_ms:
                self._fail(fault)

    def _next(self) -> int:
        self._spi.readinto(self._byte, 0xFF)
        return self._byte[0]

    def _release(self) -> None:
        self._select.value(1)
        self._next()  # a card lets go of the line only at the next clock

    def _require(self, response: int) -> None:
        if response & 0x80:
            self._fail(_NO_ANSWER)
        if response:
            self._fail(f"the card refuses a command (response 0x{response:02x})")

    def _fail(self, fault: str) -> None:
        self.fault = fault
        self._release()
        raise OSError(_EIO)
