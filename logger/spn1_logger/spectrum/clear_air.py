"""Light through cloudless air, at one wavelength. `allsky` and the cloud model both start here.

Scattering is the conservative delta-Eddington solution for one layer of air and aerosol (Joseph,
Wiscombe and Weinman 1976). Absorption is a separate factor.
"""

from spn1_logger import scalar
from spn1_logger.scalar import Maths, Values

# Aerosol has two modes: a steady one of dust and sea salt, and a fine haze that varies.
COARSE_DEPTH = 0.01  # at 500 nm, as are all aerosol depths
COARSE_EXPONENT = 0.3
USUAL_HAZE = 0.2  # where nothing better is known
HAZE_EXPONENT = 1.8
HAZE_CURVATURE = 0.2
BLACK_CARBON = 0.02  # the shares of the haze's depth that are absorption
BROWN_CARBON = 0.04
ASYMMETRY = 0.72
OZONE = 0.30  # atm-cm, the global mean
GROUND_ALBEDO = 0.15
SNOW_ALBEDO = 0.7

# The gas tables are slant optical depths in ASTM G173's atmosphere.
_REFERENCE_AIR_MASS = 1.5
_REFERENCE_WATER = 1.416
_BAND_GROWTH = 0.6  # saturated lines grow as the root of the path, and weak ones in proportion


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
    absorption = BLACK_CARBON / relative + BROWN_CARBON * relative**-5
    return xp.minimum(absorption, 0.8 * haze_shape(wavelength, xp))


def ground_darkness(wavelength: Values) -> Values:
    """Soil, plants, rock and roofs all reflect little blue light, and next to no ultraviolet."""
    return 0.9 / (1 + (wavelength / 450) ** 8)


def snowless(albedo: Values, xp: Maths = scalar) -> Values:
    """The part of an albedo that darkens, as snow does not: at a wavelength it is less by this
    times `ground_darkness`."""
    return albedo * xp.maximum(1 - albedo / SNOW_ALBEDO, 0.0)


def ozone_air_mass(mu: Values, xp: Maths = scalar) -> Values:
    """For a layer at 22 km."""
    return 1.003454 / xp.sqrt(mu * mu + 0.006907)


def water_scale(air_mass: Values, precipitable_water: Values) -> Values:
    """What to multiply the water table by."""
    return (
        air_mass * precipitable_water / (_REFERENCE_AIR_MASS * _REFERENCE_WATER)
    ) ** _BAND_GROWTH


def mixed_gas_scale(air_mass: Values, pressure_ratio: Values) -> Values:
    """What to multiply the table of oxygen, carbon dioxide and methane by."""
    return (air_mass * pressure_ratio / _REFERENCE_AIR_MASS) ** _BAND_GROWTH


def scatter(
    rayleigh: Values, aerosol: Values, absorbing: Values, air_mass: Values, xp: Maths = scalar
) -> tuple[Values, Values, Values]:
    """From vertical optical depths, of which `absorbing` is part of `aerosol`: the shares of
    sunlight that come down as beam and in all, over black ground, and the share from below that
    comes
    back."""
    scattering = (aerosol - absorbing) * (1 - ASYMMETRY)
    transport, mu = rayleigh + scattering, 1 / air_mass
    nearly_direct = xp.exp(-air_mass * (transport + scattering * ASYMMETRY))
    resistance = 4 / 3 + transport
    total = (2 / 3 + mu + (2 / 3 - mu) * nearly_direct) / resistance
    # Scattered light goes a longer way through the absorber than the beam does.
    unabsorbed = xp.exp(-absorbing * (air_mass + transport))
    return xp.exp(-air_mass * (rayleigh + aerosol)), total * unabsorbed, transport / resistance
