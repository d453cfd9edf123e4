"""The light under a given sky: its path through the gases, and its smooth factor at each node."""

from spn1_logger.scalar import Maths, Values
from spn1_logger.spectrum import clear_air
from spn1_logger.spectrum.allsky import constants
from spn1_logger.spectrum.allsky.nodes import COARSE, DROPLETS, HAZE, HAZE_ABSORPTION, RAYLEIGH
from spn1_logger.spectrum.allsky.sky import Air, Sky, beam_entry

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator


def gas_scales(sky: Sky, air: Air, xp: Maths) -> tuple[Values, Values, Values]:
    """For the global light. Below a cloud it comes steeply, however low the sun is."""
    mass = sky.mass
    shortened = (1 - mass) * (1 - xp.exp(-constants.SCATTERING * sky.depth * mass**1.2))
    in_cloud = constants.WATER_IN_CLOUD * xp.sqrt(sky.depth)
    return clear_air.gas_scales(
        mass + constants.WATER_BELOW * shortened + in_cloud,
        mass + constants.AIR_BELOW * shortened,
        air.water,
        air.pressure_ratio,
    )


def smooth_factors(sky: Sky, air: Air, xp: Maths) -> "Iterator[Values]":
    """The global light at each node, up to a common factor."""
    mass, entry = sky.mass, beam_entry(sky.mass)
    # A cloud takes the air's scattering into its own, all the more the thicker it is.
    within = air.pressure_ratio * (1 - xp.exp(-5 * sky.depth))
    above = air.pressure_ratio - within
    # All that is the same at each node, since on a board every product and attribute counts.
    exp, beam_and_sky, droplet_gain = xp.exp, clear_air.beam_and_sky, constants.DROPLETS
    hazy, cloud, gaps = sky.haze, sky.depth, sky.gaps
    always_enters, enters_thin_cloud, slant = entry + sky.sunlit, 1 - entry, -4 * mass
    for rayleigh, coarse, haze, absorption, droplets, ground in zip(
        RAYLEIGH, COARSE, HAZE, HAZE_ABSORPTION, DROPLETS, air.ground
    ):
        beam, blue, back = beam_and_sky(
            rayleigh * above, coarse + haze * hazy, absorption * hazy, mass, xp
        )
        depth, absorbing = cloud + rayleigh * within, droplets * droplet_gain
        # Two streams in an absorbing layer: cosh and sinh, both scaled by 2·decay.
        decay = exp(-absorbing * depth)
        square = decay * decay
        sinh = (1 - square) * (0.75 / absorbing)
        both = 1 + square + sinh
        through, reflected = 2 * decay / both, sinh / both
        entering = beam * (always_enters + enters_thin_cloud * exp(slant * depth)) + blue
        # To and fro between the cloud and the ground, and between both and the air above.
        echoes = 1 - reflected * ground
        returned = back * (reflected * echoes + through * through * ground)
        yield entering * through / (echoes - returned) + gaps * blue
