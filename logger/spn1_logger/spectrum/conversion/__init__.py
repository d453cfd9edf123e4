"""Itagaki, Sasaki and Utsunomiya (2017): the spectrum is GHI times a regressed conversion factor.

    I_λ = GHI·P_λ                                                   equation 10
    P_λ = a·m + b·Pw + c·K + d·H + e·K_T + f                        equations 8 and 9

There is a regression for each month, for fine and cloudy skies, and with and without snow. Under
cloud, c is zero.
"""

from spn1_logger import scalar
from spn1_logger.measurement.atmosphere import air_mass
from spn1_logger.measurement.sample import DEFAULT_RELATIVE_HUMIDITY
from spn1_logger.measurement.sun import SOLAR_CONSTANT, cos_zenith
from spn1_logger.scalar import Maths, Values

REGRESSORS = ("air mass", "precipitable water", "diffuse fraction", "humidity", "clearness")
DIFFUSE_FRACTION = 2  # its place among them
GROUPS = 48
RANGE_VALUES = 2 * len(REGRESSORS)  # a block starts with each one's lowest, then each one's highest
MAX_ZENITH = 75.0
MIN_IRRADIANCE = 100.0
# Table 4: the optical depth up to which a sky is fine, from January in the north.
FINE_LIMITS = (0.95, 1.0, 1.1, 1.2, 1.2, 1.2, 1.2, 1.2, 1.2, 1.1, 1.0, 0.9)
_LEEWAY = 0.25  # of a regressor's fitted range: beyond, its straight line is not followed further


def season(month: Values, latitude: float) -> Values:
    """From 0, for January in the north and July in the south."""
    return (month + (5 if latitude < 0 else 11)) % 12


def group(season: Values, cloudy: Values, snow: Values) -> Values:
    return 4 * season + 2 * snow + cloudy


def is_cloudy(
    ghi: Values,
    dhi: Values,
    zenith: Values,
    distance_factor: Values,
    limit: Values,
    xp: Maths = scalar,
) -> Values:
    """Whether the beam's optical depth, by equation 7, is above `limit`."""
    above = SOLAR_CONSTANT * distance_factor * cos_zenith(zenith, xp)
    return ghi - dhi < above * xp.exp(-air_mass(zenith, xp) * limit)


def regressors(
    ghi: Values,
    dhi: Values,
    zenith: Values,
    distance_factor: Values,
    water: Values,
    humidity: Values,
    xp: Maths = scalar,
) -> tuple[Values, ...]:
    above = SOLAR_CONSTANT * distance_factor * xp.maximum(cos_zenith(zenith, xp), 0.01)
    humidity = xp.where(humidity == humidity, humidity, DEFAULT_RELATIVE_HUMIDITY)
    return air_mass(zenith, xp), water, dhi / xp.maximum(ghi, 0.01), humidity, ghi / above


def restrained(
    value: Values, lowest: Values, highest: Values, xp: Maths = scalar
) -> tuple[Values, Values]:
    """A regressor kept near its fitted range, and whether it was outside that."""
    span = highest - lowest
    slack = 0.001 * span + 1e-4
    outside = (value < lowest - slack) | (value > highest + slack)
    return xp.minimum(xp.maximum(value, lowest - _LEEWAY * span), highest + _LEEWAY * span), outside


def is_beyond_the_paper(ghi: Values, zenith: Values) -> Values:
    return (zenith > MAX_ZENITH) | (ghi < MIN_IRRADIANCE)
