"""The light that the ground reflects, for the sky above it and for a tilted plane alike."""

import numpy as np

from spn1.spectrum.tables import Floats
from spn1.table import Array, Table
from spn1_logger.scalar import Maths, Values
from spn1_logger.spectrum import clear_air


def snow_lies(rows: Table) -> Array:
    """Whether each row has snow on the ground. Unknown is none."""
    lies: Array = rows["snow"] > 0 if "snow" in rows else np.zeros(len(rows["zenith"]), bool)
    return lies


def albedo_under(snow: Values, albedo: float, xp: Maths = np) -> Values:
    """The site's `albedo`, raised to that of snow where `snow` is true."""
    return xp.where(snow, max(clear_air.SNOW_ALBEDO, albedo), albedo)


def spectral_albedo(snow: Values, albedo: float, wavelengths: Floats) -> Array:
    """The same by wavelength in nm, on a last axis. Bare ground is dark in the blue."""
    level = np.asarray(albedo_under(snow, albedo))[..., None]
    found: Array = level - clear_air.snowless(level, np) * clear_air.ground_darkness(wavelengths)
    return found
