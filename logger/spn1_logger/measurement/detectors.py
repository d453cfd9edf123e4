"""From seven thermopiles to global, diffuse and direct irradiance, in W/m²."""

from spn1_logger import scalar
from spn1_logger.measurement.atmosphere import air_mass
from spn1_logger.measurement.sun import SOLAR_CONSTANT, cos_zenith
from spn1_logger.scalar import NAN, RADIANS, Maths, Values

# The maker's corrections. The last two are not confirmed one by one; see docs/instrument.md.
MASK_GAIN = 1.02
BEAM_GAIN = 0.99
DIFFUSE_GAIN = 1.14

DNI_MAX_ZENITH = 85.0  # nearer the horizon, 1 W/m² of error is more than 11 W/m² of DNI
_LEAST_MU = 0.04  # so that 1 W/m² of noise never counts for more than 25


def raw_irradiance(highest: Values, lowest: Values) -> tuple[Values, Values]:
    """Global and diffuse. Every detector sees half the sky; the highest also sees the beam."""
    return highest + lowest, 2 * lowest


def corrected(ghi_raw: Values, dhi_raw: Values, xp: Maths = scalar) -> tuple[Values, Values]:
    """Global and diffuse as the instrument reports them: not negative, diffuse within global."""
    total = xp.maximum(ghi_raw, 0.0)
    diffuse = xp.minimum(xp.maximum(dhi_raw, 0.0) * MASK_GAIN, total)
    dhi = DIFFUSE_GAIN * diffuse
    return BEAM_GAIN * (total - diffuse) + dhi, dhi


def calibrated(
    ghi: Values, dhi: Values, ghi_factor: Values, dhi_factor: Values, xp: Maths = scalar
) -> tuple[Values, Values]:
    """Global and diffuse under the station's own factors."""
    new_ghi, new_dhi = ghi * ghi_factor, dhi * dhi_factor
    # A larger diffuse factor must not lift an overcast diffuse above global. A diffuse that was
    # above global already is a fault, and stays for the quality tests to find.
    return new_ghi, xp.where(dhi <= ghi, xp.minimum(new_dhi, new_ghi), new_dhi)


def direct_normal(ghi: Values, dhi: Values, zenith: Values, xp: Maths = scalar) -> Values:
    """DNI, missing when the sun is near or below the horizon."""
    return (ghi - dhi) / xp.where(zenith < DNI_MAX_ZENITH, cos_zenith(zenith, xp), NAN)


def beam_gain(zenith: Values, xp: Maths = scalar) -> Values:
    """DNI for each W/m² of horizontal beam: 1/μ, but 25 at most.

    In the last five degrees refraction counts, which lifts the sun by 0.16° to 0.5° there.
    """
    lift = RADIANS / (2 + 0.82 * xp.maximum(90 - zenith, 0.0))
    mu = cos_zenith(zenith, xp) + xp.where(zenith < DNI_MAX_ZENITH, 0.0, lift)
    return 1 / xp.maximum(mu, _LEAST_MU)


def beam_ceiling(zenith: Values, distance_factor: Values, xp: Maths = scalar) -> Values:
    """More DNI than the cleanest air lets through: 740 W/m² at 85°, and 200 on the horizon."""
    passed = xp.exp(-0.06 * air_mass(zenith, xp))
    return xp.where(zenith < 90, SOLAR_CONSTANT * distance_factor * passed, 0.0)


def dni_in_means(
    ghi: Values, dhi: Values, zenith: Values, distance_factor: Values, xp: Maths = scalar
) -> Values:
    """DNI as means and sums count it: bounded in the last five degrees, and zero at night."""
    dni = xp.where(zenith == zenith, (ghi - dhi) * beam_gain(zenith, xp), NAN)
    bounded = xp.minimum(xp.maximum(dni, 0.0), beam_ceiling(zenith, distance_factor, xp))
    return xp.where((zenith < DNI_MAX_ZENITH) | (dni != dni), dni, bounded)


def is_sunshine(ghi: Values, dhi: Values) -> Values:
    """The maker's stand-in for the WMO's beam of 120 W/m²."""
    return (ghi > 1.35 * dhi) & (ghi > 24)


def sound_irradiance(
    ghi: Values, dhi: Values, zenith: Values, distance_factor: Values, xp: Maths = scalar
) -> tuple[Values, Values]:
    """0 ≤ DHI ≤ GHI. A missing DHI is estimated from GHI (Erbs, Klein and Duffie 1982)."""
    ghi = xp.maximum(ghi, 0.0)
    extraterrestrial = SOLAR_CONSTANT * distance_factor * xp.maximum(cos_zenith(zenith, xp), 0.065)
    k = xp.minimum(ghi / extraterrestrial, 0.8)
    fraction = xp.where(
        k <= 0.22, 1 - 0.09 * k, 0.9511 + k * (-0.1604 + k * (4.388 + k * (-16.638 + k * 12.336)))
    )
    dhi = xp.minimum(xp.maximum(xp.where(dhi == dhi, dhi, ghi * fraction), 0.0), ghi)
    # Near the horizon, noise can seem to be a beam that is brighter than the sun.
    return ghi, xp.maximum(dhi, ghi - SOLAR_CONSTANT * distance_factor / air_mass(zenith, xp))
