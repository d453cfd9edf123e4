from functools import cache

import miepython
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PythonicDISORT import pydisort

from spn1.cloud import droplets, model
from spn1.cloud.layer import cloud_layer
from spn1.spectrum.estimators.allsky import AllSkyEstimator
from spn1.spectrum.estimators.estimator import Conditions
from spn1.spectrum.ground import Ground
from spn1.spectrum.tables import GASES, table
from spn1_logger.measurement import atmosphere
from spn1_logger.spectrum import clear_air
from support.stations import NOON

NM = model.wavelengths()


@cache
def optics(case="A"):
    return droplets.optics(droplets.CASES[case], NM)


def terms(depths, zenith=40, case="A", albedo=0.15, **air):
    paths = np.array(depths) / optics(case).extinction[200]
    ones = np.ones(len(paths))
    return model.all_weather(
        optics(case),
        model.Air(ground=Ground(albedo=albedo), **air),
        paths,
        1.4 * ones,
        zenith * ones,
        ones,
    )


@pytest.mark.parametrize(
    ("case", "radius", "with_q_2", "depths"),
    [
        ("A", 6, 0.630, (0.668, 0.692, 0.716)),
        ("B", 8, 0.473, (0.497, 0.512, 0.527)),
        ("C", 12, 0.315, (0.327, 0.334, 0.341)),
    ],
)
def test_the_worked_optical_depths(case, radius, with_q_2, depths):
    distribution, path, nm = (
        droplets.CASES[case],
        500 * 3.9e-6 * 1.293,
        np.array([500, 1000, 1600.0]),
    )
    assert distribution.effective_radius == pytest.approx(radius)
    np.testing.assert_allclose(
        path * droplets.optics(distribution, nm).extinction, depths, rtol=0.01
    )
    np.testing.assert_allclose(
        path * droplets.optics(distribution, nm, True).extinction, with_q_2, rtol=0.002
    )


@cache
def plain_integral(nm):
    """The share that case A absorbs, and its asymmetry."""
    radius = np.linspace(0.2, 22, 700)
    real, imaginary = droplets.water_index(np.array([nm]))
    extinction, scattering, _, g = miepython.efficiencies_mx(
        complex(real[0], -imaginary[0]), 2000 * np.pi * radius / nm
    )
    area = radius**8 * np.exp(-1.5 * radius)
    return 1 - area @ scattering / (area @ extinction), np.average(g, weights=area * scattering)


@pytest.mark.parametrize("nm", [1240, 1530, 2100, 2600, 3400])
def test_between_its_nodes_the_optics_match_a_plain_integral(nm):
    absorbed, asymmetry = plain_integral(nm)
    ours = droplets.optics(droplets.CASES["A"], np.array([nm]))
    assert 1 - ours.albedo[0] == pytest.approx(absorbed, rel=0.08)
    assert ours.asymmetry[0] == pytest.approx(asymmetry, abs=0.01)


def gas_depths(zenith, under_cloud=False):
    """Under cloud, 60% of the water and 25% of the air are crossed at air mass 2.6."""
    mass, gases = atmosphere.air_mass(zenith), table("g173_gases")
    wet, dry = (mass + under_cloud * share * (2.6 - mass) for share in (0.6, 0.25))
    ozone = 0.31 * clear_air.ozone_air_mass(np.cos(np.radians(zenith)))
    return np.dot([*clear_air.gas_scales(wet, dry, 1.4, 1), ozone], [gases[g] for g in GASES])


def disort(depths, albedos, moments, mu):
    moments = np.array(moments)
    _, _, down, *_ = pydisort(
        np.cumsum(depths),
        np.minimum(albedos, 1 - 2e-6),
        32,
        moments,
        mu,
        1,
        0,
        only_flux=True,
        f_arr=moments[:, 32],
    )
    return sum(down(sum(depths))) / mu


@pytest.mark.parametrize("case", ["A", "C"])
@pytest.mark.parametrize("nm", [400, 550, 680, 1600])
def test_global_transmittance_matches_disort(nm, case):
    i, depths, orders = nm - 300, [1, 2, 5, 10, 20, 50], np.arange(33)
    drops = optics(case)
    for zenith in (0, 30, 60):
        ours = terms([0, *depths], zenith, case, aerosol=0, albedo=0)
        # DISORT gets no gases, so take out what their longer path under cloud costs.
        clear, cloudy = gas_depths(zenith)[i], gas_depths(zenith, under_cloud=True)[i]
        total = ours.estimate().total[:, i] + ours.cloud[:, i] * np.expm1(cloudy - clear)
        air, mu = (
            (atmosphere.rayleigh_depth(nm), 1, (orders == 0) + 0.1 * (orders == 2)),
            np.cos(np.radians(zenith)),
        )
        for depth, found in zip(depths, total[1:] / total[0], strict=True):
            cloud = (
                depth * drops.extinction[i] / drops.extinction[200],
                drops.albedo[i],
                drops.asymmetry[i] ** orders,
            )
            expected = disort(*zip(air, cloud, strict=True), mu) / disort(*zip(air), mu)
            assert found == pytest.approx(expected, rel=0.015), (zenith, depth)


def test_no_cloud_is_the_clear_sky_that_allsky_uses():
    found, gases, mass = terms([0], aerosol=0.22), table("g173_gases"), atmosphere.air_mass(40)
    aerosol = clear_air.coarse_depth(NM) + 0.2 * clear_air.haze_shape(NM, np)
    beam, sky, back = clear_air.beam_and_sky(
        atmosphere.rayleigh_depth(NM), aerosol, 0.2 * clear_air.haze_absorption(NM, np), mass, np
    )
    light = gases["source"] * np.cos(np.radians(40)) * np.exp(-gas_depths(40))
    ground = Ground(albedo=0.15).spectral(NM)
    assert not found.cloud.any()
    np.testing.assert_allclose(found.beam[0], light * beam, rtol=1e-12)
    np.testing.assert_allclose(
        found.estimate().total[0], light * (beam + sky) / (1 - ground * back), rtol=1e-12
    )


@given(st.floats(0, 89.9), st.floats(0, 0.95), st.floats(0, 3))
def test_more_water_never_gives_more_beam_and_no_light_is_made(zenith, albedo, aerosol):
    found = terms([0, 0.01, 0.3, 1, 5, 30, 200, 5000], zenith, albedo=albedo, aerosol=aerosol)
    assert (np.diff(found.beam, axis=0) <= 0).all()
    assert all((values >= 0).all() for values in vars(found).values())
    ground = Ground(albedo=albedo).spectral(NM)
    assert (
        found.estimate().total * (1 - ground)
        <= 1.000001 * table("g173_gases")["source"] * np.cos(np.radians(zenith))
    ).all()


@given(st.floats(0, 300), st.floats(0.4, 1), st.floats(0.6, 0.95), st.floats(0.03, 1))
def test_a_cloud_conserves_energy(depth, albedo, asymmetry, mu):
    white, grey = (
        cloud_layer(np.array([[depth]]), *np.array([[each], [asymmetry], [mu]]))
        for each in (1, albedo)
    )
    assert white.beam_transmitted + white.beam_reflected == pytest.approx(1, abs=1e-5)
    assert white.diffuse_transmitted + white.diffuse_reflected == pytest.approx(1, abs=1e-5)
    assert 0 <= grey.beam_transmitted + grey.beam_reflected <= 1 + 1e-9


@pytest.mark.parametrize("zenith", [20, 45, 70])
def test_allsky_under_overcast_against_the_cloud_model(zenith):
    """From the model's GHI and DHI alone, allsky must find its spectrum, infrared and all."""
    truth = terms([5, 10, 20, 40, 80], zenith, "B", aerosol=0.2).estimate()
    ghi, dhi, ones = np.trapezoid(truth.total, NM), np.trapezoid(truth.split()[1], NM), np.ones(5)
    ours = (
        AllSkyEstimator(0, Ground(albedo=0.15))
        .estimate(Conditions(NOON, ghi, dhi, zenith * ones, ones, 1.4 * ones, np.nan))
        .total
    )
    for low, high, tolerance in (
        (400, 700, 0.04),
        (700, 900, 0.04),
        (900, 1340, [0.07] * 4 + [0.14]),
        (1460, 1700, [0.18] * 4 + [0.5]),  # at a depth of 80 this band has 0.3% of the light
    ):
        band = (low <= NM) & (high > NM)
        ratios = ours[:, band].sum(axis=1) / truth.total[:, band].sum(axis=1)
        np.testing.assert_array_less(abs(ratios - 1), tolerance)
