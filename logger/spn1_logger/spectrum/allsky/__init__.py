"""Our own estimator: beam, blue sky and cloud each have a shape, and the SPN1 gives their weights.

    E(λ) = (GHI − DHI)·beam(λ) + DHI·[share·sky(λ) + (1 − share)·cloud(λ)]

A shape is the sun's spectrum, times the gases' transmittance, times a smooth factor. This module
finds the smooth factors, at a few wavelengths (the nodes) between which they are straight lines.
The integral of a shape is then the sum of its factors, each weighted by the light that the gases
let through around its node. Host and board differ only in how finely they take that light.
"""

from spn1_logger import scalar
from spn1_logger.measurement.atmosphere import air_mass
from spn1_logger.measurement.sun import cos_zenith
from spn1_logger.scalar import Maths, Values
from spn1_logger.spectrum import clear_air
from spn1_logger.spectrum.allsky.nodes import (
    CLOUD_ABSORPTION,
    COARSE,
    GROUND_DARKNESS,
    HAZE,
    HAZE_ABSORPTION,
    RAYLEIGH,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

HAZE_LIMIT = 0.8  # the optical depth at which what dims the beam is as likely cloud as haze
MISSING_LIMIT = 0.25  # and the share of light missing at which the same holds
SKY_IN_SHADE = 0.2  # the share of the blue sky that is still seen when cloud hides the sun
THICKEST_CLOUD = 25.0  # as transport optical depth, τ·(1 − g)
# Under cloud, this share of each gas is crossed by diffuse light, at this air mass.
WATER_BELOW_CLOUD = 0.6
AIR_BELOW_CLOUD = 0.25
DIFFUSE_AIR_MASS = 2.6
_TINY = 1e-9


def weighted_sum(weights: "Sequence[Values]", factors: "Sequence[Values]") -> Values:
    total = _TINY
    for weight, factor in zip(weights, factors):
        total = total + weight * factor
    return total


def gas_scales(
    zenith: Values, water: Values, pressure_ratio: float, under_cloud: bool, xp: Maths = scalar
) -> tuple[Values, Values, Values]:
    """What to multiply the tables of water, mixed gases and ozone by."""
    mass = air_mass(zenith, xp)
    detour = (DIFFUSE_AIR_MASS - mass) * under_cloud
    return (
        clear_air.water_scale(mass + WATER_BELOW_CLOUD * detour, water),
        clear_air.mixed_gas_scale(mass + AIR_BELOW_CLOUD * detour, pressure_ratio),
        clear_air.OZONE * clear_air.ozone_air_mass(cos_zenith(zenith, xp), xp),
    )


def smooth_factors(
    weights: "Sequence[Values]",
    cloud_weights: "Sequence[Values]",
    beam: Values,
    dhi: Values,
    zenith: Values,
    distance_factor: Values,
    pressure_ratio: float,
    albedo: Values,
    xp: Maths = scalar,
) -> tuple[list[Values], list[Values], list[Values]]:
    """The factors of beam, sky and cloud, scaled to give `beam` and `dhi` in horizontal W/m².

    The weights are W/m² at one astronomical unit, by the clear path and by the path under cloud.
    """
    mass = air_mass(zenith, xp)
    # As normal irradiances at one astronomical unit, like the weights.
    dni, diffuse = beam * mass / distance_factor, dhi * mass / distance_factor
    haze, clear_dni = infer_haze(weights, dni, diffuse, mass, pressure_ratio, xp)

    snowless = clear_air.snowless(albedo, xp)
    beams, skies, totals, backs = [], [], [], []
    for i in range(len(RAYLEIGH)):
        aerosol, absorbing = COARSE[i] + HAZE[i] * haze, HAZE_ABSORPTION[i] * haze
        direct, total, back = clear_air.scatter(
            RAYLEIGH[i] * pressure_ratio, aerosol, absorbing, mass, xp
        )
        ground = albedo - snowless * GROUND_DARKNESS[i]
        beams.append(direct)
        skies.append(total / (1 - ground * back) - direct)
        totals.append(total)
        backs.append(back)
    clear_diffuse = weighted_sum(weights, skies)

    # With the sun out, the blue sky gives its light and cloud adds the rest. With the sun hidden
    # less of it is seen, and none once the diffuse is darker than even a clear sky's.
    sunshine = xp.minimum(dni / clear_dni, 1.0)
    brightness = diffuse / clear_diffuse
    seen = sunshine + (1 - sunshine) * SKY_IN_SHADE * xp.minimum(brightness, 1.0) ** 2
    sky_share = xp.minimum(seen / (brightness + _TINY), 1.0)

    # Eddington's transmittance of a white cloud is (½ + ¾·μ) / (1 + ¾·depth). Sunlit cloud is seen
    # from the side, by light that has not gone deep.
    cloud_light = (1 - sky_share) * diffuse / xp.maximum(1 - seen, 0.01)
    passed = xp.maximum(cloud_light / weighted_sum(cloud_weights, totals), sunshine / 2) + _TINY
    depth = ((0.5 + 0.75 / mass) / passed - 1) / (0.75 * (1 - albedo))
    clouds = _under_cloud(
        totals, backs, albedo, xp.minimum(xp.maximum(depth, 0.01), THICKEST_CLOUD), xp
    )

    return (
        _scaled(beams, beam / weighted_sum(weights, beams)),
        _scaled(skies, sky_share * dhi / clear_diffuse),
        _scaled(clouds, (1 - sky_share) * dhi / weighted_sum(cloud_weights, clouds)),
    )


def _scaled(factors: list[Values], scale: Values) -> list[Values]:
    for i in range(len(factors)):  # in place, as a board has no room for a second list
        factors[i] = factors[i] * scale
    return factors


def infer_haze(
    weights: "Sequence[Values]",
    dni: Values,
    diffuse: Values,
    mass: Values,
    pressure_ratio: float,
    xp: Maths,
) -> tuple[Values, Values]:
    """The haze's optical depth at 500 nm, and the DNI that such haze alone would leave."""
    # The beam without haze, and the mean and variance of the haze's shape within it.
    clean = first = second = _TINY
    for weight, rayleigh, coarse, fine in zip(weights, RAYLEIGH, COARSE, HAZE):
        part = weight * xp.exp(-mass * (rayleigh * pressure_ratio + coarse))
        clean, part = clean + part, part * fine
        first, second = first + part, second + part * fine
    mean = first / clean
    spread = xp.maximum(second / clean - mean * mean, 0.0) / (2 * mean)

    # What haze takes from the beam it mostly gives to the diffuse. So there is no more of it than
    # the diffuse fraction allows, which a dirty dome or a wrong calibration leaves as it is.
    clean_diffuse, forward = 0.6 * (sum(weights) - clean), 0.64 + 0.15 / mass
    left = dni * (forward * clean + clean_diffuse) / (forward * dni + diffuse + _TINY)
    lost = xp.maximum(xp.log(clean / (xp.maximum(dni, left) + _TINY)), 0.0) / mean
    # ln(clean / DNI) ≈ mean·x / (1 + spread·x), with x the haze's slant depth.
    depth = lost / xp.maximum(1 - spread * lost, 0.25) / mass

    # Where light is missing and not just moved, or the beam is nearly gone, there is cloud, which
    # is grey and tells nothing of the haze. Nor does a beam that is lost in the noise.
    missing = xp.maximum(1 - dni / (left + _TINY), 0.0)
    doubt = (depth / HAZE_LIMIT) ** 4 + (missing / MISSING_LIMIT) ** 2 + (mass / (dni + 0.01)) ** 2
    haze = clear_air.USUAL_HAZE + (depth - clear_air.USUAL_HAZE) / (1 + doubt)
    return haze, clean * xp.exp(-mean * haze * mass / (1 + spread * haze * mass))


def _under_cloud(
    totals: list[Values], backs: list[Values], albedo: Values, depth: Values, xp: Maths
) -> list[Values]:
    """The air's light after a cloud below it, with the reflections between air, cloud and
    ground. It takes the place of `totals`."""
    snowless = clear_air.snowless(albedo, xp)
    for i, (back, absorption) in enumerate(zip(backs, CLOUD_ABSORPTION)):
        ground = albedo - snowless * GROUND_DARKNESS[i]
        decay = xp.exp(-absorption * depth)
        # Two streams in an absorbing layer: cosh and sinh, both scaled by 2·decay.
        cosh, sinh = 1 + decay * decay, (1 - decay * decay) * 0.75 / absorption
        through, reflected = 2 * decay / (cosh + sinh), sinh / (cosh + sinh)
        totals[i] = totals[i] * through / ((1 - back * reflected) * (1 - ground * reflected))
    return totals
