"""station.toml: its keys, what each may hold, and reading it."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from spn1.errors import Spn1Error, reason, suggestion
from spn1.times import epoch_seconds
from spn1_logger.clear_air import GROUND_ALBEDO
from spn1_logger.settings import Settings, Site

VERSION = 1
_ONE_LINE = re.compile(r"[^\x00-\x1f\x7f-\x9f\ud800-\udfff]{1,1024}")
MAX_BYTES = 1 << 20
INTERVALS = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)


@dataclass(frozen=True)
class Key:
    expected: str  # completes "… must be"
    accepts: Callable[[Any], bool]
    default: Any = None


def _is_number(value: Any, lowest: float, highest: float) -> bool:
    return type(value) in (int, float) and lowest <= value <= highest


def number(lowest: float, highest: float, unit: str, default: float | None = None) -> Key:
    expected = f"a number from {lowest:g} to {highest:g} ({unit})"
    return Key(expected, lambda value: _is_number(value, lowest, highest), default)


def text(expected: str, default: str | None = None) -> Key:
    def accepts(value: Any) -> bool:
        return isinstance(value, str) and bool(_ONE_LINE.fullmatch(value))

    return Key(f"{expected}, as one line of text in quotes", accepts, default)


def whole(lowest: int, highest: int, default: int) -> Key:
    expected = f"a whole number from {lowest} to {highest}"
    return Key(expected, lambda value: type(value) is int and lowest <= value <= highest, default)


def switch(default: bool) -> Key:
    return Key("true or false", lambda value: isinstance(value, bool), default)


def _monthly(lowest: float, highest: float, unit: str) -> Key:
    def accepts(value: Any) -> bool:
        values = _as_tuple(value)
        return len(values) in (1, 12) and all(_is_number(v, lowest, highest) for v in values)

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


KEYS = {
    "station.name": text("a name", "SPN1 station"),
    "station.data": text("a folder"),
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
        lambda value: len(_as_tuple(value)) == 2 and all(_is_number(v, 280, 4000) for v in value),
        (350, 1050),
    ),
    "http.listen": Key(
        'HOST:PORT, such as "127.0.0.1:8080", or "off"',
        lambda value: isinstance(value, str) and (value == "off" or bool(split_address(value))),
        "127.0.0.1:8080",
    ),
}
CALIBRATION_KEYS = {
    "calibration.from": Key(
        "a date such as 2026-06-01, without quotes", lambda v: isinstance(v, date)
    ),
    "calibration.ghi": number(0.5, 2, "a factor"),
    "calibration.dhi": number(0.5, 2, "a factor"),
}
PATH_KEYS = ("station.data", "spectrum.coefficients")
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
}


@dataclass(frozen=True)
class Config:
    """Checked values by dotted key."""

    values: Mapping[str, Any]
    calibrations: tuple[tuple[int, float, float], ...] = ()
    given_site: bool = False  # on the command line, and not only in the file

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
            _check(key.partition(".")[2] if by_key else OPTIONS.get(key, key), KEYS[key], value)
        has_site = self.given_site or bool(given.keys() & {"site.latitude", "site.longitude"})
        return Config({**self.values, **given}, self.calibrations, has_site)

    def has_site(self) -> bool:
        return self["site.latitude"] is not None or self["site.longitude"] is not None

    def site(self) -> Site:
        latitude, longitude = self.required("site.latitude"), self.required("site.longitude")
        return Site(float(latitude), float(longitude), float(self["site.elevation"]))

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
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise Spn1Error("a configuration may be 1 MiB at most.")
        encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
        document = tomllib.loads(content.decode(encoding))
        version = document.pop("version", VERSION)
        if version != VERSION:
            raise Spn1Error(f"version must be {VERSION}, not {version!r}. Is spn1-station too old?")
        calibrations = _calibrations(document.pop("calibration", []))
        values = _checked(document, KEYS)
    except OSError as error:
        raise Spn1Error(f"Cannot read {path}: {reason(error)}.") from None
    except UnicodeDecodeError:
        raise Spn1Error(f"{path} is not UTF-8. Save it again with that encoding.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise Spn1Error(f"{path} is not valid TOML: {error}.") from None
    except Spn1Error as error:
        raise Spn1Error(f"{path}: {error}") from None
    for key in values:
        if key in PATH_KEYS or (key in NAME_OR_PATH_KEYS and re.search("[./]", values[key])):
            values[key] = str(path.parent / Path(values[key]).expanduser())
    return Config(values, calibrations)


def _checked(document: Mapping[str, Any], keys: Mapping[str, Key]) -> dict[str, Any]:
    sections = {key.partition(".")[0] for key in keys}
    values = {}
    for section, content in document.items():
        if not isinstance(content, dict):
            if section in sections:
                raise Spn1Error(f"'{section}' must be a section, headed [{section}].")
            raise Spn1Error(f"unknown key '{section}'. {_meant(section, keys)}")
        if section not in sections:
            choices = sorted({*sections, "calibration"})
            raise Spn1Error(f"unknown section [{section}]. {suggestion(section, choices)}")
        for name, value in content.items():
            key = f"{section}.{name}"
            if key not in keys:
                raise Spn1Error(f"unknown key '{key}'. {_meant(name, keys, section)}")
            _check(key, keys[key], value)
            values[key] = value
    return values


def _meant(name: str, keys: Mapping[str, Key], section: str = "") -> str:
    if homes := [f"[{key.partition('.')[0]}]" for key in keys if key.partition(".")[2] == name]:
        return f"It belongs under {' or '.join(homes)}."
    names = [key.partition(".")[2] for key in keys if key.startswith(section)]
    return suggestion(name, names if section else ["version", *names])


def _check(label: str, key: Key, value: Any) -> None:
    if not key.accepts(value):
        raise Spn1Error(f"{label} must be {key.expected}, not {repr(value)[:80]}.")


def _calibrations(tables: Any) -> tuple[tuple[int, float, float], ...]:
    if not isinstance(tables, list):
        raise Spn1Error("each calibration must be headed [[calibration]], in double brackets.")
    factors = {}
    for table in tables:
        values = _checked({"calibration": table}, CALIBRATION_KEYS)
        if not {"calibration.from", "calibration.ghi"} <= values.keys():
            raise Spn1Error("each [[calibration]] needs 'from' (a date) and 'ghi' (a factor).")
        start = epoch_seconds(datetime.fromisoformat(values["calibration.from"].isoformat()))
        if start in factors:
            raise Spn1Error(f"two calibrations start on {values['calibration.from']}.")
        ghi = float(values["calibration.ghi"])
        factors[start] = (start, ghi, float(values.get("calibration.dhi", ghi)))
    return tuple(factors.values())
