"""Oke, Hoashi and Yamamoto (2016): a spectrum from global irradiance, air mass and water vapour.

    i(λ) = H₀(λ)·D·T_r(λ)·T_w(λ)·T_u(λ)·I_g·k_g(λ)          equation 1, with I_g in kW/m²

It is built as published, and does not conserve energy. SPECTRL2 knows its gases at 122 wavelengths
only. Between them the transmittance is interpolated, not the coefficient, which would widen
every band.
"""

import math
from array import array

from spn1_logger import atmosphere, scalar, tables
from spn1_logger.sample import Sample
from spn1_logger.scalar import Maths, Values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import MutableSequence

FIRST_NM = 350
LAST_NM = 1700  # equation 3 diverges beyond
BAND_NM = 10
BANDS = (LAST_NM - FIRST_NM) // BAND_NM + 1


def global_coefficient(wavelength: Values) -> Values:
    """k_g′ for a wavelength in nm. Equation 3."""
    um = wavelength / 1000
    return (((3.20 * um - 13.5) * um + 20.4) * um - 13.3) * um + 4.13


def level(ghi: Values, distance_factor: Values, xp: Maths = scalar) -> Values:
    """D·I_g, the part of equation 1 that is the same at every wavelength."""
    return distance_factor * xp.maximum(ghi, 0.0) / 1000


def gas_transmittance(water_path: Values, gas_path: Values, xp: Maths = scalar) -> Values:
    """T_w·T_u, from each absorption coefficient times its slant path."""
    return xp.exp(-atmosphere.water_depth(water_path) - atmosphere.mixed_gas_depth(gas_path))


class BandEstimator:
    """The light form for a board: mean irradiance in 10 nm bands centred on 350 to 1700 nm."""

    name = "oke"

    def __init__(self, elevation: float) -> None:
        self._pressure_ratio = atmosphere.pressure_ratio(elevation)
        self._gases = array("f", [1] * len(tables.WATER))

    def estimate(self, sample: Sample, bands: "MutableSequence[float]") -> None:
        """Fill `bands` with W/m²/nm."""
        air_mass = atmosphere.air_mass(sample.zenith)
        water, air = air_mass * sample.precipitable_water, air_mass * self._pressure_ratio
        gases = self._gases
        for node in range(len(gases)):
            a_water, a_gas = tables.WATER[node], tables.MIXED_GAS[node]
            if a_water or a_gas:
                gases[node] = gas_transmittance(a_water * water, a_gas * air)

        scale = level(sample.ghi, sample.distance_factor)
        weights, rayleigh, exp = tables.OKE_WEIGHTS, tables.RAYLEIGH, math.exp
        place = 0
        for band in range(BANDS):
            total = 0.0
            for node in range(tables.FIRST_NODE[band], tables.LAST_NODE[band] + 1):
                total += weights[place] * gases[node]
                place += 1
            bands[band] = scale * total * exp(-air * rayleigh[band])
