"""A single time series under the CF conventions, version 1.10."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from spn1 import __version__
from spn1.errors import Spn1Error
from spn1.extras import require
from spn1.table import BEGINNING, About, Array, Table, columns, length, middle, stay_numbers
from spn1_logger.dates import iso_time
from spn1_logger.measurement import quality
from spn1_logger.measurement.settings import Site

_STANDARD_NAMES = {
    "ghi": "surface_downwelling_shortwave_flux_in_air",
    "dhi": "surface_diffuse_downwelling_shortwave_flux_in_air",
    "dni": "surface_direct_along_beam_shortwave_flux_in_air",
    "zenith": "solar_zenith_angle",
    "azimuth": "solar_azimuth_angle",
    "temp_air": "air_temperature",
    "relative_humidity": "relative_humidity",
    "precipitable_water": "lwe_thickness_of_atmosphere_mass_content_of_water_vapor",
    "sunshine_seconds": "duration_of_sunshine",
}
_SITE = {
    "lat": ("latitude", "degrees_north"),
    "lon": ("longitude", "degrees_east"),
    "alt": ("altitude", "m"),
}
_METHODS = {"min": "minimum", "max": "maximum", "std": "standard_deviation"}
_CHUNK_ROWS = 4096
_SPECTRUM_CHUNK_ROWS = 256


def write_netcdf(path: Path, tables: Iterable[Table], about: About) -> None:
    with created(path) as data:
        write_series(data, rising(tables), about)


@contextmanager
def created(path: Path) -> Iterator[Any]:
    """A new, empty netCDF file."""
    try:
        with require("netCDF4", "files").Dataset(path, "w") as data:
            yield data
    except RuntimeError as error:  # how the library reports a full disk
        raise OSError(str(error)) from None


def rising(tables: Iterable[Table]) -> Iterator[Table]:
    """Passes the tables on, and refuses times that a coordinate cannot have."""
    last = BEGINNING
    for table in tables:
        if "time" not in table:
            raise Spn1Error("netCDF needs rows with a time. Write CSV or Parquet.")
        if (backward := np.diff(table["time"], prepend=last) <= 0).any():
            raise Spn1Error(
                f"netCDF needs rising times, and {iso_time(table['time'][backward][0])} "
                "repeats or goes back. Give --average, or write CSV or Parquet."
            )
        last = table["time"][-1] if length(table) else last
        yield table


def write_series(
    data: Any, tables: Iterable[Table], about: About, has_bounds: bool = True, mask_type: str = "i4"
) -> None:
    """Defines the variables by the first table's columns, and writes all rows."""
    written = 0
    for number, table in enumerate(tables):
        if not number:
            _define(data, table, about, has_bounds, mask_type)
        if length(table):
            _append(data, table, slice(written, written + length(table)), about)
            written += length(table)


def _define(data: Any, table: Table, about: About, has_bounds: bool, mask_type: str) -> None:
    data.setncatts(
        {
            "Conventions": "CF-1.10",
            "title": f"Solar irradiance at {about.name}",
            "source": f"spn1-station {__version__}",
            "history": f"{iso_time(int(time.time()))} written by spn1-station",
            **about.notes,
        }
    )
    data.createDimension("time", None)
    axis = _variable(data, "time", "f8", ("time",), (_CHUNK_ROWS,))
    axis.setncatts(
        {"standard_name": "time", "axis": "T", "calendar": "standard", "long_name": "time"}
    )
    axis.units = "seconds since 1970-01-01 00:00:00"
    if "period" in table and has_bounds:
        data.createDimension("bounds", 2)
        _variable(data, "time_bounds", "f8", ("time", "bounds"), (_CHUNK_ROWS, 2))
        axis.bounds = "time_bounds"
    if about.site or about.stays:
        _define_site(data, about)
    for name in table:
        if name != "time":
            variable = _define_column(data, name, table, about, mask_type)
            variable.long_name = columns.MEANINGS[name]
            if about.site or about.stays:
                variable.coordinates = "lat lon alt station"


def _variable(
    data: Any,
    name: str,
    kind: str,
    axes: tuple[str, ...],
    chunks: tuple[int, ...],
    fill: Any = None,
) -> Any:
    variable = data.createVariable(
        name, kind, axes, "zlib", complevel=1, chunksizes=chunks, fill_value=fill
    )
    variable.set_var_chunk_cache(
        1 << 22 if name in columns.BY_WAVELENGTH else 1 << 18
    )  # the default is 16 MiB each
    return variable


def _place(site: Site) -> tuple[float, float, float]:
    return site.latitude, site.longitude, site.elevation


def _define_site(data: Any, about: About) -> None:
    """For a station that moved, each row has its own."""
    data.featureType = "timeSeries" if about.site else "trajectory"
    for number, (name, (meaning, units)) in enumerate(_SITE.items()):
        if about.site:
            data.createVariable(name, "f8")[...] = _place(about.site)[number]
        else:
            _variable(data, name, "f8", ("time",), (_CHUNK_ROWS,))
        data[name].setncatts({"standard_name": meaning, "long_name": meaning, "units": units})
    data["alt"].setncatts({"positive": "up", "axis": "Z"})
    station = data.createVariable("station", str)
    station.setncatts({"cf_role": f"{data.featureType.lower()}_id", "long_name": "station name"})
    station[...] = about.name


def _define_wavelengths(data: Any, wavelengths: Array) -> None:
    data.createDimension("wavelength", len(wavelengths))
    axis = data.createVariable("wavelength", "f8", ("wavelength",))
    axis.setncatts(
        {"standard_name": "radiation_wavelength", "long_name": "wavelength", "units": "nm"}
    )
    axis[:] = wavelengths


def _define_column(data: Any, name: str, table: Table, about: About, mask_type: str) -> Any:
    if name in columns.MASKS:
        variable = _variable(data, name, mask_type, ("time",), (_CHUNK_ROWS,))
        variable.flag_masks = np.array(list(quality.BIT.values()), mask_type)
        variable.flag_meanings = " ".join(quality.BIT)
        return variable
    if name in columns.TEXTS:
        variable = _variable(data, name, "i1", ("time",), (_CHUNK_ROWS,), -1)
        variable.flag_values = np.arange(len(columns.TEXTS[name]), dtype="i1")
        variable.flag_meanings = " ".join(columns.TEXTS[name])
        return variable
    if name in columns.BY_WAVELENGTH:
        assert about.wavelengths is not None
        if "wavelength" not in data.dimensions:
            _define_wavelengths(data, about.wavelengths)
        chunks = (len(about.wavelengths), _SPECTRUM_CHUNK_ROWS)
        variable = _variable(data, name, "f4", ("wavelength", "time"), chunks, np.nan)
    else:
        variable = _variable(data, name, "f8", ("time",), (_CHUNK_ROWS,), np.nan)
    variable.units = columns.UNITS[name] or "1"
    base, _, part = name.rpartition("_")
    if standard := _STANDARD_NAMES.get(base if part in _METHODS else name):
        variable.standard_name = standard
        if name not in ("zenith", "azimuth"):
            plain = (
                "sum" if name == "sunshine_seconds" else "mean" if "period" in table else "point"
            )
            variable.cell_methods = f"time: {_METHODS.get(part, plain)}"
    if name in ("ghi", "dhi", "dni") and "qc_failed" in table:
        variable.ancillary_variables = "qc_failed qc_untested"
    elif f"{name}_uncertainty" in table and not name.startswith(("ghi", "dhi")):
        variable.ancillary_variables = f"{name}_uncertainty"
    return variable


def _append(data: Any, table: Table, rows: slice, about: About) -> None:
    if about.stays:
        places = np.array([_place(stay.site) for stay in about.stays])
        for name, values in zip(
            _SITE, places[stay_numbers(about.stays, middle(table))].T, strict=True
        ):
            data[name][rows] = values
    for name, values in table.items():
        if name in columns.TEXTS:
            meanings = columns.TEXTS[name]
            data[name][rows] = np.select(
                [values == word for word in meanings], range(len(meanings)), -1
            )
        elif name in columns.BY_WAVELENGTH:
            data[name][:, rows] = values.T
        else:
            data[name][rows] = values.round(columns.decimals(name))
    if "time_bounds" in data.variables:
        data["time_bounds"][rows] = np.column_stack(
            [table["time"], table["time"] + table["period"]]
        )
