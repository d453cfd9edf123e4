"""The column over a site, from the output of the Weather Research and Forecasting model."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from spn1.cloud.rain import rain_depth
from spn1.errors import Spn1Error
from spn1.extras import require
from spn1.files.reading.opening import file_named_in_errors
from spn1.files.reading.text import head_bytes, seekable
from spn1.table import Array, Table
from spn1.table.times import parse_time
from spn1_logger.measurement.settings import Site

log = logging.getLogger(__name__)

_NEEDED = ("Times", "XLAT", "XLONG", "QCLOUD", "QVAPOR", "P", "PB", "PH", "PHB")
_GRAVITY, _DRY_AIR, _BASE_THETA, _EARTH_KM = 9.81, 287.0, 300.0, 6370.0  # WRF's own constants
_ROUNDING = -1e-6  # kg/kg: advection leaves traces of negative water
_MOST_WATER = 0.05  # kg/kg
_ICES = ("QICE", "QICE2", "QICE3", "QSNOW", "QGRAUP", "QHAIL")
_SIMPLE_ICE = 3  # the MP_PHYSICS that keeps ice in QCLOUD and snow in QRAIN, below freezing
_FREEZING = 273.15  # K
_ABOVE_MOST_CLOUD = 30_000.0  # Pa


def is_netcdf(path: Path) -> bool:
    return head_bytes(path).startswith((b"\x89HDF", b"CDF"))


def read_wrf(path: Path, site: Site) -> Table:
    """For each time: `water_path`, `rain_path` and `ice_path` in kg/m², the rain's optical depth,
    `precipitable_water` in cm, the `terrain`'s height in m, and whether `snow` lies."""
    with (
        file_named_in_errors(path),
        seekable(path) as plain,
        require("netCDF4", "cloud").Dataset(plain) as data,
    ):
        if missing := [name for name in _NEEDED if name not in data.variables]:
            raise Spn1Error(
                f"it is not WRF output with cloud water: it lacks {', '.join(missing)}."
            )
        data.set_auto_mask(False)
        data.set_auto_chartostring(False)
        rows, grid, cell = [], None, (0, 0)
        for step, stamp in enumerate(data["Times"][:]):
            here = [
                data[name][step] if data[name].ndim == 3 else data[name][:]
                for name in ("XLAT", "XLONG")
            ]
            if grid is None or not np.array_equal(here, grid):  # a nest may move
                grid, cell = here, _nearest_cell(here[0], here[1], site)
            time = parse_time(stamp.tobytes().decode(errors="replace").replace("_", "T"), "Times")
            rows.append({"time": time} | _column(data, step, cell))
        if not rows:
            raise Spn1Error("it holds no time step.")
    found = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    if (top := found.pop("top_pressure").max()) > _ABOVE_MOST_CLOUD:
        log.warning("%s ends at %.0f hPa, so any cloud above that is left out.", path, top / 100)
    return found


def _nearest_cell(latitudes: Array, longitudes: Array, site: Site) -> tuple[int, int]:
    def km_from(latitude: float, longitude: float) -> Array:
        north, east = np.radians(latitudes - latitude), np.radians(longitudes - longitude)
        across = np.cos(np.radians(latitudes)) * np.cos(np.radians(latitude))
        haversine = np.minimum(np.sin(north / 2) ** 2 + across * np.sin(east / 2) ** 2, 1)
        km: Array = 2 * _EARTH_KM * np.arcsin(np.sqrt(haversine))
        return km

    distances = km_from(site.latitude, site.longitude)
    row, column = map(int, np.unravel_index(distances.argmin(), distances.shape))
    around = km_from(latitudes[row, column], longitudes[row, column])[
        max(row - 1, 0) : row + 2, max(column - 1, 0) : column + 2
    ]
    if distances[row, column] > max(0.55 * around.max(), 1):  # half a cell's diagonal
        raise Spn1Error(
            f"the site is outside the model's grid, {distances[row, column]:.0f} km from its "
            "nearest "
            f"cell. The grid spans latitudes {latitudes.min():.2f} to {latitudes.max():.2f} and "
            f"longitudes {longitudes.min():.2f} to {longitudes.max():.2f}."
        )
    return row, column


def _column(data: Any, step: int, cell: tuple[int, int]) -> dict[str, float]:
    def levels(*names: str) -> Any:
        return sum(
            data[name][step, :, cell[0], cell[1]].astype(float)
            for name in names
            if name in data.variables
        )

    def surface(name: str, otherwise: float) -> float:
        if name not in data.variables:
            return otherwise
        return float(data[name][(step, *cell)[-data[name].ndim :]])

    pressure, heights = levels("P", "PB"), levels("PH", "PHB") / _GRAVITY
    thickness = np.diff(heights)
    if not ((pressure > 0) & (pressure < 120_000) & (thickness > 0)).all():
        raise Spn1Error(f"at step {step + 1}, the pressures or heights are missing or unsound.")

    def mixing_ratio(name: str) -> Array:
        values: Array = levels(name) + np.zeros_like(pressure)
        if not _ROUNDING < values.min() <= values.max() < _MOST_WATER:
            raise Spn1Error(f"at step {step + 1}, {name} is negative, missing or not in kg/kg.")
        return np.maximum(values, 0)

    water, rain, ice = mixing_ratio("QCLOUD"), mixing_ratio("QRAIN"), sum(map(mixing_ratio, _ICES))
    vapour = np.maximum(levels("QVAPOR"), 0)
    if not vapour.max() < _MOST_WATER:
        raise Spn1Error(f"at step {step + 1}, QVAPOR is missing or not in kg/kg.")
    if "T" in data.variables:
        temperature = (levels("T") + _BASE_THETA) * (pressure / 1e5) ** (2 / 7)
        dry_air = thickness * pressure / (_DRY_AIR * temperature * (1 + 1.608 * vapour))
    else:  # by the hydrostatic balance
        weight = -np.gradient(pressure, heights[:-1] + thickness / 2)
        dry_air = thickness * weight / _GRAVITY / (1 + vapour)
        temperature = _GRAVITY * pressure / (_DRY_AIR * weight)
    if getattr(data, "MP_PHYSICS", None) == _SIMPLE_ICE:
        frozen = temperature < _FREEZING
        water, rain, ice = water * ~frozen, rain * ~frozen, ice + (water + rain) * frozen
    return {
        "water_path": float(dry_air @ water),
        "rain_path": float(dry_air @ rain),
        "rain_depth": rain_depth(dry_air * rain, thickness).sum(),
        "ice_path": (dry_air * ice).sum(),
        "precipitable_water": dry_air @ vapour / 10,
        "terrain": surface("HGT", heights[0]),
        "snow": np.round(surface("SNOWC", np.nan)),  # some land models give the share covered
        "top_pressure": pressure[-1],
    }
