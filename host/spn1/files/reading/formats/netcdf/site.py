"""Where a file's series was measured: by its coordinates (CF 4), else its global attributes."""

import re
from dataclasses import dataclass

import numpy as np

from spn1.files.reading.formats.netcdf import values
from spn1.files.reading.formats.netcdf.dataset import Attributes, Variable
from spn1.files.reading.formats.netcdf.layout import Layout
from spn1.table import Array
from spn1_logger.measurement.settings import Site

_STILL_KM = 5  # which moves the sun by less than 0.05°
_KM_A_DEGREE = 111.2
_PREFIX = "(?:(?:station|site|platform|gps|nominal)_?)?"


@dataclass(frozen=True)
class _Coordinate:
    standard_names: tuple[str, ...]
    names: str  # patterns, as are the next two
    own_units: str  # that alone tell the coordinate
    factors: dict[str, float]  # to our unit, by the units
    extent: str  # the start of its global attributes in ACDD
    limits: tuple[float, float]


_NORTH, _EAST, _DEGREES = r"deg(rees?)?[_ ]?n(orth)?", r"deg(rees?)?[_ ]?e(ast)?", "(decimal.)?deg"
_LATITUDE = _Coordinate(
    ("latitude",),
    "lat|latitude",
    _NORTH,
    {r"deg\w*[_ ]s(outh)?$": -1, f"{_DEGREES}|°|$": 1},
    "geospatial_lat",
    (-90, 90),
)
_LONGITUDE = _Coordinate(
    ("longitude",),
    "lon|long|longitude",
    _EAST,
    {r"deg\w*[_ ]w(est)?$": -1, f"{_DEGREES}|°|$": 1},
    "geospatial_lon",
    (-360, 360),
)
_ALTITUDE = _Coordinate(  # CF's `height` is above the ground, and so not this
    ("altitude", "surface_altitude", "height_above_mean_sea_level"),
    "alt|altitude|elev|elevation",
    "(?!)",
    {r"(m|meters?|metres?|masl)\b|$": 1, "km|kilomet": 1000, "ft|feet|foot": 0.3048},
    "geospatial_vertical",
    (-500, 50_000),
)


def find_site(layout: Layout) -> tuple[Site | None, list[str]]:
    """The site, if the file has one and stays at it; and warnings."""
    north, east, up = (_values(layout, c) for c in (_LATITUDE, _LONGITUDE, _ALTITUDE))
    if not len(north) or not len(east) or not (north.any() or east.any()):  # 0, 0 is a blank
        return None, []
    latitude = float(np.median(north))
    beside_first = (east - east[0] + 180) % 360 - 180  # also across the date line
    across = np.ptp(beside_first) * np.cos(np.radians(abs(north).min()))
    span = _KM_A_DEGREE * np.hypot(np.ptp(north), across)
    longitude = float((east[0] + np.median(beside_first) + 180) % 360 - 180)
    if span > _STILL_KM:
        return None, [
            f"the platform moves over {span:.0f} km, around {latitude:.2f}, {longitude:.2f}, but "
            "one site's sun is used for all rows. The sun, DNI and flags are wrong away from it."
        ]
    elevation = float(np.median(up)) if len(up) else 0.0
    return Site(round(latitude, 5), round(longitude, 5), round(elevation, 2)), []


def _values(layout: Layout, coordinate: _Coordinate) -> Array:
    """The coordinate in our unit: its value, or enough of them to show how far it ranges."""
    ranked = [(_rank(layout, v, coordinate), v) for v in layout.group.variables.values()]
    for rank, variable in sorted(ranked, key=lambda pair: pair[0], reverse=True):
        factor = _factor(variable.units, coordinate)
        if any(rank) and factor:
            found = [
                _extremes(values.numbers(variable, layout.dimension, rows), factor, coordinate)
                for rows in values.pieces(variable, layout.dimension)
            ]
            if any(map(len, found)):
                return np.concatenate(found)
    return _within(np.array(_from_attributes(layout.attributes, coordinate)), coordinate)


def _rank(layout: Layout, variable: Variable, coordinate: _Coordinate) -> tuple[bool, ...]:
    if variable.is_text or (variable.stored.size != 1 and variable.name not in layout.series):
        return ()
    is_named = bool(re.fullmatch(f"{_PREFIX}({coordinate.names})", variable.name.lower()))
    is_standard = variable.standard_name in coordinate.standard_names
    if variable.standard_name and not is_standard:
        return ()
    has_units = bool(re.fullmatch(coordinate.own_units, variable.units.lower()))
    # An `elevation` that changes from row to row, in no unit, may well be the sun's.
    is_named = is_named and bool(
        variable.units or variable.stored.size == 1 or coordinate is not _ALTITUDE
    )
    return is_standard, is_named, has_units


def _factor(units: str, coordinate: _Coordinate) -> float | None:
    return next(
        (f for unit, f in coordinate.factors.items() if re.match(unit, units.lower())), None
    )


def _extremes(numbers: Array, factor: float, coordinate: _Coordinate) -> Array:
    if factor < 0:  # a negative number of degrees west may mean either side
        numbers = numbers[numbers >= 0]
    numbers = _within(numbers.ravel() * factor, coordinate)
    if len(numbers) > 1 and numbers.any():
        numbers = numbers[numbers != 0]  # as a receiver writes while it has no fix
    return (
        np.quantile(numbers, np.linspace(0, 1, 21), method="nearest") if len(numbers) else numbers
    )


def _within(numbers: Array, coordinate: _Coordinate) -> Array:
    low, high = coordinate.limits
    found: Array = numbers[(numbers >= low) & (numbers <= high)]
    return found


def _from_attributes(attributes: Attributes, coordinate: _Coordinate) -> list[float]:
    pattern = f"{_PREFIX}({coordinate.names})"
    names = [name for name in attributes.stored if re.fullmatch(pattern, name.lower())][:1]
    found = []
    for name in names or [f"{coordinate.extent}_min", f"{coordinate.extent}_max"]:
        text = attributes.text(name).lower()
        if match := re.fullmatch(r"([-+]?\d+\.?\d*) ?(.*)", text):
            value, unit = float(match[1]), match[2] or attributes.text(f"{coordinate.extent}_units")
            if coordinate is not _ALTITUDE:
                unit = re.sub(r"^(°|deg\w*? )? ?(?=[nsew])", "degrees_", unit)
            factor = _factor(unit, coordinate)
            # Minutes of arc would be lost, and "-97 W" may mean either side.
            if factor and not re.search(r"\d", unit) and (factor > 0 or value >= 0):
                found.append(value * factor)
    return found
