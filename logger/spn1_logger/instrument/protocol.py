"""One exchange with an SPN1: wake it, send a command, collect the reply. Bytes in, bytes out.

`Exchange.step` is the only source of bytes for the instrument. It returns nothing, WAKE, or a
member of COMMANDS. That matters: `T` opens a mode that can change the calibration for good, and
0x0F starts a firmware download.
"""

from spn1_logger.instrument.replies import STRAY

BAUD = 9600
WAKE = b"R"
READY = b"\xaf"
COMMANDS = (b"S", b"F", b"I", b"Z", b"?")

MAX_REPLY = 256  # bytes; an F reply has about 90
MAX_HELP = 2048
WAKE_AGAIN_MS = 300  # a sleeping unit may miss the first R
AHEAD_MS = 100  # from R to a command that does not wait for the ready byte
QUIET_MS = 100  # silence that ends a reply which has no end mark of its own

# How an exchange ends.
ANSWERED = "answered"
REFUSED = "refused"  # the firmware does not know the command
SILENT = "silent"
TORN = "torn"  # a reply began, and did not end in time
GARBLED = "garbled"
ENDLESS = "endless"


class Exchange:
    """Call `step` with whatever has arrived, and send what it returns, until `outcome` is set.

    `reply` then holds the answer from its echo on, without the final CR; after a failure, the
    bytes that came. `unasked` holds what arrived before the command was sent, which can never be
    its answer. Both are bounded.

    Two options serve a slow link. After a sign of life, the deadline is at least `patience_ms`
    away. With `ahead`, the command follows R by AHEAD_MS even if the ready byte is still on its
    way, which saves a round trip.
    """

    def __init__(
        self, command: bytes, deadline_ms: int, patience_ms: int = 0, ahead: bool = False
    ) -> None:
        if command not in COMMANDS:
            raise ValueError("only S, F, I, Z and ? are safe to send to an SPN1")
        self._command = COMMANDS[COMMANDS.index(command)]
        self._deadline_ms = deadline_ms
        self._patience_ms = patience_ms
        self.ahead = ahead
        self._limit = MAX_HELP if command == b"?" else MAX_REPLY
        self._woken_ms: int | None = None
        self._began_ms = self._heard_ms = 0
        self._noise = 0
        self.asked = False
        self.asked_ms = 0
        self.round_trip_ms = 0  # from the command to its echo
        self.outcome = ""
        self.reply = b""
        self.unasked = b""

    @property
    def command(self) -> bytes:
        return self._command

    @property
    def done(self) -> bool:
        return bool(self.outcome)

    def step(self, data: bytes, now_ms: int) -> bytes:
        """`now_ms` is on the deadline's scale, and never wraps."""
        if self.outcome:
            return b""
        if not self.asked:
            return self._wake(data, now_ms)
        if data:
            self._heard_ms = now_ms
            if self._command not in self.reply:
                self.round_trip_ms = now_ms - self.asked_ms
            self.reply += data[: self._limit - len(self.reply)]
        self._look_for_end(now_ms - self._heard_ms >= QUIET_MS)
        if not self.outcome and len(self.reply) >= self._limit:
            self.outcome = ENDLESS
        if not self.outcome and now_ms >= self._deadline_ms:
            self.outcome = self._failure()
        return b""

    def _wake(self, data: bytes, now_ms: int) -> bytes:
        self.unasked += data[: MAX_REPLY - len(self.unasked)]
        if self._woken_ms is None:
            self._began_ms = now_ms
            if READY in data:  # from before our R, so it shows only that the link may be slow
                self._extend_deadline(now_ms)
        else:
            self._noise += len(data)
            if now_ms >= self._deadline_ms or self._noise > 2 * MAX_REPLY:
                self.reply, self.unasked = self.unasked, b""
                self.outcome = ENDLESS if self._noise >= MAX_REPLY else self._failure()
                return b""
            if READY in data or (self.ahead and now_ms - self._began_ms >= AHEAD_MS):
                self.asked, self.asked_ms, self._heard_ms = True, now_ms, now_ms
                self._extend_deadline(now_ms)
                return self._command
            if now_ms - self._woken_ms < (AHEAD_MS // 2 if self.ahead else WAKE_AGAIN_MS):
                return b""
        self._woken_ms = now_ms
        return WAKE

    def _extend_deadline(self, now_ms: int) -> None:
        self._deadline_ms = max(self._deadline_ms, now_ms + self._patience_ms)

    def _look_for_end(self, quiet: bool) -> None:
        # From the first echo, not the last: a digit garbled into the command's letter would
        # otherwise start a well-formed reply with a wrong value.
        start = self.reply.find(self._command)
        text = self.reply[start:] if start >= 0 else b""
        if self._command == b"?":
            whole = quiet and b"\r" in text
        elif self._command == b"I":
            whole = text.count(b"\r") >= 4 and (quiet or b"\r\r" in text[2:])
        else:
            whole = b"\r" in text
            text = text[: text.find(b"\r")]
        if whole:
            self.outcome, self.reply = ANSWERED, text.rstrip(b"\r")
        # On a slow link, junk that follows an R can come well before the echo.
        elif quiet and (text or not self._patience_ms) and self._is_refusal():
            self.outcome = REFUSED

    def _is_refusal(self) -> bool:
        return b"?" + READY in self.reply and len(self.reply.strip(STRAY)) <= 1

    def _failure(self) -> str:
        if self.asked and self._is_refusal():
            return REFUSED
        if not self.reply.strip(STRAY):
            return SILENT
        return TORN if self.asked and self._command in self.reply else GARBLED
