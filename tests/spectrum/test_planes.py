"""Light on a plane and from the ground, against pvlib."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1 import api
from spn1.analysis.batch_spectra import View
from spn1.analysis.pv.light import plane_irradiance
from spn1.errors import Spn1Error
from spn1.processing.irradiance import processed
from spn1.spectrum import ground, planes
from spn1_logger.measurement.settings import Site


@pytest.mark.parametrize(("tilt", "facing"), [(0, 0), (1, 100), (35, 200), (90, 0), (180, 360)])
def test_hay_and_davies(tilt, facing):
    zenith, azimuth, dni, dhi = (
        np.random.default_rng(0).uniform([0, 0, 0, 20], [84.9, 360, 1000, 400], (50, 4)).T
    )
    beam = dni * np.cos(np.radians(zenith))
    expected = pvlib.irradiance.get_total_irradiance(
        tilt, facing, zenith, azimuth, dni, beam + dhi, dhi, 1400, albedo=0.3, model="haydavies"
    )
    found = planes.on_plane(planes.Plane(tilt, facing), beam, dhi, 1400, zenith, azimuth, 0.3)
    np.testing.assert_allclose(found, [expected["poa_direct"], expected["poa_diffuse"]], atol=1e-9)


def test_near_the_horizon_the_beam_goes_with_the_air_mass_and_stays_finite():
    high, low = np.array([0, 60, 84.9, 85, 85.2]), np.array([85.8, 87, 88, 89, 89.99])
    secant = 1 / np.cos(np.radians(np.minimum(high, 85)))
    np.testing.assert_allclose(planes.to_normal(high), secant, rtol=4e-4)
    mass = pvlib.atmosphere.get_relative_airmass(low, "young1994")
    np.testing.assert_allclose(planes.to_normal(low), mass, rtol=1e-6)


@pytest.mark.parametrize(
    ("latitude", "month", "facing"), [(-33.9, 6, 0), (-0.5, 6, 0), (0.5, 12, 180), (48, 12, 180)]
)
def test_a_plane_faces_the_equator_and_so_the_winter_sun(latitude, month, facing):
    assert planes.plane_for(30, None, latitude) == planes.Plane(30, facing)
    noon = pd.DatetimeIndex([f"2026-{month}-21 12:00Z"])
    found = api.estimate_spectra(noon, [400], [80], latitude=latitude, longitude=0, tilt=30)
    assert np.trapezoid(found["spectrum"][0], found["wavelength"]) > 400


def test_a_plane_is_as_given_or_refused():
    assert planes.plane_for(30, 90, -10) == planes.Plane(30, 90)
    assert planes.plane_for(30, None, 0) == planes.Plane(30, 180)
    assert planes.plane_for(None, None, 10) is None
    for tilt, facing in ((None, 90), (-1, 0), (180.5, 0), (10, -1), (10, 360.5)):
        with pytest.raises(Spn1Error, match="--facing"):
            planes.plane_for(tilt, facing, 10)


@pytest.mark.parametrize(("albedo", "under_snow"), [(0.15, 0.7), (0.85, 0.85)])
def test_snow_lights_a_north_wall_at_alamosa(albedo, under_snow):
    times = pd.DatetimeIndex(["2016-01-01 19:00Z"] * 3)
    ghi, dhi, snow = np.full(3, 580.0), np.full(3, 60.0), np.array([0.2, 0, np.nan])
    sun = pvlib.solarposition.get_solarposition(times, 37.7, -105.92)
    dni, above = (
        (ghi - dhi) / np.cos(np.radians(sun.zenith)),
        pvlib.irradiance.get_extra_radiation(times, 1361),
    )
    expected = pvlib.irradiance.get_total_irradiance(
        *(90, 0, sun.zenith, sun.azimuth, dni, ghi, dhi, above),
        albedo=np.array([under_snow, albedo, albedo]),
        model="haydavies",
    )["poa_global"].to_numpy()
    rows = {"time": times.as_unit("s").asi8, "ghi": ghi, "dhi": dhi, "snow": snow}
    wall = View("global", planes.Plane(90, 0), albedo)
    np.testing.assert_allclose(
        plane_irradiance(processed(rows, Site(37.7, -105.92)), wall), expected, rtol=1e-3
    )
    found = api.estimate_spectra(
        times,
        ghi,
        dhi,
        latitude=37.7,
        longitude=-105.92,
        tilt=90,
        facing=0,
        albedo=albedo,
        snow=snow,
    )
    # Bare ground is darker in the blue, and the blue sky less gathered around the sun.
    np.testing.assert_allclose(
        np.trapezoid(found["spectrum"], found["wavelength"]), expected, atol=6
    )


def test_bare_ground_is_dark_in_the_ultraviolet_and_snow_is_white():
    bare, white = ground.spectral_albedo(
        np.array([False, True]), 0.35, np.array([100, 450, 2000.0])
    )
    # Half-way to snow, half of the albedo darkens: by 90% at the most, and by 45% at 450 nm.
    np.testing.assert_allclose(bare, 0.35 - 0.175 * np.array([0.9, 0.45, 0]), atol=1e-5)
    np.testing.assert_allclose(white, 0.7)


def test_a_beam_brighter_than_the_sun_takes_no_more_than_all_of_the_diffuse_with_it():
    light = np.array([[750.0], [100]])  # a normal beam of 1500
    found = planes.on_plane(planes.Plane(60, 180), *light, 1400, np.array([60]), 180, 0)
    np.testing.assert_allclose(found, 2 * light)
