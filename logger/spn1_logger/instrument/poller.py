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
FALLBACK = "fallback"  # an F reply was garbled, and the poll's reading is from S
SLOW = "slow"  # a reading was taken too long after its poll was due to bear that time

TRIES = 3  # before doing without something that the unit does not seem to know
POLLS_BETWEEN_IDENTITIES = 3600
REST_SECONDS = 3
FIRST_PAUSE_OF_F = 15  # seconds; it doubles with each further failure
LONGEST_PAUSE_OF_F = 3600
MOST_UNHEARD = 8  # identities that are allowed for; any more must have been lost for good
SLOW_LINK_MS = 200  # a round trip from which on the link counts as slow
_REPLY_MS = 500  # for a reply's bytes and a slow link's jitter


class Poller:
    """Call `begin`, then `step` until `done`, sending what it returns; then take `events`.

    Events are (kind, bytes). The last one of a poll is a REPLY that parses, or why there is none.

    After any failure the next poll identifies the unit before it asks for a reading. The line keeps
    its order, so once the identity is in, no earlier reply is still on its way to be mistaken for
    the next one. It also shows an instrument that was swapped. If the identity is late too, the
    line is left to drain for REST_SECONDS, lest one identity be taken for another.

    An identity that was never heard may still be on its way, ahead of a later reading. So if that
    reading fails, as many further identities are awaited as went unheard.

    With `patience_ms`, the longest round trip to allow for, a poll may outlast its interval. The
    identity is then waited for that long, in place of the rest, and measures the link.
    """

    def __init__(self, interval: int, patience_ms: int = 0) -> None:
        self._interval = interval
        self._patience_ms = patience_ms
        self._budget_ms = min(interval * 1000 - 100, 2000)
        self._polls_to_rest = 0
        self._identity = b""
        self._polls_until_identity = 0
        self._identity_failures = 0
        self._unheard_identities = 0  # since the last reading
        self._identities_to_await = 0
        self._f_failures = 0  # in a row
        self._polls_without_f = 0
        self._ahead_failures = 0  # in a row
        self._garbled_f = b""
        self._exchange = Exchange(b"I", self._budget_ms)
        self.f_fault = ""  # why F was given up, until it works again
        self.round_trip_ms = 0
        self.taken_ms = 0  # from `begin` to when the instrument took the last reading
        self.events: list[tuple[str, bytes]] = []
        self.done = True

    def begin(self) -> None:
        self.events = []
        self.done = False
        self._garbled_f = b""
        self._polls_without_f = max(0, self._polls_without_f - 1)
        if not self._polls_to_rest:
            self._polls_until_identity -= 1
        command = b"I" if self._polls_until_identity < 0 else self._reading_command()
        self._exchange = self._new_exchange(command)

    def step(self, data: bytes, elapsed_ms: int) -> bytes:
        """`elapsed_ms` counts from when the poll was due. The first call takes what was waiting."""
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
        if exchange.outcome == ANSWERED:
            self.round_trip_ms = exchange.round_trip_ms
        has_time = elapsed_ms <= self._budget_ms // 2
        if exchange.command == b"I":
            follow_up = self._after_identity(exchange)
        else:
            follow_up = self._after_reading(exchange, has_time)
        if follow_up and has_time:
            self._exchange = self._new_exchange(follow_up)
            return self._exchange.step(b"", elapsed_ms)
        if follow_up:
            self.events.append((SKIPPED, b""))
        self.done = True
        return b""

    def is_link_slow(self) -> bool:
        return self._patience_ms > 0 and self.round_trip_ms >= SLOW_LINK_MS

    def _reading_command(self) -> bytes:
        return b"S" if self._polls_without_f else b"F"

    def _new_exchange(self, command: bytes) -> Exchange:
        if command == b"I":
            return Exchange(command, self._budget_ms, self._patience_ms)
        if not self.is_link_slow():
            return Exchange(command, self._budget_ms)
        patience_ms = self.round_trip_ms + _REPLY_MS
        if self._ahead_failures < TRIES:
            return Exchange(command, self._budget_ms, patience_ms, ahead=True)
        return Exchange(command, max(self._budget_ms, patience_ms), patience_ms)

    def _after_identity(self, exchange: Exchange) -> bytes:
        outcome = _checked(exchange)
        if outcome != ANSWERED:
            if exchange.asked:
                self._identity_failures += 1
                self._unheard_identities = min(self._unheard_identities + 1, MOST_UNHEARD)
                if outcome in (SILENT, TORN) and not self._patience_ms:
                    self._polls_to_rest = REST_SECONDS // self._interval
                if self._identity_failures >= TRIES and not self._identity:
                    # It wakes but has never said who it is. Its readings are still worth having.
                    self._polls_until_identity = POLLS_BETWEEN_IDENTITIES
            self.events.append((outcome, exchange.reply))
            return b""
        if exchange.reply != self._identity:
            self._identity, self.f_fault = exchange.reply, ""
            self._f_failures = self._polls_without_f = 0
            self.events.append((IDENTITY, exchange.reply))
        if self._polls_until_identity == -1:  # a routine identity, not one after a failure
            self._ahead_failures = 0
        self._identity_failures = 0
        if self._identities_to_await:
            self._identities_to_await -= 1
            self.events.append((SKIPPED, b""))
            return b""
        self._polls_until_identity = POLLS_BETWEEN_IDENTITIES
        return self._reading_command()

    def _after_reading(self, exchange: Exchange, has_time: bool) -> bytes:
        outcome = _checked(exchange)
        if exchange.ahead:
            self._ahead_failures = self._ahead_failures + 1 if outcome == SILENT else 0
        if exchange.command == b"F" and exchange.asked:
            self._note_f(outcome)
            # Without its echo a refusal may be junk, and the reply may be yet to come.
            if outcome == REFUSED and (has_time or b"F" in exchange.reply):
                return b"S"
            if outcome == GARBLED and exchange.outcome == ANSWERED and has_time:
                # Its first fields may be sound, but only a reply of their own can show that.
                self._garbled_f = exchange.reply
                return b"S"
        if outcome != ANSWERED:
            self._polls_until_identity = -1  # `begin` takes it below the routine count
            self._identities_to_await = self._unheard_identities
            self.events.append((outcome, exchange.reply))
            return b""
        self._unheard_identities = 0
        if self._garbled_f:
            self.events.append((FALLBACK, self._garbled_f))
        self.taken_ms = exchange.asked_ms + exchange.round_trip_ms // 2
        is_stale = self._patience_ms > 0 and self.taken_ms >= latest_reading_ms(self._interval)
        self.events.append((SLOW if is_stale else REPLY, exchange.reply))
        return b""

    def _note_f(self, outcome: str) -> None:
        """Count how F fared, and do without it for a while if it keeps failing."""
        if outcome == ANSWERED:
            self._f_failures, self.f_fault = 0, ""
            return
        self._f_failures += 1
        if self._f_failures >= TRIES:
            pause = min(FIRST_PAUSE_OF_F << min(self._f_failures - TRIES, 8), LONGEST_PAUSE_OF_F)
            self._polls_without_f = max(pause // self._interval, TRIES) + 1
            self.f_fault = outcome


def latest_reading_ms(interval: int) -> int:
    """How long after its poll was due a reading may be taken, at an `interval` in seconds."""
    return min(interval, 2) * 1000


def _checked(exchange: Exchange) -> str:
    """The exchange's outcome, where an answer that does not parse is garbled."""
    if exchange.outcome != ANSWERED:
        return exchange.outcome
    try:
        (parse_identity if exchange.command == b"I" else parse_reading)(exchange.reply)
    except ValueError:
        return GARBLED
    return ANSWERED
