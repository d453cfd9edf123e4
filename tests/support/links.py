"""An instrument behind a link with a delay, in a time that passes only when it is waited for."""

from itertools import takewhile

from spn1.daemon.link.port import PortError
from spn1.daemon.link.sampler import sample_port
from spn1.daemon.link.schedule import on_the_second
from support.stations import IDENTITY, NOON, f_reply, s_reply


class Link:
    """Stands in for a Port. A reading's Total is when it was taken, in seconds from NOON.

    The unit needs an R for each command, and is deaf for `waking` seconds after that R.
    """

    name, is_network = "socket://link:1", True

    def __init__(self, round_trip=0.0, connecting=0.0, waking=0.005, delays=(), **answers):
        self.round_trip, self.connecting, self.waking = round_trip, connecting, waking
        self.delays, self.answers = iter(delays), answers
        self.now, self.sent, self.is_open = 0.5, b"", False
        self.half_open_from = self.lost_at = float("inf")
        self._awake_at, self._on_the_way = None, []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def open(self):
        if not self.is_open:
            self.now += self.connecting
            self.is_open = True

    def close(self):
        self.is_open, self._on_the_way = False, []
        if self.now >= self.half_open_from:
            self.half_open_from = float("inf")

    def write(self, byte):
        self.sent += byte
        if self.now >= self.lost_at:
            self.lost_at = float("inf")
            self.close()
            raise PortError("lost")
        there = self.now + self.round_trip / 2
        if self.now >= self.half_open_from:
            return
        if byte == b"R":
            self._awake_at = self._awake_at or there + self.waking
            self._answer(max(there, self._awake_at), self.answers.get("R", b"\xaf"))
        elif self._awake_at and there >= self._awake_at:
            self._awake_at = None
            usual = {
                "I": IDENTITY + b"\r\r",
                "S": s_reply(there, 0) + b"\r",
                "F": f_reply(reported=(there, 0)) + b"\r",
            }
            self._answer(there, (usual | self.answers)[byte.decode()])

    def _answer(self, moment, data):
        moment += self.round_trip / 2 + next(self.delays, 0)
        if self._on_the_way:
            moment = max(moment, self._on_the_way[-1][0])
        self._on_the_way += [(moment + (i + 1) / 960, byte) for i, byte in enumerate(data)]

    def read(self, wait=True):
        if wait:
            first = self._on_the_way[0][0] if self._on_the_way else float("inf")
            self.now = min(max(first, self.now + 0.01), self.now + 0.0501)
        arrived = bytes(byte for due, byte in self._on_the_way if due <= self.now)
        del self._on_the_way[: len(arrived)]
        return arrived

    def wait(self, seconds):
        self.now += seconds + 0.001
        return False

    def sampled(self, seconds, interval=1):
        """The entries of a station that runs for this long."""
        schedule = on_the_second(interval, self.wait, lambda: NOON + self.now)
        times = takewhile(lambda due: due <= NOON + seconds, schedule)
        return list(sample_port(self, interval, times, 0, lambda: self.now))
