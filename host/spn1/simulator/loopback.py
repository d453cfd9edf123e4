"""The simulated instrument on a loopback socket, which every system has."""

import select
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from spn1.errors import Spn1Error, reason
from spn1.simulator.instrument import Instrument
from spn1.simulator.wire import BYTE_SECONDS, answer_at_pace, serving

_HOST = "127.0.0.1"


@contextmanager
def on_a_socket(instrument: Instrument, tcp_port: int = 0, speed: float = 1) -> Iterator[str]:
    """Serve one client at a time at `speed` times the wire's pace, and yield the port's URL."""
    try:
        listener = socket.create_server((_HOST, tcp_port))
    except OSError as error:
        cause = reason(error).partition(" (")[0]
        raise Spn1Error(f"Cannot listen on {_HOST}:{tcp_port}: {cause}.") from None
    with listener, serving(partial(_serve, instrument, listener, BYTE_SECONDS / speed)):
        yield f"socket://{_HOST}:{listener.getsockname()[1]}"


def _serve(
    instrument: Instrument, listener: socket.socket, pace: float, stop: threading.Event
) -> None:
    while _await_input(listener, stop):
        with suppress(OSError), listener.accept()[0] as client:
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while _await_input(client, stop) and (received := client.recv(64)):
                answer_at_pace(instrument, received, client.send, pace, stop)


def _await_input(source: socket.socket, stop: threading.Event) -> bool:
    """Wait until there is something to take. False if `stop` is set first."""
    while not stop.is_set():
        if select.select([source], [], [], 0.1)[0]:
            return True
    return False
