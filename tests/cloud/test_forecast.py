"""What a forecast says, against pvlib's sun and planes and against sums that are made here."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pvlib
import pytest
from PythonicDISORT import pydisort
from scipy import stats

from spn1.analysis.batch_spectra import grid_for
from spn1.cloud import comparison, droplets, forecast, model
from spn1.cloud.layer import cloud_layer
from spn1.errors import Spn1Error
from spn1.spectrum.ground import Ground
from spn1.spectrum.planes import Plane
from spn1.spectrum.view import View
from spn1.table import joined
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Settings, Site
from support.in_process import run
from support.stations import LYNGBY, MIDSUMMER, NOON
from support.wrf_files import write_wrf

NM = model.wavelengths()
GREY = droplets.Optics(np.full(len(NM), 200.0), np.ones(len(NM)), np.full(len(NM), 0.85))
WHOLE = grid_for(NM, 300, 4000)
WALL = View("global", Plane(90, 0))


def columns(hours, **given):
    plain = {"water_path": 0, "rain_path": 0, "rain_depth": 0, "precipitable_water": 1.4}
    times = NOON + 3600 * np.array(hours)
    return {"time": times} | {k: v + np.zeros(len(times)) for k, v in (plain | given).items()}


def predicted(rows, view=WALL, air=None):
    tables = forecast.forecast(rows, Settings(LYNGBY), GREY, air or model.Air(), view, WHOLE)
    return joined(list(tables))


def test_a_forecasts_columns_against_pvlib():
    found = predicted(
        columns([0, 6, 12], water_path=[0.004, 0, 0.1]), View("global", Plane(40, 200))
    )
    times = pd.to_datetime(found["time"][:2], unit="s", utc=True)
    sun = pvlib.solarposition.get_solarposition(times, LYNGBY.latitude, LYNGBY.longitude)
    above = pvlib.irradiance.get_extra_radiation(times, 1361, "nrel")
    ghi, dhi = found["ghi"][:2], found["dhi"][:2]
    dni = pvlib.irradiance.dni(pd.Series(ghi, times), dhi, sun.zenith)
    plane = pvlib.irradiance.get_total_irradiance(
        40, 200, sun.zenith, sun.azimuth, dni, ghi, dhi, above, albedo=0.13, model="haydavies"
    )
    expected = {
        "dni": dni,
        "clearness_index": pvlib.irradiance.clearness_index(ghi, sun.zenith, above),
        "diffuse_fraction": dhi / ghi,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], [*values, np.nan], rtol=1e-3)
    np.testing.assert_allclose(found["poa_global"], [*plane["poa_global"], 0], rtol=0.02)
    np.testing.assert_allclose(np.trapezoid(found["spectrum"][:2]), found["poa_global"][:2])
    np.testing.assert_allclose(found["optical_depth"], [0.8, 0, 20])
    assert found["ghi"][2] == found["dhi"][2] == 0 and set(found["origin"]) == {"modelled"}
    assert "water_vapour" not in found


def test_rain_dims_the_beam_by_beers_law():
    found = predicted(
        columns([0, 0, 0], rain_path=[0, 0.4, 0], rain_depth=[0, 1, 0], water_path=[0, 0, 0.005])
    )
    mass = pvlib.atmosphere.get_relative_airmass(found["zenith"][0])
    assert found["dni"][1] / found["dni"][0] == pytest.approx(np.exp(-mass), rel=1e-3)
    assert found["ghi"][1] == pytest.approx(found["ghi"][2])
    assert (found["water_path"][1], found["optical_depth"][1]) == (0.4, 1)


def test_lying_snow_is_a_ground_of_snow_for_sky_and_plane():
    snowy = predicted(columns([0, 0], water_path=0.2, snow=[1, 0]))
    white = predicted(
        columns([0], water_path=0.2),
        View("global", WALL.plane, Ground("snow")),
        model.Air(ground=Ground("snow")),
    )
    assert (
        snowy["ghi"][0] == pytest.approx(white["ghi"][0])
        and snowy["ghi"][0] > 1.5 * snowy["ghi"][1]
    )
    assert snowy["poa_global"][0] == pytest.approx(white["poa_global"][0])
    assert 0.8 < snowy["poa_global"][0] / snowy["ghi"][0] < 0.95  # half sky, and half snow


def test_one_moment_term_by_term():
    given = Settings(LYNGBY), GREY, model.Air(), WALL, WHOLE
    column = columns([2], water_path=0.003)
    terms, row = forecast.by_term(column, *given), predicted(column)
    for term, name in (
        ("global", "ghi"),
        ("diffuse", "dhi"),
        ("direct_normal", "dni"),
        ("tilted", "poa_global"),
    ):
        assert np.trapezoid(terms[term], terms["wavelength"]) == pytest.approx(row[name][0])
    parts = sum(terms[name] for name in ("rayleigh", "aerosol", "cloud", "backscatter"))
    np.testing.assert_allclose([terms["diffuse"], terms["global"]], [parts, parts + terms["beam"]])
    with pytest.raises(Spn1Error, match="sun is down"):
        forecast.by_term(columns([9]), *given)


def test_tibet_is_not_at_sea_level_and_its_rain_is_not_a_clear_sky(tmp_path, monkeypatch):
    monkeypatch.setattr(droplets, "optics", lambda *given: GREY)
    path = write_wrf(tmp_path / "wrfout", terrain=3650, QRAIN=dict.fromkeys(range(8), 1.5e-3))

    def written(*options):
        site = "--lat", 29.6, "--lon", 91.1
        run("cloud", "forecast", path, *site, "--step-nm", 100, "-o", tmp_path / "f.csv", *options)
        return pd.read_csv(tmp_path / "f.csv")

    found, low = written(), written("--elevation", 0)
    pd.testing.assert_frame_equal(found, written("--elevation", 3650))
    assert found["dni"][0] > 1.02 * low["dni"][0]
    assert found["water_path"][1] > 3 and found["diffuse_fraction"][1] > 0.99


def test_a_forecast_beside_a_record_against_pandas():
    random, site = np.random.default_rng(1), Site(0, 30)  # solar noon is at 10:00 UTC
    steps = MIDSUMMER + np.array([4 * 3600, 8 * 3600, 35_000, 38_000, DAY + 36_500, DAY + 50_000])
    ghi, dhi = random.uniform(400, 600, 6), random.uniform(100, 300, 6)
    ahead = {"time": steps, "ghi": ghi, "dhi": dhi, "zenith": np.array([80, 40, 24, 25, 24, 79.5])}
    ahead |= {"clearness_index": ghi / 1100, "diffuse_fraction": dhi / ghi}
    times = random.permutation(MIDSUMMER + np.arange(7, 2 * DAY, 60))
    record = pd.DataFrame(random.uniform([300, 50], [700, 250], (2880, 2)), times, ["ghi", "dhi"])
    record.loc[abs(times - steps[1]) < 400, "dhi"] = np.nan
    record.loc[abs(times - steps[2]) < 100, "ghi"] = np.nan
    rows = {"time": times, "ghi": record["ghi"].to_numpy(), "dhi": record["dhi"].to_numpy()}
    found = comparison.summary(comparison.paired(ahead, rows, site))

    means = pd.DataFrame([record[abs(times - step) < 300].mean() for step in steps])
    means = means.assign(clearness_index=means.ghi / 1100, diffuse_fraction=means.dhi / means.ghi)
    assert found["steps"] == 5
    for name, error in (pd.DataFrame(ahead)[list(means)] - means)[1:].items():
        expected = {
            "bias": error.mean(),
            "mae": error.abs().mean(),
            "rmse": error.pow(2).mean() ** 0.5,
        }
        assert found["errors"][name] == pytest.approx(expected)
    for noon, row in zip(found["noons"], (2, 4), strict=True):
        assert pd.Timestamp(noon["time"]).timestamp() == steps[row]
        for name in ("clearness_index", "diffuse_fraction"):
            ours, theirs = ahead[name][row], means[name][row]
            assert noon[name] == pytest.approx(
                {"measured": theirs, "forecast": ours, "error": ours - theirs}
            )


def test_an_hourly_record_is_paired_by_the_hour_that_holds_the_step():
    ahead = {"time": NOON + np.array([100, 3500, 3700, 7300]), "zenith": np.full(4, 35.0)}
    ahead |= {"ghi": np.full(4, 500.0), "clearness_index": np.full(4, 0.5)}
    hours = {"time": NOON + 3600 * np.arange(3), "period": np.full(3, 3600)}
    hours |= {"ghi": np.array([400, 0.5, 0]), "dhi": np.zeros(3)}
    assert list(comparison.paired(ahead, hours, LYNGBY)["measured_ghi"]) == [400, 400, 0.5]
    with pytest.raises(Spn1Error, match=r"no daylight .*T11:01:40Z to .*T13:01:40Z"):
        comparison.paired(ahead, hours | {"time": hours["time"] + DAY}, LYNGBY)


@pytest.mark.parametrize("mu", [0.4, 1])
@pytest.mark.parametrize(("depth", "albedo"), [(1, 1), (8, 1), (8, 0.98), (2, 0.7)])
def test_all_four_shares_of_a_cloud_against_disort(depth, albedo, mu):
    found = cloud_layer(np.array([[depth]]), *np.array([[albedo], [0.85], [mu]]))
    # The same method, so four streams of it must agree closely.
    layer = depth, min(albedo, 1 - 2e-6), 4, 0.85 ** np.arange(5)
    _, up, down, *_ = pydisort(*layer, mu, 1 / mu, 0, only_flux=True, f_arr=0.85**4)
    _, back, on, *_ = pydisort(*layer, mu, 0, 0, b_neg=1 / np.pi, only_flux=True, f_arr=0.85**4)
    expected = sum(down(depth)), up(0), sum(on(depth)), back(0)
    np.testing.assert_allclose(np.ravel(list(vars(found).values())), expected, atol=1e-4)


@pytest.mark.parametrize(("alpha", "gamma", "mode"), [(6, 1, 4), (2, 0.5, 1), (8, 3, 20)])
def test_droplets_against_scipys_generalised_gamma(alpha, gamma, mode):
    found = droplets.Distribution(alpha, gamma, mode)
    scale = mode * (gamma / alpha) ** (1 / gamma)
    by_area = stats.gengamma((alpha + 3) / gamma, gamma, scale=scale)
    assert found.effective_radius == pytest.approx(by_area.mean())
    np.testing.assert_allclose(found.equal_areas(), by_area.ppf((np.arange(96) + 0.5) / 96), 1e-4)


def test_droplets_have_limits():
    for sound in ((0.5, 1, 0.5), (50, 0.3, 1), (50, 10, 49.5), (6, 1, 33)):
        assert droplets.Distribution(*sound).effective_radius < 50
    for unsound in ((0.4, 1, 1), (50.5, 1, 4), (50, 0.29, 1), (6, 10.5, 4), (6, 1, 0.4)):
        with pytest.raises(Spn1Error, match="must be from"):
            droplets.Distribution(*unsound)
    with pytest.raises(Spn1Error, match="effective radius is 51"):
        droplets.Distribution(6, 1, 34)


def test_the_air_has_limits():
    assert model.Air(aerosol=5, ozone=1).ozone - model.Air(aerosol=0, ozone=0).ozone == 1
    for name, value in (("aerosol", -0.1), ("aerosol", 5.1), ("ozone", -0.1), ("ozone", 1.1)):
        with pytest.raises(Spn1Error, match=name):
            model.Air(**{name: value})


def terms(air, depth=0.0, optics=GREY, distance=1.0, water=1.4):
    given = np.array([[depth / 200], [water], [50], [distance]])
    return model.all_weather(optics, air, *given)


def test_the_beam_by_beers_law_with_spectrl2s_air_and_ozone():
    def spectrl2(elevation, ozone, aerosol):
        air = pvlib.atmosphere.alt2pres(elevation), pvlib.atmosphere.get_relative_airmass(50)
        found = pvlib.spectrum.spectrl2(50, 50, 0, 0, *air, 1.4, ozone, aerosol, 1)
        return np.interp([500, 610], found["wavelength"], found["dni"].ravel())

    places = np.searchsorted(NM, [500, 610])
    # Dry, since SPECTRL2 lacks the weak water lines at 610 nm, which pressure widens.
    low = terms(model.Air(0, 0.005, 0.2), water=0).beam[0, places]
    high = terms(model.Air(3000, 0.005, 0.5), distance=1.03, water=0).beam[0, places]
    np.testing.assert_allclose(
        high / low, 1.03 * spectrl2(3000, 0.5, 0) / spectrl2(0, 0.2, 0), 1e-3
    )
    hazy = terms(model.Air(0, 0.5, 0.2), water=0).beam[0, places]
    assert hazy[0] / low[0] == pytest.approx(
        (spectrl2(0, 0.2, 0.5) / spectrl2(0, 0.2, 0.005))[0], 2e-3
    )


def test_the_sky_is_shared_between_air_and_aerosol_by_what_each_sends_down():
    found, at_500 = terms(model.Air(aerosol=0.21)), NM == 500
    air, aerosol = 0.5 * 0.1434, 0.85 * (0.01 + 0.2 * 0.94)  # Rayleigh's depth at 500 nm
    assert found.rayleigh[0, at_500] / found.aerosol[0, at_500] == pytest.approx(
        air / aerosol, 0.015
    )


@pytest.mark.parametrize("depth", [0.5, 10])
def test_light_between_air_cloud_and_snow_against_disort(depth):
    mu, orders = np.cos(np.radians(50)), np.arange(17)
    moments = np.array([(orders == 0) + 0.1 * (orders == 2), 0.85**orders])

    def disort(cloud, ground):
        layers = np.cumsum([0.3631, cloud]), np.full(2, 1 - 2e-6), 16, moments  # the air at 400 nm
        down = pydisort(
            *layers, mu, 1, 0, only_flux=True, f_arr=moments[:, 16], BDRF_Fourier_modes=[ground]
        )[2]
        return sum(down(layers[0][1]))

    snowy, bare = (
        terms(model.Air(0, 0, 0, Ground(albedo=a)), d).estimate().total[0, 100]
        for a, d in ((0.8, depth), (0, 0))
    )
    assert snowy / bare == pytest.approx(disort(depth, 0.8) / disort(1e-6, 0), rel=0.025)


def test_only_global_light_on_a_plane_is_called_poa():
    for view in (View(), View("diffuse", WALL.plane)):
        assert "poa_global" not in predicted(columns([0]), view)
    given = Settings(LYNGBY), GREY, model.Air(), View(), WHOLE
    assert "tilted" not in forecast.by_term(columns([0]), *given)


def test_the_light_ends_at_sunset_and_the_depth_is_that_at_500_nm():
    rows = columns([0, 0], water_path=0.001) | {"time": MIDSUMMER + np.array([71_100, 71_700])}
    sloped = droplets.Optics(NM, GREY.albedo, GREY.asymmetry)
    (found,) = forecast.forecast(rows, Settings(LYNGBY), sloped, model.Air(), View(), WHOLE)
    assert 89 < found["zenith"][0] < 90 < found["zenith"][1] < 91
    assert found["ghi"][0] > 0 == found["ghi"][1] and np.isnan(found["spectrum"][1]).all()
    assert found["optical_depth"] == pytest.approx(0.5)


def test_waters_index_is_segelsteins():
    table = files("miepython") / "data" / "segelstein81_index.txt"
    um, real, imaginary = np.loadtxt(table.read_text("utf-8").splitlines(), skiprows=4).T
    inside = (um > 0.3) & (um < 4)
    np.testing.assert_allclose(
        droplets.water_index(1000 * um[inside]), [real[inside], imaginary[inside]]
    )
