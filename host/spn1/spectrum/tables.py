"""The spectral tables that ship with the package."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
GASES = ("water", "mixed", "dimer", "ozone")  # the columns of g173_gases that are optical depths


@cache
def table(name: str) -> dict[str, Floats]:
    """A table's columns by name. The last of its comment lines gives the names."""
    lines = (Path(__file__).parent / "data" / f"{name}.csv").read_text("utf-8").splitlines()
    names = [line for line in lines if line.startswith("# ")][-1][2:].split(",")
    return dict(zip(names, np.loadtxt(lines, delimiter=",", unpack=True), strict=True))


def reference(column: str, wavelengths: Floats) -> Floats:
    """ASTM G173's `extraterrestrial`, `global` or `direct` spectrum, in W/m²/nm."""
    g173 = table("astm_g173")
    return np.interp(wavelengths, g173["wavelength"], g173[column])
