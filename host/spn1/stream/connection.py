"""One HTTP client's connection, with a count of the bytes that the client has taken."""

import asyncio
import socket
from collections.abc import Callable, Iterable
from time import monotonic
from typing import Any, cast

from aiohttp import web
from aiohttp.typedefs import Handler

from spn1.stream import tcp

SEND_BUFFER_BYTES = 32 * 1024
RECEIVE_BUFFER_BYTES = 16 * 1024
_SMALLEST_BUFFER_BYTES = 2 * 1024
_PIECE_BYTES = 16 * 1024


class Connection(asyncio.Protocol, asyncio.Transport):
    """Stands between the socket and aiohttp: a protocol to the one, a transport to the other.

    So it sees every byte of every route, and leans on none of aiohttp's timeouts, which differ
    between versions.
    """

    _transport: asyncio.Transport
    _socket: socket.socket

    def __init__(
        self,
        http: asyncio.Protocol,
        on_open: Callable[["Connection"], None],
        on_lost: Callable[["Connection"], None],
    ) -> None:
        super().__init__()
        self._http, self._on_open, self._on_lost = http, on_open, on_lost
        self.active_at = monotonic()  # bytes that come in do not count: they may be a dribble
        self.is_answering = self.is_streaming = False
        self._written = self._taken = 0
        self._was_behind = self._is_closing = False

    def is_idle(self) -> bool:
        """True if no answer is being made or sent. Half a request counts as none."""
        return not (self.is_answering or self._was_behind or self.get_write_buffer_size())

    def note_progress(self) -> None:
        """Move `active_at` on if the client has taken bytes, or is itself waiting for us."""
        backlog = self._backlog()
        taken = self._written - backlog
        if taken > self._taken or (self.is_answering and not backlog):
            self.active_at = monotonic()
        self._taken, self._was_behind = max(taken, self._taken), backlog > 0
        if self._is_closing and self._is_delivered():
            self._transport.close()

    def fit_send_buffer(self, message_bytes: int) -> None:
        """Leave the kernel room for about two messages, so that even small ones soon back up."""
        size = min(max(2 * message_bytes, _SMALLEST_BUFFER_BYTES), SEND_BUFFER_BYTES)
        tcp.limit_buffer(self._socket, socket.SO_SNDBUF, size)

    def drop(self) -> None:
        """End the connection now, and free what the kernel holds for it."""
        if not self._is_delivered():
            tcp.reset_on_close(self._socket)
        self._transport.abort()

    def reset(self) -> None:
        """End the connection so that the client sees an error, even if it has taken every byte."""
        tcp.reset_on_close(self._socket)
        self._transport.abort()

    def _backlog(self) -> int:
        return self.get_write_buffer_size() + (tcp.unacknowledged_bytes(self._socket) or 0)

    def _is_delivered(self) -> bool:
        """True only if it is certain that nothing is left to send."""
        if not self._written:
            return True
        return not self.get_write_buffer_size() and tcp.unacknowledged_bytes(self._socket) == 0

    # The protocol, which the event loop calls.

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._socket = transport.get_extra_info("socket")
        self._transport.set_write_buffer_limits(0)  # a writer waits as soon as the kernel is full
        tcp.limit_buffer(self._socket, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        tcp.limit_buffer(self._socket, socket.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
        self._http.connection_made(self)
        self._on_open(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self._is_closing = True
        self._on_lost(self)
        self._http.connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        if not self._is_closing:
            self._http.data_received(data)

    def eof_received(self) -> bool:
        """Keep the socket while bytes are left: a client may stop sending, and never read."""
        self.close()
        return self._backlog() > 0

    def pause_writing(self) -> None:
        self._http.pause_writing()

    def resume_writing(self) -> None:
        self._http.resume_writing()

    # The transport, which aiohttp calls.

    def write(self, data: "bytes | bytearray | memoryview[Any]") -> None:
        if not self.is_closing():
            self._written += len(data)
            self._transport.write(data)

    def writelines(self, list_of_data: "Iterable[bytes | bytearray | memoryview[Any]]") -> None:
        self.write(b"".join(list_of_data))

    def close(self) -> None:
        """End our side, but keep the socket until all is taken: a closed one cannot be dropped."""
        if self.is_closing():
            return
        self._is_closing = True
        if self._is_delivered():
            self._transport.close()
            return
        try:
            self._transport.write_eof()
        except OSError:
            self.drop()

    def abort(self) -> None:
        self.drop()

    def is_closing(self) -> bool:
        return self._is_closing or self._transport.is_closing()

    def get_extra_info(self, name: str, default: Any = None) -> Any:
        return self._transport.get_extra_info(name, default)

    def get_write_buffer_size(self) -> int:
        return self._transport.get_write_buffer_size()

    def pause_reading(self) -> None:
        self._transport.pause_reading()

    def resume_reading(self) -> None:
        self._transport.resume_reading()


@web.middleware
async def note_answering(request: web.Request, handler: Handler) -> web.StreamResponse:
    """Tell a connection while its request is being handled, so that it is not taken for idle."""
    connection = request.transport
    if not isinstance(connection, Connection):  # the client has gone already
        return await handler(request)
    connection.is_answering = True
    try:
        return await handler(request)
    finally:
        connection.is_answering = connection.is_streaming = False
        connection.active_at = monotonic()


async def send(request: web.Request, response: web.StreamResponse, data: bytes) -> bool:
    """Send part of a response at the client's pace. False if it has gone, or was dropped."""
    try:
        # In pieces, as Windows shows no progress until the whole of a write has gone.
        for start in range(0, len(data), _PIECE_BYTES):
            await response.write(data[start : start + _PIECE_BYTES])
            await request.writer.drain()
    except ConnectionError:
        return False
    return True


def break_off(request: web.Request) -> None:
    """Fail a response that has begun. A plain close would look like its end to HTTP/1.0, which
    many proxies speak."""
    if isinstance(connection := request.transport, Connection):
        connection.reset()


async def send_event(request: web.Request, response: web.StreamResponse, event: bytes) -> bool:
    """Like `send`, for one message of a stream that does not end."""
    if isinstance(connection := request.transport, Connection):
        connection.is_streaming = True
        connection.fit_send_buffer(len(event))
    return await send(request, response, event)
