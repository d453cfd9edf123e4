"""How much light falling rain takes out of the beam."""

import numpy as np

from spn1.cloud.droplets import WATER_DENSITY
from spn1.table import Array

_INTERCEPT = 8e6  # m⁻⁴: N₀ of Marshall and Palmer's n(D) = N₀·exp(−Λ·D)


def rain_depth(rain_path: Array, thickness: Array) -> Array:
    """The optical depth of layers `thickness` m deep that hold `rain_path` kg/m² of rain.

    It is the same at all wavelengths: drops this large take out twice their cross-section.
    """
    # The water content is π·ρ·N₀/Λ⁴, and the extinction π·N₀/Λ³.
    mean_diameter = (rain_path / thickness / (np.pi * WATER_DENSITY * _INTERCEPT)) ** 0.25
    depth: Array = np.pi * _INTERCEPT * mean_diameter**3 * thickness
    return depth
