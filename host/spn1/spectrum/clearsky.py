"""Broadband irradiance under a clear sky (Ineichen and Perez 2002)."""

import math

from spn1_logger import scalar
from spn1_logger.measurement import atmosphere, sun
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import Maths, Values

LINKE_TURBIDITY = 3.0  # a typical clean sky; the model is a guide to the eye, not a fit to the site


def clear_sky(time: Values, site: Site, xp: Maths = scalar) -> tuple[Values, Values, Values]:
    """GHI, DHI and DNI in W/m²."""
    zenith, _, distance_factor = sun.position(time, site.latitude, site.longitude, xp)
    mu = sun.cos_zenith(zenith, xp)
    extraterrestrial = sun.SOLAR_CONSTANT * distance_factor
    air = atmosphere.air_mass(zenith, xp) * atmosphere.pressure_ratio(site.elevation)
    height, haze = site.elevation, LINKE_TURBIDITY - 1
    molecules, aerosols = math.exp(-height / 8000), math.exp(-height / 1250)

    depth = (3.92e-5 * height + 0.0387) * (molecules + aerosols * haze)
    global_normal = (5.09e-5 * height + 0.868) * extraterrestrial * xp.exp(-depth * air)
    beam = (0.664 + 0.163 / molecules) * extraterrestrial * xp.exp(-0.09 * air * haze)
    least_diffuse = (0.1 - 0.2 * math.exp(-LINKE_TURBIDITY)) / (0.1 + 0.882 / molecules)
    dni = xp.where(zenith < 90, xp.minimum(beam, global_normal * (1 - least_diffuse)), 0.0)
    return global_normal * mu, (global_normal - dni) * mu, dni
