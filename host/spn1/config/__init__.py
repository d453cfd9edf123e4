"""station.toml: reading it, and its values as the command line overrides them."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

from spn1.config import keys, toml_keys
from spn1.config.toml_keys import Key, check, checked, number
from spn1.errors import Spn1Error, reason
from spn1.spectrum.given_air import GivenAir, warn_if_unused
from spn1.spectrum.ground import Ground
from spn1.table.times import epoch_seconds
from spn1_logger.measurement.settings import Settings, Site

VERSION = 1

SECTIONS = {
    "station": keys.Station,
    "site": keys.Site,
    "instrument": keys.Instrument,
    "board": keys.Board,
    "weather": keys.Weather,
    "spectrum": keys.Spectrum,
    "http": keys.Http,
    "mqtt": keys.Mqtt,
}
KEYS = {name: key for head, kind in SECTIONS.items() for name, key in kind.keys(head).items()}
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
    "site.ground": "--ground",
    "site.albedo": "--albedo",
    **{
        f"spectrum.{name}": f"--{name}"
        for name in ("model", "coefficients", "aerosol", "ozone", "response", "junctions")
    },
    "spectrum.ape_band": "--ape-band",
    "http.listen": "--http",
    "http.public": "--public",
    "mqtt.broker": "--broker",
}


@dataclass(frozen=True)
class Config:
    """Checked values, as `config.site.latitude`, or by dotted key where that varies."""

    values: Mapping[str, Any]
    calibrations: tuple[tuple[int, float, float], ...] = ()
    given: frozenset[str] = frozenset()  # the keys from the command line, and not only the file

    @property
    def station(self) -> keys.Station:
        return keys.Station("station", self.values)

    @property
    def site(self) -> keys.Site:
        return keys.Site("site", self.values)

    @property
    def instrument(self) -> keys.Instrument:
        return keys.Instrument("instrument", self.values)

    @property
    def board(self) -> keys.Board:
        return keys.Board("board", self.values)

    @property
    def weather(self) -> keys.Weather:
        return keys.Weather("weather", self.values)

    @property
    def spectrum(self) -> keys.Spectrum:
        return keys.Spectrum("spectrum", self.values)

    @property
    def http(self) -> keys.Http:
        return keys.Http("http", self.values)

    @property
    def mqtt(self) -> keys.Mqtt:
        return keys.Mqtt("mqtt", self.values)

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
        return self.site.latitude is not None or self.site.longitude is not None

    def location(self) -> Site:
        if not self.has_site():
            raise Spn1Error("Give --lat and --lon, or set them in station.toml (see `spn1 init`).")
        latitude, longitude = self.required("site.latitude"), self.required("site.longitude")
        return Site(float(latitude), float(longitude), float(self.site.elevation))

    def ground(self) -> Ground:
        return Ground(self.site.ground, self.site.albedo)

    def air(self) -> GivenAir:
        given = {"aerosol": self.spectrum.aerosol, "ozone": self.spectrum.ozone}
        return GivenAir(**{name: float(v) for name, v in given.items() if v is not None})

    def warn_of_spectrum_inputs(self) -> None:
        """Says if the model does not take something that is given, or if it does not add up."""
        warn_if_unused(self.spectrum.model, [*self.air().known(), *self.ground().known()])
        self.ground().warn_if_doubtful()

    def given_site(self) -> tuple[float | None, float | None, float | None]:
        """Latitude, longitude and elevation, each None unless the command line gave it."""
        latitude, longitude, elevation = (self[k] if k in self.given else None for k in _SITE_KEYS)
        return latitude, longitude, elevation

    def at_site(self, site: Site) -> "Config":
        place = site.latitude, site.longitude, site.elevation
        return replace(self, values={**self.values, **dict(zip(_SITE_KEYS, place, strict=True))})

    def settings(self) -> Settings:
        return Settings(
            self.location(),
            self.instrument.interval,
            self.instrument.corrections,
            self.calibrations,
            tuple(map(float, keys.as_tuple(self.weather.temp_air))),
            tuple(map(float, keys.as_tuple(self.weather.relative_humidity))),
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
