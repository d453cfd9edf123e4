"""Opens a netCDF file, and presents its groups and variables with their attributes."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from spn1.errors import Spn1Error
from spn1.extras import require
from spn1.files.reading.formats.netcdf.classic import is_cut_short
from spn1.files.reading.text import seekable
from spn1.table import Array

_DAMAGED = "it is a netCDF file that is damaged or cut short{}. Copy or download it again."


@dataclass(frozen=True)
class Attributes:
    """Attributes of whatever type the writer chose, as the type that the reader needs."""

    stored: Mapping[str, Any]

    def text(self, name: str) -> str:
        value = self.stored.get(name, "")
        return (" ".join(value) if isinstance(value, list) else str(value)).strip()

    def numbers(self, name: str) -> Array:
        """The attribute's numbers, also if written as text such as "-9999.f"; else none."""
        value = np.atleast_1d(self.stored.get(name, []))
        if value.dtype.kind in "iuf":
            return value
        try:
            return np.array([float(w.rstrip("f")) for w in re.split(r"[ ,]+", self.text(name))])
        except ValueError:
            return np.array([])


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    sizes: Mapping[str, int]  # of each dimension in order, but for a string's length
    attributes: Attributes
    is_text: bool
    stored: Any  # the library's variable, good while the file is open

    @property
    def units(self) -> str:
        return self.attributes.text("units") or self.attributes.text("unit")

    @property
    def standard_name(self) -> str:
        return self.attributes.text("standard_name")

    def read(self, dimension: str | None, rows: slice) -> Array:
        """The values as stored: some `rows` along one dimension, and all along the others."""
        index = tuple(rows if name == dimension else slice(None) for name in self.sizes)
        with _damage_reported():
            return np.asarray(self.stored[index or ...])


@dataclass(frozen=True)
class Group:
    """A group with all that it inherits from those above it. The root is one too."""

    variables: Mapping[str, Variable]
    attributes: Attributes
    own: frozenset[str]  # the names of the variables that are not inherited


@contextmanager
def opened_groups(path: Path) -> Iterator[dict[str, Group]]:
    """Every group of the file, by its path."""
    library = require("netCDF4", "files")
    with seekable(path) as plain:
        with _damage_reported(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of variables with exotic types, which it leaves out
            if is_cut_short(plain):
                raise Spn1Error(_DAMAGED.format(""))
            data = library.Dataset(plain)
        with data:
            with _damage_reported():
                groups = dict(_groups(data, Group({}, Attributes({}), frozenset())))
            yield groups


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, AttributeError, LookupError, ValueError, OverflowError) as error:
        reason = str(getattr(error, "strerror", None) or error)
        raise Spn1Error(_DAMAGED.format(f" ({reason})" if "NetCDF" in reason else "")) from None


def _groups(stored: Any, parent: Group) -> Iterator[tuple[str, Group]]:
    own = {name: _variable(v) for name, v in stored.variables.items() if _is_plain(v)}
    attributes = Attributes({**parent.attributes.stored, **_attributes(stored)})
    group = Group({**parent.variables, **own}, attributes, frozenset(own))
    yield stored.path, group
    for child in stored.groups.values():
        yield from _groups(child, group)


def _is_plain(stored: Any) -> bool:
    """Whether it holds numbers or text, and not records or lists."""
    return stored.dtype is str or type(stored.datatype).__name__ not in ("VLType", "CompoundType")


def _variable(stored: Any) -> Variable:
    stored.set_auto_maskandscale(False)  # the library would also blank by valid_min
    stored.set_auto_chartostring(False)
    is_chars = stored.dtype is not str and stored.dtype.kind == "S"
    sizes = list(zip(stored.dimensions, stored.shape, strict=True))
    return Variable(
        stored.name,
        dict(sizes[:-1] if is_chars else sizes),
        Attributes(_attributes(stored)),
        is_chars or stored.dtype is str,
        stored,
    )


def _attributes(stored: Any) -> dict[str, Any]:
    return {name: stored.getncattr(name) for name in stored.ncattrs()}
