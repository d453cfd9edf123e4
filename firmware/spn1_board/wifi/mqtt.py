"""One connection to a broker, in MQTT 5 or 3.1.1, that only publishes.

Nothing is sent until the broker has answered what went before. That is no mere simplicity: once
unacknowledged bytes fill lwIP's 8 KB, even a non-blocking write waits 10 s, and the watchdog bites.
"""

import errno
import socket

from spn1_board.wifi.tasks import wait
from spn1_logger.scalar import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spn1_board.wifi.tasks import Task

MQTT_5, MQTT_311 = 5, 4  # as a CONNECT packet numbers them
ANSWER_SECONDS = 20
_KEEPALIVE_SECONDS = 30
_LARGEST_ANSWER = 1024
_CONNECT, _CONNACK, _PUBLISH, _PUBACK, _PINGRESP, _DISCONNECT = 0x10, 0x20, 0x30, 0x40, 0xD0, 0xE0
_PINGREQ = b"\xc0\0"
_BAD_LOGIN, _NOT_AUTHORIZED = "bad user name or password", "not authorized"
_REASONS = {
    4: _BAD_LOGIN,
    5: _NOT_AUTHORIZED,
    0x86: _BAD_LOGIN,
    0x87: _NOT_AUTHORIZED,
    0x8E: "another board has this topic",
    0x95: "packet too large",
}


class Unanswered(OSError):
    """The broker hung up or kept silent, as an old one may at MQTT 5."""


class WrongVersion(OSError):
    pass


def _reason(code: int) -> str:
    return _REASONS.get(code, f"reason code {code}")


def _text(text: str) -> bytes:
    data = text.encode()
    return len(data).to_bytes(2, "big") + data


def _packet(kind: int, *parts: bytes) -> bytes:
    head, size = [kind], sum(map(len, parts))
    while size > 127:
        head.append(size & 127 | 128)
        size >>= 7
    return b"".join((bytes(head + [size]),) + parts)


class Session:
    def __init__(self, topic: str, version: int) -> None:
        self.version, self._topic = version, topic
        self._no_properties = b"\0" if version == MQTT_5 else b""
        self._number = 0
        self._unsent = memoryview(b"")
        self._received = b""
        self.stream: Any = socket.socket(socket.AF_INET, socket.SOCK_STREAM)

    def dial(self, address: tuple[str, int]) -> None:
        """Begin to connect. Writes are put off, or fail, until that is done."""
        self.stream.setblocking(False)
        try:
            self.stream.connect(address)
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise

    def greet(self, client: str, secrets: Record) -> "Task[None]":
        flags, login = 0x2E, b""  # a clean start, and a retained will with QoS 1
        for key, flag in (("username", 0x80), ("password", 0x40)):
            if secrets.get(key):
                flags, login = flags | flag, login + _text(secrets[key])
        head = _text("MQTT") + bytes([self.version, flags, 0, _KEEPALIVE_SECONDS])
        will = self._no_properties + _text(self._topic + "/status") + _text("offline")
        packet = _packet(_CONNECT, head, self._no_properties, _text(client), will, login)
        code = (yield from self._exchange(packet, _CONNACK))[1]
        if code in (1, 0x84):
            raise WrongVersion("it speaks neither MQTT 5 nor 3.1.1")
        if code:
            raise OSError("it refuses the board: " + _reason(code))

    def publish(self, subtopic: str, payload: str) -> "Task[bytes]":
        """With QoS 0. A ping follows, whose answer shows that the bytes have left."""
        topic = _text(self._topic + "/" + subtopic)
        packet = _packet(_PUBLISH, topic, self._no_properties, payload.encode())
        return self._exchange(packet + _PINGREQ, _PINGRESP)

    def deliver(self, subtopic: str, payload: str, retain: bool = False) -> "Task[str]":
        """With QoS 1. Returns why the broker refuses it, or "" if it has taken it."""
        self._number = self._number % 65535 + 1
        topic, number = _text(self._topic + "/" + subtopic), self._number.to_bytes(2, "big")
        kind = _PUBLISH | 2 | int(retain)
        packet = _packet(kind, topic, number, self._no_properties, payload.encode())
        answer = yield from self._exchange(packet, _PUBACK)
        if answer[:2] != number:
            raise OSError("it acknowledges another message")
        return _reason(answer[2]) if len(answer) > 2 and answer[2] >= 0x80 else ""

    def ping(self) -> "Task[bytes]":
        return self._exchange(_PINGREQ, _PINGRESP)

    def leave(self) -> None:
        """Say goodbye, so that the broker drops the will."""
        self.stream.write(bytes([_DISCONNECT, 0]))

    def close(self) -> None:
        try:
            self.stream.close()
        except OSError:
            pass

    def _exchange(self, packet: bytes, expected: int) -> "Task[bytes]":
        """Send a packet, and return the body of the answer."""
        self._unsent = memoryview(packet)
        yield True  # making the packet was this step's work
        answer = yield from wait(ANSWER_SECONDS, self._transfer, True)
        if not answer:
            raise Unanswered("no answer")
        kind, body = answer
        if kind == _DISCONNECT:
            raise OSError("it ends the connection: " + _reason(body[0] if body else 0))
        if kind != expected or self._unsent:
            raise OSError("its answer is not MQTT")
        return body

    def _transfer(self) -> tuple[int, bytes] | None:
        """Write and read what can be now. Returns a packet's kind and body once it is whole."""
        if self._unsent:
            self._unsent = self._unsent[self.stream.write(self._unsent) or 0 :]
        if packet := self._take_packet():
            return packet
        try:
            data = self.stream.read(128)
        except OSError as error:
            if error.errno != errno.ECONNRESET:
                raise
            data = b""
        if data == b"":
            raise Unanswered("it hangs up")
        self._received += data or b""
        return self._take_packet()

    def _take_packet(self) -> tuple[int, bytes] | None:
        data, size = self._received, 0
        for place in range(1, len(data)):
            size |= (data[place] & 127) << 7 * (place - 1)
            if size > _LARGEST_ANSWER or place > 4:
                raise OSError("its answer is not MQTT")
            if data[place] < 128:
                end = place + 1 + size
                if len(data) < end:
                    break
                self._received = data[end:]
                return data[0], data[place + 1 : end]
        return None
