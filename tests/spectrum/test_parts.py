"""Resampling, responses, coefficient files and the clear air, each against a value from outside."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from PythonicDISORT import pydisort
from scipy import constants, special

from spn1 import api
from spn1.errors import Spn1Error
from spn1.spectrum import clearsky, coefficients, resample, responses
from spn1.spectrum.clearsky import clear_sky
from spn1.spectrum.derived import Derived
from spn1.spectrum.estimators.models import make_estimator
from spn1.spectrum.tables import GASES, table
from spn1_logger.measurement import sun
from spn1_logger.measurement.atmosphere import rayleigh_depth
from spn1_logger.measurement.settings import Site
from spn1_logger.spectrum import clear_air
from support.stations import NOON

G173 = pvlib.spectrum.get_reference_spectra()["global"]
NM, AM15 = G173.index.to_numpy(), G173.to_numpy()[None]
KNOWN = np.array([400.0, 410, 430, 470, 480])
VALUES = np.array([[1.0, 3, 2, 6, 5], [0, 1, 4, 9, 16]])


@pytest.mark.parametrize("wanted", [[400, 404, 410, 469, 475, 480], [410, 430], [410, 431], [480]])
def test_interpolation_is_numpys(wanted):
    expected, nm = [np.interp(wanted, KNOWN, row) for row in VALUES], np.array(wanted, float)
    np.testing.assert_allclose(resample.interpolated(VALUES, KNOWN, nm), expected)
    np.testing.assert_allclose(VALUES @ resample.hats(nm, KNOWN), expected)


def test_band_means_and_integrals_are_trapezoids():
    def integral(rows):
        return np.trapezoid(VALUES[:, rows], KNOWN[rows])

    found = resample.band_means(VALUES, KNOWN, np.array([400.0, 440, 460]), 60)
    expected = [integral([0, 1, 2]) / 30, integral([1, 2, 3]) / 60, integral([2, 3, 4]) / 50]
    np.testing.assert_allclose(found.T, expected)
    np.testing.assert_allclose(VALUES @ resample.trapezoid_widths(KNOWN), integral(slice(None)))
    np.testing.assert_allclose(
        VALUES @ resample.trapezoid_widths(KNOWN, 410, 470), integral([1, 2, 3])
    )


def test_the_standard_spectrum_has_its_known_figures():
    found = api.derive(NM, AM15)
    assert found["mismatch"] == pytest.approx(1) and found["ape"] == pytest.approx(1.88, abs=0.005)
    for name, part in (("par", G173.loc[400:700]), ("uva", G173.loc[315:400])):
        assert found[name] == pytest.approx(np.trapezoid(part, part.index), rel=1e-5)


def test_an_ideal_triple_junction_takes_nine_in_ten_photons_above_each_gap():
    blue, dark = AM15[0] * (NM < 950), 0 * AM15[0]
    found = api.derive(NM, [AM15[0], blue, dark, 1e-3 * AM15[0]], junctions="triple")
    edges = [300, *(constants.h * constants.c / constants.e * 1e9 / np.array([1.87, 1.41, 0.67]))]
    amperes = pvlib.spectrum.qe_to_sr(0.9 + 0 * NM, NM) * AM15[0]
    expected = [
        np.trapezoid(amperes * (edges[i] <= NM) * (edges[i + 1] > NM), NM) / 10 for i in range(3)
    ]
    np.testing.assert_allclose([found[f"current_{n}"][0] for n in (1, 2, 3)], expected, rtol=0.004)
    np.testing.assert_array_equal(found["limiting_junction"], [2, 3, np.nan, 2])


@pytest.mark.parametrize(
    ("name", "rise", "fall"),
    [
        ("amorphous", (380, 25), (640, 25)),
        ("cdte", (400, 25), (845, 10)),
        ("cigs", (400, 30), (1130, 30)),
    ],
)
def test_an_idealised_response_is_two_logistic_edges_of_quantum_efficiency(name, rise, fall):
    nm = np.arange(300, 1401.0)
    efficiency = special.expit((nm - rise[0]) / rise[1]) * special.expit((fall[0] - nm) / fall[1])
    curve = responses.built_in_response(name)
    np.testing.assert_allclose(curve.at(nm)[0], pvlib.spectrum.qe_to_sr(efficiency, nm), rtol=1e-5)
    assert not curve.at(np.array([299.0, 1401])).any()


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("par", 400, 700),
        ("ppfd", 400, 700),
        ("uva", 315, 400),
        ("illuminance", 380, 780),
        ("ape", 350, 1050),
    ],
)
def test_a_quantity_needs_its_whole_band_and_no_more(name, low, high):
    def derived(first, last):
        inside = (first <= NM) & (last >= NM)
        return api.derive(NM[inside], AM15[:, inside])[name][0]

    assert derived(low, high) == pytest.approx(derived(280, 4000), rel=1e-4)
    assert np.isnan([derived(low + 1, high), derived(low, high - 1)]).all()


def test_the_band_for_photon_energy_has_limits():
    silicon = responses.built_in_response("silicon")
    for low in (280, 3990):
        energy = Derived(NM, silicon, ape_band=(low, low + 10))(np.ones_like(AM15))["ape"]
        assert energy == pytest.approx(1239.842 / (low + 5))
    for band in ((279.5, 400), (500, 509.5), (500, 4000.5)):
        with pytest.raises(Spn1Error, match="10 nm or wider"):
            Derived(NM, silicon, ape_band=band)


@pytest.mark.parametrize("elevation", [0, 2317])
def test_the_clear_sky_by_day_and_night_is_pvlibs(elevation):
    times = np.arange(NOON, NOON + 12 * 3600, 300)
    zenith, _, factor = sun.position(times, 37.7, 0, np)
    mass = pvlib.atmosphere.get_relative_airmass(zenith, "young1994")
    mass = pvlib.atmosphere.get_absolute_airmass(mass, pvlib.atmosphere.alt2pres(elevation))
    expected = pvlib.clearsky.ineichen(pd.Series(zenith), mass, 3, elevation, 1361 * factor)
    found = clear_sky(times, Site(37.7, 0, elevation), np)
    np.testing.assert_allclose(found, expected[["ghi", "dhi", "dni"]].T, rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize("zenith", [0, 40, 60])
@pytest.mark.parametrize(
    ("rayleigh", "aerosol", "absorbing"), [(0.6, 0.01, 0), (0.15, 0.3, 0.03), (0.02, 0.5, 0)]
)
def test_clear_air_against_disort(zenith, rayleigh, aerosol, absorbing):
    mu, orders, depth = np.cos(np.radians(zenith)), np.arange(17), rayleigh + aerosol
    moments = (
        rayleigh * ((orders == 0) + 0.1 * (orders == 2)) + (aerosol - absorbing) * 0.75**orders
    )
    layer = depth, min(1 - absorbing / depth, 1 - 2e-6), 16, moments / moments[0]
    diffuse, direct = pydisort(*layer, mu, 1, 0, only_flux=True)[2](depth)
    reflected = pydisort(*layer, mu, 0, 0, b_neg=1, only_flux=True)[1](0) / np.pi
    beam, sky, back = clear_air.beam_and_sky(rayleigh, aerosol, absorbing, 1 / mu)
    assert beam == pytest.approx(direct / mu)
    assert beam + sky == pytest.approx((direct + diffuse) / mu, rel=0.02)
    assert back == pytest.approx(reflected, abs=0.035)  # two streams reflect too little


def test_the_aerosols_angstrom_exponents():
    def exponent(depth, nm):
        return pvlib.atmosphere.angstrom_alpha(
            depth(nm / 1.01), nm / 1.01, depth(nm * 1.01), nm * 1.01
        )

    assert (clear_air.coarse_depth(500), clear_air.haze_shape(500)) == (0.02, 1)
    assert exponent(clear_air.coarse_depth, 900) == pytest.approx(0.3)
    assert exponent(clear_air.haze_shape, 500) == pytest.approx(1.5)
    assert exponent(clear_air.haze_shape, 1000) == pytest.approx(1.5 + 0.2 * np.log(2))
    # Black carbon absorbs as 1/λ and brown as λ^−6.5, and the haze always scatters two thirds.
    assert clear_air.haze_absorption(1000) == pytest.approx(0.015 / 2 + 0.05 / 2**6.5)
    assert clear_air.haze_absorption(100) == pytest.approx(0.33 * clear_air.haze_shape(100))


def test_the_gases_paths_are_one_in_the_standards_atmosphere():
    assert clear_air.gas_scales(1.5, 1.5, 1.416, 1) == pytest.approx((1, 1, 1))
    assert clear_air.gas_scales(3, 1.5, 1.416, 1) == pytest.approx((2**0.63, 1, 1))
    assert clear_air.gas_scales(1.5, 3, 2.832, 1) == pytest.approx((2**0.63, 2**0.45, 2))
    # Half the pressure halves the lines' width, and the air's column too.
    expected = 0.5**0.63, 0.25**0.45, 0.25
    assert clear_air.gas_scales(1.5, 1.5, 1.416, 0.5) == pytest.approx(expected)


@pytest.mark.parametrize(("mass", "water"), [(1, 0.3), (1.5, 4), (5, 3)])
def test_water_takes_about_as_much_of_the_sun_as_in_spectrl2(mass, water):
    def peer(water):
        found = pvlib.spectrum.spectrl2(0, 0, 0, 0, 101325, mass, water, 0.3, 0, 90)
        return np.trapezoid(found["dni"][:, 0], found["wavelength"])

    def ours(water):
        gases, scales = table("g173_gases"), clear_air.gas_scales(mass, mass, water, 1)
        depth = np.dot(scales, [gases[name] for name in GASES[:3]])
        depth += mass * rayleigh_depth(gases["wavelength"])
        return np.trapezoid(gases["source"] * np.exp(-depth), gases["wavelength"])

    assert np.log(ours(water) / ours(1.416)) == pytest.approx(
        np.log(peer(water) / peer(1.416)), rel=0.25
    )


def test_a_coefficient_file_is_laid_out_as_documented(tmp_path):
    values, ranges = np.arange(2 * 3 * 6.0).reshape(2, 3, 6), -np.arange(20.0).reshape(2, 10)
    header = {"model": "conversion", "basis": "x", "blocks": [0, 1] * 24}
    made = coefficients.Coefficients(header, np.array([400.0, 410, 420]), ranges, values)
    coefficients.save(tmp_path / "k", made)
    line, _, numbers = (tmp_path / "k").read_bytes().partition(b"\n")
    assert b'"first_nm": 400, "step_nm": 10, "count": 3' in line
    assert np.frombuffer(numbers, "<f4").tolist() == [
        *ranges[0],
        *range(18),
        *ranges[1],
        *range(18, 36),
    ]
    found = coefficients.load(tmp_path / "k", "conversion")
    for name in ("wavelengths", "ranges", "values"):
        np.testing.assert_array_equal(getattr(found, name), getattr(made, name))
    for blocks in ([0] * 47, [2] * 48):
        coefficients.save(
            tmp_path / "k",
            coefficients.Coefficients(
                header | {"blocks": blocks}, made.wavelengths, ranges, values
            ),
        )
        with pytest.raises(Spn1Error, match="damaged"):
            coefficients.load(tmp_path / "k", "conversion")
    for content in (b"", numbers[:-4] + np.float32("nan").tobytes()):
        (tmp_path / "k").write_bytes(line + b"\n" + content)
        with pytest.raises(Spn1Error, match="damaged"):
            coefficients.load(tmp_path / "k", "conversion")


def test_a_model_is_chosen_by_name():
    for name in ("allsky", "oke", "conversion"):
        assert make_estimator(name, Site(0, 0)).name == name
    for name, path, message in (("okay", None, "no model"), ("allsky", "k", "no coefficients")):
        with pytest.raises(Spn1Error, match=message):
            make_estimator(name, Site(0, 0), path)


def test_a_very_clean_sky_keeps_ineichens_least_diffuse(monkeypatch):
    monkeypatch.setattr(clearsky, "LINKE_TURBIDITY", 1.2)
    zenith, _, factor = sun.position(NOON, 30, 0)
    mass = pvlib.atmosphere.get_relative_airmass(zenith, "young1994")
    mass = pvlib.atmosphere.get_absolute_airmass(mass, pvlib.atmosphere.alt2pres(600))
    expected = pvlib.clearsky.ineichen(zenith, mass, 1.2, 600, 1361 * factor)
    found = clear_sky(NOON, Site(30, 0, 600))
    assert found == pytest.approx([expected[name] for name in ("ghi", "dhi", "dni")], rel=1e-4)


def test_mismatch_on_uneven_wavelengths_is_pvlibs():
    direct = pvlib.spectrum.get_reference_spectra()["extraterrestrial"]
    flat = responses.Curves(np.array([280.0, 4000]), np.ones((1, 2)) * [1, 3])
    expected = pvlib.spectrum.calc_spectral_mismatch_field(pd.Series([1, 3], [280, 4000]), direct)
    assert Derived(NM, flat)(direct.to_numpy()[None])["mismatch"] == pytest.approx(
        expected, rel=1e-5
    )


def test_a_response_that_the_spectrum_just_covers_counts():
    nm, curve = (
        np.array([400.0, 500, 600]),
        responses.Curves(np.array([400.0, 600]), np.ones((1, 2))),
    )
    assert Derived(nm, curve)(G173[nm].to_numpy()[None])["mismatch"] == pytest.approx(1)


def test_the_ideal_junctions_share_all_light_from_300_nm_to_germaniums_gap():
    found = responses.triple_junction().at(np.array([299.0, 300, 1850, 1851])).sum(axis=0)
    assert list(found) == [0, 0.9, 0.9, 0]
