"""Pseudo-terminals, and the simulated instrument on one."""

import os
import select
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from spn1.errors import Spn1Error, reason
from spn1.simulator.instrument import Instrument
from spn1.simulator.wire import BYTE_SECONDS, answer_at_pace, serving


@contextmanager
def pseudo_terminal(link: Path | None = None) -> Iterator[tuple[int, str]]:
    """Yield our end's descriptor, and the name by which a program opens the other."""
    if sys.platform == "win32":
        raise Spn1Error("Windows has no pseudo-terminals. Leave out --link, to use a socket.")
    import tty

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
    with (
        pseudo_terminal(link) as (descriptor, name),
        serving(partial(_serve, instrument, descriptor, BYTE_SECONDS / speed)),
    ):
        yield name


def _serve(instrument: Instrument, descriptor: int, pace: float, stop: threading.Event) -> None:
    while not stop.is_set():
        if select.select([descriptor], [], [], 0.1)[0]:
            received = os.read(descriptor, 64)
            answer_at_pace(instrument, received, partial(os.write, descriptor), pace, stop)
