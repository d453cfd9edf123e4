"""Telling a board from an SPN1, whose calibration a frame's bytes could change."""

import time

from spn1.daemon.link.port import Port
from spn1.daemon.link.sampler import PATIENCE_MS
from spn1.errors import Spn1Error
from spn1_logger.formats import link
from spn1_logger.instrument import protocol
from spn1_logger.instrument.replies import STRAY

TRIES = 6  # which outlast a board's lease, and with it any frames that were still due
_LISTEN_SECONDS = 1.5
_SPN1_BYTES = bytes(range(32, 127)) + b"\r" + STRAY


def refuse_instrument(name: str) -> None:
    """Make sure, with a byte that is safe for one, that no SPN1 is on this port."""
    for _ in range(TRIES):
        heard = _wake(name)
        if protocol.READY not in heard:
            return
        if not heard.translate(None, _SPN1_BYTES):
            raise Spn1Error(f"{name} is an SPN1, not a logger board. Use --port for it.")
        # Noise. Read at this speed, what an ESP32 sends at its own holds any byte.
        if _sends_frames(name):
            return
    raise Spn1Error(
        f"{name} answers with noise, and may be an SPN1 on a bad line. Nothing was sent that "
        "could harm one. Check the port and its cable."
    )


def _wake(name: str) -> bytes:
    with Port(name) as port:
        for _ in range(2):
            port.write(protocol.WAKE)
            time.sleep(0.15)
        # A board echoes the letters, which an SPN1 never does. Until then, the link may be slow.
        heard, deadline = b"", time.monotonic() + PATIENCE_MS / 1000
        while time.monotonic() < deadline:
            heard = heard[-4096:] + port.read()
            if protocol.READY in heard:
                return heard + _listen(port, 0.2)
            if 2 * protocol.WAKE in heard:
                break
        port.write(b"\x08\x08")  # take the two letters back from a board's terminal
    return heard


def _sends_frames(name: str) -> bool:
    with Port(name, link.BAUD) as port:
        return any(map(link.decode, _listen(port, _LISTEN_SECONDS).split(b"\n")))


def _listen(port: Port, seconds: float) -> bytes:
    heard, deadline = b"", time.monotonic() + seconds
    while time.monotonic() < deadline:
        heard = heard[-65536:] + port.read()
    return heard
