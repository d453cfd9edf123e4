"""A variable's values: missing ones (CF 2.5.1), packed ones (CF 8.1) and text."""

from collections.abc import Iterator

import numpy as np

from spn1.extras import require
from spn1.files.reading.formats.netcdf.dataset import Variable
from spn1.table import Array

ALL = slice(None)
_PIECE_ROWS = 1 << 18


def numbers(variable: Variable, dimension: str | None = None, rows: slice = ALL) -> Array:
    """The unpacked values in the variable's shape, NaN where missing. The valid range is unused."""
    stored = variable.read(dimension, rows)
    with np.errstate(all="ignore"):
        return np.where(np.isin(stored, _missing(variable)), np.nan, _unpacked(variable, stored))


def texts(variable: Variable, dimension: str | None = None, rows: slice = ALL) -> list[str]:
    """The values as text, be they strings, arrays of characters or numbers."""
    stored = variable.read(dimension, rows)
    if stored.dtype.kind == "S" and stored.size:
        lines = stored.reshape(-1, stored.shape[-1] if stored.ndim else 1)
        return [line.tobytes().decode(errors="replace").strip("\0 ") for line in lines]
    return [str(value) for value in stored.ravel()]


def pieces(variable: Variable, dimension: str | None) -> Iterator[slice]:
    """Slices that cover the variable, each small enough to hold in memory."""
    for start in range(0, variable.sizes.get(dimension or "", 1), _PIECE_ROWS):
        yield slice(start, start + _PIECE_ROWS)


def valid_range(variable: Variable) -> tuple[float, float]:
    """The lowest and highest valid value, unpacked; infinite where there is no limit."""
    attributes = variable.attributes
    both = attributes.numbers("valid_range")
    low = _limit(variable, both[:1] if len(both) == 2 else attributes.numbers("valid_min"))
    high = _limit(variable, both[1:] if len(both) == 2 else attributes.numbers("valid_max"))
    if _attribute(variable, "scale_factor", 1) < 0:
        low, high = high, low
    return -np.inf if low is None else low, np.inf if high is None else high


def _limit(variable: Variable, limit: Array) -> float | None:
    if len(limit) != 1:
        return None
    kind = variable.stored.dtype
    if kind.kind == "f":
        with np.errstate(over="ignore"):
            limit = limit.astype(kind)  # or a value at the limit would round to beyond it
    elif limit.dtype.kind == "f":
        return float(limit[0])  # a float cannot be a packed integer, so it is unpacked already
    return float(_unpacked(variable, limit)[0])


def _missing(variable: Variable) -> Array:
    kind = variable.stored.dtype
    fill = variable.attributes.numbers("_FillValue")
    if not len(fill) and kind.itemsize > 1:  # a byte has no value to spare for a default
        fill = np.array([require("netCDF4", "files").default_fillvals[kind.str[1:]]], kind)
    marks = variable.attributes.numbers("missing_value")
    if kind.kind != "f":  # a mark that the type cannot hold must not wrap round to a real value
        fits = (marks >= np.iinfo(kind).min) & (marks < 256.0**kind.itemsize)
        marks = marks[fits & (marks % 1 == 0)].astype(np.int64)
    return np.concatenate([fill.astype(kind), marks.astype(kind)])


def _unpacked(variable: Variable, stored: Array) -> Array:
    values = stored.astype(float)
    if stored.dtype.kind == "i" and variable.attributes.text("_Unsigned").lower() == "true":
        values = values % 256.0**variable.stored.dtype.itemsize
    scaled: Array = values * _attribute(variable, "scale_factor", 1)
    return scaled + _attribute(variable, "add_offset", 0)


def _attribute(variable: Variable, name: str, default: float) -> float:
    found = variable.attributes.numbers(name)
    # By way of text, so that a 32-bit 0.1 is 0.1.
    return float(str(found[0])) if len(found) else default
