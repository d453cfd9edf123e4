"""`allsky` against radiative transfer by others, and against skies whose haze or cloud is known."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from scipy.linalg import expm

from spn1.spectrum.estimators.allsky import AllSkyEstimator
from spn1.spectrum.estimators.estimator import Conditions
from spn1.spectrum.ground import Ground
from spn1.spectrum.resample import band_means
from spn1_logger import scalar
from spn1_logger.measurement.atmosphere import air_mass
from spn1_logger.spectrum import allsky, clear_air
from spn1_logger.spectrum.allsky import nodes
from support.outside import measured

NM, RAYLEIGH, COARSE, HAZE, ABSORBING, DARKNESS = map(
    np.array,
    (
        nodes.WAVELENGTHS,
        nodes.RAYLEIGH,
        nodes.COARSE,
        nodes.HAZE,
        nodes.HAZE_ABSORPTION,
        nodes.GROUND_DARKNESS,
    ),
)
# The sun's W/m² around each node, as if there were no gases.
WEIGHTS = pvlib.spectrum.get_reference_spectra(NM)["extraterrestrial"].to_numpy() * np.gradient(NM)
GROUND = 0.35 - 0.175 * DARKNESS  # of albedo 0.35


def clear_sky(haze, mass):
    """Normal beam, sky and all that comes down over black ground, and what the air sends back."""
    beam, total, back = clear_air.scatter(
        0.8 * RAYLEIGH, COARSE + haze * HAZE, haze * ABSORBING, mass, np
    )
    return beam, total / (1 - GROUND * back) - beam, total, back


def white_cloud(depth, mass):
    """Eddington's transmittance, for a transport depth over the ground."""
    return (0.5 + 0.75 / mass) / (1 + 0.75 * depth * (1 - 0.35))


def under_cloud(depth, total, back):
    """The two-stream equations integrated as a matrix, and the reflections as geometric series."""
    found = []
    for decay, light, air, ground in zip(nodes.CLOUD_ABSORPTION, total, back, GROUND, strict=True):
        exchange = np.sqrt(complex(0.75**2 - decay**2))
        across = expm(depth * np.array([[-0.75, exchange], [-exchange, 0.75]]))
        through, reflected = (
            1 / across[1, 1].real,
            (0.75 * across[0, 1] / exchange / across[1, 1]).real,
        )
        found.append(light * through / (1 - air * reflected) / (1 - ground * reflected))
    return np.array(found)


def factors(dni, diffuse, zenith):
    """From normal irradiances at 1 AU, on a day in January. In the same units."""
    scale = 1.03 / air_mass(zenith)
    found = allsky.smooth_factors(
        WEIGHTS, WEIGHTS, dni * scale, diffuse * scale, zenith, 1.03, 0.8, 0.35
    )
    return np.array(found) / scale


@pytest.fixture(scope="module")
def sbdart():
    return pd.read_csv(measured("modelled/sbdart_skies.csv.gz"))


@pytest.mark.parametrize(
    ("skies", "limit"),
    [
        ("sky == 'clear' and zenith < 75 and snow == 0", 0.025),
        ("sky == 'clear' and zenith >= 75 and snow == 0", 0.075),
        ("sky == 'ice' and zenith < 75 and snow == 0", 0.06),
        ("sky == 'water' and zenith < 75 and snow == 0", 0.10),
        ("snow == 1", 0.10),
    ],
)
def test_spectra_that_sbdart_modelled(sbdart, skies, limit):
    rows, estimator = sbdart.query(f"elevation == 0 and {skies}"), AllSkyEstimator(0, Ground())
    given = rows[["ghi", "dhi", "zenith"]].to_numpy().T
    distance = pvlib.irradiance.get_extra_radiation(pd.DatetimeIndex(rows["time"]), 1).to_numpy()
    water, snow = rows["precipitable_water"].to_numpy(), rows["snow"].to_numpy() > 0
    found = estimator.estimate(Conditions(0, *given, distance, water, np.nan, snow)).total
    bins = np.array([nm for nm in range(370, 1691, 20) if not 1330 <= nm <= 1470])
    truth = rows[[f"global_{nm}" for nm in bins]].to_numpy()
    errors = abs(band_means(found, estimator.wavelengths, bins, 20) - truth).sum(axis=1)
    assert np.mean(errors / truth.sum(axis=1)) < limit


@pytest.mark.parametrize("zenith", [10, 50, 70])
@pytest.mark.parametrize("haze", [0.02, 0.2, 0.4])
def test_a_known_haze_comes_back_from_its_beam_and_diffuse(haze, zenith):
    mass = air_mass(zenith)
    beam, sky, *_ = clear_sky(haze, mass)
    found, dni = allsky.infer_haze(WEIGHTS, WEIGHTS @ beam, WEIGHTS @ sky, mass, 0.8, scalar)
    # Thick haze may be cloud, so it is drawn towards the usual 0.2: half-way at a depth of 0.8.
    expected = 0.2 + (haze - 0.2) / (1 + (haze / 0.8) ** 4)
    assert found == pytest.approx(expected, abs=0.0005 if zenith < 60 else 0.004 + 0.05 * haze)
    assert dni == pytest.approx(WEIGHTS @ clear_sky(found, mass)[0], rel=0.001)


@pytest.mark.parametrize("zenith", [10, 60])
def test_a_dirty_dome_or_a_hidden_sun_is_not_taken_for_haze(zenith):
    mass = air_mass(zenith)
    beam, sky, *_ = clear_sky(0.05, mass)

    def haze(dni, diffuse):
        return allsky.infer_haze(WEIGHTS, dni, diffuse, mass, 0.8, scalar)[0]

    assert haze(0.92 * WEIGHTS @ beam, 0.92 * WEIGHTS @ sky) == pytest.approx(0.05, abs=0.03)
    assert haze(0, 300) == pytest.approx(0.2, abs=1e-3)
    # With a quarter of the light gone, haze and cloud are as likely.
    assert haze(0.75 * WEIGHTS @ beam, 0.75 * WEIGHTS @ sky) == pytest.approx(0.125, abs=0.02)


@pytest.fixture
def usual_haze(monkeypatch):
    """As if the haze were known, so that the rest of the model can be followed by hand."""

    def known(weights, dni, diffuse, mass, pressure_ratio, xp):
        return 0.2, WEIGHTS @ clear_sky(0.2, mass)[0]

    monkeypatch.setattr(allsky, "infer_haze", known)


@pytest.mark.parametrize(
    ("sunshine", "brightness", "sky_seen"),
    [
        (1.02, 0.9, 1),  # clear: all is blue sky
        (1.02, 1.5, 1),  # bright cloud beside the sun
        (
            0.5,
            2,
            0.5 + 0.5 * 0.2,
        ),  # half of the time the sun is hidden, and a fifth of the sky seen
        (0, 2, 0.2),
        (0, 0.5, 0.2 / 4),  # darker than a clear sky
        (0.9, 0.93, 0.9 + 0.1 * 0.2 * 0.93**2),
        (0, 0.02, 0.2 * 0.02**2),
    ],
)
def test_the_diffuse_is_blue_sky_and_a_cloud_that_passes_the_rest(
    usual_haze, sunshine, brightness, sky_seen
):
    mass = air_mass(50)
    beam, sky, total, back = clear_sky(0.2, mass)
    found = factors(sunshine * WEIGHTS @ beam, brightness * WEIGHTS @ sky, 50)
    cloud = max(brightness - sky_seen, 0) * WEIGHTS @ sky
    passed = max(cloud / max(1 - sky_seen, 0.01) / (WEIGHTS @ total), min(sunshine, 1) / 2)
    depths = np.geomspace(25, 0.01, 2000)
    shape = under_cloud(np.interp(passed, white_cloud(depths, mass), depths), total, back)
    expected = sunshine * beam, min(sky_seen, brightness) * sky, cloud * shape / (WEIGHTS @ shape)
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=1e-9)


@pytest.mark.parametrize(("dni", "doubt"), [(1, 1), (0.5, 4), (4, 1 / 16)])
def test_a_beam_near_the_noise_says_little_of_the_haze(dni, doubt):
    beam, sky, *_ = clear_sky(0.05, 1.0)
    scale = dni / (WEIGHTS @ beam)  # a sun so faint that it gives this beam
    found, _ = allsky.infer_haze(scale * WEIGHTS, dni, scale * WEIGHTS @ sky, 1.0, 0.8, scalar)
    assert found == pytest.approx(0.2 - 0.15 / (1 + doubt), abs=0.001)


def test_with_half_of_the_light_gone_cloud_is_four_times_as_likely_as_haze():
    found, _ = allsky.infer_haze(
        WEIGHTS, *(WEIGHTS @ each / 2 for each in clear_sky(0, 1.0)[:2]), 1.0, 0.8, scalar
    )
    assert found == pytest.approx(0.2 * 4 / 5, abs=0.008)


def test_the_nodes_ground_is_that_of_the_planes():
    np.testing.assert_allclose(clear_air.ground_darkness(NM), DARKNESS, atol=6e-5)
