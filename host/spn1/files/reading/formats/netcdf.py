"""netCDF time series: ours, and others with a CF time axis."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from spn1.errors import Spn1Error
from spn1.extras import require
from spn1.files.reading.sheet import Block, Cells, RowWarnings, Sheet
from spn1.files.reading.text import seekable
from spn1.table import columns
from spn1_logger.measurement.settings import Site

BLOCK_CELLS = 1 << 20


def open_netcdf(path: Path) -> Sheet:
    with _dataset(path) as data:
        if "time" not in data.variables or "since" not in getattr(data["time"], "units", ""):
            raise Spn1Error("it has no variable `time` with CF units.")
        axis = data["time"].dimensions
        names = [name for name, variable in data.variables.items() if variable.dimensions == axis]
        units = [str(getattr(data[name], "units", "")) * (name != "time") for name in names]
        wavelengths = (
            [f"{nm:g}" for nm in data["wavelength"][:]] if "spectrum" in data.variables else []
        )
        is_ours = str(getattr(data, "source", "")).startswith("spn1-station")
        place = [
            float(data[name][...])
            for name in ("lat", "lon", "alt")
            if is_ours and name in data.variables and not data[name].dimensions
        ]

    def blocks(row_warnings: RowWarnings) -> Iterator[Block]:
        with _dataset(path) as data:
            total, step = len(data["time"]), BLOCK_CELLS // (len(names) + len(wavelengths))
            for start in range(0, total, step):
                rows = slice(start, min(start + step, total))
                spectra = _numbers(data["spectrum"][..., rows]) if wavelengths else None
                yield Block(
                    partial(_cells, data, names, spectra, rows),
                    range(start + 1, rows.stop + 1),
                    rows.stop / total,
                )

    all_units = units + [""] * len(wavelengths)
    site = Site(*place) if len(place) == 3 else None
    return Sheet(
        path,
        "netCDF",
        names + wavelengths,
        blocks,
        all_units,
        zone="UTC",
        site=site,
        is_ours=is_ours,
    )


@contextmanager
def _dataset(path: Path) -> Iterator[Any]:
    with seekable(path) as plain, require("netCDF4", "files").Dataset(plain) as data:
        yield data


def _numbers(values: Any) -> Any:
    return np.ma.filled(values.astype(float), np.nan)


def _cells(data: Any, names: list[str], spectra: Any, rows: slice, index: int) -> Cells:
    if index >= len(names):
        return spectra[index - len(names)]  # type: ignore[no-any-return]
    variable = data[names[index]]
    values = _numbers(variable[rows])
    if names[index] == "time":
        convert = partial(
            require("netCDF4", "files").num2date,
            units=variable.units,
            only_use_cftime_datetimes=False,
        )
        zero, one = (np.datetime64(convert(value), "ms") for value in (0, 1))
        step_ms = (one - zero) / np.timedelta64(1, "ms")
        times: Cells = zero + np.rint(values * step_ms).astype("timedelta64[ms]")
        return times
    if names[index] in columns.TEXTS:
        meanings = variable.flag_meanings.split()
        return [meanings[int(code)] if code == code else "" for code in values]
    return values  # type: ignore[no-any-return]
