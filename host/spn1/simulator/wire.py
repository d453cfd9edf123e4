"""The simulated instrument's end of a serial line, whatever carries the bytes."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from spn1.simulator.instrument import Instrument
from spn1_logger.instrument.protocol import BAUD

BYTE_SECONDS = 10 / BAUD  # a start bit, eight data bits and a stop bit
_SHORTEST_SLEEP = 0.0005


@contextmanager
def serving(serve: Callable[[threading.Event], None]) -> Iterator[None]:
    """Run `serve` on a thread. It must return once the event that it is given is set."""
    stop = threading.Event()
    thread = threading.Thread(target=serve, args=(stop,), name="instrument", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def answer_at_pace(
    instrument: Instrument,
    received: bytes,
    write: Callable[[bytes], object],
    pace: float,
    stop: threading.Event,
) -> None:
    """Write the instrument's answer to each byte received, taking `pace` seconds for a byte."""
    for byte in received:
        answer = instrument.receive(bytes([byte]))
        if answer.delay and stop.wait(answer.delay):
            return
        began = time.perf_counter() + pace  # the command too took a byte's time
        piece = max(1, int(_SHORTEST_SLEEP / pace)) if pace else len(answer.data) + 1
        for sent in range(0, len(answer.data), piece):
            data = answer.data[sent : sent + piece]
            early = began + (sent + len(data)) * pace - time.perf_counter()
            if early > _SHORTEST_SLEEP / 5 and stop.wait(early):
                return
            with suppress(BlockingIOError):  # nobody is reading, and a wire would lose it too
                write(data)
