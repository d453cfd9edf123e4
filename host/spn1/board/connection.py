"""The host's end of the link: requests, their replies, and the board's clock."""

import time
from collections import deque
from collections.abc import Callable

from spn1.board.probe import refuse_instrument
from spn1.daemon.link.port import Port, PortError
from spn1.errors import Spn1Error
from spn1_logger.formats import link
from spn1_logger.scalar import Message, Record

MAX_FRAME = 16384
PATIENCE = 3.0  # seconds for each try; a board answers between polls, which take 2 s at most
TRIES = 3
CLOCK_TOLERANCE_MS = 100


class BoardSilent(PortError):
    """The port is there, and no firmware answers on it."""


class Connection:
    """After a PortError, call `open` again."""

    def __init__(self, name: str, trace: Callable[[str, bytes], None] | None = None) -> None:
        self.port = Port(name, link.BAUD)
        self.trace = trace
        self.polls: deque[Record] = deque(maxlen=64)  # reports that have come in, oldest first
        self.damaged = 0
        self._partial = b""

    def open(self) -> Record:
        """Returns the board's status."""
        self.close()
        refuse_instrument(self.port.present_name())
        self.port.open()
        return self.status()

    def close(self) -> None:
        self.port.close()
        self._partial = b""
        self.polls.clear()

    def status(self) -> Record:
        status: Record = self.request("status")[1]
        return status

    def send(self, *message: object) -> None:
        frame = link.encode(list(message))
        if self.trace:
            self.trace("sent", frame.strip())
        self.port.write(frame)

    def receive(self) -> list[Message]:
        """Wait briefly. Reports of polls go to `polls`; other messages are returned."""
        *lines, partial = (self._partial + self.port.read()).split(b"\n")
        self._partial = partial[-MAX_FRAME:]
        messages = []
        for line in filter(lambda line: line.startswith(link.START), lines):
            if self.trace:
                self.trace("received", line)
            version, message = link.decode(line) or (0, [])
            if not message:
                self.damaged += 1
            elif version != link.VERSION:
                raise Spn1Error(
                    f"The board speaks version {version} of the link, and this host version "
                    f"{link.VERSION}. Upgrade the older of the two."
                )
            elif message[0] == "poll":
                self.polls.append(message[1])
            else:
                messages.append(message)
        return messages

    def request(self, kind: str, *arguments: object, tries: int = TRIES) -> Message:
        for _ in range(tries):
            self.send(kind, *arguments)
            deadline = time.monotonic() + PATIENCE
            while time.monotonic() < deadline:
                for message in self.receive():
                    if message[:2] == ["error", kind]:
                        raise Spn1Error(f"The board refused: {message[2]}.")
                    # A `log` reply repeats what was asked, so an old one is never taken for it.
                    if message[0] == kind and (kind != "log" or message[1] == arguments[0]):
                        return message
        raise BoardSilent(
            f"No logger firmware answers on {self.port.name}. "
            "If it is a MicroPython board, run `spn1 board install`."
        )

    def read_clock(self, clock: Callable[[], float]) -> tuple[int, int, int | None]:
        """The board's boot, when that began by `clock`, and how far its own clock is ahead, in ms.

        The request may wait for a poll to end, but the reply leaves at once. So its arrival dates
        the uptime that it carries.
        """
        _, boot, uptime_ms, theirs = self.request("clock")
        ours = round(clock() * 1000) - uptime_ms
        return boot, ours, None if theirs is None else theirs - ours

    def set_clock(self, clock: Callable[[], float] = time.time) -> int | None:
        """Returns how far the board's clock was ahead, in ms, or None if it had no time."""
        # A delay only ever makes the boot seem later, so the earliest of three is the truest.
        boot, boot_time_ms, ahead = min(
            (self.read_clock(clock) for _ in range(3)), key=lambda r: r[1]
        )
        if ahead is None or abs(ahead) > CLOCK_TOLERANCE_MS:
            self.request("time", boot, boot_time_ms)
        return ahead
