"""`allsky` against radiative transfer by others, and against skies whose haze or cloud is known."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1.spectrum.estimators.allsky import NODES, AllSkyEstimator
from spn1.spectrum.estimators.estimator import Conditions
from spn1.spectrum.ground import Ground
from spn1.spectrum.resample import band_means
from spn1.spectrum.tables import GASES, table
from spn1_logger import scalar
from spn1_logger.measurement.atmosphere import air_mass, rayleigh_depth
from spn1_logger.spectrum import clear_air
from spn1_logger.spectrum.allsky import constants, wide_bands
from spn1_logger.spectrum.allsky.sky import Air, Sky
from support.outside import measured

TABLE = table("g173_gases")
NM, USUAL = TABLE["wavelength"], clear_air.USUAL_HAZE


def clear_sky(haze, zenith, albedo=0.2):
    """Horizontal beam and diffuse in January at 0.8 atm, at 1 nm where `Sky` has eight bands."""
    mass, mu = air_mass(zenith), np.cos(np.radians(zenith))
    scales = *clear_air.gas_scales(mass, mass, 2.0, 0.8), 0.31 * clear_air.ozone_air_mass(mu)
    source = 1.03 * mu * TABLE["source"] * np.exp(-np.dot(scales, [TABLE[gas] for gas in GASES]))
    aerosol = clear_air.coarse_depth(NM) + haze * clear_air.haze_shape(NM, np)
    beam, sky, back = clear_air.beam_and_sky(
        0.8 * rayleigh_depth(NM), aerosol, haze * clear_air.haze_absorption(NM, np), mass, np
    )
    return np.trapezoid(source * [beam, (beam + sky) / (1 - albedo * back) - beam], NM)


def sky_of(beam, diffuse, zenith, albedo=0.2, **given):
    air = Air(0.8, 2.0, [albedo] * len(NODES), **given)
    return Sky(beam + diffuse, diffuse, zenith, 1.03, air, scalar)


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
    beam, diffuse = clear_sky(haze, zenith)
    found = sky_of(beam, diffuse, zenith)
    # Thick haze may be cloud, so it is drawn towards the usual: half-way at HAZE_LIMIT.
    expected = USUAL + (haze - USUAL) / (1 + (haze / constants.HAZE_LIMIT) ** 3)
    # Eight bands and a closed form stand in for the model that made the light.
    assert found.haze == pytest.approx(expected, abs=0.02)
    assert found.beam_share == pytest.approx(beam / (beam + diffuse), rel=0.005)
    assert found.depth < (0.01 if haze < 0.3 else 0.05)


@pytest.mark.parametrize("zenith", [10, 60])
def test_a_dirty_dome_or_a_hidden_sun_is_not_taken_for_haze(zenith):
    light = clear_sky(0.05, zenith)
    dirty = sky_of(*0.92 * light, zenith)
    assert dirty.haze == pytest.approx(0.05, abs=0.03) and dirty.depth < 0.005
    assert sky_of(0, 300, zenith).haze == pytest.approx(USUAL, abs=1e-3)
    # With a quarter of the light gone, haze and cloud are as likely; with half, cloud four times.
    assert sky_of(*0.75 * light, zenith).haze == pytest.approx((0.05 + USUAL) / 2, abs=0.01)
    assert sky_of(*0.5 * light, zenith).haze == pytest.approx((0.05 + 4 * USUAL) / 5, abs=0.008)


@pytest.mark.parametrize(("dni", "doubt"), [(1, 1), (0.5, 4), (4, 1 / 16)])
def test_a_beam_near_the_noise_says_little_of_the_haze(monkeypatch, dni, doubt):
    light = clear_sky(0.02, 0)
    scale = 1.03 * dni / light[0]  # a sun so faint that it gives this beam
    source, *rest = wide_bands.GASES
    monkeypatch.setattr("spn1_logger.spectrum.allsky.sky.GASES", (scale * np.array(source), *rest))
    expected = USUAL + (0.02 - USUAL) / (1 + doubt)
    assert sky_of(*scale * light, 0).haze == pytest.approx(expected, abs=0.003)


def test_a_given_aerosol_and_ozone_take_the_place_of_the_usual():
    found = sky_of(2, 40, 85, aerosol=0.3, ozone=0.4)
    through_shell = 1 / np.sqrt(1 - (6370 / 6392 * np.sin(np.radians(85))) ** 2)
    assert found.haze + clear_air.COARSE_DEPTH == pytest.approx(0.3)
    assert found.ozone == pytest.approx(0.4 * through_shell, rel=2e-3)
    assert sky_of(500, 100, 85).ozone == pytest.approx(0.31 * through_shell, rel=2e-3)
    assert sky_of(500, 100, 85, aerosol=0.0).haze == 0


@pytest.mark.parametrize("albedo", [0, 0.6])
@pytest.mark.parametrize("zenith", [10, 70])
@pytest.mark.parametrize("depth", [1, 3, 15])
def test_a_known_cloud_comes_back_from_the_light_that_it_passes(depth, zenith, albedo):
    (beam, diffuse), mass = clear_sky(USUAL, zenith, albedo), air_mass(zenith)
    entering = beam * (constants.BEAM_ENTRY + constants.BEAM_ENTRY_BY_SUN / mass) + diffuse
    entering += (beam + diffuse - entering) / (1 + 6 * mass * depth)
    passed = entering / (1 + constants.DIMMING * (1 - albedo) * depth)
    found = sky_of(0, passed, zenith, albedo)
    assert found.depth == pytest.approx(depth, rel=0.03)


def test_a_bright_cloud_beside_the_sun_adds_sunlight_and_little_depth():
    beam, diffuse = clear_sky(0.1, 40)
    found = sky_of(beam, diffuse + 0.3 * beam, 40, aerosol=0.1 + clear_air.COARSE_DEPTH)
    assert found.sunlit == pytest.approx(
        0.3 * (1 - found.beam_share**2 * (1 + diffuse / beam) ** 2), rel=0.03
    )
    assert found.depth < 0.05 and found.gaps < 0.05


def test_blue_sky_shows_only_past_a_thick_and_bright_cloud_over_dark_ground():
    def gaps(share, albedo=0):
        return sky_of(0, share * clear_sky(USUAL, 40, albedo).sum(), 40, albedo).gaps

    assert 0.8 * constants.GAPS < gaps(0.25) < constants.GAPS
    assert max(gaps(0.02), gaps(0.25, albedo=0.8)) < 0.05 and gaps(1) < gaps(0.25) / 3


def test_a_diffuse_below_that_of_any_sky_does_not_raise_the_beams_share():
    beam, diffuse = clear_sky(0, 60)
    found = sky_of(beam + diffuse, 0, 60)
    assert found.beam_share == pytest.approx(beam / (beam + diffuse), rel=0.005)
