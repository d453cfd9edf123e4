"""The sections of station.toml, with what each key may hold and its default."""

import re
from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from spn1.config.toml_keys import Key, Section, is_number, number, switch, text, whole
from spn1.spectrum import given_air
from spn1.spectrum.ground import KINDS

INTERVALS = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)


def _monthly(lowest: float, highest: float, unit: str) -> Key[Any]:
    def accepts(value: Any) -> bool:
        values = as_tuple(value)
        return len(values) in (1, 12) and all(is_number(v, lowest, highest) for v in values)

    expected = f"a number from {lowest:g} to {highest:g} ({unit}), or a list of twelve"
    return Key(expected, accepts, ())


def as_tuple(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _is_zone(value: Any) -> bool:
    try:
        ZoneInfo(value)
    except (ZoneInfoNotFoundError, ValueError, TypeError, OSError):
        return False
    return True


def split_address(address: str) -> tuple[str, int] | None:
    """HOST:PORT as its two parts, or None if it is not of that form."""
    host, _, port = address.rpartition(":")
    if host and port.isascii() and port.isdigit() and len(port) < 6 and int(port) < 65536:
        return host.removeprefix("[").removesuffix("]"), int(port)
    return None


def _is_broker(value: Any) -> bool:
    host = r"\[[0-9a-fA-F:]+\]|[\w-]{1,63}(?:\.[\w-]{1,63})*"
    found = isinstance(value, str) and re.fullmatch(
        rf"mqtts?://(?:{host})(?::(\d{{1,5}}))?/?", value, re.ASCII
    )
    return bool(found and 0 < int(found[1] or 1) < 65536)


def _topic() -> Key[Any]:
    return Key(
        'a topic such as "spn1/roof", without +, # or a leading $',
        lambda v: text("").accepts(v) and v.isprintable() and not re.search(r"[+#]|^\$", v),
    )


class Station(Section):
    name: Key[str] = text("a name", "SPN1 station")
    data: Key[str | None] = text("a folder")
    keep_days: Key[int] = whole(0, 100_000, 0)


class Site(Section):
    latitude: Key[float | None] = number(-90, 90, "degrees, north positive")
    longitude: Key[float | None] = number(-180, 180, "degrees, east positive")
    elevation: Key[float] = number(-500, 9000, "metres", 0.0)
    ground: Key[str | None] = Key(f"one of {', '.join(KINDS)}", lambda value: value in KINDS)
    albedo: Key[float | None] = number(0, 0.95, "the share of light that the ground reflects")
    timezone: Key[str | None] = Key('a time zone such as "Europe/Copenhagen"', _is_zone)


class Instrument(Section):
    port: Key[str | None] = text("a serial port or its URL")
    interval: Key[int] = Key(
        f"a number of seconds that divides a minute: {', '.join(map(str, INTERVALS))}",
        lambda value: type(value) is int and value in INTERVALS,
        1,
    )
    corrections: Key[bool] = switch(True)


class Board(Section):
    port: Key[str | None] = text("a serial port or its URL")
    uart: Key[int] = whole(0, 7, 0)
    tx_pin: Key[int] = whole(0, 99, 0)
    rx_pin: Key[int] = whole(0, 99, 1)
    led_pin: Key[int | str] = Key(
        'a pin number, or "LED"', lambda v: v == "LED" or whole(0, 99, 0).accepts(v), 25
    )
    i2c: Key[int] = whole(0, 7, 0)
    sda_pin: Key[int] = whole(0, 99, 4)
    scl_pin: Key[int] = whole(0, 99, 5)
    ds3231: Key[bool] = switch(False)
    bme280: Key[bool] = switch(False)
    log_folder: Key[str] = text("a folder on the board", "/log")
    log_kib: Key[int | None] = whole(64, 65536, None)
    battery: Key[bool] = switch(False)
    supply_pin: Key[int | None] = whole(0, 99, None)
    supply_divider: Key[float] = number(1, 100, "the supply's voltage over the pin's", 3)
    sd_card: Key[bool] = switch(False)
    spi: Key[int] = whole(0, 7, 0)
    sck_pin: Key[int] = whole(0, 99, 18)
    mosi_pin: Key[int] = whole(0, 99, 19)
    miso_pin: Key[int] = whole(0, 99, 16)
    cs_pin: Key[int] = whole(0, 99, 17)
    wifi_ssid: Key[str | None] = text("a network's name")
    wifi_password_file: Key[str | None] = text("a file")
    ntp_server: Key[str | None] = Key(
        'HOST or HOST:PORT, such as "192.168.1.1"',
        lambda value: isinstance(value, str) and "/" not in value and _is_broker(f"mqtt://{value}"),
    )


class Weather(Section):
    temp_air: Key[float | Sequence[float]] = _monthly(-90, 60, "°C")
    relative_humidity: Key[float | Sequence[float]] = _monthly(0, 100, "%")


class Spectrum(Section):
    model: Key[str] = Key(
        '"allsky", "oke" or "conversion"', lambda v: v in ("allsky", "oke", "conversion"), "allsky"
    )
    coefficients: Key[str | None] = text("a file from `spn1 fit`")
    aerosol: Key[float | None] = number(*given_air.LIMITS["aerosol"])
    ozone: Key[float | None] = number(*given_air.LIMITS["ozone"])
    response: Key[str] = text("a built-in response, or a file", "silicon")
    junctions: Key[str | None] = text('"triple", or a file')
    ape_band: Key[Sequence[float]] = Key(
        "two wavelengths from 280 to 4000 nm",
        lambda value: len(as_tuple(value)) == 2 and all(is_number(v, 280, 4000) for v in value),
        (350, 1050),
    )


class Http(Section):
    listen: Key[str] = Key(
        'HOST:PORT, such as "127.0.0.1:8080", or "off"',
        lambda value: isinstance(value, str) and (value == "off" or bool(split_address(value))),
        "127.0.0.1:8080",
    )
    public: Key[bool] = switch(False)
    token_file: Key[str | None] = text("a file")


class Mqtt(Section):
    broker: Key[str | None] = Key(
        "mqtt://HOST[:PORT] or mqtts://HOST[:PORT], with no name or password in it",
        _is_broker,
        may_hold_secret=True,
    )
    topic: Key[str | None] = _topic()
    weather_topic: Key[str | None] = _topic()
    spectrum_interval: Key[int] = whole(0, 86400, 60)
    username: Key[str | None] = text("a name")
    password_file: Key[str | None] = text("a file")
    ca_file: Key[str | None] = text("a file")
    cert_file: Key[str | None] = text("a file")
    key_file: Key[str | None] = text("a file")
