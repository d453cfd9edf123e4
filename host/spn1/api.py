"""The public Python API. docs/python.md describes it; every other module is internal."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from spn1.analysis import batch_spectra
from spn1.config import Config
from spn1.errors import Spn1Error
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.record import Files
from spn1.files.reading.times.number_formats import epoch_seconds
from spn1.files.writing import writer
from spn1.processing import irradiance, response_curves
from spn1.processing.file_tests import with_file_tests
from spn1.processing.solar_position import with_sun
from spn1.spectrum import given_air
from spn1.spectrum.derived import APE_BAND, Derived
from spn1.spectrum.estimators.models import make_estimator
from spn1.spectrum.intervals import ErrorModel
from spn1.spectrum.planes import plane_for
from spn1.spectrum.view import View
from spn1.table import About, Array, Table, in_column_order, in_pieces, joined
from spn1.table import columns as _columns
from spn1_logger.measurement import quality
from spn1_logger.measurement.settings import Settings, Site

__all__ = [
    "TESTS",
    "Spn1Error",
    "derive",
    "estimate_spectra",
    "flag_names",
    "process",
    "read",
    "write",
]

TESTS: Mapping[str, int] = dict(quality.BIT)
FileName = str | PathLike[str]


def read(
    files: FileName | Iterable[FileName],
    *,
    tz: str | None = None,
    label: str | None = None,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    date: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    units: Mapping[str, str] | None = None,
    time_format: str | None = None,
    ignore_file_zone: bool = False,
    latitude: float | None = None,
    longitude: float | None = None,
) -> Table:
    """The columns of one or more files, with `time` as UTC datetime64.

    The keywords are the options of `spn1 process`. Means are labelled by their start, and have a
    `period` in seconds. With the site, the sun helps to tell how a file should be read.
    """
    paths = [Path(files)] if isinstance(files, str | PathLike) else list(map(Path, files))
    if not paths:
        raise Spn1Error("Give at least one file.")
    read_options = ReadOptions(
        tz,
        label,
        columns or {},
        date_order,
        date,
        decimal,
        encoding,
        units or {},
        time_format,
        ignore_file_zone,
    )
    site = None if latitude is None or longitude is None else _site(latitude, longitude)
    record = Files(paths, read_options, site_for=lambda own: site or own)
    return _public(in_column_order(joined(list(record.tables()))))


def process(
    time: ArrayLike,
    ghi: ArrayLike,
    dhi: ArrayLike | None = None,
    dni: ArrayLike | None = None,
    *,
    latitude: float,
    longitude: float,
    period: ArrayLike = 0,
) -> Table:
    """`zenith`, `azimuth`, `dni`, `qc_failed` and `qc_untested`, for irradiance in W/m².

    `time` is datetime64, a pandas index or epoch seconds; without a zone it is UTC. For means, give
    the start of each and the `period` in seconds. A given `dni` is tested in place of ours.
    """
    table = _table({"time": time, "ghi": ghi, "dhi": dhi, "dni": dni, "period": period})
    table = irradiance.processed(table, _site(latitude, longitude), dni is not None)
    result = joined(list(with_file_tests([table], dni is not None)))
    return {name: result[name] for name in ("zenith", "azimuth", "dni", "qc_failed", "qc_untested")}


def estimate_spectra(
    time: ArrayLike,
    ghi: ArrayLike,
    dhi: ArrayLike | None = None,
    *,
    latitude: float,
    longitude: float,
    elevation: float = 0.0,
    period: ArrayLike = 0,
    precipitable_water: ArrayLike | None = None,
    temp_air: ArrayLike | None = None,
    relative_humidity: ArrayLike | None = None,
    model: str = "allsky",
    coefficients: FileName | None = None,
    ground: str | None = None,
    albedo: float | None = None,
    aerosol: ArrayLike | None = None,
    ozone: ArrayLike | None = None,
    component: str = "global",
    tilt: float | str | None = None,
    facing: float | None = None,
    snow: ArrayLike | None = None,
    uncertainty: bool = False,
) -> Table:
    """`wavelength` in nm over the model's whole range, and a row of `spectrum` in W/m²/nm for each
    time, missing at night. `water_vapour`, `dhi_assumed` and `extrapolated` say what it rests on.

    `aerosol` is the optical depth at 500 nm and `ozone` is in atm-cm; NaN is unknown. `tilt` is in
    degrees, or "sun" for a plane that tracks it.

    `uncertainty` adds `spectrum_uncertainty`, and the quantities of `derive` each with its
    `_uncertainty`: half the 90% interval, if the inputs are right. It is missing where the estimate
    is zero.
    """
    site = _site(latitude, longitude, elevation)
    land = (
        Config({}).overridden({"site.ground": ground, "site.albedo": albedo}, by_key=True).ground()
    )
    weather = {
        "precipitable_water": precipitable_water,
        "temp_air": temp_air,
        "relative_humidity": relative_humidity,
        "snow": snow,
        "aerosol": aerosol,
        "ozone": ozone,
    }
    table = with_sun(
        _table({"time": time, "ghi": ghi, "dhi": dhi, "period": period, **weather}), site
    )
    given_air.refuse_impossible(table)
    given_air.warn_of_impossible_water(table)
    estimator = make_estimator(model, site, Path(coefficients) if coefficients else None, land)
    view = View(component, plane_for(tilt, facing, latitude), land)
    given_air.warn_if_unused(model, [*table, *land.known()])
    land.warn_if_doubtful()
    derived, errors = None, None
    if uncertainty:
        derived = Derived(estimator.wavelengths, response_curves.response("silicon"))
        errors = ErrorModel(estimator, site.elevation, land)
    found = joined(
        list(
            batch_spectra.with_spectra(
                [table],
                Settings(site),
                estimator,
                view,
                batch_spectra.Grid(estimator.wavelengths, 1),
                derived,
                errors,
            )
        )
    )
    names = ["spectrum", "water_vapour", "dhi_assumed", "extrapolated"]
    names += [name for name in found if name.removesuffix("_uncertainty") + "_uncertainty" in found]
    return {"wavelength": estimator.wavelengths.copy(), **{name: found[name] for name in names}}


def derive(
    wavelength: ArrayLike,
    spectrum: ArrayLike,
    *,
    response: FileName = "silicon",
    junctions: FileName | None = None,
    ape_band: tuple[float, float] = APE_BAND,
) -> Table:
    """`par`, `ppfd`, `illuminance`, `uva`, `ape`, `mismatch` and any junctions' currents, for one
    spectrum in W/m²/nm or for rows of them."""
    nm, values = np.asarray(wavelength, float), np.asarray(spectrum)
    if nm.ndim != 1 or len(nm) < 2 or (np.diff(nm) <= 0).any() or values.shape[-1:] != nm.shape:
        raise Spn1Error("wavelength must rise, and be as long as each spectrum.")
    curves = (
        response_curves.response(str(response)),
        response_curves.junctions(str(junctions)) if junctions else None,
    )
    return Derived(nm, *curves, ape_band)(values)


def flag_names(masks: ArrayLike) -> Array:
    """The tests in each bit mask, separated by spaces."""
    distinct, which = np.unique(np.asarray(masks), return_inverse=True)
    return np.array([quality.names(mask) for mask in distinct.tolist()], np.str_)[which]


def write(
    file: FileName,
    table: Mapping[str, ArrayLike],
    *,
    format: str | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    elevation: float = 0.0,
) -> None:
    """Write columns, named as `read` and `process` name them, in the format of the file's
    ending."""
    if unknown := set(table) - (_columns.UNITS.keys() - {*_columns.BY_WAVELENGTH}):
        raise Spn1Error(f"There is no column named {min(unknown)!r}.")
    site = None if latitude is None or longitude is None else _site(latitude, longitude, elevation)
    tables = in_pieces([in_column_order(_table(table))], 50_000)
    writer.write(Path(file), writer.format_of(Path(file), format), tables, About(site))


def _site(latitude: float, longitude: float, elevation: float = 0.0) -> Site:
    place = {"site.latitude": latitude, "site.longitude": longitude, "site.elevation": elevation}
    return (
        Config({})
        .overridden({key: float(value) for key, value in place.items()}, by_key=True)
        .location()
    )


def _public(table: Table) -> Table:
    return table | {"time": table["time"].astype("datetime64[s]")}


def _table(given: Mapping[str, ArrayLike | None]) -> Table:
    if given.get("time") is None:
        raise Spn1Error("There must be a `time`.")
    table = {"time": _seconds(given["time"])}
    for name, values in given.items():
        if name != "time" and values is not None:
            try:
                array = np.asarray(values, str if name in _columns.TEXTS else float)
            except (TypeError, ValueError):
                raise Spn1Error(f"{name} must be a number, or an array of them.") from None
            if array.ndim and array.shape != table["time"].shape:
                raise Spn1Error(
                    f"{name} has the shape {array.shape}, and time {table['time'].shape}."
                )
            if name in _columns.TEXTS and not np.isin(array, ["", *_columns.TEXTS[name]]).all():
                raise Spn1Error(f"{name} must be one of {', '.join(_columns.TEXTS[name])}.")
            is_whole = name in ("period", *_columns.MASKS)
            table[name] = np.broadcast_to(
                array.astype(np.int64) if is_whole else array, table["time"].shape
            )
    return table


def _seconds(time: object) -> Array:
    is_zoned = hasattr(getattr(time, "dtype", None), "tz")  # pandas: else it gives slow objects
    array = np.atleast_1d(np.asarray(time, "datetime64[s]" if is_zoned else None))
    if array.dtype.kind not in "Miuf":
        raise Spn1Error("time must be datetime64, a pandas index or series, or epoch seconds.")
    if array.ndim != 1 or np.isnan(array).any():
        raise Spn1Error("time must have one dimension, and no missing value.")
    if array.dtype.kind == "M":
        return array.astype("datetime64[s]").astype(np.int64)
    return epoch_seconds(array)
