"""Pseudo-terminals, and the simulated instrument on one."""

import os
import select
import threading
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spn1.errors import Spn1Error, reason
from spn1.simulator.instrument import Answer, Instrument
from spn1_logger.instrument.protocol import BAUD

BYTE_SECONDS = 10 / BAUD  # a start bit, eight data bits and a stop bit
_SHORTEST_SLEEP = 0.0005


@contextmanager
def pseudo_terminal(link: Path | None = None) -> Iterator[tuple[int, str]]:
    """Yield our end's descriptor, and the name by which a program opens the other."""
    ours, theirs = os.openpty()  # theirs stays open, so that programs may come and go
    try:
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        device = os.ttyname(theirs)
        with _linked(link, device):
            yield ours, str(link or device)
    finally:
        os.close(ours)
        os.close(theirs)


@contextmanager
def _linked(link: Path | None, device: str) -> Iterator[None]:
    if link is None:
        yield
        return
    try:
        # Only what an earlier run left behind may be replaced.
        if link.is_symlink() and str(link.readlink()).startswith(("/dev/pts/", "/dev/ttys")):
            link.unlink()
        link.symlink_to(device)
    except OSError as error:
        raise Spn1Error(f"Cannot make the link {link}: {reason(error)}.") from None
    try:
        yield
    finally:
        with suppress(OSError):
            if link.readlink() == Path(device):
                link.unlink()


@contextmanager
def on_a_port(instrument: Instrument, link: Path | None = None, speed: float = 1) -> Iterator[str]:
    """Serve the instrument at `speed` times the wire's pace, and yield the port's name."""
    stop = threading.Event()
    with pseudo_terminal(link) as (descriptor, name):
        arguments = (instrument, descriptor, BYTE_SECONDS / speed, stop)
        thread = threading.Thread(target=_serve, args=arguments, name="instrument", daemon=True)
        thread.start()
        try:
            yield name
        finally:
            stop.set()
            thread.join()


def _serve(instrument: Instrument, descriptor: int, pace: float, stop: threading.Event) -> None:
    while not stop.is_set():
        if select.select([descriptor], [], [], 0.1)[0]:
            for byte in os.read(descriptor, 64):
                _send(descriptor, instrument.receive(bytes([byte])), pace, stop)


def _send(descriptor: int, answer: Answer, pace: float, stop: threading.Event) -> None:
    began = time.monotonic() + answer.delay + pace  # the command too took a byte's time
    piece = max(1, int(_SHORTEST_SLEEP / pace)) if pace else len(answer.data) + 1
    for sent in range(0, len(answer.data), piece):
        data = answer.data[sent : sent + piece]
        early = began + (sent + len(data)) * pace - time.monotonic()
        if early > _SHORTEST_SLEEP / 5 and stop.wait(early):
            return
        with suppress(BlockingIOError):  # nobody is reading, and a wire would lose it too
            os.write(descriptor, data)
