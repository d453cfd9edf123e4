"""Light through cloudless air, at one wavelength. `allsky` and the cloud model both start here.

Scattering is the conservative delta-Eddington solution for one layer of air and aerosol (Joseph,
Wiscombe and Weinman 1976). Absorption is a separate factor.
"""

from spn1_logger import scalar
from spn1_logger.scalar import Maths, Values

# Aerosol has two modes: a steady one of dust and sea salt, and a fine haze that varies.
COARSE_DEPTH = 0.02  # at 500 nm, as are all aerosol depths
COARSE_EXPONENT = 0.3
USUAL_HAZE = 0.12  # where nothing better is known
HAZE_EXPONENT = 1.5
HAZE_CURVATURE = 0.1
BLACK_CARBON = 0.015  # the shares of the haze's depth that are absorption
BROWN_CARBON = 0.05
ASYMMETRY = 0.75
OZONE = 0.31  # atm-cm, a mean for middle latitudes

# The gas tables are slant optical depths in ASTM G173's atmosphere.
_REFERENCE_AIR_MASS = 1.5
_REFERENCE_WATER = 1.416
# Saturated lines grow as the root of the path, and weak ones in proportion.
_WATER_GROWTH, _MIXED_GROWTH = 0.63, 0.45
_DIFFUSE_AIR_MASS = 1.7
# Of the aerosol's scattering: what turns the light back, and what is outside the forward peak.
_TURNING, _OFF_PEAK = 1 - ASYMMETRY, 1 - ASYMMETRY * ASYMMETRY


def coarse_depth(wavelength: Values) -> Values:
    return COARSE_DEPTH * (wavelength / 500) ** -COARSE_EXPONENT


def haze_shape(wavelength: Values, xp: Maths = scalar) -> Values:
    """Optical depth for a haze of 1 at 500 nm. Small particles fall off ever faster with
    wavelength."""
    relative = wavelength / 500
    return relative ** -(HAZE_EXPONENT + HAZE_CURVATURE * xp.log(relative))


def haze_absorption(wavelength: Values, xp: Maths = scalar) -> Values:
    """The part of `haze_shape` that is absorption. Brown carbon takes mostly ultraviolet."""
    relative = wavelength / 500
    absorption = BLACK_CARBON / relative + BROWN_CARBON * relative**-6.5
    return xp.minimum(absorption, 0.33 * haze_shape(wavelength, xp))


def ozone_air_mass(mu: Values, xp: Maths = scalar) -> Values:
    """For a layer at 22 km."""
    return 1.003454 / xp.sqrt(mu * mu + 0.006907)


def apparent_cosine(mu: Values, xp: Maths = scalar) -> Values:
    """From a normal beam to a horizontal one. Near the horizon, refraction lifts the sun."""
    return xp.sqrt(mu * mu + 1.5e-4)


def gas_scales(
    water_mass: Values, air_mass: Values, precipitable_water: Values, pressure_ratio: Values
) -> tuple[Values, Values, Values]:
    """What to multiply the tables of water, of the mixed gases and of the oxygen dimer by, for
    these air masses through the water and through the air. Pressure widens the lines."""
    water = water_mass * precipitable_water * pressure_ratio / _REFERENCE_WATER
    air = air_mass * pressure_ratio**2 / _REFERENCE_AIR_MASS
    return (water / _REFERENCE_AIR_MASS) ** _WATER_GROWTH, air**_MIXED_GROWTH, air


def beam_and_sky(
    rayleigh: Values, aerosol: Values, absorbing: Values, air_mass: Values, xp: Maths = scalar
) -> tuple[Values, Values, Values]:
    """From vertical optical depths, of which `absorbing` is part of `aerosol`: the shares of
    sunlight that come down as beam and as sky light, over black ground, and the share of light from
    below that comes back."""
    exp, slant, scattering = xp.exp, -air_mass, aerosol - absorbing
    transport, mu = rayleigh + scattering * _TURNING, 1 / air_mass
    nearly_direct = exp(slant * (rayleigh + scattering * _OFF_PEAK))
    unscattered = exp(slant * (rayleigh + scattering))
    resistance = 4 / 3 + transport
    total = (2 / 3 + mu + (2 / 3 - mu) * nearly_direct) / resistance
    # Aerosol lies low, so the sky's light crosses it steeply, however low the sun is.
    sky = (total - unscattered) * exp(-_DIFFUSE_AIR_MASS * absorbing)
    return unscattered * exp(slant * absorbing), sky, transport / resistance
