"""station.toml: its keys, what each may hold, and reading it."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from spn1.config import toml_keys
from spn1.config.toml_keys import Key, check, checked, is_number, number, switch, text, whole
from spn1.errors import Spn1Error, reason
from spn1.table.times import epoch_seconds
from spn1_logger.measurement.settings import Settings, Site
from spn1_logger.spectrum.clear_air import GROUND_ALBEDO

VERSION = 1
INTERVALS = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)


def _monthly(lowest: float, highest: float, unit: str) -> Key:
    def accepts(value: Any) -> bool:
        values = _as_tuple(value)
        return len(values) in (1, 12) and all(is_number(v, lowest, highest) for v in values)

    expected = f"a number from {lowest:g} to {highest:g} ({unit}), or a list of twelve"
    return Key(expected, accepts, ())


def _as_tuple(value: Any) -> tuple[Any, ...]:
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


_TOPIC = Key(
    'a topic such as "spn1/roof", without +, # or a leading $',
    lambda v: text("").accepts(v) and v.isprintable() and not re.search(r"[+#]|^\$", v),
)
KEYS = {
    "station.name": text("a name", "SPN1 station"),
    "station.data": text("a folder"),
    "station.keep_days": whole(0, 100_000, 0),
    "site.latitude": number(-90, 90, "degrees, north positive"),
    "site.longitude": number(-180, 180, "degrees, east positive"),
    "site.elevation": number(-500, 9000, "metres", 0.0),
    "site.albedo": number(0, 0.95, "the share of light that the ground reflects", GROUND_ALBEDO),
    "site.timezone": Key('a time zone such as "Europe/Copenhagen"', _is_zone),
    "instrument.port": text("a serial port or its URL"),
    "instrument.interval": Key(
        f"a number of seconds that divides a minute: {', '.join(map(str, INTERVALS))}",
        lambda value: type(value) is int and value in INTERVALS,
        1,
    ),
    "instrument.corrections": switch(True),
    "board.port": text("a serial port or its URL"),
    "board.uart": whole(0, 7, 0),
    "board.tx_pin": whole(0, 99, 0),
    "board.rx_pin": whole(0, 99, 1),
    "board.led_pin": Key(
        'a pin number, or "LED"', lambda v: v == "LED" or whole(0, 99, 0).accepts(v), 25
    ),
    "board.i2c": whole(0, 7, 0),
    "board.sda_pin": whole(0, 99, 4),
    "board.scl_pin": whole(0, 99, 5),
    "board.ds3231": switch(False),
    "board.bme280": switch(False),
    "board.log_folder": text("a folder on the board", "/log"),
    "board.log_kib": whole(64, 65536, 1024),
    "weather.temp_air": _monthly(-90, 60, "°C"),
    "weather.relative_humidity": _monthly(0, 100, "%"),
    "spectrum.model": Key(
        '"allsky", "oke" or "conversion"', lambda v: v in ("allsky", "oke", "conversion"), "allsky"
    ),
    "spectrum.coefficients": text("a file from `spn1 fit`"),
    "spectrum.response": text("a built-in response, or a file", "silicon"),
    "spectrum.junctions": text('"triple", or a file'),
    "spectrum.ape_band": Key(
        "two wavelengths from 280 to 4000 nm",
        lambda value: len(_as_tuple(value)) == 2 and all(is_number(v, 280, 4000) for v in value),
        (350, 1050),
    ),
    "http.listen": Key(
        'HOST:PORT, such as "127.0.0.1:8080", or "off"',
        lambda value: isinstance(value, str) and (value == "off" or bool(split_address(value))),
        "127.0.0.1:8080",
    ),
    "http.public": switch(False),
    "http.token_file": text("a file"),
    "mqtt.broker": Key(
        "mqtt://HOST[:PORT] or mqtts://HOST[:PORT], with no name or password in it",
        _is_broker,
        may_hold_secret=True,
    ),
    "mqtt.topic": _TOPIC,
    "mqtt.weather_topic": _TOPIC,
    "mqtt.spectrum_interval": whole(0, 86400, 60),
    "mqtt.username": text("a name"),
    **{f"mqtt.{name}_file": text("a file") for name in ("password", "ca", "cert", "key")},
}
CALIBRATION_KEYS = {
    "calibration.from": Key(
        "a date such as 2026-06-01, without quotes", lambda v: isinstance(v, date)
    ),
    "calibration.ghi": number(0.5, 2, "a factor"),
    "calibration.dhi": number(0.5, 2, "a factor"),
}
PATH_KEYS = ("station.data", "spectrum.coefficients", *(k for k in KEYS if k.endswith("_file")))
_SITE_KEYS = ("site.latitude", "site.longitude", "site.elevation")
NAME_OR_PATH_KEYS = ("spectrum.response", "spectrum.junctions")  # a path has a point or a slash

# The option that overrides each key.
OPTIONS = {
    "station.name": "--name",
    "station.data": "--data",
    "site.latitude": "--lat",
    "site.longitude": "--lon",
    "site.elevation": "--elevation",
    "instrument.port": "--port",
    "instrument.interval": "--interval",
    "board.port": "--board",
    "board.ds3231": "--ds3231",
    "site.albedo": "--albedo",
    **{
        f"spectrum.{name}": f"--{name}"
        for name in ("model", "coefficients", "response", "junctions")
    },
    "spectrum.ape_band": "--ape-band",
    "http.listen": "--http",
    "http.public": "--public",
}


@dataclass(frozen=True)
class Config:
    """Checked values by dotted key."""

    values: Mapping[str, Any]
    calibrations: tuple[tuple[int, float, float], ...] = ()
    given: frozenset[str] = frozenset()  # the keys from the command line, and not only the file

    def __getitem__(self, key: str) -> Any:
        return self.values.get(key, KEYS[key].default)

    def required(self, key: str) -> Any:
        if self[key] is None:
            raise Spn1Error(f"Give {OPTIONS[key]}, or set {key} in station.toml (see `spn1 init`).")
        return self[key]

    def overridden(self, options: Mapping[str, Any], by_key: bool = False) -> "Config":
        """With the command line's values, where it gave any."""
        given = {key: value for key, value in options.items() if value is not None}
        for key, value in given.items():
            check(key.partition(".")[2] if by_key else OPTIONS.get(key, key), KEYS[key], value)
        return Config({**self.values, **given}, self.calibrations, self.given.union(given))

    def secret(self, name: str) -> str | None:
        """From the environment or a file of its own, so that a configuration can be shown."""
        given, path = os.environ.get("SPN1_" + name.upper().replace(".", "_")), self[name + "_file"]
        if given or not path:
            return given or None
        try:
            with Path(path).open(encoding="utf-8-sig", errors="replace") as file:
                return file.readline(4096).strip()
        except OSError as error:
            # Without the path, which may be the secret itself, put in the wrong key.
            raise Spn1Error(
                f"Cannot read the file that {name}_file names: {reason(error)}."
            ) from None

    def has_site(self) -> bool:
        return self["site.latitude"] is not None or self["site.longitude"] is not None

    def site(self) -> Site:
        latitude, longitude = self.required("site.latitude"), self.required("site.longitude")
        return Site(float(latitude), float(longitude), float(self["site.elevation"]))

    def given_site(self) -> tuple[float | None, float | None, float | None]:
        """Latitude, longitude and elevation, each None unless the command line gave it."""
        latitude, longitude, elevation = (self[k] if k in self.given else None for k in _SITE_KEYS)
        return latitude, longitude, elevation

    def at_site(self, site: Site) -> "Config":
        place = site.latitude, site.longitude, site.elevation
        return replace(self, values={**self.values, **dict(zip(_SITE_KEYS, place, strict=True))})

    def settings(self) -> Settings:
        return Settings(
            self.site(),
            self["instrument.interval"],
            self["instrument.corrections"],
            self.calibrations,
            tuple(map(float, _as_tuple(self["weather.temp_air"]))),
            tuple(map(float, _as_tuple(self["weather.relative_humidity"]))),
        )


def load(path: Path) -> Config:
    """Read a configuration. A relative path in it starts from the file's own folder."""
    with toml_keys.document(path, VERSION) as document:
        calibrations = _calibrations(document.pop("calibration", []))
        values = checked(document, KEYS, "calibration")
    for key in values:
        if key in PATH_KEYS or (key in NAME_OR_PATH_KEYS and re.search("[./]", values[key])):
            values[key] = str(path.parent / Path(values[key]).expanduser())
    return Config(values, calibrations)


def _calibrations(tables: Any) -> tuple[tuple[int, float, float], ...]:
    if not isinstance(tables, list):
        raise Spn1Error("each calibration must be headed [[calibration]], in double brackets.")
    factors = {}
    for table in tables:
        values = checked({"calibration": table}, CALIBRATION_KEYS)
        if not {"calibration.from", "calibration.ghi"} <= values.keys():
            raise Spn1Error("each [[calibration]] needs 'from' (a date) and 'ghi' (a factor).")
        start = epoch_seconds(datetime.fromisoformat(values["calibration.from"].isoformat()))
        if start in factors:
            raise Spn1Error(f"two calibrations start on {values['calibration.from']}.")
        ghi = float(values["calibration.ghi"])
        factors[start] = (start, ghi, float(values.get("calibration.dhi", ghi)))
    return tuple(factors.values())
