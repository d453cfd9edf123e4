"""One poll after another: when to identify the instrument, and whether to ask `F` or `S`."""

from spn1_logger.instrument.protocol import (
    ANSWERED,
    GARBLED,
    MAX_REPLY,
    REFUSED,
    SILENT,
    TORN,
    Exchange,
)
from spn1_logger.instrument.replies import parse_identity, parse_reading

# Events, beside the failed outcomes of an exchange.
REPLY = "reply"
IDENTITY = "identity"
LATE = "late"  # reply-like bytes that came when none were due
SKIPPED = "skipped"  # getting back in step left no time for a reading

TRIES = 3  # before doing without a command that the unit does not seem to know
POLLS_BETWEEN_IDENTITIES = 3600
REST_SECONDS = 3


class Poller:
    """Call `begin`, then `step` until `done`, sending what it returns; then take `events`.

    Events are (kind, bytes). The last one of a poll is a REPLY that parses, or why there is none.

    After any failure the next poll identifies the unit before it asks for a reading. The line keeps
    its order, so once the identity is in, no earlier reply is still on its way to be mistaken for
    the next one. It also shows an instrument that was swapped. If the identity is late too, the
    line is left to drain for REST_SECONDS, lest one identity be taken for another.
    """

    def __init__(self, interval: int) -> None:
        self._interval = interval
        self._budget_ms = min(interval * 1000 - 100, 2000)
        self._polls_to_rest = 0
        self._identity = b""
        self._polls_until_identity = 0
        self._identity_failures = 0
        self._f_failures = 0
        self._f_works = False
        self._exchange = Exchange(b"I", self._budget_ms)
        self.events: list[tuple[str, bytes]] = []
        self.done = True

    def begin(self) -> None:
        self.events = []
        self.done = False
        if not self._polls_to_rest:
            self._polls_until_identity -= 1
        command = b"I" if self._polls_until_identity < 0 else self._reading_command()
        self._exchange = Exchange(command, self._budget_ms)

    def step(self, data: bytes, elapsed_ms: int) -> bytes:
        """`elapsed_ms` counts from `begin`. The first call takes what was waiting on the line."""
        if self.done:
            return b""
        if self._polls_to_rest:
            self._polls_to_rest -= 1
            self.events.append((SKIPPED, data[:MAX_REPLY]))
            self.done = True
            return b""
        exchange = self._exchange
        outgoing = exchange.step(data, elapsed_ms)
        if not exchange.outcome:
            return outgoing
        if b"," in exchange.unasked:
            self.events.append((LATE, exchange.unasked))
        if exchange.command == b"I":
            follow_up = self._after_identity(exchange)
        else:
            follow_up = self._after_reading(exchange)
        if follow_up and elapsed_ms <= self._budget_ms // 2:
            self._exchange = Exchange(follow_up, self._budget_ms)
            return self._exchange.step(b"", elapsed_ms)
        if follow_up:
            self.events.append((SKIPPED, b""))
        self.done = True
        return b""

    def _reading_command(self) -> bytes:
        return b"F" if self._f_works or self._f_failures < TRIES else b"S"

    def _after_identity(self, exchange: Exchange) -> bytes:
        outcome = _checked(exchange)
        if outcome != ANSWERED:
            self._identity_failures += exchange.asked
            if exchange.asked and outcome in (SILENT, TORN):
                self._polls_to_rest = REST_SECONDS // self._interval
            if exchange.asked and self._identity_failures >= TRIES and not self._identity:
                # It wakes but has never said who it is. Its readings are still worth having.
                self._polls_until_identity = POLLS_BETWEEN_IDENTITIES
            self.events.append((outcome, exchange.reply))
            return b""
        if exchange.reply != self._identity:
            self._identity, self._f_failures, self._f_works = exchange.reply, 0, False
            self.events.append((IDENTITY, exchange.reply))
        elif self._f_failures >= TRIES and self._polls_until_identity == -1:
            self._f_failures = TRIES - 1  # one more chance, in case noise made us give up on F
        self._identity_failures = 0
        self._polls_until_identity = POLLS_BETWEEN_IDENTITIES
        return self._reading_command()

    def _after_reading(self, exchange: Exchange) -> bytes:
        outcome = _checked(exchange)
        if exchange.command == b"F" and exchange.asked:
            self._f_works = self._f_works or outcome == ANSWERED
            self._f_failures += outcome != ANSWERED
            if outcome == REFUSED:
                return b"S"
        if outcome != ANSWERED:
            self._polls_until_identity = -1  # below the routine count, so F gets no new chance
        self.events.append((REPLY if outcome == ANSWERED else outcome, exchange.reply))
        return b""


def _checked(exchange: Exchange) -> str:
    """The exchange's outcome, where an answer that does not parse is garbled."""
    if exchange.outcome != ANSWERED:
        return exchange.outcome
    try:
        (parse_identity if exchange.command == b"I" else parse_reading)(exchange.reply)
    except ValueError:
        return GARBLED
    return ANSWERED
