"""TLS to the broker, always with its certificate verified."""

import binascii
import gc
import io
import ssl

import machine

from spn1_board.station import Station
from spn1_logger.dates import DAY, to_date
from spn1_logger.scalar import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class _Paced(io.IOBase):
    """A socket that has nothing to read unless `may_read()`.

    On an RP2040 a handshake is two seconds of arithmetic, which Mbed TLS does as it reads the
    broker's records. Holding those back splits it into pieces that fit between polls.
    """

    def __init__(self, stream: "Any", may_read: "Callable[[], bool]") -> None:
        self._stream, self._may_read = stream, may_read

    def readinto(self, buffer: bytearray) -> "Any":
        return self._stream.readinto(buffer) if self._may_read() else None

    def write(self, data: bytes) -> "Any":
        return self._stream.write(data)

    def ioctl(self, request: int, argument: int) -> int:
        return 0  # the socket is its session's to close


def secured(
    stream: object, may_read: "Callable[[], bool]", secrets: Record, station: Station
) -> object:
    """The stream inside TLS. The handshake happens during its first writes."""
    now = station.clock.now()[0]
    # Mbed TLS checks a certificate's dates by the chip's own clock, which nothing else sets.
    second = now % DAY
    weekday, time_of_day = (now // DAY + 3) % 7, (second // 3600, second // 60 % 60, second % 60)
    machine.RTC().datetime(to_date(now) + (weekday,) + time_of_day + (0,))
    gc.collect()  # its buffers take 21 KB, 17 of them in one piece
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_mode = ssl.CERT_REQUIRED  # type: ignore[attr-defined]
    context.load_verify_locations(cadata=binascii.a2b_base64(secrets["ca"]))
    if "cert" in secrets:
        context.load_cert_chain(*[binascii.a2b_base64(secrets[key]) for key in ("cert", "key")])
    paced, host = _Paced(stream, may_read), station.config["mqtt"]["host"]
    return context.wrap_socket(paced, server_hostname=host, do_handshake_on_connect=False)
