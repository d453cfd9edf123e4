"""A radio that is this computer's network: stand-ins for a board's `network` and `socket`.

The unix port's own sockets take no (address, port) pairs, and it has no name server to offer.
"""

import _thread
import io
import select
import socket
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

NAME_SERVER = "127.0.0.53"  # nothing is sent there: `_look_up` answers in its place
_EAGAIN, _CLOSE = 11, 4
_GOT_IP = 3


class Wlan:
    """It joins any network, with any password."""

    def __init__(self, interface: int) -> None:
        self._is_wanted = False

    def active(self, is_on: bool) -> None:
        pass

    def connect(self, ssid: str, password: str) -> None:
        self._is_wanted = True

    def disconnect(self) -> None:
        self._is_wanted = False

    def status(self) -> int:
        return _GOT_IP if self._is_wanted else 0

    def isconnected(self) -> bool:
        return self.status() == _GOT_IP

    def ifconfig(self) -> tuple[str, str, str, str]:
        return "127.0.0.1", "255.0.0.0", "127.0.0.1", NAME_SERVER


class Socket(io.IOBase):
    def __init__(self, family: int, kind: int) -> None:
        self.real: Any = socket.socket(family, kind)
        self._answers: list[bytes] | None = None  # if the other end is the name server
        self._writable = select.poll()
        self._writable.register(self.real, select.POLLOUT)

    def setblocking(self, is_blocking: bool) -> None:
        self.real.setblocking(is_blocking)

    def connect(self, address: tuple[str, int]) -> None:
        if address == (NAME_SERVER, 53):
            self._answers = []
        else:
            self.real.connect(socket.getaddrinfo(*address)[0][-1])

    def send(self, data: bytes) -> None:
        if self._answers is None:
            self.real.send(data)
        else:  # in a thread, since the computer's resolver may take its time
            _thread.start_new_thread(_look_up, (data, self._answers))

    def recv(self, count: int) -> bytes:
        if self._answers is None:
            return bytes(self.real.recv(count))
        if not self._answers:
            raise OSError(_EAGAIN)
        return self._answers.pop()

    def write(self, data: bytes) -> "Any":
        """As on a board, it writes nothing while it is still connecting."""
        return self.real.write(data) if self._writable.poll(0) else None

    def read(self, count: int) -> "Any":
        return self.real.read(count)

    def readinto(self, buffer: bytearray) -> "Any":
        return self.real.readinto(buffer)

    def ioctl(self, request: int, argument: int) -> int:
        if request == _CLOSE:  # from TLS
            self.close()
        return 0

    def close(self) -> None:
        self.real.close()


def _look_up(question: bytes, answers: list[bytes]) -> None:
    """Answer a DNS question as this computer would, which knows `localhost` too."""
    labels, place = [], 12
    while size := question[place]:
        labels.append(question[place + 1 : place + 1 + size].decode())
        place += 1 + size
    try:
        found: Any = socket.getaddrinfo(".".join(labels), 0, socket.AF_INET)[0][-1]
        code, count, record = 0, 1, b"\xc0\x0c\0\1\0\1\0\0\0\0\0\4" + bytes(found[4:8])
    except OSError:
        code, count, record = 3, 0, b""
    header = question[:2] + bytes([0x81, 0x80 | code, 0, 1, 0, count, 0, 0, 0, 0])
    answers.append(header + question[12:] + record)


class Rtc:
    """TLS on this port goes by the computer's clock, so there is nothing to set."""

    def datetime(self, fields: tuple[int, ...]) -> None:
        pass


class Modules:
    """Serves as both `network` and `socket`."""

    STA_IF = 0
    AF_INET, SOCK_STREAM, SOCK_DGRAM = socket.AF_INET, socket.SOCK_STREAM, socket.SOCK_DGRAM
    WLAN, socket = Wlan, Socket


def install(machine: "Any") -> None:
    machine.RTC = Rtc
    sys.modules["network"] = sys.modules["socket"] = Modules  # type: ignore[assignment]
