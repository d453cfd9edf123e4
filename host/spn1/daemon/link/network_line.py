"""A serial line behind a TCP server: socket:// as it is, rfc2217:// through telnet."""

import socket
import time
from contextlib import suppress
from urllib.parse import urlsplit

from spn1.daemon.link import telnet

SCHEMES = ("socket", "rfc2217")
TIMEOUT = 5.0  # seconds to connect, to send, or to have the settings confirmed
GREETING_SECONDS = 2.0  # beyond the time that connecting took, which is a round trip
_MAX_READ = 4096


class NetworkLine:
    """Connects at once. Raises OSError if that fails, and ValueError if the URL or server is wrong.

    `caveat` says so if rfc2217:// could not set the line's speed.
    """

    def __init__(self, url: str, baud: int) -> None:
        began = time.monotonic()
        self._socket = socket.create_connection(_address(url), TIMEOUT)
        self._telnet: telnet.Telnet | None = None
        self.caveat = ""
        try:
            # Or a command would be held back until the R before it is acknowledged.
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if url.startswith("rfc2217://"):
                self._negotiate(baud, time.monotonic() - began + GREETING_SECONDS)
        except BaseException:
            self.close()
            raise

    def _negotiate(self, baud: int, greeting_seconds: float) -> None:
        first, deadline = b"", time.monotonic() + greeting_seconds
        while not telnet.is_greeting(first) and first[:1] in (b"", b"\xff"):
            if time.monotonic() >= deadline:
                break
            first = (first + self.receive(0.1))[:_MAX_READ]
        if telnet.is_greeting(first):
            session = self._telnet = telnet.Telnet(baud)
            self._through_telnet(first)
            deadline = time.monotonic() + TIMEOUT
            while not session.is_settled() and time.monotonic() < deadline:
                self.receive(0.1)
            if session.has_other_settings():
                raise ValueError(f"the server will not set its line to {baud} baud, 8N1")
            if session.has_com_port and session.is_settled():
                return
        self.caveat = f"does not answer in RFC 2217, so the server itself must set {baud} baud, 8N1"

    def receive(self, wait: float) -> bytes:
        """What has arrived, allowing `wait` seconds for a first byte."""
        self._socket.settimeout(wait)
        try:
            received = self._socket.recv(_MAX_READ)
        except (TimeoutError, BlockingIOError):
            return b""
        if not received:
            raise ConnectionError("the server closed the connection")
        return self._through_telnet(received)

    def _through_telnet(self, received: bytes) -> bytes:
        if not self._telnet:
            return received
        data = self._telnet.feed(received)
        if outgoing := self._telnet.take_outgoing():
            self._send(outgoing)
        return data

    def write(self, data: bytes) -> None:
        self._send(telnet.escaped(data) if self._telnet else data)

    def _send(self, data: bytes) -> None:
        self._socket.settimeout(TIMEOUT)
        self._socket.sendall(data)

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()


def _address(url: str) -> tuple[str, int]:
    """A URL's host and port. pyserial's options after a `?` are accepted, and not needed."""
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    raise ValueError(f"expected {url.partition(':')[0]}://HOST:PORT")
