"""An SD card that speaks the SPI protocol byte by byte, and keeps its sectors in a file.

It shares no code with the firmware's driver. Like a card, it ignores the bus until it has had 74
clocks and a reset, refuses a wrong CRC, and is busy after a write.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import BinaryIO

    Talk = Generator[int, int, None]  # yields the card's next byte, and is sent the host's

SECTOR = 512
NEW_CARD_BYTES = 256 << 20
_ILLEGAL, _BAD_CRC, _BAD_ADDRESS, _BAD_ARGUMENT = 0x04, 0x08, 0x20, 0x40


def crc(data: "bytes | bytearray", polynomial: int, width: int) -> int:
    """By long division. `polynomial` includes its highest term."""
    rest = 0
    for byte in data:
        for place in (7, 6, 5, 4, 3, 2, 1, 0):
            rest = rest << 1 ^ (byte >> place & 1) << width
            if rest >> width:
                rest ^= polynomial
    return rest


def crc7(data: "bytes | bytearray") -> int:
    return crc(data, 0x89, 7)


_REMAINDERS = [crc(bytes([byte]), 0x11021, 16) for byte in range(256)]


def crc16(data: "bytes | bytearray") -> bytes:
    rest = 0
    for byte in data:
        rest = (rest << 8 ^ _REMAINDERS[rest >> 8 ^ byte]) & 0xFFFF
    return rest.to_bytes(2, "big")


class Image:
    """The file as a block device, without the protocol."""

    def __init__(self, file: "BinaryIO") -> None:
        self._file = file
        self.sectors = file.seek(0, 2) // SECTOR

    def readblocks(self, sector: int, buffer: bytearray) -> None:
        self._file.seek(sector * SECTOR)
        self._file.readinto(buffer)

    def writeblocks(self, sector: int, buffer: "bytes | bytearray") -> None:
        self._file.seek(sector * SECTOR)
        self._file.write(buffer)

    def ioctl(self, request: int, argument: int) -> int:
        return {4: self.sectors, 5: SECTOR}.get(request, 0)


def open_image(path: str, new_bytes: int = NEW_CARD_BYTES) -> Image:
    """An empty file becomes a card as it is sold: formatted."""
    import vfs

    file = open(path, "r+b")  # noqa: SIM115
    if not file.seek(0, 2):
        file.seek(new_bytes - 1)
        file.write(b"\0")
        vfs.VfsFat.mkfs(Image(file))  # type: ignore[arg-type]
    return Image(file)


class Card:
    """Of version 2 and high capacity, or with `is_old` of version 1, which counts in bytes."""

    def __init__(self, image: Image, is_old: bool = False) -> None:
        self.image, self._is_old = image, is_old
        self.is_protected = False
        self.busy_bytes = 3  # after a write
        self.power_up()

    def power_up(self) -> None:
        self._clocks = self._busy = self._status = 0
        self._in_spi_mode = self._checks_crc = self._is_application_command = False
        self._tries_left = 3  # of ACMD41, until it is ready
        self._talk = self._serve()
        self._next = next(self._talk)

    def exchange(self, byte: int, is_selected: bool, baud: int) -> int:
        if not is_selected:
            self._clocks += 8
            return 0xFF
        if self._clocks < 74 or (self._tries_left and baud > 400_000):
            return 0xFF
        answer, self._next = self._next, self._talk.send(byte)
        return answer

    def _serve(self) -> "Talk":
        while True:
            while self._busy:
                self._busy -= 1
                yield 0
            frame = bytearray([(yield 0xFF)])
            if frame[0] & 0xC0 == 0x40:
                for _ in range(5):
                    frame.append((yield 0xFF))
                yield from self._obey(frame)

    def _obey(self, frame: bytearray) -> "Talk":
        command, argument = frame[0] & 0x3F, int.from_bytes(frame[1:5], "big")
        is_sound = frame[5] == crc7(frame[:5]) << 1 | 1
        is_application, self._is_application_command = self._is_application_command, False
        if command == 0 and is_sound:
            self._in_spi_mode, self._checks_crc, self._tries_left = True, False, 3
        if not self._in_spi_mode:
            return
        if not is_sound and (self._checks_crc or command == 8):
            yield from self._respond(_BAD_CRC)
        elif command == 41 and is_application:
            if self._tries_left and (self._is_old or argument >> 30 & 1):
                self._tries_left -= 1
            yield from self._respond(0)
        elif command in (0, 55, 59):
            self._is_application_command = command == 55
            self._checks_crc = bool(argument & 1) if command == 59 else self._checks_crc
            yield from self._respond(0)
        elif command == 8 and not self._is_old:
            yield from self._respond(0, bytes(2) + frame[3:5])
        elif command == 58:
            first = 0 if self._tries_left else 0x80 if self._is_old else 0xC0
            yield from self._respond(0, bytes((first, 0xFF, 0x80, 0)))
        elif self._tries_left or command not in (9, 13, 16, 17, 24):
            yield from self._respond(_ILLEGAL)
        elif command == 9:
            yield from self._send(self._description())
        elif command == 13:
            status, self._status = self._status, 0
            yield from self._respond(0, bytes([status]))
        elif command == 16:
            yield from self._respond(0 if argument == SECTOR else _BAD_ARGUMENT)
        else:
            yield from self._transfer(command == 24, argument)

    def _transfer(self, is_write: bool, address: int) -> "Talk":
        sector, offset = divmod(address, SECTOR if self._is_old else 1)
        block = bytearray(SECTOR)
        if offset or sector >= self.image.sectors:
            yield from self._respond(_BAD_ADDRESS if offset else _BAD_ARGUMENT)
        elif not is_write:
            self.image.readblocks(sector, block)
            yield from self._send(block)
        else:
            yield from self._respond(0)
            while (yield 0xFF) != 0xFE:
                pass
            for place in range(SECTOR):
                block[place] = yield 0xFF
            given = bytes([(yield 0xFF), (yield 0xFF)])
            if self._checks_crc and given != crc16(block):
                yield 0xEB
            elif self.is_protected:
                self._status = 0x20
                yield 0xED
            else:
                self.image.writeblocks(sector, block)
                self._busy = self.busy_bytes
                yield 0xE5

    def _respond(self, errors: int, more: bytes = b"") -> "Talk":
        for byte in bytes((0xFF, errors | bool(self._tries_left))) + more:  # noqa: UP028
            yield byte

    def _send(self, block: "bytes | bytearray") -> "Talk":
        yield from self._respond(0, b"\xff\xff\xfe" + bytes(block) + crc16(block))

    def _description(self) -> bytes:
        """The CSD register: its version, the block's length, the size, and write protection."""
        if self._is_old:
            fields = 9 << 80 | (self.image.sectors // 512 - 1) << 62 | 7 << 47
        else:
            fields = 1 << 126 | 9 << 80 | (self.image.sectors // 1024 - 1) << 48
        body = (fields | self.is_protected << 12).to_bytes(16, "big")[:15]
        return body + bytes([crc7(body) << 1 | 1])


class Socket:
    """Stands for `machine.SPI`, and with `value` for the pin that selects the card."""

    def __init__(self, card: Card | None = None) -> None:
        self.card = card
        self._baud, self._is_selected = 1_000_000, False

    def init(self, baudrate: int, **_: int) -> None:
        self._baud = baudrate

    def value(self, level: int) -> None:
        self._is_selected = not level

    def exchange(self, byte: int) -> int:
        return self.card.exchange(byte, self._is_selected, self._baud) if self.card else 0xFF

    def write(self, data: bytes) -> None:
        for byte in data:
            self.exchange(byte)

    def readinto(self, buffer: bytearray, write: int = 0) -> None:
        for place in range(len(buffer)):
            buffer[place] = self.exchange(write)
