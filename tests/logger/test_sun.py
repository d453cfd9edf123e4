import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1_logger.dates import from_date
from spn1_logger.measurement import atmosphere, sun

RANDOM = np.random.default_rng(1)
PLACES = [(90, 0), (-90, 0), (0, 180), (0, -180), (23.4, 179.99), (71, -164)]
PLACES += list(zip(RANDOM.uniform(-90, 90, 8), RANDOM.uniform(-180, 180, 8), strict=True))
TIMES = RANDOM.integers(from_date(2000, 1, 1), from_date(2051, 1, 1), 4000)
MOMENTS = pd.to_datetime(TIMES, unit="s", utc=True)


@pytest.mark.parametrize(("latitude", "longitude"), PLACES)
def test_the_sun_is_within_a_fiftieth_of_a_degree_of_spa(latitude, longitude):
    spa = pvlib.solarposition.spa_python(MOMENTS, latitude, longitude)
    zenith, azimuth, _ = sun.position(TIMES, latitude, longitude, np)
    apart = pvlib.irradiance.aoi(zenith, azimuth, spa.zenith, spa.azimuth)
    assert apart.max() < 0.02
    assert azimuth.min() >= 0 and azimuth.max() <= 360


def test_the_distance_is_spas():
    distance = pvlib.solarposition.nrel_earthsun_distance(MOMENTS)
    np.testing.assert_allclose(sun.position(TIMES, 0, 0, np)[2], distance**-2, rtol=3e-4)


def test_floats_and_arrays_agree():
    one_by_one = [sun.position(int(time), 35.4, 136.8) for time in TIMES[:50]]
    np.testing.assert_allclose(np.transpose(one_by_one), sun.position(TIMES[:50], 35.4, 136.8, np))


def test_the_atmosphere_is_pvlibs():
    zenith, temperature = np.linspace(0, 90, 91), np.linspace(-40, 50, 91)
    air_mass = pvlib.atmosphere.get_relative_airmass(zenith, "young1994")
    np.testing.assert_allclose(atmosphere.air_mass(zenith, np), air_mass)
    water = pvlib.atmosphere.gueymard94_pw(temperature, 63)
    np.testing.assert_allclose(atmosphere.precipitable_water(temperature, 63, np), water)
    pressure = pvlib.atmosphere.alt2pres(2317)
    assert atmosphere.pressure_ratio(2317) * 101325 == pytest.approx(pressure, rel=1e-4)
