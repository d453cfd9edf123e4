"""Our netCDF file, in the form that libinsitu's functions and commands need.

It takes each variable along the time for one column, and so fails on CF's `time_bounds`. It finds
a row by counting steps from the first, and so needs a row for every step.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.writing.netcdf import created, rising, write_series
from spn1.table import About, Array, Table, blank, length, take
from spn1_logger.dates import DAY, iso_time
from spn1_logger.measurement import quality

LIBINSITU_NAMES = {
    "ghi": "GHI",
    "dhi": "DHI",
    "dni": "BNI",
    "lat": "latitude",
    "lon": "longitude",
    "alt": "elevation",
    "station": "station_name",
}
GAP = "gap"  # the variable that is 1 in a row which only fills a gap
_GAP_ROWS = 1 << 16  # written at a time


def write_libinsitu(path: Path, tables: Iterable[Table], about: About) -> None:
    if not about.site:
        raise Spn1Error("libinsitu needs a single site. Give --start and --end, or write netcdf.")
    with created(path) as data:
        rows = _at_every_step(data, rising(tables))
        # Its `skip_qc` overflows on signed flags.
        write_series(data, rows, about, has_bounds=False, mask_type="u4")
        if not len(data.dimensions.get("time", ())):
            raise Spn1Error("libinsitu needs at least one row.")
        _rename(data)
        data["qc_failed"].standard_name = "quality_flag"  # by which its `skip_qc` finds them
        data.setncatts({"network_id": "SPN1", "station_id": about.name, "platform": about.name})


def _at_every_step(data: Any, tables: Iterable[Table]) -> Iterator[Table]:
    """The rows, with empty ones in the gaps. Notes the step and the gaps in the file."""
    first, step, written = 0, 0, 0
    for table in filter(length, tables):
        if not step:
            first, step = int(table["time"][0]), _step(table)
            data.time_coverage_start = iso_time(first).removesuffix("Z")
            data.time_coverage_resolution = f"PT{step}S"
        places, beside = np.divmod(table["time"] - first, step)
        if (odd := (beside != 0) | (table.get("period", step) != step)).any():
            raise Spn1Error(
                f"libinsitu needs one steady step, and {iso_time(table['time'][odd][0])} breaks "
                f"that of {step} s. Give --average."
            )
        while written <= places[-1]:
            count = min(_GAP_ROWS, int(places[-1]) + 1 - written)
            own = (places >= written) & (places < written + count)
            filled = _spread(take(table, own), places[own] - written, count)
            filled["time"] = first + step * np.arange(written, written + count)
            yield filled
            _gap_variable(data)[written : written + count] = ~np.isin(filled["time"], table["time"])
            written += count


def _spread(table: Table, places: Array, count: int) -> Table:
    """`count` rows: the table's at `places`, and empty, untested ones elsewhere."""
    filled = {name: blank(name, count) for name in table}
    if "period" in table:
        filled["period"] = np.full(count, np.nan)  # or its `skip_na` would keep the row
    filled["qc_untested"] = np.full(count, sum(quality.BIT.values()))
    for name, values in table.items():
        filled[name] = filled[name].astype(np.result_type(filled[name], values))
        filled[name][places] = values
    return filled


def _step(table: Table) -> int:
    """The seconds from one row to the next."""
    if "spectrum" in table or not table.keys() >= {"ghi", "qc_failed"}:
        raise Spn1Error("libinsitu takes irradiance, and no spectra or daily sums. Write netcdf.")
    steps = table["period"][:1] if "period" in table else np.diff(table["time"])
    step = int(np.gcd.reduce(steps)) or 1
    if step >= DAY:
        raise Spn1Error("libinsitu takes steps shorter than a day. Write netcdf.")
    return step


def _gap_variable(data: Any) -> Any:
    if GAP not in data.variables:
        variable = data.createVariable(GAP, "i1", ("time",), "zlib", chunksizes=(_GAP_ROWS,))
        variable.long_name = "1 in a row that only fills a gap"
        variable.flag_values = np.arange(2, dtype="i1")
        variable.flag_meanings = "recorded gap"
        variable.coordinates = data["ghi"].coordinates
    return data[GAP]


def _rename(data: Any) -> None:
    for name, variable in list(data.variables.items()):
        if "coordinates" in variable.ncattrs():
            variable.coordinates = " ".join(
                map(LIBINSITU_NAMES.__getitem__, variable.coordinates.split())
            )
        if name in LIBINSITU_NAMES:
            data.renameVariable(name, LIBINSITU_NAMES[name])
