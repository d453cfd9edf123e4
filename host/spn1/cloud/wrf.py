"""The column over a site, from the output of the Weather Research and Forecasting model."""

from pathlib import Path
from typing import Any

import numpy as np

from spn1.errors import Spn1Error
from spn1.extras import require
from spn1.files.reading.reader import file_named_in_errors
from spn1.files.reading.text import head_bytes, seekable
from spn1.table import Array, Table, from_rows, joined
from spn1.table.times import parse_time
from spn1_logger.measurement.settings import Site

_NEEDED = ("Times", "XLAT", "XLONG", "QCLOUD", "QVAPOR", "P", "PB", "PH", "PHB")
_GRAVITY, _DRY_AIR, _BASE_THETA, _EARTH_KM = 9.81, 287.0, 300.0, 6370.0  # WRF's own constants
_ROUNDING = -1e-6  # kg/kg: advection leaves traces of negative water


def is_netcdf(path: Path) -> bool:
    return head_bytes(path).startswith((b"\x89HDF", b"CDF"))


def read_wrf(path: Path, site: Site) -> Table:
    """For each time: `water_path` and `ice_path` in kg/m², and `precipitable_water` in cm."""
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
            rows.append((time, *_column(data, step, cell)))
    return joined(list(from_rows(("time", "water_path", "ice_path", "precipitable_water"), rows)))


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


def _column(data: Any, step: int, cell: tuple[int, int]) -> tuple[float, float, float]:
    def levels(*names: str) -> Any:
        return sum(
            data[name][step, :, cell[0], cell[1]].astype(float)
            for name in names
            if name in data.variables
        )

    pressure, heights = levels("P", "PB"), levels("PH", "PHB") / _GRAVITY
    water, vapour, thickness = levels("QCLOUD"), np.maximum(levels("QVAPOR"), 0), np.diff(heights)
    if not (
        np.isfinite(water + vapour + pressure + thickness).all()
        and _ROUNDING < water.min() <= water.max() < 0.05
    ):
        raise Spn1Error(f"at step {step + 1}, QCLOUD is negative, missing or not in kg/kg.")
    if "T" in data.variables:
        temperature = (levels("T") + _BASE_THETA) * (pressure / 1e5) ** (2 / 7)
        dry_air = thickness * pressure / (_DRY_AIR * temperature * (1 + 1.608 * vapour))
    else:  # by the hydrostatic balance
        dry_air = (
            -thickness
            * np.gradient(pressure, heights[:-1] + thickness / 2)
            / _GRAVITY
            / (1 + vapour)
        )
    ice = np.maximum(levels("QICE", "QSNOW"), 0)
    return dry_air @ np.maximum(water, 0), (dry_air * ice).sum(), dry_air @ vapour / 10
