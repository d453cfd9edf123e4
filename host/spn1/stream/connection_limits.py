"""Which HTTP connections are dropped: those that stall, and one for each that is too many."""

import asyncio
from time import monotonic

from spn1.stream.connection import Connection

MAX_CONNECTIONS = 400  # so that clients cannot take the descriptors that the journal needs
STALL_SECONDS = 30  # a client that takes no bytes for this long is dropped
# The newest connections look idle only because their requests have yet to be read.
SPARED_NEWCOMERS = 64


class ConnectionLimits:
    """The open connections. Lives on the server's event loop."""

    def __init__(self) -> None:
        self._open: set[Connection] = set()

    def watch(self, http: asyncio.Protocol) -> Connection:
        """Wrap aiohttp's protocol for a new client."""
        return Connection(http, self._admit, self._open.discard)

    async def drop_stalled(self) -> None:
        """Drop, until cancelled, each client that has taken nothing for STALL_SECONDS."""
        while True:
            await asyncio.sleep(STALL_SECONDS / 30)
            for connection in list(self._open):
                connection.note_progress()
                if monotonic() - connection.active_at >= STALL_SECONDS:
                    self._drop(connection)

    def drop_all(self) -> None:
        for connection in list(self._open):
            self._drop(connection)

    def _admit(self, newcomer: Connection) -> None:
        """Make room rather than refuse, since the newcomer may be asking for /health."""
        if len(self._open) >= MAX_CONNECTIONS:
            self._drop(self._least_needed())
        self._open.add(newcomer)

    def _least_needed(self) -> Connection:
        candidates = [each for each in self._open if each.is_idle()]
        if len(candidates) <= SPARED_NEWCOMERS:
            # Streams have a lower limit of their own, so something else is filling the server.
            candidates = [each for each in self._open if not each.is_streaming]
        return min(candidates or self._open, key=lambda each: each.active_at)

    def _drop(self, connection: Connection) -> None:
        self._open.discard(connection)
        connection.drop()
