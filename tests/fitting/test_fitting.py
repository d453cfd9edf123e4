import json

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1 import api
from spn1.errors import Spn1Error
from spn1.fitting import screens
from spn1.spectrum import coefficients
from spn1.spectrum.estimators.estimator import estimate_sample
from spn1.spectrum.estimators.oke import OkeEstimator
from spn1.spectrum.resample import band_means
from spn1_logger.spectrum.oke.in_bands import OkeBands
from support.outside import measured
from support.processes import spn1, succeeds
from support.stations import MIDSUMMER, NOON, s_reply, sample_of

NM = np.arange(350, 1701.0, 5)
BASE = (
    pvlib.spectrum.get_reference_spectra(NM)["global"]
    .rolling(3, center=True, min_periods=1)
    .mean()
    .to_numpy()
    / 1000
)
TILT = (1000 - NM) / 1000
# For air mass, water, diffuse fraction, humidity and clearness, then the constant.
FINE = BASE * np.array(
    [-0.03 * TILT, 0.012 * TILT, 0.1 * TILT, 2e-4 * TILT, -0.1 * TILT, 0.97 + 0.1 * TILT]
)
CLOUDY = BASE * np.array(
    [-0.01 * TILT, 0.02 * TILT, 0 * TILT, 4e-4 * TILT, -0.3 * TILT, 0.97 + 0.2 * TILT]
)


def write(path, frame, spectra, nm=NM):
    pd.concat(
        [frame.reset_index(drop=True), pd.DataFrame(spectra, columns=nm.astype(int)).round(6)],
        axis=1,
    ).to_csv(path, index=False)


def made_up_site(seed, latitude, months):
    """Spectra from known coefficients, with the regressors worked out by pvlib."""
    random = np.random.default_rng(seed)
    times = pd.date_range("2026-01-01", "2026-12-31", freq="31min", tz="UTC")
    times = times[times.month.isin(months)]
    zenith = pvlib.solarposition.get_solarposition(times, latitude, 0)["zenith"]
    times, zenith = times[zenith < 74], zenith[zenith < 74].to_numpy()
    cloudy, count = random.random(len(times)) < 0.5, len(times)
    clearness = np.where(cloudy, random.uniform(0.32, 0.55, count), random.uniform(0.6, 0.8, count))
    fraction = np.where(cloudy, random.uniform(0.99, 1, count), random.uniform(0.1, 0.3, count))
    ghi = (
        clearness
        * pvlib.irradiance.get_extra_radiation(times, 1361, "nrel").to_numpy()
        * np.cos(np.radians(zenith))
    )
    temperature, humidity = random.uniform(5, 30, count), random.uniform(30, 95, count)
    water = pvlib.atmosphere.gueymard94_pw(temperature, humidity)
    terms = np.column_stack(
        [
            pvlib.atmosphere.get_relative_airmass(zenith, "young1994"),
            water,
            fraction,
            humidity,
            clearness,
            np.ones(count),
        ]
    )
    spectra = ghi[:, None] * np.where(cloudy[:, None], terms @ CLOUDY, terms @ FINE)
    frame = pd.DataFrame(
        {
            "time": times,
            "ghi": ghi,
            "dhi": ghi * fraction,
            "temp_air": temperature,
            "relative_humidity": humidity,
        }
    )
    return frame, spectra * random.normal(1, 0.01, spectra.shape)


def test_known_coefficients_come_back_through_noise_and_planted_faults(tmp_path):
    (tmp_path / "sites.csv").write_text("name,latitude,longitude\nnorth,45,0\nsouth,-30,0\n")
    for seed, (name, latitude, months) in enumerate(
        [("north", 45, [6, 7]), ("south", -30, [12, 1])]
    ):
        frame, spectra = made_up_site(seed, latitude, months)
        spectra[10:30] *= np.where(abs(NM - 500) < 20, 0.5, 1)  # a notch
        spectra[50:70] *= np.where(NM > 900, 1.35, 1)  # a step between two spectrometers
        spectra[100:110] *= np.linspace(1.3, 2.2, 10)[:, None]  # the sky changed between the two
        spectra[200:205, 7] = np.nan
        write(tmp_path / f"{name}_2026.csv", frame, spectra)
    files = sorted(tmp_path.glob("*.csv"))
    report = json.loads(
        succeeds(
            "fit",
            "conversion",
            *files,
            "--sites",
            tmp_path / "sites.csv",
            "-o",
            tmp_path / "fit",
            "--json",
        ).stdout
    )

    removed = report["removed"]
    assert (removed["abnormal shape"], removed["missing values or night"]) == (80, 10)
    assert 20 <= removed["R_sz outlier"] < 30
    assert all(site["mape_left_out"] < 0.01 for site in report["sites"].values())
    assert [month["month"] for month in report["components"]] == [6, 7]
    sources = {(g["month"], g["sky"], g["snow"]): g["fitted_to"] for g in report["groups"]}
    assert (sources[6, "fine", False], sources[9, "cloudy", False]) == ("own month", "±2 months")
    assert sources[6, "fine", True] == "own month, any ground"

    fitted = coefficients.load(tmp_path / "fit", "conversion")
    spans = np.array([2, 4, 0.2, 65, 0.2, 1])[:, None]  # each regressor's reach, to weigh its error
    for cloudy, known in enumerate([FINE, CLOUDY]):
        found = fitted.values[fitted.header["blocks"][4 * 5 + cloudy], ::5].T
        assert np.abs((found - known) * spans / BASE)[:, BASE > 1e-5].mean(axis=1).max() < 0.005

    inside, outside = (
        api.estimate_spectra(
            [NOON],
            [850],
            [170],
            latitude=45,
            longitude=0,
            temp_air=20,
            relative_humidity=humidity,
            model="conversion",
            coefficients=tmp_path / "fit",
        )
        for humidity in (60, 10)
    )
    assert (inside["extrapolated"], outside["extrapolated"]) == (0, 1)


def test_a_month_too_large_to_cluster_whole_is_still_screened(monkeypatch):
    monkeypatch.setattr(screens, "MOST_CLUSTERED", 200)
    _, spectra = made_up_site(0, 45, [5, 6, 7])
    spectra[100:160] *= np.where(abs(NM - 500) < 20, 0.5, 1)
    odd = screens.abnormal_shapes(spectra / spectra.sum(axis=1, keepdims=True), NM)
    assert list(np.flatnonzero(odd)) == list(range(100, 160))


@pytest.fixture
def gifu_day(tmp_path):
    """Oke's own model, so that the fit must give back equation 3. Five spectra are 30% too
    bright."""
    times = pd.date_range("2026-06-21 08:00", "2026-06-21 15:00", freq="10min", tz="UTC")
    sky = pvlib.location.Location(35, 0).get_clearsky(times)
    found = api.estimate_spectra(
        times, sky.ghi, sky.dhi, latitude=35, longitude=0, model="oke", precipitable_water=1.4
    )
    found["spectrum"][:5] *= 1.3
    write(
        tmp_path / "day.csv",
        sky[["ghi", "dhi"]].assign(precipitable_water=1.4).reset_index(names="time"),
        found["spectrum"],
        found["wavelength"],
    )
    return ["day.csv", "--lat", 35, "--lon", 0]


def test_okes_fit_gives_back_equation_3(gifu_day, tmp_path):
    report = json.loads(succeeds("fit", "oke", *gifu_day, "-o", "k", "--json", cwd=tmp_path).stdout)
    assert report["removed"]["integral 10% or more off GHI"] == 5
    np.testing.assert_allclose(
        report["quartic"], [3.20e-12, -1.35e-8, 2.04e-5, -1.33e-2, 4.13], rtol=1e-3
    )


@pytest.mark.parametrize("options", [[], ["--quartic"], ["--direct"]])
def test_a_fitted_k_gives_the_same_on_host_and_board(gifu_day, tmp_path, options):
    assert "k(λ) =" in succeeds("fit", "oke", *gifu_day, "-o", "k", *options, cwd=tmp_path).stdout
    fitted, sample = coefficients.load(tmp_path / "k", "oke"), sample_of(s_reply(800, 110))
    sample.precipitable_water = 1.4
    coefficients.save(tmp_path / "bands", coefficients.in_bands(fitted))
    board, host = (
        OkeBands(0, str(tmp_path / "bands")),
        estimate_sample(OkeEstimator(0, fitted), sample).total,
    )
    board.estimate(sample)
    means = band_means(host, fitted.wavelengths, np.arange(350, 1701.0, 10), 10)
    assert np.mean(abs(board.bands / means - 1)) < 0.005 and 0.85 < host.sum() / 800 < 1


def test_okes_basic_model_beats_the_published_quartic_on_its_own_site(tmp_path):
    source = [
        measured("spectra/roodeplaat.csv.gz"),
        "--lat",
        -25.617,
        "--lon",
        28.367,
        "--elevation",
        1225,
    ]
    succeeds("fit", "oke", *source, "--end", "2016-06-05T08:30Z", "-o", tmp_path / "k")
    errors = [
        json.loads(
            succeeds(
                "score",
                *source,
                "--start",
                "2016-06-05T08:30Z",
                "--model",
                "oke",
                *options,
                "--json",
            ).stdout
        )["shape_error"]
        for options in ([], ["--coefficients", tmp_path / "k"])
    ]
    assert errors[1] < 0.6 * errors[0]


def test_too_few_spectra_or_none_are_refused(gifu_day, tmp_path):
    assert (
        "The fit needs 60" in spn1("fit", "conversion", *gifu_day, "-o", "k", cwd=tmp_path).stderr
    )
    (tmp_path / "day.csv").write_text(f"time,ghi\n{MIDSUMMER},1\n")
    assert "a column for each wavelength" in spn1("score", *gifu_day, cwd=tmp_path).stderr
    assert not (tmp_path / "k").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda content: content[:-40], "cut short"),
        (lambda content: content.replace(b'"version": 1', b'"version": 2'), "a later spn1-station"),
        (lambda content: content.replace(b'"conversion"', b'"oke"'), "for the model 'oke'"),
        (lambda content: content.replace(b'"count"', b'"c"'), "header is unsound"),
        (lambda content: b"time,ghi\n", "not a coefficient file"),
    ],
)
def test_an_unsound_coefficient_file_is_refused(tmp_path, change, message):
    (tmp_path / "k").write_bytes(change(coefficients.SHIPPED_CONVERSION.read_bytes()))
    with pytest.raises(Spn1Error, match=message):
        coefficients.load(tmp_path / "k", "conversion")


def test_a_coefficient_file_in_format_1_still_opens(tmp_path):
    header = b'{"format": "spn1-coefficients", "version": 1, "model": "oke", "irradiance": "ghi", '
    header += b'"basis": "x", "first_nm": 500, "step_nm": 1, "count": 2}\n'
    (tmp_path / "k").write_bytes(header + bytes.fromhex("0000803f 00000040"))
    found = coefficients.load(tmp_path / "k", "oke")
    assert (found.wavelengths.tolist(), found.values.ravel().tolist()) == ([500, 501], [1, 2])
