"""What to tell the user about the link: a slow round trip, a fall back to `S`, what to check."""

import logging

from spn1.journal.entries import escaped
from spn1.journal.faults import FAULTS, PORT_LOST
from spn1_logger.instrument import poller
from spn1_logger.instrument.protocol import AHEAD_MS, GARBLED, REFUSED

log = logging.getLogger(__name__)

_REPLY_MS = 150  # for an F reply's bytes at 9600 baud, and for gathering them


def keeps_up(round_trip_ms: int, interval: int) -> bool:
    """Whether a link gives a reading every `interval` seconds."""
    fits = AHEAD_MS + round_trip_ms + _REPLY_MS < interval * 1000
    return fits and not is_too_slow(round_trip_ms, interval)


def is_too_slow(round_trip_ms: int, interval: int) -> bool:
    """Whether every reading would be taken too late to bear the time of its poll."""
    return AHEAD_MS + round_trip_ms // 2 >= poller.latest_reading_ms(interval)


def slow_link_words(round_trip_ms: int, interval: int) -> str:
    """What a round trip means for readings every `interval` seconds."""
    words = f"The link's round trip is {round_trip_ms} ms"
    if keeps_up(round_trip_ms, interval):
        return f"{words}, which allows a reading every {interval} s."
    for longer in range(interval + 1, 6):
        if keeps_up(round_trip_ms, longer):
            return f"{words}, too slow for a reading every {interval} s. Give --interval {longer}."
    return f"{words}, too long to date a reading. Put the station beside the instrument."


def advice(cause: str, port: str) -> str:
    """What to check when the fault `cause` keeps readings from coming through `port`."""
    if cause in (poller.SLOW, poller.SKIPPED):
        return "`spn1 doctor` measures the link."
    if "://" not in port:
        return "Check its power and cable: TX, RX and ground."
    if cause == PORT_LOST:
        return "Check the network and the serial server."
    return "Check the network's delay, the server's 9600 8N1, and the instrument's power and cable."


class LinkNotices:
    """Logs each change in how readings are got, once."""

    def __init__(self, interval: int) -> None:
        self._interval = interval
        self._f_has_worked = False
        self._without_f = False
        self._garbled = b""
        self._slow_readings = 0  # in a row, since a single one may be this computer's stall
        self._told_slow = False

    def note(self, polls: poller.Poller, events: list[tuple[str, bytes]]) -> None:
        for kind, data in events:
            if kind in (poller.FALLBACK, GARBLED) and data.startswith(b"F"):
                self._garbled = data
        kind, data = events[-1]
        if kind == poller.REPLY:
            self._note_command(data[:1], polls.f_fault)
        if kind in (poller.REPLY, poller.SLOW):
            self._note_round_trip(polls.round_trip_ms)

    def _note_round_trip(self, round_trip_ms: int) -> None:
        if keeps_up(round_trip_ms, self._interval):
            self._slow_readings = 0
            return
        self._slow_readings += 1
        if self._slow_readings >= poller.TRIES and not self._told_slow:
            self._told_slow = True
            log.warning("%s", slow_link_words(round_trip_ms, self._interval))

    def _note_command(self, command: bytes, f_fault: str) -> None:
        if command == b"F":
            if self._without_f:
                log.info("F works again, so readings have their detectors.")
            self._f_has_worked, self._without_f = True, False
        # Firmware that has no F is no news.
        elif f_fault and not self._without_f and (self._f_has_worked or f_fault != REFUSED):
            self._without_f = True
            cause = FAULTS[f_fault].lower()
            if f_fault == GARBLED and self._garbled:
                cause += f": {escaped(self._garbled)}"
            log.warning(
                "F keeps failing (%s). Falling back to S, which gives no detectors or "
                "temperature. F will be tried again.",
                cause,
            )
