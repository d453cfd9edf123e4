"""An SPN1's firmware, as far as it is known: a byte in, its answer out."""

import logging
import random
import time
from collections.abc import Callable
from typing import NamedTuple

from spn1.simulator.faults import Faults
from spn1.simulator.mask import detector_values
from spn1.simulator.sky import Light
from spn1_logger.instrument.protocol import READY
from spn1_logger.measurement import detectors

log = logging.getLogger(__name__)

AWAKE_SECONDS = 5.0
LATE_SECONDS = 1.3
DARK_OFFSET = 0.5  # W/m² on each detector
NOISE = 0.12
_POWER_UP_CLOCK = 1136073600  # 2006-01-01


class Answer(NamedTuple):
    data: bytes
    delay: float = 0.0  # seconds


class Instrument:
    """`light` is asked once for each reading, and gives None when there is no more.

    A replay adds no noise or offset, so that a recording's values arrive as they were.
    """

    def __init__(
        self,
        light: Callable[[], Light | None],
        has_f: bool = True,
        replay: bool = False,
        faults: Faults | None = None,
        seed: int = 0,
    ) -> None:
        self._light = light
        self._has_f = has_f
        self._replay = replay
        self.faults = faults or Faults()
        self._random = random.Random(seed)
        self._powered_at = time.monotonic()
        self._awake_until = 0.0
        self._held: dict[int, float] = {}
        self.unsafe_bytes = 0

    def identity(self) -> bytes:
        """The `I` reply. Detectors are always made up, so with them even a replay is simulated."""
        firmware = b"SPN1 v1.06 Jan 01 2012" if self._has_f else b"SPN1 v1.03 Mar 13 2007"
        serial = b"REPLAYED" if self._replay and not self._has_f else b"SIMULATED"
        return b"I" + b"\r".join([firmware, b"Units: W.m-2", b"1mV radio off", serial])

    def receive(self, byte: bytes) -> Answer:
        now = time.monotonic()
        if byte in (b"T", b"\x0f"):
            self.unsafe_bytes += 1
            log.warning("Received %r, which can ruin a real SPN1's calibration or firmware.", byte)
        if byte != b"R" and now > self._awake_until:
            return Answer(b"")
        self._awake_until = now + AWAKE_SECONDS
        if byte == b"R":
            return Answer(READY + (b"\0?" + READY if self._happens("junk") else b""))
        if byte == b"S" or (byte == b"F" and self._has_f):
            line = self.reading(byte)
            return self._with_faults(line + b"\r") if line else Answer(b"")
        if byte == b"I":
            return Answer(self.identity() + b"\r\r")
        if byte == b"Z":
            clock = time.gmtime(_POWER_UP_CLOCK + now - self._powered_at)
            return Answer(time.strftime("Z%Y/%m/%d %H:%M:%S\r", clock).encode())
        if byte == b"?":
            full = b"F: all detectors\r" if self._has_f else b""
            return Answer(b"?\rS: reading\r" + full + b"I: identity\rZ: clock\rT: test mode\r")
        return Answer(byte + b"?" + READY)

    def reading(self, command: bytes) -> bytes:
        """An `S` or `F` reply with its echo and without its CR."""
        light = self._light()
        if light is None:
            return b""
        values = self._detectors(light)
        total, diffuse = light.ghi, light.dhi
        if not self._replay or self.faults.gains or self.faults.stuck:
            total, diffuse = detectors.corrected(
                *detectors.raw_irradiance(max(values), min(values))
            )
        fields = [f"{total:7.1f}", f"{diffuse:7.1f}", f"{detectors.is_sunshine(total, diffuse):d}"]
        if command == b"F":
            case = 14 + light.ghi / 150
            fields += [f"{value:6.1f}" for value in (0, *values, case, case + 2)]
        return command + ",".join(fields).encode()

    def _detectors(self, light: Light) -> list[float]:
        values = detector_values(light)
        if not self._replay:
            values = [value + self._random.gauss(DARK_OFFSET, NOISE) for value in values]
        gains = self.faults.gains
        self._held = {i: self._held.get(i, values[i]) for i in self.faults.stuck}
        return [self._held.get(i, value * gains.get(i, 1)) for i, value in enumerate(values)]

    def _happens(self, fault: str) -> bool:
        share = self.faults.shares.get(fault, 0)
        return share > 0 and self._random.random() < share

    def _with_faults(self, reply: bytes) -> Answer:
        if self._happens("silent"):
            return Answer(b"")
        if self._happens("torn"):
            return Answer(reply[: self._random.randrange(2, len(reply) - 1)])
        if self._happens("garbled"):
            place = self._random.randrange(1, len(reply) - 1)
            return Answer(reply[:place] + bytes([reply[place] | 0x80]) + reply[place + 1 :])
        if self._happens("endless"):
            return Answer(reply[:-1] + b",  12.3" * 200)
        return Answer(reply, LATE_SECONDS if self._happens("late") else 0.0)
