"""The haze and the cloud that a global and a diffuse irradiance show."""

from spn1_logger import scalar
from spn1_logger.measurement.atmosphere import air_mass
from spn1_logger.measurement.sun import cos_zenith
from spn1_logger.scalar import Maths, Values
from spn1_logger.spectrum import clear_air
from spn1_logger.spectrum.allsky import constants
from spn1_logger.spectrum.allsky.wide_bands import AIR, GASES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_THICKEST_CLOUD = 30.0
_TINY = 1e-9
_LOWEST_SUN = 85.0  # the zenith at which the references end
_BRIGHTEST = 1.5  # times a clear sky's light, which the sides of clouds hardly ever pass


class Air:
    """What is known beside the light, for one reading or an array of them. `aerosol` is the optical
    depth at 500 nm and `ozone` is in atm-cm; each may be missing. `ground` has the albedo at each
    node."""

    def __init__(
        self,
        pressure_ratio: float,
        water: Values,
        ground: "Sequence[Values]",
        aerosol: Values = scalar.NAN,
        ozone: Values = scalar.NAN,
    ) -> None:
        self.pressure_ratio, self.water, self.ground = pressure_ratio, water, ground
        self.aerosol, self.ozone = aerosol, ozone


class Sky:
    """What the light shows. `ghi` and `dhi` are in W/m², with 0 ≤ `dhi` ≤ `ghi`."""

    mass: Values  # relative air mass
    ozone: Values  # on the beam's path, atm-cm
    haze: Values  # optical depth at 500 nm
    depth: Values  # of the cloud
    beam_share: Values  # of GHI, as measured, but no more than this sky would leave without cloud
    gaps: Values  # the share of the blue sky's light that comes past the cloud
    sunlit: Values  # the light from the sides of clouds, as a share of the beam
    extrapolated: Values  # the sun is very low, or the light brighter than a sky can make it

    def __init__(
        self, ghi: Values, dhi: Values, zenith: Values, distance_factor: Values, air: Air, xp: Maths
    ) -> None:
        mu = cos_zenith(zenith, xp)
        self.mass = mass = air_mass(zenith, xp)
        ozone = xp.where(air.ozone == air.ozone, air.ozone, clear_air.OZONE)
        self.ozone = ozone * clear_air.ozone_air_mass(mu, xp)
        # As normal irradiances at one astronomical unit, like the weights.
        normal = 1 / (clear_air.apparent_cosine(mu, xp) * distance_factor)
        total, dni = ghi * normal + _TINY, (ghi - dhi) * normal
        weights = _weights(
            clear_air.gas_scales(mass, mass, air.water, air.pressure_ratio), self, xp
        )
        inferred, most = _haze(weights, dni, total - dni, mass, air.pressure_ratio, xp)
        given = xp.minimum(xp.maximum(air.aerosol - clear_air.COARSE_DEPTH, 0.0), most)
        self.haze = xp.where(air.aerosol == air.aerosol, given, inferred)

        clear = clear_beam = reflected = _TINY
        for weight, rayleigh, coarse, haze, absorption, node in zip(weights, *AIR):
            beam, sky, back = clear_air.beam_and_sky(
                rayleigh * air.pressure_ratio,
                coarse + haze * self.haze,
                absorption * self.haze,
                mass,
                xp,
            )
            ground = air.ground[int(node)]
            light = weight * (beam + sky) / (1 - ground * back)
            clear, clear_beam = clear + light, clear_beam + weight * beam
            reflected = reflected + light * ground
        clear_share, clearness = clear_beam / clear, total / clear + 1e-6

        is_too_bright = (most <= 0) | (air.aerosol - clear_air.COARSE_DEPTH > most)
        self.extrapolated = (zenith > _LOWEST_SUN) | is_too_bright | (clearness > _BRIGHTEST)

        # A diffuse below that of the cleanest sky is the instrument's doing, and colours nothing.
        self.beam_share = xp.minimum(dni / total, clear_share)
        # With the sun out and the diffuse that of a clear sky, too little light is a dirty dome or
        # a calibration, and no cloud. A weak beam under a dark sky may be an error in the diffuse.
        cloudy = 1 - (self.beam_share / clear_share * xp.minimum(clearness / 0.7, 1.0)) ** 2
        dark_ground = 1 - reflected / clear
        depth = _depth(xp.minimum(clearness, 1.0), clear_share, dark_ground, mass, xp)
        self.depth = xp.minimum(depth * cloudy, _THICKEST_CLOUD) + 1e-3
        self.sunlit = cloudy * xp.maximum(clearness - 1, 0.0) / clear_share
        # No gap is left once it is darker than a blue sky alone, and thin cloud has none.
        is_bright = xp.minimum(clearness / (1 - clear_share), 1.0) ** 2
        is_thick = self.depth / (self.depth + 0.25)
        self.gaps = constants.GAPS * cloudy * is_bright * is_thick * dark_ground**2


def beam_entry(mass: Values) -> Values:
    return constants.BEAM_ENTRY + constants.BEAM_ENTRY_BY_SUN / mass


def _weights(scales: "Sequence[Values]", sky: Sky, xp: Maths) -> list[Values]:
    """The W/m² that the gases leave of the sun in each wide band."""
    wet, dry = scales[0], scales[1]
    return [
        source * xp.exp(-water * wet / (1 + saturation * wet) - mixed * dry - ozone * sky.ozone)
        for source, water, saturation, mixed, ozone in zip(*GASES)
    ]


def _haze(
    weights: "Sequence[Values]",
    dni: Values,
    diffuse: Values,
    mass: Values,
    pressure_ratio: float,
    xp: Maths,
) -> tuple[Values, Values]:
    """The haze's optical depth at 500 nm, and the most that so bright a beam can have crossed."""
    # The beam without haze, and the mean and variance of the haze's shape within it.
    clean = first = second = _TINY
    for weight, rayleigh, coarse, haze in zip(weights, *AIR[:3]):
        part = weight * xp.exp(-mass * (rayleigh * pressure_ratio + coarse))
        clean, part = clean + part, part * haze
        first, second = first + part, second + part * haze
    mean = first / clean
    spread = xp.maximum(second / clean - mean * mean, 0.0) / (2 * mean)

    # What haze takes from the beam it mostly gives to the diffuse. So there is no more of it than
    # the diffuse fraction allows, which a dirty dome or a wrong calibration leaves as it is.
    clean_diffuse, forward = constants.AIR_DOWNWARD * (sum(weights) - clean), 0.55 + 0.4 / mass
    left = dni * (forward * clean + clean_diffuse) / (forward * dni + diffuse + _TINY)
    left = xp.minimum(left, clean)
    lost = xp.maximum(xp.log(clean / (xp.maximum(dni, left) + _TINY)), 0.0) / mean
    # ln(clean / DNI) ≈ mean·x / (1 + spread·x), with x the haze's slant depth.
    depth = lost / xp.maximum(1 - spread * lost, 0.25) / mass

    # Where light is missing and not just moved, or the beam is nearly gone, there is cloud, which
    # is grey and tells nothing of the haze. Nor does a beam that is lost in the noise.
    missing = xp.maximum(1 - dni / (left + _TINY), 0.0)
    doubt = (depth / constants.HAZE_LIMIT) ** 3 + (4 * missing) ** 2 + (mass / (dni + 0.01)) ** 2
    dimmed = xp.maximum(xp.log(1.1 * clean / (dni + _TINY)), 0.0) / mean  # 10% for calibration
    most = dimmed / xp.maximum(1 - spread * dimmed, 0.25) / mass
    return clear_air.USUAL_HAZE + (depth - clear_air.USUAL_HAZE) / (1 + doubt), most


def _depth(
    clearness: Values, beam_share: Values, dark_ground: Values, mass: Values, xp: Maths
) -> Values:
    """The depth x of a white cloud that passes this share k of a clear sky's light.

    It passes (Q + (1 − Q) / (1 + u·x)) / (1 + a·x), which is a quadratic in x. Q is how well the
    light enters a thick cloud, and the term with u is what still comes straight through a thin one.
    """
    entry = 1 + beam_share * (beam_entry(mass) - 1)
    a, u = constants.DIMMING * dark_ground, 6 * mass
    square, linear = clearness * a * u, clearness * (a + u) - entry * u
    return (xp.sqrt(linear * linear + 4 * square * (1 - clearness)) - linear) / (2 * square)
