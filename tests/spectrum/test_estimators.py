"""Itagaki's and Oke's equations worked out with pvlib, and the board's bands beside 1 nm."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1.spectrum import coefficients
from spn1.spectrum.estimators.conversion import ConversionEstimator, design
from spn1.spectrum.estimators.estimator import WAVELENGTHS, Conditions, estimate_sample
from spn1.spectrum.estimators.models import make_estimator
from spn1.spectrum.estimators.oke import OkeEstimator
from spn1.spectrum.ground import Ground
from spn1_logger.dates import from_date
from spn1_logger.measurement.settings import Site
from spn1_logger.spectrum import conversion, oke
from spn1_logger.spectrum.estimators import band_estimator
from support.boards import board_spectrum
from support.stations import NOON

TABLE_4 = (0.95, 1.0, 1.1, 1.2, 1.2, 1.2, 1.2, 1.2, 1.2, 1.1, 1.0, 0.9)


def reading(ghi, dhi, zenith, water=1.4, humidity=60.0, time=NOON):
    return Conditions(time, ghi, dhi, zenith, 1.03, water, humidity)


@pytest.mark.parametrize(("latitude", "shift"), [(0, 0), (35, 0), (-0.5, 6)])
def test_equation_7_splits_the_skies_by_table_4(latitude, shift):
    mass, above = (
        pvlib.atmosphere.get_relative_airmass(50, "young1994"),
        1361 * 1.03 * np.cos(np.radians(50)),
    )
    for month in range(12):
        season = (month + shift) % 12
        for cloudy, snow in ((0, False), (1, False), (0, True)):
            beam = above * np.exp(-mass * (TABLE_4[season] + (0.005 if cloudy else -0.005)))
            c = Conditions(
                from_date(2026, month + 1, 9), beam + 200, 200, 50, 1.03, 2.0, 40.0, snow
            )
            _, group, found = design(c, latitude)
            assert group == 4 * season + 2 * snow + cloudy
            assert found == pytest.approx([mass, 2, 200 / c.ghi, 40, c.ghi / above])


def test_equations_8_and_10_within_and_beyond_the_fitted_range():
    values = np.random.default_rng(0).uniform(0, 1e-3, (2, 3, 6))
    values[:, 2, 5] = -1  # which would give negative light
    ranges = np.array([[1, 1, 0, 20, 0, 5, 3, 1, 80, 1.0]] * 2)
    made = coefficients.Coefficients(
        {"basis": "", "blocks": [0, 1] * 24}, WAVELENGTHS[:3], ranges, values
    )
    estimator = ConversionEstimator(40, made)
    rows = [  # GHI, DHI, zenith, water; the water that counts, cloudy, extrapolated
        (800, 100, 30, 2.0, 2.0, 0, False),
        (100, 99, 75, 3.001, 3.001, 1, False),
        (300, 299, 30, 3.01, 3.01, 1, True),
        (300, 299, 30, 0.99, 0.99, 1, True),
        (300, 299, 30, 0.999, 0.999, 1, False),
        (800, 100, 30, 6.0, 3.5, 0, True),
        (800, 100, 30, 0.2, 0.5, 0, True),
        (99, 99, 30, 2.0, 2.0, 1, True),
        (0.5, 0.5, 30, 2.0, 2.0, 1, True),
        (200, 200, 75.5, 2.0, 2.0, 1, True),
    ]
    ghi, dhi, zenith, water, counted, cloudy, outside = map(np.array, zip(*rows, strict=True))
    mass = pvlib.atmosphere.get_relative_airmass(zenith, "young1994")
    clearness = pvlib.irradiance.clearness_index(ghi, zenith, 1361 * 1.03)
    terms = np.column_stack([mass, counted, dhi / ghi, 60 + 0 * ghi, clearness, 1 + 0 * ghi])
    expected = np.maximum(ghi[:, None] * np.einsum("rt,rwt->rw", terms, values[cloudy]), 0)
    found = estimator.estimate(reading(ghi, dhi, zenith, water, 60 + 0 * ghi))
    np.testing.assert_allclose(found.total, expected, rtol=1e-5)
    np.testing.assert_array_equal(found.extrapolated, outside)
    np.testing.assert_allclose(
        estimator.estimate(reading(*rows[0][:4])).total, expected[0], rtol=1e-5
    )


def test_an_unknown_humidity_is_the_usual_one():
    assert (
        conversion.regressors(500, 100, 40, 1, 2, np.nan)[3] == conversion.DEFAULT_RELATIVE_HUMIDITY
    )


def board_json(model, coefficients=None, albedo=None):
    return board_spectrum({"site.albedo": albedo}) | {"model": model, "coefficients": coefficients}


def fitted_k(irradiance, nm=WAVELENGTHS):
    header = {"model": "oke", "irradiance": irradiance, "basis": "a line"}
    return coefficients.Coefficients(header, nm, np.empty((1, 0)), (0.5 + nm / 2000)[None, :, None])


def test_okes_variants_scale_with_their_k_and_their_irradiance():
    c = reading(600.0, 150.0, 60.0)
    published = OkeEstimator(0).estimate(c).total
    k = (0.5 + WAVELENGTHS / 2000) / np.polyval(
        [3.20e-12, -1.35e-8, 2.04e-5, -1.33e-2, 4.13], WAVELENGTHS
    )
    for name, watts in (("ghi", 600), ("dni", 900)):
        found = OkeEstimator(0, fitted_k(name)).estimate(c).total
        np.testing.assert_allclose(found, published * k * watts / 600, rtol=1e-5)
    assert OkeEstimator(0, fitted_k("ghi")).basis == "a line"
    beams = oke.normal_beam(
        np.array([100.25, 90, 30]), np.array([100, 100, 10]), np.array([60, 60, 88]), np
    )
    np.testing.assert_allclose(beams, [0.5, 0, 0])
    assert oke.level(-3, 1) == 0


def test_there_is_a_spectrum_while_the_sun_is_up():
    estimator = OkeEstimator(0)
    found = [estimate_sample(estimator, reading(9.0, 9.0, z)) for z in (89.9, 90, np.nan)]
    assert [each is None for each in found] == [False, True, True]


@pytest.mark.parametrize(
    ("model", "fitted"),
    [("allsky", None), ("oke", None), ("oke", "ghi"), ("oke", "dni"), ("conversion", None)],
)
def test_a_boards_bands_are_means_of_the_hosts_spectrum(tmp_path, model, fitted):
    made = fitted and fitted_k(fitted, np.arange(400, 1101.0))
    if model == "conversion":
        made = coefficients.load(coefficients.SHIPPED_CONVERSION, model)
    host_file = board_file = None
    if made:
        host_file, board_file = tmp_path / "host", str(tmp_path / "board")
        coefficients.save(host_file, made)
        coefficients.save(tmp_path / "board", coefficients.in_bands(made))
    host = make_estimator(model, Site(-30, 0, 1500), host_file, Ground(albedo=0.3))
    board = band_estimator(board_json(model, board_file, 0.3), 1500, -30)
    centres = board.first_nm + 10 * np.arange(len(board.bands))
    assert (centres[0], centres[-1]) == ((400, 1100) if fitted else (350, 1700))
    window = np.clip(5.5 - abs(host.wavelengths - centres[:, None]), 0, 1)[1:-1]
    skies = [
        (900, 90, 25, 1, 40),
        (420, 380, 55, 3, 80),
        (150, 60, 78, 0.4, 60),
        (500, 90, 55, 9, 60),
    ]
    # The last comes within a second, and nothing of the one before may linger.
    for seconds, sky in zip((0, 60, 120, 180, 181), [*skies, (500, 300, 55, 1, 60)], strict=True):
        sample = SimpleNamespace(**vars(reading(*map(float, sky), time=NOON + seconds)))
        board.estimate(sample)
        expected = estimate_sample(host, sample)
        means = window @ expected.total / 10
        error = pd.Series(abs(np.array(board.bands)[1:-1] - means) / means.max())
        # The host cuts a negative regression off before the mean, and the board after.
        assert error.mean() < 0.001 and error[window @ (expected.total == 0) == 0].max() < 0.01
        assert board.extrapolated == expected.extrapolated


@pytest.mark.parametrize("model", ["allsky", "oke"])
def test_a_boards_first_and_last_bands_with_global_alone(model):
    sample = SimpleNamespace(**vars(reading(300.0, np.nan, 70.0)))
    board, host = band_estimator(board_json(model), 0, 50), make_estimator(model, Site(50, 0))
    board.estimate(sample)
    total = pd.Series(estimate_sample(host, sample).total, host.wavelengths)
    expected = total.loc[350:355].mean(), total.loc[445:455].mean(), total.loc[1695:1700].mean()
    assert [board.bands[i] for i in (0, 10, -1)] == pytest.approx(expected, rel=0.03)


def test_okes_level_is_in_kilowatts():
    assert oke.level(640, 1.03) == pytest.approx(0.64 * 1.03)


def test_a_regressor_that_never_varied_is_within_its_range_at_that_value():
    assert conversion.restrained(60.00001, 60.0, 60.0) == (60, False)


def test_a_board_starts_with_whichever_regression_it_needs(tmp_path):
    values = np.zeros((2, 2, 6))
    values[:, :, 5] = [[1e-3], [2e-3]]
    header = {"model": "conversion", "basis": "", "blocks": [0, 1] * 24}
    made = coefficients.Coefficients(header, np.array([500, 510]), np.zeros((2, 10)), values)
    coefficients.save(tmp_path / "k", made)
    board = band_estimator(board_json("conversion", str(tmp_path / "k")), 0, 50)
    board.estimate(SimpleNamespace(**vars(reading(200.0, 200.0, 50.0))))
    assert list(board.bands) == pytest.approx([0.4, 0.4])


def test_the_shipped_regressions_ignore_humidity_and_month_and_do_not_call_them_extrapolated():
    estimator = make_estimator("conversion", Site(50, 0))
    found = [
        estimator.estimate(reading(700.0, 120.0, 45.0, 1.4, humidity, from_date(2026, month, 9)))
        for humidity, month in ((np.nan, 3), (3.0, 7), (100.0, 12))
    ]
    assert "MODELLED" in estimator.basis and not any(each.extrapolated for each in found)
    np.testing.assert_array_equal([each.total for each in found], [found[0].total] * 3)
