import json

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from references import AT_SEA
from spn1 import api
from spn1.fitting.scores import shape_error
from spn1.spectrum.estimators.estimator import Conditions, estimate_sample
from spn1.spectrum.estimators.models import MODELS, make_estimator
from spn1.spectrum.ground import Ground
from spn1_logger.measurement.settings import Site
from support.outside import measured
from support.processes import SITE, refusal, succeeds
from support.stations import LYNGBY, MIDSUMMER, NOON, s_reply, sample_of

ESTIMATORS = {model: make_estimator(model, LYNGBY) for model in MODELS}
ALLSKY, NM = ESTIMATORS["allsky"], ESTIMATORS["allsky"].wavelengths
PLACE = {"latitude": 55.791, "longitude": 12.525}
SITES = ("roodeplaat", "marthas_vineyard", "korea", "plymouth", "cherry_springs", "philadelphia")


def estimate(ghi, dhi, zenith=40.0, water=1.4, estimator=ALLSKY, **more):
    return estimator.estimate(Conditions(NOON, ghi, dhi, zenith, 1.0, water, np.nan, **more))


def at(spectrum, nm):
    return spectrum[..., abs(NM - nm) <= 10].mean(axis=-1)


def blueness(spectrum):
    return at(spectrum, 420) / at(spectrum, 860)


@pytest.mark.parametrize("model", MODELS)
@given(st.floats(-20, 2000), st.floats(-20, 2000), st.integers(0, 365 * 86400), st.floats(-90, 90))
def test_a_spectrum_is_never_negative_or_nan(model, ghi, dhi, time, latitude):
    sample = sample_of(s_reply(ghi, dhi), MIDSUMMER + time, Site(latitude, 0))
    found = estimate_sample(ESTIMATORS[model], sample)
    assert (found is None) == (sample.zenith >= 90)
    assert found is None or ((found.total >= 0) & (found.total < 100)).all()


@pytest.mark.parametrize("model", MODELS)
@given(st.floats(1, 1400), st.floats(0, 1), st.floats(0, 89.99), st.floats(0.1, 7))
def test_one_reading_and_a_batch_agree(model, ghi, share, zenith, water):
    values = (NOON, ghi, ghi * share, zenith, 1.0, water, 60.0)
    one = ESTIMATORS[model].estimate(Conditions(*values))
    many = ESTIMATORS[model].estimate(Conditions(*(np.array([v, v]) for v in values)))
    np.testing.assert_allclose(many.total[1], one.total, rtol=2e-3, atol=1e-5 * ghi)


@given(st.floats(0.1, 1500), st.floats(0, 1), st.floats(0, 89.99), st.floats(0.1, 7))
def test_it_integrates_to_what_was_measured(ghi, share, zenith, water):
    dhi = max(ghi * share, ghi - 1300 * np.cos(np.radians(zenith)))  # a beam that the sun can give
    found = estimate(ghi, dhi, zenith, water)
    assert np.trapezoid(found.total, NM) == pytest.approx(ghi, rel=1e-3)
    direct, diffuse = found.split()
    assert np.trapezoid(diffuse, NM) == pytest.approx(dhi, rel=1e-3, abs=1e-3)
    assert np.trapezoid(direct, NM) == pytest.approx(ghi - dhi, rel=1e-3, abs=1e-3)
    assert direct.min() >= 0 and diffuse.min() >= 0
    assert (diffuse <= 1.00001 * found.total).all()  # but for rounding
    if dhi > 0.3 * ghi and zenith < 75:  # no less diffuse than a clean sky has
        np.testing.assert_allclose(direct + diffuse, found.total, rtol=1e-3, atol=1e-7 * ghi)


@pytest.mark.parametrize(("dni", "dhi", "zenith"), [(900, 90, 30), (850, 300, 50), (600, 50, 80)])
def test_it_is_continuous_as_a_cloud_crosses_the_sun(dni, dhi, zenith):
    beam = np.linspace(dni, 0, 2000) * np.cos(np.radians(zenith))
    spectra = estimate(beam + dhi, *(np.full(2000, float(v)) for v in (dhi, zenith, 1.4))).total
    shapes = spectra / (beam + dhi)[:, None]
    assert abs(np.diff(shapes, axis=0)).max() < 0.004 * shapes.max()


def test_colours_follow_the_physics():
    at_sea = make_estimator("allsky", LYNGBY, None, Ground("water"))
    clear, overcast, shade, dark, hazy = (
        estimate(*light, estimator=at_sea)
        for light in ((790, 80), (300, 300), (140, 140), (40, 40), (730, 220))
    )
    assert blueness(estimate(300, 300).total) < blueness(overcast.total)  # land returns infrared
    assert blueness(clear.split()[1]) > 2 * blueness(overcast.total) > 2 * blueness(clear.total)
    assert blueness(shade.total) > 1.1 * blueness(overcast.total)
    assert blueness(hazy.split()[0]) < 0.8 * blueness(clear.split()[0])
    infrared = [at(sky.total, 1600) / at(sky.total, 860) for sky in (clear, overcast, dark)]
    assert infrared == sorted(infrared, reverse=True) and infrared[2] < 0.3 * infrared[0]
    assert blueness(estimate(790, 120, snow=True).split()[1]) > blueness(
        estimate(790, 120).split()[1]
    )
    high = estimate(790, 80, estimator=make_estimator("allsky", Site(0, 0, 4000)))
    assert at(high.total, 762) / at(high.total, 780) > at(clear.total, 762) / at(clear.total, 780)


def test_with_ghi_alone_the_diffuse_is_pvlibs_erbs_and_is_marked():
    times = pd.date_range("2026-06-21 05:00", periods=12, freq="1h", tz="UTC")
    ghi = np.linspace(50, 500, 12)
    found = api.estimate_spectra(times, ghi, component="diffuse", **PLACE)
    zenith = pvlib.solarposition.get_solarposition(times, 55.791, 12.525)["zenith"]
    expected = pvlib.irradiance.erbs(ghi, zenith, times)["dhi"]
    np.testing.assert_allclose(
        np.trapezoid(found["spectrum"], found["wavelength"]), expected, rtol=0.02
    )
    assert found["dhi_assumed"].all() and set(found["water_vapour"]) == {"assumed"}


def test_tilted_and_direct_spectra_integrate_to_pvlibs_irradiance():
    times = pd.date_range("2026-06-21 05:00", periods=12, freq="1h", tz="UTC")
    place = pvlib.location.Location(55.791, 12.525)
    sky, sun = place.get_clearsky(times), place.get_solarposition(times)
    extra = pvlib.irradiance.get_extra_radiation(times)
    plane = pvlib.irradiance.get_total_irradiance(
        35,
        200,
        sun.zenith,
        sun.azimuth,
        sky.dni,
        sky.ghi,
        sky.dhi,
        extra,
        albedo=0.15,
        model="haydavies",
    )
    for options, expected in (
        ({"tilt": 35, "facing": 200}, plane["poa_global"]),
        ({"component": "direct"}, sky.dni),
    ):
        found = api.estimate_spectra(times, sky.ghi, sky.dhi, **options, **PLACE)
        np.testing.assert_allclose(
            np.trapezoid(found["spectrum"], NM), expected, rtol=0.005, atol=8
        )


def spectrl2_error(path, site):
    frame = pd.read_csv(path, index_col=0, parse_dates=True)
    zenith = pvlib.solarposition.get_solarposition(frame.index, site.latitude, site.longitude)[
        "apparent_zenith"
    ]
    air = pvlib.atmosphere.alt2pres(site.elevation), pvlib.atmosphere.get_relative_airmass(zenith)
    model = pvlib.spectrum.spectrl2(
        zenith, zenith, 0, 0.15, *air, frame["precipitable_water"], 0.32, 0.1
    )
    nm = frame.columns[3:].astype(float).to_numpy()
    fine = np.array([np.interp(nm, model["wavelength"], row) for row in model["poa_global"].T])
    return shape_error(fine, frame.iloc[:, 3:].to_numpy(), nm).mean()


def test_the_measured_shapes(tmp_path):
    files, sites = [measured(f"spectra/{name}.csv.gz") for name in SITES], tmp_path / "sites.csv"
    places = pd.read_csv(measured("spectra/sites.csv"))
    places["ground"] = np.where(places["name"].isin(AT_SEA), "water", "")
    places.to_csv(sites, index=False)
    found = json.loads(
        succeeds("score", *files, "--sites", sites, "--json", "--plot", tmp_path / "p.png").stdout
    )
    peers = [
        spectrl2_error(path, site)
        for path, site in zip(files, pd.read_csv(sites).itertuples(), strict=True)
    ]
    assert np.mean(peers) == pytest.approx(0.062, abs=0.001)  # as published with the data
    assert found["model"] == "allsky" and found["shape_error"] <= 0.043
    assert found["sites"]["plymouth"]["shape_error"] <= 0.03
    for name, peer in zip(SITES, peers, strict=True):
        assert found["sites"][name]["shape_error"] <= peer + 0.003, name
    assert (tmp_path / "p.png").stat().st_size > 50_000


def test_the_diffuse_ratio_at_roodeplaat():
    last = pd.read_csv(measured("spectra/roodeplaat.csv.gz"), index_col=0, parse_dates=True).tail(1)
    ratio = pd.read_csv(measured("spectra/roodeplaat_diffuse_ratio.csv.gz"), index_col=0).mean()[
        "400":"1000"
    ]
    inputs = {"latitude": -25.617, "longitude": 28.367, "elevation": 1225, "precipitable_water": 1}
    diffuse, total = (
        api.estimate_spectra(last.index, last.ghi, last.dhi, component=c, **inputs)["spectrum"][
            0, 100:701
        ]
        for c in ("diffuse", "global")
    )
    assert abs(diffuse / total - ratio).max() < 0.05


def test_the_commands_columns(tmp_path):
    (tmp_path / "in.csv").write_text(
        "time,ghi,dhi\n2026-06-21T11:00Z,800,100\n2026-06-21T23:00Z,0,0\n"
    )

    def run(*options):
        run.messages = succeeds(
            "spectrum", "in.csv", *SITE, "-o", "out.csv", *options, cwd=tmp_path
        ).stderr
        return pd.read_csv(tmp_path / "out.csv")

    plain = run()
    assert list(plain) == ["time", *map(str, range(350, 1701))] and plain.iloc[1, 1:].isna().all()
    assert "Water vapour is assumed for 1." in run.messages
    wide = run("--from-nm", 300, "--to-nm", 4000, "--step-nm", 10)
    assert 10 * wide.iloc[0, 1:].sum() == pytest.approx(800, rel=0.002)
    assert run("--model", "conversion")["extrapolated"][0] == 0 and "MODELLED" in run.messages
    derived = run("--derived", "--junctions", "triple")
    assert derived["par"][0] == pytest.approx(plain.loc[0, "400":"699"].sum(), rel=0.002)
    assert derived["limiting_junction"][0] == 2 and "400" not in derived
    assert "gives 350 to 1700 nm" in refusal(
        "spectrum", "in.csv", *SITE, "-o", "x.csv", "--model", "oke", "--to-nm", 2500, cwd=tmp_path
    )
