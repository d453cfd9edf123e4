"""Oke, Hoashi and Yamamoto (2016): a spectrum from global irradiance, air mass and water vapour.

    i(λ) = H₀(λ)·D·T_r(λ)·T_w(λ)·T_u(λ)·I_g·k_g(λ)          equation 1, with I_g in kW/m²

It is built as published, and does not conserve energy. SPECTRL2 knows its gases at 122 wavelengths
only. Between them the transmittance is interpolated, not the coefficient, which would widen
every band.
"""

from spn1_logger import scalar
from spn1_logger.measurement import atmosphere
from spn1_logger.measurement.detectors import direct_normal
from spn1_logger.scalar import Maths, Values


def global_coefficient(wavelength: Values) -> Values:
    """k_g′ for a wavelength in nm. Equation 3, which diverges beyond 1700."""
    um = wavelength / 1000
    return (((3.20 * um - 13.5) * um + 20.4) * um - 13.3) * um + 4.13


def level(ghi: Values, distance_factor: Values, xp: Maths = scalar) -> Values:
    """D·I_g, the part of equation 1 that is the same at every wavelength."""
    return distance_factor * xp.maximum(ghi, 0.0) / 1000


def gas_transmittance(water_path: Values, gas_path: Values, xp: Maths = scalar) -> Values:
    """T_w·T_u, from each absorption coefficient times its slant path."""
    return xp.exp(-atmosphere.water_depth(water_path) - atmosphere.mixed_gas_depth(gas_path))


def normal_beam(ghi: Values, dhi: Values, zenith: Values, xp: Maths = scalar) -> Values:
    """DNI for the paper's variant with k_d. It is zero, not missing, where it cannot be had."""
    dni = direct_normal(ghi, dhi, zenith, xp)
    return xp.where(dni > 0, dni, 0.0)
