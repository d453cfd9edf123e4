"""Hands each sample to every stream client, without ever waiting for one."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from spn1_logger.measurement.sample import Sample

BACKLOG = 32  # samples held for a slow client, which then loses its oldest


class Broadcast:
    """Lives on the server's event loop. Only `publish` may be called from another thread."""

    def __init__(self, encode: Callable[[Sample, str], bytes]) -> None:
        self._encode = encode
        self._loop = asyncio.get_running_loop()
        self._queues: set[asyncio.Queue[Sample | None]] = set()
        self._encoded: dict[tuple[Sample, str], bytes] = {}

    def __len__(self) -> int:
        return len(self._queues)

    def publish(self, sample: Sample) -> None:
        if self._queues:
            self._loop.call_soon_threadsafe(self.deliver, sample)

    def deliver(self, sample: Sample | None) -> None:
        """None tells the clients that the stream has ended."""
        for queue in self._queues:
            if queue.full():
                queue.get_nowait()
            queue.put_nowait(sample)

    @contextmanager
    def subscription(self) -> Iterator[asyncio.Queue[Sample | None]]:
        queue: asyncio.Queue[Sample | None] = asyncio.Queue(BACKLOG)
        self._queues.add(queue)
        try:
            yield queue
        finally:
            self._queues.discard(queue)

    def encoded(self, sample: Sample, model: str) -> bytes:
        """A sample's JSON, made when first asked for and shared by all who ask."""
        if (sample, model) not in self._encoded:
            if len(self._encoded) >= BACKLOG:
                del self._encoded[next(iter(self._encoded))]
            self._encoded[sample, model] = self._encode(sample, model)
        return self._encoded[sample, model]
