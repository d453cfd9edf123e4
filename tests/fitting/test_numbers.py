"""Each figure of `spn1 score` and `spn1 fit`, against pandas, numpy and planted faults."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pvlib
import pytest
from scipy.cluster import hierarchy

from spn1.analysis.source import Request
from spn1.config import Config
from spn1.errors import Spn1Error
from spn1.fitting import conversion, measured, scores, screens
from spn1.fitting.oke import fit_oke
from spn1.processing.solar_position import with_sun
from spn1.spectrum.estimators.conversion import ConversionEstimator
from spn1.spectrum.estimators.estimator import WAVELENGTHS, Estimate
from spn1.spectrum.estimators.oke import OkeEstimator
from spn1_logger.measurement.settings import Site

AM15 = pvlib.spectrum.get_reference_spectra(WAVELENGTHS)["global"]
SHORT = np.arange(400, 661.0)
EQUATOR = Site(0, 0)


def site_of(times, ghi, spectra, nm, name="roof", site=EQUATOR, **more):
    rows = {"time": pd.DatetimeIndex(times).as_unit("s").asi8, "ghi": ghi, "dhi": 0.2 * ghi}
    rows |= {"precipitable_water": np.full(len(ghi), 1.5), "spectrum": spectra}
    return measured.Measured(name, site, nm, with_sun(rows | more, site), 7)


def noons(count, month=3):
    return pd.date_range(f"2026-{month}-10 12:00Z", periods=count, freq="s")


def standard(watts, nm=SHORT):
    """AM1.5, scaled so that it would hold `watts` from 350 to 1700 nm."""
    return np.outer(watts, AM15[nm] / AM15.sum())


def test_scores_against_pandas(monkeypatch):
    monkeypatch.setattr(scores, "_PIECE", 3)
    random, nm = np.random.default_rng(0), np.arange(400, 1601.0)
    # At 150° E, the first three are of one solar day.
    times = pd.DatetimeIndex(
        ["2026-03-09 23:00Z", "2026-03-10 01:00Z", "2026-03-10 05:00Z", "2026-03-11 01:00Z"]
    )
    truth = pd.DataFrame(random.uniform(0.01, 0.2, (4, len(nm))), columns=nm)
    truth.loc[0, 500] = truth.loc[:, 600] = 0
    truth.loc[1:, 700] = 0
    ours = pd.DataFrame(
        random.uniform(0.01, 0.2, (4, 1351)) * [[1], [2], [0.5], [0.7]], columns=WAVELENGTHS
    )
    estimator = SimpleNamespace(
        wavelengths=WAVELENGTHS,
        estimate=lambda c: Estimate(ours.to_numpy()[c.ghi.astype(int)], None, c.ghi != 1),
    )
    found = scores.score(
        site_of(times, np.arange(4.0), truth.to_numpy(), nm, site=Site(0, 150)), estimator
    )

    cut = ours[nm]
    errors = (cut - truth).abs() / truth.where(truth > 0)
    bins = [
        each.loc[:, :1599].T.groupby(lambda w: w // 20 * 20).mean().drop(np.arange(1340, 1461, 20))
        for each in (cut, truth)
    ]
    shape = (bins[0] / bins[0].sum() / (bins[1] / bins[1].sum()) - 1).abs().mean().mean()
    absolute = pytest.approx((bins[0] / bins[1] - 1).abs().mean().mean())
    daily = {}
    for name, (low, high) in {
        "short": (400, 650),
        "middle": (670, 880),
        "long": (920, 1600),
    }.items():
        sums = [
            each.loc[:, low:high].sum(axis=1).groupby(np.array([0, 0, 0, 1])).sum()
            for each in (cut, truth)
        ]
        daily[name] = (sums[0] / sums[1] - 1).abs().mean()
    assert found.figures == {
        "spectra": 4,
        "left_out": 7,
        "extrapolated": 3,
        "wavelengths": [400, 1600],
        "shape_error": pytest.approx(shape),
        "mape": pytest.approx(errors.drop(columns=np.arange(1340, 1461)).mean(axis=1).mean()),
        "absolute_error": absolute,
        "absolute_error_by_sun_height": {"above_15": absolute, "8_to_15": None, "3_to_8": None},
        "spectra_by_sun_height": {"above_15": 4, "8_to_15": 0, "3_to_8": 0},
        "daily_sum_error": pytest.approx(daily),
    }
    np.testing.assert_allclose([found.measured, found.estimated], [truth.mean(), cut.mean()])
    np.testing.assert_allclose(found.mape_by_wavelength, errors.mean().fillna(0))


def test_a_band_is_scored_only_if_it_was_measured():
    found = scores.score(
        site_of(noons(2), np.full(2, 900.0), standard([900, 900]), SHORT), OkeEstimator(0)
    )
    assert list(found.figures["daily_sum_error"]) == ["short"]


def test_a_short_spectrum_is_scaled_up_and_sites_are_cut_to_what_they_share():
    site = site_of(noons(2), np.ones(2), standard([500, 80]), SHORT)
    np.testing.assert_allclose(measured.as_full_band(site), [500, 80], rtol=0.004)
    other = replace(site, wavelengths=SHORT + 160)
    first, second = measured.within([site, other], 300, 2000)
    assert list(first.wavelengths) == list(range(560, 661))
    np.testing.assert_array_equal(first.rows["spectrum"], site.rows["spectrum"][:, 160:])
    np.testing.assert_array_equal(second.rows["spectrum"], site.rows["spectrum"][:, :101])
    with pytest.raises(Spn1Error, match="less than 100 nm"):
        measured.within([site], 400, 499)


def spectra_file(path, nm, *rows):
    lines = [
        f"2026-03-21T{clock}Z,{ghi}," + ",".join(map(str, values)) for clock, ghi, values in rows
    ]
    path.write_text("\n".join([",".join(["time", "ghi", *map(str, nm)]), *lines, ""]))
    return path


def test_files_are_read_at_whole_nanometres_by_site(tmp_path):
    nm, values = 399.5 + 12 * np.arange(10), np.arange(10.0) ** 2 / 100
    rows = [("12:00", 500, values), ("12:01", 0, values), ("12:02", 500, [np.nan, *values[1:]])]
    rows += [
        ("12:03", 0.5, values),
        ("18:05", 5, values),
        ("18:09", 5, values),
    ]  # the sun sets at 18:07
    wide = np.linspace(280, 4100, 10).round()
    paths = [
        spectra_file(tmp_path / "roof.csv", nm, *rows),
        spectra_file(tmp_path / "roof2_a.csv", wide, ("12:00", 500, values)),
    ]
    sites = tmp_path / "sites.csv"
    sites.write_text("name,latitude,longitude,elevation\nroof,0,0,10\nroof2,20,-5,900\n")
    shares = []
    first, second = measured.read_sites(Request([*paths, sites]), sites, shares.append)
    assert (first.name, first.site.elevation, len(first), first.unusable) == ("roof", 10, 3, 3)
    assert (second.name, *vars(second.site).values(), second.unusable) == ("roof2", 20, -5, 900, 0)
    assert list(first.wavelengths) == list(range(400, 508))
    assert list(second.wavelengths) == list(range(300, 4001))
    np.testing.assert_allclose(
        first.rows["spectrum"][0], np.interp(first.wavelengths, nm, values), 1e-6
    )
    assert (shares[0], shares[-1]) == (0.5, 1)


@pytest.mark.parametrize(
    ("nm", "clock", "level", "message"),
    [
        (range(400, 1300, 100), "12:00", 1, "a column for each wavelength"),
        (range(400, 500, 11), "12:00", 1, "over 100 nm"),
        (range(400, 501, 10), "23:00", 1, "no whole spectrum"),
        (range(400, 501, 10), "12:00", 101, "not per µm"),
    ],
)
def test_what_is_no_measured_spectrum_is_refused(tmp_path, nm, clock, level, message):
    path = spectra_file(tmp_path / "roof.csv", nm, (clock, 500, [level] * len(nm)))
    request = Request([path], Config({"site.latitude": 0, "site.longitude": 0}))
    with pytest.raises(Spn1Error, match=message):
        measured.read_sites(request, None, lambda share: None)


@pytest.mark.parametrize("as_quartic", [False, True])
def test_okes_k_is_the_mean_of_equation_2(as_quartic):
    times = pd.DatetimeIndex(
        [
            f"2026-03-{day} {hour}:00Z"
            for day, hour in ((20, 10), (21, 12), (22, 15), (23, 12), (23, 13), (24, 18))
        ]
    )
    ghi = np.array([800.0, 1000, 600, 1000, 900, 30])
    spectra = standard(ghi * [1, 0.91, 1.09, 1.11, 0.89, 2], WAVELENGTHS)
    site = site_of(times, ghi, spectra, WAVELENGTHS)
    fitted, report = fit_oke(site, False, as_quartic)
    # The published model over its own k_g is the rest of equation 1.
    published = np.polyval([3.20e-12, -1.35e-8, 2.04e-5, -1.33e-2, 4.13], WAVELENGTHS)
    rest = OkeEstimator(0).estimate(site.conditions()).total / published
    k = pd.Series((spectra / rest)[:3].mean(axis=0), WAVELENGTHS)
    k.loc[895:985] = k.loc[1095:1175] = k.loc[1320:1500] = np.nan
    dry = k.dropna()
    quartic = np.polyfit(dry.index, dry, 4)
    expected = np.polyval(quartic, WAVELENGTHS) if as_quartic else k.interpolate()
    np.testing.assert_allclose(fitted.values.ravel(), expected, rtol=1e-5)
    np.testing.assert_allclose(report["quartic"], quartic, rtol=1e-4)
    rms = np.sqrt(np.mean((np.polyval(quartic, dry.index) / dry - 1) ** 2))
    assert report["quartic_rms"] == pytest.approx(rms, rel=1e-4)
    assert (report["spectra"], list(report["removed"].values())) == (3, [7, 1, 2])
    assert report["wavelengths"] == [350, 1700] and fitted.ranges.shape == (1, 0)
    form = "a quartic" if as_quartic else "a table"
    assert report["basis"] == f"{form} fitted to 3 spectra of roof, 2026-03-20 to 2026-03-22"
    assert fitted.header["irradiance"] == "ghi"
    with pytest.raises(Spn1Error, match="Only 2 spectra"):
        fit_oke(site.only(slice(1, None)), False, as_quartic)


def test_okes_k_for_the_beam_is_from_sunny_spectra():
    ghi = np.full(4, 900.0)
    site = site_of(noons(4), ghi, standard(ghi), SHORT, dhi=np.array([300.0, 300, 300, 790]))
    (by_dni, report), (by_ghi, _) = (fit_oke(site, each, False) for each in (True, False))
    assert report["removed"]["no sunshine"] == 1 and by_dni.header["irradiance"] == "dni"
    dni = 600 / np.cos(np.radians(site.rows["zenith"][1]))
    np.testing.assert_allclose(by_dni.values * dni, by_ghi.values * 900, rtol=1e-4)


def test_itagakis_screens_find_what_was_planted():
    ghi = np.array([500.0] * 36 + [103, 97, 97])
    spectra = standard(ghi) * np.random.default_rng(0).normal(1, 0.002, (39, len(SHORT)))
    spectra[:2] *= np.where(abs(SHORT - 505) < 16, 0.8, 1)  # a notch
    spectra[2:5] *= (SHORT / 530) ** -1.5  # a bluer sky, which is weather
    spectra[5] *= 1.2  # the sky changed between the two instruments
    for month in (1, 12):
        site = site_of(noons(39, month), ghi, spectra, SHORT)
        site.rows["zenith"][[-1, 10]] = 75.1, 75
        keep, counts = screens.screen(site)
        assert list(counts.values()) == [7, 1, 1, 2, 2 + 3 * (not keep[2])]
        assert not keep[[0, 1, 5, 36, 37, 38]].any() and keep[6:36].all()
    assert screens.screen(site.only(slice(29)))[0].all()
    assert not screens.screen(site.only(slice(30)))[0][0]


@pytest.mark.parametrize(
    ("nm", "depth", "is_odd"),
    [
        (850, 0.12, True),
        (850, 0.05, False),
        (360, 0.3, False),
        (940, 0.3, False),
        (1230, 0.3, False),
    ],
)
def test_a_notch_counts_from_8_percent_where_weather_cannot_make_one(nm, depth, is_odd):
    shapes = standard(np.ones(9), WAVELENGTHS)
    shapes[0] *= np.where(abs(WAVELENGTHS - nm - 4.5) < 5, 1 - depth, 1)
    assert list(screens.abnormal_shapes(shapes, WAVELENGTHS)) == [is_odd] + [False] * 8


@pytest.mark.parametrize("count", [30, 1200])
def test_outliers_against_a_count_of_neighbours(count):
    ghi, ratio = np.random.default_rng(2).normal([500, 0.95], [200, 0.04], (count, 2)).T
    near = np.hypot((ghi - ghi[:, None]) / 150, (ratio - ratio[:, None]) / 0.03) <= 1
    expected = near.sum(axis=1) - 1 < max(2, 0.003 * count)
    assert expected.any() and list(screens.isolated(ghi, ratio)) == list(expected)
    assert not screens.isolated(ghi[:29], ratio[:29]).any()


def skies(name, seed, month, fine, cloudy, snow=0.0):
    """A site's spectra with noise, and their regressors by pvlib."""
    random, count = np.random.default_rng(seed), fine + cloudy
    times = pd.Timestamp(f"2026-{month}-10 08:00Z") + pd.to_timedelta(
        random.integers(0, 4 * 3600, count), "s"
    )
    zenith = pvlib.solarposition.get_solarposition(times, 0, 0)["zenith"].to_numpy()
    is_cloudy = np.arange(count) >= fine
    fraction, clearness = np.where(is_cloudy, [[0.9], [0.3]], [[0.1], [0.6]]) + random.uniform(
        0, 0.1, (2, count)
    )
    water, humidity = random.uniform([1, 30], [4, 90], (count, 2)).T
    ghi = (
        clearness
        * pvlib.irradiance.get_extra_radiation(times, 1361, "nrel").to_numpy()
        * np.cos(np.radians(zenith))
    )
    mass = pvlib.atmosphere.get_relative_airmass(zenith, "young1994")
    terms = np.column_stack([mass, water, fraction, humidity, clearness, np.ones(count)])
    tilt = np.outer(terms @ [-0.2, 0.05, 0.3, 0.002, -0.3, 0.1 * seed], (530 - SHORT) / 300)
    spectra = standard(ghi) * (1 + tilt) * random.normal(1, 0.01, tilt.shape)
    more = {"dhi": ghi * fraction, "precipitable_water": water, "relative_humidity": humidity}
    return site_of(times, ghi, spectra, SHORT, name, snow=np.full(count, snow), **more), terms


@pytest.fixture
def unscreened(monkeypatch):
    monkeypatch.setattr(conversion, "screen", lambda site: (np.ones(len(site), bool), {"x": 1}))


def test_the_regressions_are_numpys_least_squares(unscreened, monkeypatch):
    monkeypatch.setattr(conversion, "_PIECE", 50)
    sites, terms = zip(skies("a", 0, 3, 40, 20), skies("b", 1, 3, 35, 45), strict=True)
    fitted, report = conversion.fit_conversion(list(sites))
    terms = np.vstack(terms)
    factors = np.vstack([site.rows["spectrum"] / site.rows["ghi"][:, None] for site in sites])
    cloudy, predicted = terms[:, 2] > 0.5, np.empty_like(factors)
    for sky, used in ((0, [0, 1, 2, 3, 4, 5]), (1, [0, 1, 3, 4, 5])):
        rows, expected = cloudy == sky, np.zeros((6, len(SHORT)))
        expected[used] = np.linalg.lstsq(terms[rows][:, used], factors[rows])[0]
        block = fitted.header["blocks"][4 * 2 + sky]
        np.testing.assert_allclose(fitted.values[block].T, expected, rtol=0.01, atol=1e-6)
        ends = np.array([terms[rows].min(axis=0), terms[rows].max(axis=0)])[:, :5]
        ends[:, 2] = (0, 1) if sky else ends[:, 2]
        np.testing.assert_allclose(fitted.ranges[block], ends.ravel(), rtol=1e-3)
        predicted[rows] = terms[rows] @ expected
    errors = abs(predicted / factors - 1)
    for site, other, rows in ((*sites, slice(60)), (*sites[::-1], slice(60, None))):
        alone = ConversionEstimator(0, conversion.fit_conversion([other])[0])
        left_out = abs(alone.estimate(site.conditions()).total / site.rows["spectrum"] - 1).mean()
        expected = {"spectra": len(site), "mape": errors[rows].mean(), "mape_left_out": left_out}
        assert report["sites"][site.name] == pytest.approx(expected, rel=1e-3)
    assert (report["spectra"], report["removed"], report["wavelengths"]) == (
        140,
        {"x": 2},
        [400, 660],
    )
    assert report["basis"] == "regressions fitted to 140 spectra of a, b"

    points = factors[:, np.isin(SHORT, conversion.REPRESENTATIVE_NM)]
    variances, axes = np.linalg.eigh(np.cov(points.T))
    three = np.column_stack([points @ axes[:, -3:], np.ones(140)])
    told = (three @ np.linalg.lstsq(three, cloudy * 1.0)[0] > 0.5) == cloudy
    expected = {"month": 3, "wavelengths": 13, "skies_told_apart": told.mean()}
    expected["above_mean_variance"] = (variances > variances.mean()).sum()
    expected["variance_in_three"] = variances[-3:].sum() / variances.sum()
    assert report["components"] == [pytest.approx(expected)]


def test_a_group_with_too_few_spectra_borrows(unscreened):
    made = [skies("a", 0, 1, 60, 0), skies("b", 1, 12, 30, 0, 1), skies("c", 2, 2, 30, 0, 1)]
    fitted, report = conversion.fit_conversion([site for site, _ in made])
    groups = pd.DataFrame(report["groups"]).set_index(["month", "sky", "snow"])
    expected = {
        (1, "fine", False): [60, "own month"],
        (7, "fine", False): [0, "±6 months"],
        (12, "fine", True): [30, "±2 months"],
        (1, "fine", True): [0, "±1 month"],
        (1, "cloudy", True): [0, "own month, any sky"],
        (2, "cloudy", False): [0, "±1 month, any sky"],
    }
    assert {key: list(groups.loc[key]) for key in expected} == expected
    blocks = fitted.header["blocks"]
    assert blocks[0] == blocks[4 * 6] == blocks[3] != blocks[2] == blocks[4 * 11 + 2]
    assert [month["month"] for month in report["components"]] == [1]
    for snow in (0, 1):
        _, alone = conversion.fit_conversion([skies("a", 0, 1, 0, 60, snow)[0]])
        assert alone["groups"][3 - 2 * snow]["fitted_to"] == "own month, any ground"
        assert alone["sites"]["a"]["mape_left_out"] is None
    with pytest.raises(Spn1Error, match="Only 59 spectra"):
        conversion.fit_conversion([made[0][0].only(slice(59))])


def test_each_month_is_screened_by_itself_and_by_shape_alone():
    times = noons(30, 3).append(noons(29, 4)) + pd.Timedelta(days=10)
    ghi = np.tile(np.linspace(150, 900, 30), 2)[:59]
    spectra = standard(ghi)
    spectra[[0, 30]] *= np.where(abs(SHORT - 505) < 16, 0.8, 1)
    keep, _ = screens.screen(site_of(times, ghi, spectra, SHORT))
    assert list(np.flatnonzero(~keep)) == [0]  # April has too few to compare


def test_clusters_are_scipys_average_linkage():
    nm, random = np.arange(400, 561.0), np.random.default_rng(4)
    notches = random.uniform(0, 0.6, (45, 1)) * (abs(nm - 504.5) < 10)
    colours = random.normal(0, 40, (45, 1)) * (1 / nm - 1 / 480)
    shapes = np.exp(notches + colours * 6)
    labels = hierarchy.fcluster(hierarchy.linkage(shapes, "average"), 15, "maxclust")
    means = pd.DataFrame(shapes).groupby(labels).transform("mean").to_numpy()
    usual = np.median(shapes, axis=0)
    expected = [screens._roughness(mean, usual, nm) > 0.08 for mean in means]
    assert 0 < sum(expected) < 45 and list(screens.abnormal_shapes(shapes, nm)) == expected


def test_roughness_is_what_a_cubic_in_wavenumber_leaves_of_the_log_ratio():
    nm = np.arange(370, 460.0)  # from 380 nm, eight bins that no gas touches
    shape, usual = np.random.default_rng(5).uniform(1, 2, (2, 90))
    bins = (
        pd.DataFrame({"nm": nm, "shape": shape, "usual": usual})[10:].groupby(nm[10:] // 10).mean()
    )
    x, ratio = 400 / bins["nm"], np.log(bins["shape"] / bins["usual"])
    expected = abs(ratio - np.polyval(np.polyfit(x, ratio, 3), x)).max()
    assert screens._roughness(shape, usual, nm) == pytest.approx(expected)
    assert screens._roughness(shape[:80], usual[:80], nm[:80]) == 0  # too short to judge
    for place, counts in ((762, False), (1100, False), (1040, True), (1101, False)):
        spike = np.where(place == WAVELENGTHS, 3.0, 1)
        assert (screens._roughness(spike, np.ones(1351), WAVELENGTHS) > 0.05) == counts


def test_the_models_whole_range_is_fitted_and_scored(unscreened):
    nm, ghi = np.arange(340, 1711.0), np.full(60, 900.0)
    site = site_of(noons(60), ghi, np.full((60, len(nm)), 0.9), nm)
    fitted, report = conversion.fit_conversion([site, replace(site.only(slice(0)), name="empty")])
    assert report["wavelengths"] == [350, 1700] and report["sites"]["empty"]["mape"] is None
    figures = scores.score(site, ConversionEstimator(0, fitted)).figures
    assert figures["wavelengths"] == [350, 1700] and figures["mape"] < 1e-5
    # Water, humidity and the diffuse fraction never varied, so they have no effect.
    assert not fitted.values[:, :, 1:4].any()


def test_regressors_that_move_as_one_share_their_effect():
    x = np.linspace(1, 2, 20)
    terms = np.column_stack([x, x, np.ones(20)])
    found = conversion._least_squares(terms.T @ terms, terms.T @ (3 * x + 1)[:, None], [True, True])
    ridge = 3 / (2 + 1e-4)
    np.testing.assert_allclose(found.ravel(), [ridge, ridge, 5.5 - 3 * ridge], rtol=1e-7)


def test_components_of_three_wavelengths_with_known_variances():
    nm, ghi = np.arange(1012, 1241.0), np.full(60, 800.0)  # with 1012, 1050 and 1240 nm
    waves = np.cos(np.outer(np.arange(60) * np.pi / 30, [1, 2, 3])) * np.sqrt([0.5, 0.4, 0.1])
    spectra = np.ones((60, len(nm)))
    spectra[:, [0, 38, -1]] += waves
    (found,) = conversion._components([site_of(noons(60), ghi, spectra, nm)], [np.arange(60)])
    assert (found["wavelengths"], found["above_mean_variance"]) == (3, 2)
    assert found["variance_in_three"] == pytest.approx(1)


def test_the_shape_error_ignores_the_level_and_the_bins_at_the_water_bands_edge():
    nm = np.arange(1300.5, 1500)  # bins centred on 1310, 1330 … 1490 nm
    truth = np.ones((1, 200))
    ours = 1e-3 * np.repeat([[1.1, 9, 9, 9, 9, 9, 9, 9, 9, 0.9]], 20, axis=1)
    assert scores.shape_error(ours, truth, nm) == pytest.approx(0.1)
    assert scores.mape(
        np.array([[1.2, 5]]), np.array([[1.0, 0]]), np.array([500, 501])
    ) == pytest.approx(0.2)


def test_sites_without_an_elevation_and_the_limit_on_values(tmp_path, monkeypatch):
    nm, rows = range(400, 501, 10), [("12:00", 500, [1] * 11), ("23:00", 500, [1] * 11)]
    later = [("12:05", 500, [1] * 11), ("23:05", 500, [1] * 11)]
    files = {"a.1.csv": rows, "a.2.csv": later, "b.csv": rows}
    request = Request([spectra_file(tmp_path / name, nm, *each) for name, each in files.items()])
    sites = tmp_path / "sites.csv"
    sites.write_text("name,latitude,longitude\na,0,0\nb,10,0\n")
    monkeypatch.setattr(measured, "MAX_VALUES", 3 * 101)
    found = measured.read_sites(request, sites, lambda share: None)
    assert [(len(site), site.unusable) for site in found] == [(2, 2), (1, 1)]
    alone = Request(request.paths[:1], Config({"site.latitude": 0, "site.longitude": 0}))
    (site,) = measured.read_sites(alone, None, lambda share: None)
    assert site.name == "a"
    monkeypatch.setattr(measured, "MAX_VALUES", 3 * 101 - 1)
    with pytest.raises(Spn1Error, match="The limit is"):
        measured.read_sites(request, sites, lambda share: None)
    sites.write_text("name,latitude,longitude\na,91,0\n")
    with pytest.raises(Spn1Error, match=r"(?<!-)latitude"):
        measured.read_sites(replace(request, paths=request.paths[:1]), sites, lambda share: None)


def test_okes_fit_takes_a_sun_of_just_15_degrees_and_names_its_one_day():
    ghi = np.full(3, 300.0)
    site = site_of(noons(3), ghi, standard(ghi), SHORT)
    site.rows["zenith"][:] = 75
    assert fit_oke(site, False, False)[1]["basis"].endswith("3 spectra of roof, 2026-03-10")
