"""The ground's albedo, and its way from the options to the light."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1 import api, config
from spn1.board.firmware import board_config
from spn1.errors import Spn1Error
from spn1.spectrum.ground import KINDS, Ground
from support.in_process import run

AM15 = pvlib.spectrum.get_reference_spectra()["global"].loc[300:]
NM = AM15.index.to_numpy()
SITE = ("--lat", 48, "--lon", 0)


def weighted(albedo):
    return np.trapezoid(albedo * AM15, NM) / np.trapezoid(AM15, NM)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("albedo", [None, 0, 0.1, 0.6, 0.95])
@pytest.mark.parametrize("snow", [False, True])
def test_the_broadband_albedo_is_the_curves_under_standard_light(kind, albedo, snow):
    ground = Ground(kind, albedo)
    curve = ground.spectral(NM, snow)
    assert curve.min() >= 0 and curve.max() < 1
    assert weighted(curve) == pytest.approx(ground.broadband(snow), abs=1e-3)
    if albedo is not None and not snow:
        assert ground.broadband(snow) == albedo


def test_the_default_is_mixed_land_but_broadband_values_are_as_released():
    shares = {"vegetation": 0.3, "soil": 0.1, "urban": 0.4, "water": 0.2}
    mixed = sum(share * Ground(kind).spectral(NM) for kind, share in shares.items())
    np.testing.assert_allclose(Ground().spectral(NM), mixed)
    snow = np.array([False, True])
    assert Ground().broadband(snow).tolist() == [0.15, 0.7]
    assert Ground(albedo=0.3).broadband(snow).tolist() == [0.3, 0.7]


def test_snow_covers_any_ground_that_is_not_brighter():
    for ground in (Ground(), Ground("water"), Ground(albedo=0.3), Ground("soil", 0.3)):
        found = ground.spectral(NM, np.array([True, False]))
        np.testing.assert_array_equal(found, [Ground("snow").spectral(NM), ground.spectral(NM)])
    np.testing.assert_array_equal(Ground(albedo=0.85).spectral(NM, True), 0.85)


@pytest.mark.parametrize("kind", KINDS)
def test_a_plane_that_faces_down_sees_the_ground_by_api_and_by_command(kind, tmp_path):
    given = pd.DatetimeIndex(["2026-06-21 12:00Z"]), 800, 200
    flat, down = (
        api.estimate_spectra(*given, latitude=48, longitude=0, ground=kind, tilt=tilt)
        for tilt in (0, 180)
    )
    expected = flat["spectrum"] * Ground(kind).spectral(flat["wavelength"])
    np.testing.assert_allclose(down["spectrum"], expected, rtol=1e-4, atol=1e-9)
    (tmp_path / "in.csv").write_text("time,ghi,dhi\n2026-06-21T12:00Z,800,200\n")
    out = tmp_path / "out.csv"
    run("spectrum", tmp_path / "in.csv", *SITE, "--ground", kind, "--tilt", 180, "-o", out)
    assert pd.read_csv(out)["900"][0] == pytest.approx(expected[0, 600], rel=1e-3)


def test_the_configuration_gives_a_ground_and_the_board_a_number(tmp_path):
    (tmp_path / "c.toml").write_text('[site]\nlatitude = 1\nlongitude = 2\nground = "water"\n')
    found = config.load(tmp_path / "c.toml")
    assert found.ground() == Ground("water") and config.Config({}).ground() == Ground()
    assert board_config(found)["spectrum"]["albedo"] == Ground("water").broadband() < 0.1
    with pytest.raises(Spn1Error, match="--ground must be one of vegetation, "):
        found.overridden({"site.ground": "grass"})
    with pytest.raises(Spn1Error, match="no ground 'grass'"):
        Ground("grass")
