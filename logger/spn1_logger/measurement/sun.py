"""Where the sun is: Meeus, Astronomical Algorithms, chapters 12 and 25, without nutation."""

import math

from spn1_logger import scalar
from spn1_logger.dates import DAY
from spn1_logger.scalar import RADIANS, Maths, Values

SOLAR_CONSTANT = 1361.0  # W/m² at one astronomical unit
_J2000 = 946728000
_PARALLAX = 4.26e-5  # the Earth's radius in astronomical units
_SIN_OBLIQUITY = 0.3977253  # of 2025; its drift over 25 years moves the sun by 0.003°
_COS_OBLIQUITY = 0.9175045


def position(
    time: Values, latitude: float, longitude: float, xp: Maths = scalar
) -> tuple[Values, Values, Values]:
    """Zenith and azimuth in degrees, and the distance factor (1 AU / distance)².

    The zenith is geometric, with no refraction. Azimuth runs clockwise from north.
    """
    # Whole days and the fraction stay apart, because a board's float cannot hold an epoch time.
    seconds = time - _J2000
    whole_days = seconds // DAY
    fraction = (seconds - whole_days * DAY) / DAY
    days = whole_days + fraction

    anomaly = (357.52911 + 0.98560028 * days) * RADIANS
    sin_anomaly, cos_anomaly = xp.sin(anomaly), xp.cos(anomaly)
    centre = sin_anomaly * (1.9134 + 0.03999 * cos_anomaly)
    mean_motion = 280.46062 + 0.98564736 * days
    ecliptic = (mean_motion + centre + 0.001) * RADIANS
    distance = 1.00028 - cos_anomaly * (0.0167 + 0.00028 * cos_anomaly)

    # The unit vector to the sun, turned from the equator's frame to the observer's.
    x, sin_ecliptic = xp.cos(ecliptic), xp.sin(ecliptic)
    y, z = _COS_OBLIQUITY * sin_ecliptic, _SIN_OBLIQUITY * sin_ecliptic
    sidereal = (mean_motion + 360 * fraction + longitude) * RADIANS
    sin_sidereal, cos_sidereal = xp.sin(sidereal), xp.cos(sidereal)
    meridian = x * cos_sidereal + y * sin_sidereal
    west = x * sin_sidereal - y * cos_sidereal
    sin_latitude, cos_latitude = math.sin(latitude * RADIANS), math.cos(latitude * RADIANS)
    up = sin_latitude * z + cos_latitude * meridian - _PARALLAX
    south = sin_latitude * meridian - cos_latitude * z

    zenith = xp.atan2(xp.sqrt(west * west + south * south), up) / RADIANS
    azimuth = 180 + xp.atan2(west, south) / RADIANS
    return zenith, azimuth, 1 / (distance * distance)


def cos_zenith(zenith: Values, xp: Maths = scalar) -> Values:
    """μ, which is zero once the sun has set."""
    return xp.maximum(xp.cos(zenith * RADIANS), 0.0)


def solar_midnight(time: Values, longitude: float) -> Values:
    """The last midnight in mean solar time, to the minute."""
    return time - (time + round(longitude * 4) * 60) % DAY
