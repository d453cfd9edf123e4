"""TLS to the broker, always with its certificate verified."""

import binascii
import ssl

import machine

from spn1_board.station import Station
from spn1_logger.dates import DAY, to_date
from spn1_logger.scalar import Record


def secured(stream: object, host: str, secrets: Record, station: Station) -> object:
    """The stream inside TLS. The handshake happens during its first writes."""
    now = station.clock.now()[0]
    # Mbed TLS checks a certificate's dates by the chip's own clock, which nothing else sets.
    second = now % DAY
    weekday, time_of_day = (now // DAY + 3) % 7, (second // 3600, second // 60 % 60, second % 60)
    machine.RTC().datetime(to_date(now) + (weekday,) + time_of_day + (0,))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_mode = ssl.CERT_REQUIRED  # type: ignore[attr-defined]
    context.load_verify_locations(cadata=binascii.a2b_base64(secrets["ca"]))
    if "cert" in secrets:
        context.load_cert_chain(*[binascii.a2b_base64(secrets[key]) for key in ("cert", "key")])
    return context.wrap_socket(stream, server_hostname=host, do_handshake_on_connect=False)
