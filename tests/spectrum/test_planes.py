"""Light on a plane and from the ground, against pvlib."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1 import api
from spn1.analysis.pv.light import plane_irradiance
from spn1.errors import Spn1Error
from spn1.processing.irradiance import processed
from spn1.spectrum import planes
from spn1.spectrum.ground import Ground
from spn1.spectrum.view import View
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


def test_the_beam_goes_with_the_secant_down_to_a_low_sun_and_stays_finite():
    zenith = np.linspace(0, 91, 91_001)
    found, secant = planes.to_normal(zenith), 1 / np.cos(np.radians(zenith))
    np.testing.assert_allclose(found[zenith <= 85], secant[zenith <= 85])
    np.testing.assert_allclose(found[zenith <= 87], secant[zenith <= 87], rtol=0.03)
    steps = np.diff(np.log(found))
    assert steps.min() >= 0 and steps.max() < 1e-3 and found[-1] == pytest.approx(1.5e-4**-0.5)


@pytest.mark.parametrize("light", [{"component": "direct"}, {"component": "direct", "tilt": "sun"}])
def test_an_offset_at_sunrise_gives_no_beam_brighter_than_the_sun(light):
    times = pd.date_range("2026-03-20 06:08Z", periods=12, freq="1min")
    found = api.estimate_spectra(times, 45, 5, latitude=0, longitude=0, **light)
    dni = np.trapezoid(found["spectrum"], found["wavelength"])
    assert 300 < np.nanmax(dni) < 1380


def test_a_tracker_is_pvlibs_plane_that_faces_the_sun():
    times = pd.date_range("2026-06-21 04:00Z", "2026-06-21 18:00Z", freq="30min")
    site = pvlib.location.Location(55.8, 12.5)
    sun, sky = site.get_solarposition(times), site.get_clearsky(times)
    dni = (sky.ghi - sky.dhi) / np.cos(np.radians(sun.zenith))
    expected = pvlib.irradiance.get_total_irradiance(
        *(sun.zenith, sun.azimuth, sun.zenith, sun.azimuth, dni, sky.ghi, sky.dhi),
        pvlib.irradiance.get_extra_radiation(times, 1361),
        albedo=0.15,
        model="haydavies",
    )["poa_global"]
    rows = {"time": times.as_unit("s").asi8, "ghi": sky.ghi.to_numpy(), "dhi": sky.dhi.to_numpy()}
    tracker = View("global", planes.plane_for("sun", None, 55.8))
    found = plane_irradiance(processed(rows, Site(55.8, 12.5)), tracker)
    np.testing.assert_allclose(found, expected, rtol=3e-3)
    spectra = api.estimate_spectra(
        times, sky.ghi, sky.dhi, latitude=55.8, longitude=12.5, tilt="sun"
    )
    found = np.trapezoid(spectra["spectrum"], spectra["wavelength"])
    np.testing.assert_allclose(found, expected, rtol=0.08)  # the blue sky is less near the sun


def test_a_tilt_is_degrees_or_the_sun_which_takes_no_facing():
    assert planes.plane_for("35", None, 10) == planes.Plane(35, 180)
    with pytest.raises(Spn1Error, match="takes no --facing"):
        planes.plane_for("sun", 180, 10)
    for tilt in ("moon", "nan", ""):
        with pytest.raises(Spn1Error, match="--tilt must be"):
            planes.plane_for(tilt, None, 10)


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
    wall = View("global", planes.Plane(90, 0), Ground(albedo=albedo))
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
    # A spectrum takes the curve of snow, which is brighter than the broadband default.
    brighter = max(Ground("snow").broadband() - under_snow, 0)
    expected = expected + np.array([brighter, 0, 0]) * ghi / 2
    # Bare ground is darker in the blue, and the blue sky less gathered around the sun.
    np.testing.assert_allclose(
        np.trapezoid(found["spectrum"], found["wavelength"]), expected, atol=6
    )


def test_bare_ground_is_dark_in_the_ultraviolet_and_snow_is_white():
    bare, white = Ground(albedo=0.35).spectral(
        np.array([100, 450, 2000.0]), np.array([False, True])
    )
    # Half-way to snow, half of the albedo darkens: by 90% at the most, and by 45% at 450 nm.
    np.testing.assert_allclose(bare, 0.35 - 0.175 * np.array([0.9, 0.45, 0]), atol=1e-5)
    assert (white[:2] > 0.7).all()


def test_a_beam_brighter_than_the_sun_takes_no_more_than_all_of_the_diffuse_with_it():
    light = np.array([[750.0], [100]])  # a normal beam of 1500
    found = planes.on_plane(planes.Plane(60, 180), *light, 1400, np.array([60]), 180, 0)
    np.testing.assert_allclose(found, 2 * light)
