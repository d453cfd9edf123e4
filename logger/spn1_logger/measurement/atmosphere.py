"""Air mass, water vapour, and the transmittances of SPECTRL2 (Bird and Riordan 1986)."""

from spn1_logger import scalar
from spn1_logger.dates import DAY
from spn1_logger.measurement.sun import cos_zenith
from spn1_logger.scalar import Maths, Values


def air_mass(zenith: Values, xp: Maths = scalar) -> Values:
    """Relative air mass from the geometric zenith (Young 1994). It stays at 32 after sunset."""
    mu = cos_zenith(zenith, xp)
    above = (1.002432 * mu + 0.148386) * mu + 0.0096467
    return above / (((mu + 0.149864) * mu + 0.0102963) * mu + 0.000303978)


def pressure_ratio(elevation: float) -> float:
    """The standard atmosphere's pressure at `elevation` metres, over that at sea level."""
    return float((1 - 2.25577e-5 * elevation) ** 5.25588)


def precipitable_water(temp_air: Values, relative_humidity: Values, xp: Maths = scalar) -> Values:
    """In cm, from °C and % at the ground (Gueymard 1994)."""
    kelvin = temp_air + 273.15
    theta, inverse = kelvin / 273.15, 100 / kelvin
    scale_height = 0.4976 + 1.5265 * theta + xp.exp(13.6897 * theta - 14.9188 * theta**3)
    saturation = xp.exp(22.330 - 49.140 * inverse - 10.922 * inverse**2 - 0.39015 / inverse)
    density = 2.167 * relative_humidity * saturation / kelvin
    return xp.maximum(0.1 * scale_height * density, 0.1)


def usual_water(time: Values, latitude: float, elevation: float, xp: Maths = scalar) -> Values:
    """Precipitable water in cm over land, for a UTC day, degrees north and metres above the sea.

    It follows the zonal means, and peaks on 24 July in the north. Oceans damp the southern seasons.
    """
    swing = (1.3 if latitude > 0 else 0.8) * latitude / (abs(latitude) + 60)
    quarter_days = (time // DAY - 204) * 4 % 1461  # whole numbers, for a board's short floats
    season = xp.cos(quarter_days * 0.0043006)  # 2π in 1461
    return 4.7 / (1 + (latitude / 30) ** 2) * xp.exp(swing * season - elevation / 2200)


def rayleigh_depth(wavelength: Values) -> Values:
    """Optical depth at sea level, for a wavelength in nm. Equation 2-4."""
    square = (wavelength / 1000) ** 2
    return 1 / (square * (115.6406 * square - 1.3366))


def water_depth(path: Values) -> Values:
    """Slant optical depth, from coefficient × precipitable water × air mass. Equation 2-8."""
    return 0.2385 * path / (1 + 20.07 * path) ** 0.45


def mixed_gas_depth(path: Values) -> Values:
    """Slant optical depth, from coefficient × pressure-corrected air mass. Equation 2-11."""
    return 1.41 * path / (1 + 118.3 * path) ** 0.45  # 118.3 as in NREL's code; the paper has 118.93
