import re
import runpy

import numpy as np
import pandas as pd
import pvlib
import pytest
from pvlib.spectrum.spectrl2 import _SPECTRL2_COEFFS, _spectrl2_transmittances

from spn1.spectrum.clearsky import clear_sky
from spn1.spectrum.estimators.estimator import WAVELENGTHS, estimate_sample
from spn1.spectrum.estimators.oke import OkeEstimator
from spn1_logger.measurement import sun
from spn1_logger.spectrum import oke
from support.outside import ROOT
from support.stations import LYNGBY, NOON, s_reply, sample_of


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
    np.testing.assert_allclose(
        estimate_sample(OkeEstimator(elevation), sample).total[ours], expected, rtol=2e-3
    )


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
        shipped, made = (
            re.split(r"(?<![\w.])(\d[\d.]*(?:e-?\+?\d+)?)", text)
            for text in ((ROOT / name).read_text("utf-8"), make())
        )
        assert "".join(shipped[::2]).split() == "".join(made[::2]).split(), name
        # Another processor may round a last digit the other way.
        np.testing.assert_allclose(
            np.array(shipped[1::2], float),
            np.array(made[1::2], float),
            rtol=1e-3,
            atol=1e-3,
            err_msg=name,
        )
