import runpy

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib.spectrum.spectrl2 import _SPECTRL2_COEFFS, _spectrl2_transmittances

from spn1.spectrum.clearsky import clear_sky
from spn1.spectrum.oke import WAVELENGTHS, OkeEstimator
from spn1_logger import oke, sun
from spn1_logger.settings import Site
from support.outside import ROOT
from support.stations import LYNGBY, MIDSUMMER, NOON, s_reply, sample_of


def test_equation_3():
    values = oke.global_coefficient(np.array([350, 500, 1000, 1700]))
    np.testing.assert_allclose(values, [1.4432, 1.0925, 0.9300, 0.8772], atol=5e-5)


@pytest.mark.parametrize(("hours", "elevation"), [(0, 0), (6, 2300)])
def test_equation_1_with_pvlibs_transmittances(hours, elevation):
    sample = sample_of(s_reply(640, 90), NOON + 3600 * hours)
    air_mass = pvlib.atmosphere.get_relative_airmass(sample.zenith, "young1994")
    pressure = pvlib.atmosphere.alt2pres(elevation)
    distance, rayleigh, _, water, _, gases, *_ = _spectrl2_transmittances(
        sample.zenith, air_mass, pressure, sample.precipitable_water, 0.3, 0, 0, 172
    )
    nm, ours, theirs = np.intersect1d(
        WAVELENGTHS, _SPECTRL2_COEFFS["wavelength"], return_indices=True
    )
    source = pvlib.spectrum.get_reference_spectra(nm)["extraterrestrial"]
    k_g = np.polyval([3.20e-12, -1.35e-8, 2.04e-5, -1.33e-2, 4.13], nm)
    expected = source * distance * (rayleigh * water * gases)[theirs, 0] * 0.640 * k_g
    np.testing.assert_allclose(OkeEstimator(elevation).estimate(sample)[ours], expected, rtol=2e-3)


@given(st.floats(-20, 2000), st.integers(0, 365 * 86400), st.floats(-90, 90), st.floats(-180, 180))
def test_a_spectrum_is_never_negative_or_nan(ghi, time, latitude, longitude):
    sample = sample_of(s_reply(ghi, 5), MIDSUMMER + time, Site(latitude, longitude))
    spectrum = OkeEstimator(0).estimate(sample)
    assert (spectrum is None) == (sample.zenith >= 90)
    assert spectrum is None or (len(spectrum) == 1351 and (spectrum >= 0).all())


@given(st.integers(0, 8 * 3600), st.floats(0, 4000), st.floats(-30, 35))
def test_the_boards_bands_are_means_of_the_hosts_spectrum(seconds, elevation, temp_air):
    sample = sample_of(s_reply(500, 90), NOON + seconds, temp_air=(temp_air,))
    bands = np.zeros(oke.BANDS)
    oke.BandEstimator(elevation).estimate(sample, bands)
    fine = OkeEstimator(elevation).estimate(sample)
    means = np.convolve(fine, [0.05] + [0.1] * 9 + [0.05], "same")[::10]
    np.testing.assert_allclose(bands[1:-1], means[1:-1], rtol=0.02, atol=1e-6)
    assert np.mean(abs(bands / means - 1)[1:-1]) < 0.001


def test_the_clear_sky_is_pvlibs():
    times = np.arange(NOON, NOON + 8 * 3600, 600)
    zenith, _, factor = sun.position(times, LYNGBY.latitude, LYNGBY.longitude, np)
    air_mass = pvlib.atmosphere.get_relative_airmass(zenith, "young1994")
    air_mass = pvlib.atmosphere.get_absolute_airmass(air_mass, pvlib.atmosphere.alt2pres(50))
    expected = pvlib.clearsky.ineichen(pd.Series(zenith), air_mass, 3, 50, 1361 * factor)
    np.testing.assert_allclose(
        clear_sky(times, LYNGBY, np), expected[["ghi", "dhi", "dni"]].T, 1e-3
    )


def test_the_shipped_tables_are_what_the_script_makes():
    for name, make in runpy.run_path(ROOT / "tools/make_tables.py")["TABLES"].items():
        assert (ROOT / name).read_text("utf-8") == make(), name
