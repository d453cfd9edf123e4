"""Keeps the board's clock by one time server, with SNTP (RFC 4330)."""

import os

from spn1_board import host_link
from spn1_board.station import Station
from spn1_board.wifi import udp
from spn1_board.wifi.tasks import reason, wait
from spn1_logger.dates import DAY, iso_time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spn1_board.wifi.radio import Radio
    from spn1_board.wifi.tasks import Task

_FIRST_RETRY_SECONDS = 16  # the RFC allows no less than 15
_POLL_SECONDS = 1024
_LONGEST_TRIP_MS = 1000  # the time is wrong by at most half the round trip
_SECONDS_BEFORE_1970 = 2208988800
_REQUEST = b"\x23" + bytes(39)  # version 4, from a client


def keep_time(station: Station, radio: "Radio") -> "Task[None]":
    host, port = station.config["ntp"]
    retry = _FIRST_RETRY_SECONDS
    while True:
        yield from radio.joined()
        pause, retry = retry, min(2 * retry, _POLL_SECONDS)
        try:
            address = yield from udp.resolve(host, radio.name_server())
            # An answer that came during a poll would seem to have taken longer than it did.
            yield from wait(2, lambda: station.spare_ms() > 500)
            # The server echoes our stamp, so a random one tells its answer from any other.
            stamp, sent = os.urandom(8), _uptime_ms(station)
            answer = yield from udp.ask((address, port), _REQUEST + stamp, stamp, 24)
            if answer[1] == 0 and answer[12:16] in (b"RATE", b"DENY", b"RSTR"):
                pause = 4 * _POLL_SECONDS if answer[12:16] == b"RATE" else DAY
                raise OSError(f"it turns the board away ({answer[12:16].decode()})")
            yield from _set(station, _boot_time_ms(answer, sent, _uptime_ms(station)))
            station.problems.pop("ntp", None)
            pause = retry = _POLL_SECONDS  # the crystal can bridge a lost answer
        except Exception as error:
            station.problems["ntp"] = "no time from the server: " + reason(error)
        yield from wait(pause)


def _uptime_ms(station: Station) -> int:
    seconds, ms = station.clock.uptime()
    return 1000 * seconds + ms


def _boot_time_ms(answer: bytes, sent: int, received: int) -> int:
    """The UTC time at which uptime was zero. `sent` and `received` are uptimes in ms."""
    if len(answer) < 48 or answer[0] & 7 != 4 or bytes(8) in (answer[32:40], answer[40:48]):
        raise OSError("a damaged answer")
    if answer[0] >> 6 == 3 or not 0 < answer[1] < 16:
        raise OSError("its own clock is not set")
    arrived, left = _utc_ms(answer[32:40]), _utc_ms(answer[40:48])
    trip = received - sent - (left - arrived)
    if left < arrived or not -10 <= trip <= _LONGEST_TRIP_MS:
        raise OSError(f"a round trip of {trip} ms")
    return left + trip // 2 - received


def _utc_ms(stamp: bytes) -> int:
    """NTP's seconds wrap in 2036. Counted from 1970 in the same 32 bits, they last until 2106."""
    since_1970 = (int.from_bytes(stamp, "big") - (_SECONDS_BEFORE_1970 << 32)) % (1 << 64)
    return 1000 * since_1970 >> 32


def _set(station: Station, boot_time_ms: int) -> "Task[None]":
    step = boot_time_ms - station.clock.boot_time_ms()
    if step < 1000:  # a small step forward must not jump over a poll
        yield from wait(2, lambda: station.spare_ms() > step)
    host_link.set_time(station, boot_time_ms)
    station.details["ntp_time"] = iso_time(station.clock.now()[0])
