import colour
import numpy as np
import pandas as pd
import pvlib
import pytest
from scipy import constants

from spn1 import api
from support.outside import measured
from support.stations import NOON

FOUND = api.estimate_spectra(
    [NOON, NOON + 25000], [800, 60], [100, 60], latitude=55.8, longitude=12.5
)
NM, SPECTRA = FOUND["wavelength"], FOUND["spectrum"].astype(float)
FRAME = pd.DataFrame(SPECTRA, columns=NM)


def test_photon_energy_and_mismatch_are_pvlibs():
    ours = api.derive(NM, SPECTRA, ape_band=(400, 1100))
    np.testing.assert_allclose(
        ours["ape"], pvlib.spectrum.average_photon_energy(FRAME.loc[:, 400:1100]), rtol=1e-5
    )
    response = pvlib.spectrum.get_example_spectral_response()
    np.testing.assert_allclose(
        ours["mismatch"], pvlib.spectrum.calc_spectral_mismatch_field(response, FRAME), rtol=1e-4
    )


def test_light_and_photons():
    ours, par = api.derive(NM, SPECTRA), FRAME.loc[:, 400:700]
    lux = [
        colour.luminous_flux(colour.SpectralDistribution(row.loc[360:830]))
        for _, row in FRAME.iterrows()
    ]
    np.testing.assert_allclose(ours["illuminance"], lux, rtol=1e-3)
    photons = np.trapezoid(par * par.columns * 1e-9, par.columns) / (
        constants.h * constants.c * constants.N_A
    )
    np.testing.assert_allclose(ours["ppfd"], photons * 1e6, rtol=1e-5)
    np.testing.assert_allclose(ours["uva"], np.trapezoid(FRAME.loc[:, 315:400]), rtol=1e-5)


def test_a_band_that_the_spectrum_does_not_cover_is_missing():
    short = api.derive(NM[50:501], SPECTRA[:, 50:501])
    assert (
        np.isfinite(short["par"]).all()
        and np.isnan([short["uva"], short["ape"], short["mismatch"]]).all()
    )


def test_a_users_response_curve():
    path = measured("responses/pvgis_modules.csv")
    expected = pvlib.spectrum.calc_spectral_mismatch_field(
        pd.read_csv(path, index_col=0)["aSi"], FRAME
    )
    np.testing.assert_allclose(
        api.derive(NM, SPECTRA, response=f"{path}:aSi")["mismatch"], expected, rtol=1e-4
    )
    # The idealised curve is not this module's, which shows most in the blue light of the shade.
    ideal = api.derive(NM, SPECTRA, response="amorphous")["mismatch"]
    np.testing.assert_array_less(abs(ideal / expected - 1), [0.025, 0.06])
    with pytest.raises(api.Spn1Error, match="several curves"):
        api.derive(NM, SPECTRA, response=path)


def test_a_real_four_junction_cell():
    path = measured("responses/nrel_four_junction_eqe.csv")
    ours, efficiencies = (
        api.derive(NM, SPECTRA, junctions=path),
        pd.read_csv(path, header=None, index_col=0),
    )
    responses = [
        pvlib.spectrum.qe_to_sr(
            np.interp(NM, efficiencies.index, efficiencies[n].clip(0), 0, 0), NM
        )
        for n in efficiencies
    ]
    expected = np.array([np.trapezoid(SPECTRA * response, NM) / 10 for response in responses])
    np.testing.assert_allclose([ours[f"current_{n}"] for n in efficiencies], expected, rtol=1e-4)
    assert list(ours["limiting_junction"]) == list(expected.argmin(axis=0) + 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("nm,sr\n400,0.1\n500,high\n", "line 3"),
        ("nm\n400\n500\n", "first column"),
        ("nm,sr\n400,0\n500,0\n", "nowhere above zero"),
    ],
)
def test_an_unsound_curve_is_refused(tmp_path, content, message):
    (tmp_path / "sr.csv").write_text(content)
    with pytest.raises(api.Spn1Error, match=message):
        api.derive(NM, SPECTRA, response=tmp_path / "sr.csv")


def test_an_empty_cell_in_a_response_is_bridged(tmp_path):
    found = []
    for middle in ("0.3", ""):
        (tmp_path / "sr.csv").write_text(f"nm,sr\n400,0.2\n600,{middle}\n800,0.4\n")
        found.append(api.derive(NM, SPECTRA, response=tmp_path / "sr.csv")["mismatch"])
    np.testing.assert_allclose(*found)
