"""The light under a given sky, against DISORT, the two-stream equations and Beer's law."""

from types import SimpleNamespace

import numpy as np
import pytest
from PythonicDISORT import pydisort
from scipy.linalg import expm

from spn1.spectrum.estimators.allsky import NODES, beam_factors
from spn1_logger import scalar
from spn1_logger.spectrum import clear_air
from spn1_logger.spectrum.allsky import constants, light, nodes
from spn1_logger.spectrum.allsky.sky import Air

RAYLEIGH, COARSE, HAZE, ABSORBING, DROPLETS = map(
    np.array, (nodes.RAYLEIGH, nodes.COARSE, nodes.HAZE, nodes.HAZE_ABSORPTION, nodes.DROPLETS)
)
GROUND = np.interp(NODES, [300, 900, 4000], [0.05, 0.5, 0.1])
AIR = Air(0.8, 2.0, GROUND.tolist())


def sky(mass=1.5, haze=0.1, depth=0.0, gaps=0.0, sunlit=0.0):
    return SimpleNamespace(mass=mass, haze=haze, depth=depth, gaps=gaps, sunlit=sunlit)


def factors(air=AIR, **values):
    return np.array(list(light.smooth_factors(sky(**values), air, scalar)))


def disort(node, mass, haze):
    """The global transmittance of a layer of air above one of aerosol, over the ground."""
    orders, aerosol = np.arange(17), COARSE[node] + haze * HAZE[node]
    depths = np.cumsum([0.8 * RAYLEIGH[node], aerosol], dtype=float)
    albedos = np.array([1 - 2e-6, 1 - haze * ABSORBING[node] / aerosol])
    moments = np.array([(orders == 0) + 0.1 * (orders == 2), 0.75**orders])
    options = {"only_flux": True, "f_arr": moments[:, 16], "BDRF_Fourier_modes": [GROUND[node]]}
    down = pydisort(depths, albedos, 16, moments, 1 / mass, 1, 0, **options)[2]
    return sum(down(depths[-1])) * mass


@pytest.mark.parametrize("mass", [1, 2])
@pytest.mark.parametrize("haze", [0.02, 0.3])
def test_without_cloud_the_factors_are_disorts_transmittance(haze, mass):
    places = np.flatnonzero(np.isin(NODES, [395, 460, 560, 870, 1660]))
    expected = [disort(node, mass, haze) for node in places]
    errors = abs(factors(mass=mass, haze=haze)[places] / expected - 1)
    # At 395 nm thick haze absorbs much, and absorption is only a separate factor.
    np.testing.assert_array_less(errors, [0.06 if haze > 0.1 else 0.025] + [0.025] * 4)


def two_streams(depth, decay):
    """What a layer passes and reflects, from the equations integrated as a matrix."""
    exchange = np.sqrt(complex(0.75**2 - decay**2))
    across = expm(depth * np.array([[-0.75, exchange], [-exchange, 0.75]]))
    return 1 / across[1, 1].real, (0.75 * across[0, 1] / exchange / across[1, 1]).real


@pytest.mark.parametrize(("mass", "depth"), [(1, 3), (4, 2), (2, 10)])
def test_a_thick_cloud_holds_the_air_and_echoes_with_the_ground_and_the_haze(mass, depth):
    beam, blue, back = clear_air.beam_and_sky(0, COARSE + 0.1 * HAZE, 0.1 * ABSORBING, mass, np)
    through, reflected = np.array(
        list(map(two_streams, depth + 0.8 * RAYLEIGH, constants.DROPLETS * DROPLETS))
    ).T
    entering = beam * (constants.BEAM_ENTRY + constants.BEAM_ENTRY_BY_SUN / mass) + blue
    above = below = 0
    for _ in range(300):  # the light that goes down, above the cloud and below it
        above = entering + back * (reflected * above + through * GROUND * below)
        below = through * above + reflected * GROUND * below
    np.testing.assert_allclose(factors(mass=mass, depth=depth), below, rtol=1e-3)


def test_gaps_add_blue_sky_and_the_sides_of_clouds_add_sunlight():
    black = Air(0.8, 2.0, [0.0] * len(NODES))
    beam, blue, _ = clear_air.beam_and_sky(
        0.8 * RAYLEIGH, COARSE + 0.1 * HAZE, 0.1 * ABSORBING, 1.5, np
    )
    found = factors(black, gaps=0.3, sunlit=0.2)
    np.testing.assert_allclose(found, 1.2 * beam + 1.3 * blue, rtol=1e-5)


def test_without_cloud_the_gases_lie_on_the_beams_path():
    found = light.gas_scales(sky(mass=6), AIR, scalar)
    assert found == pytest.approx(clear_air.gas_scales(6, 6, 2.0, 0.8))


@pytest.mark.parametrize("mass", [1, 3, 10])
def test_below_a_thick_cloud_the_light_comes_steeply_and_within_it_crosses_more_water(mass):
    wet, dry = (
        share * 1 + (1 - share) * mass for share in (constants.WATER_BELOW, constants.AIR_BELOW)
    )
    expected = clear_air.gas_scales(wet + 4 * constants.WATER_IN_CLOUD, dry, 2.0, 0.8)
    assert light.gas_scales(sky(mass, depth=16), AIR, scalar) == pytest.approx(expected, rel=1e-4)


def test_the_beam_follows_beers_law_and_thick_haze_reddens_it_more():
    def depths(haze):
        return -np.log(list(beam_factors(sky(3, haze, depth=5), AIR, scalar))) / 3

    np.testing.assert_allclose(depths(0.1), 0.8 * RAYLEIGH + COARSE + 0.1 * HAZE)
    np.testing.assert_allclose(depths(0.5) - depths(0.4), 0.1 * (1 + constants.SMOKE) * HAZE)
