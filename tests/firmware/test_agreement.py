"""Board and host agree, also when the board has 32-bit floats."""

import numpy as np
import pvlib
import pytest

from spn1.simulator.instrument import Instrument
from spn1.simulator.sky import Light, Sky
from spn1.spectrum import coefficients
from spn1.spectrum.estimators.estimator import estimate_sample
from spn1.spectrum.estimators.models import MODELS, coefficients_for, make_estimator
from spn1.spectrum.given_air import UNKNOWN_AIR, GivenAir
from spn1.spectrum.ground import KINDS, Ground
from spn1.spectrum.resample import band_means
from spn1_logger.dates import from_date
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import Settings, Site
from support.boards import GIVEN_AIR, board_spectrum
from support.float32 import single_precision_imports

with single_precision_imports():
    from spn1_logger import dates as dates32
    from spn1_logger.instrument import replies as replies32
    from spn1_logger.measurement import sample as sample32
    from spn1_logger.spectrum import oke as oke32
    from spn1_logger.spectrum.allsky.in_bands import AllSkyBands
    from spn1_logger.spectrum.conversion.in_bands import ConversionBands
    from spn1_logger.spectrum.oke.in_bands import OkeBands

HILL = Site(-25.6, 179.9, 1225)


def test_the_floats_really_are_short_and_time_does_not_care():
    assert sample32.Meter is not Meter
    assert oke32.level(587021509, 1000) == 587021504
    assert dates32.floor_minute(587021509) == 587021460


@pytest.mark.parametrize("site", [Site(55.8, 12.5, 50), HILL, Site(71, -164)])
@pytest.mark.parametrize("model", MODELS)
def test_sun_flags_and_spectra(site, model, tmp_path):
    estimator = make_estimator(model, site)
    if model == "conversion":
        coefficients.save(tmp_path / "bands", coefficients.in_bands(coefficients_for(model, None)))
        light_form = ConversionBands(site.latitude, str(tmp_path / "bands"))
    elif model == "oke":
        light_form = OkeBands(site.elevation)
    else:
        light_form = AllSkyBands(site.elevation, board_spectrum({}))
    assert_agreement(site, estimator, light_form)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_ground(kind):
    light_form = AllSkyBands(HILL.elevation, board_spectrum({"site.ground": kind}))
    assert_agreement(HILL, make_estimator("allsky", HILL, None, Ground(kind)), light_form)


def test_a_given_aerosol_and_ozone():
    light_form = AllSkyBands(HILL.elevation, board_spectrum(GIVEN_AIR))
    assert_agreement(HILL, make_estimator("allsky", HILL), light_form, GivenAir(0.4, 0.45))


@pytest.mark.parametrize("albedo", [0, 0.35, 0.95])
def test_an_earlier_board_json_with_only_an_albedo(albedo):
    with single_precision_imports():  # since it imports the formula for this ground only now
        light_form = AllSkyBands(HILL.elevation, {"albedo": albedo})
    assert_agreement(HILL, make_estimator("allsky", HILL, None, Ground(albedo=albedo)), light_form)


def assert_agreement(site, estimator, light_form, air=UNKNOWN_AIR):
    random = np.random.default_rng(3)
    times = sorted(map(int, random.integers(from_date(2024, 1, 1), from_date(2051, 1, 1), 300)))
    skies = (Sky(site).light(time) for time in times)
    lights = (
        Light(k * sky.ghi, k * sky.dhi, *sky[2:]) for sky in skies for k in [random.uniform(0.5, 2)]
    )
    instrument = Instrument(lambda: next(lights))
    host, board = Meter(Settings(site)), sample32.Meter(Settings(site))
    nm, flags, errors, is_beyond = np.arange(350, 1701.0, 10), set(), [], []
    for time in times:
        reply = instrument.reading(b"F")
        ours, theirs = (
            host.sample(time, parse_reading(reply)),
            board.sample(time, replies32.parse_reading(reply)),
        )
        assert pvlib.irradiance.aoi(ours.zenith, ours.azimuth, theirs.zenith, theirs.azimuth) < 0.05
        if (ours.zenith < 85) == (theirs.zenith < 85):  # where DNI ends, and one reading here lies
            assert (ours.qc_failed, ours.qc_untested) == (theirs.qc_failed, theirs.qc_untested)
        flags.add(ours.qc_failed)
        if ours.zenith < 88:
            light_form.estimate(theirs)
            fine = estimate_sample(estimator, ours, air)
            means = band_means(fine.total, estimator.wavelengths, nm, 10)
            compared = (abs(nm - 1400) > 60) & (means > 1e-3 * means.max())
            errors.append(np.mean(abs(np.array(light_form.bands)[compared] / means[compared] - 1)))
            is_beyond.append(bool(fine.extrapolated))
    assert len(flags) > 2
    # Beyond its fit a regression turns negative within the gases' bands. The host cuts that off
    # before a band's mean, and the board after.
    beyond, errors = np.array(errors)[is_beyond], np.array(errors)[~np.array(is_beyond)]
    assert len(errors) > 20 and beyond.max(initial=0) < 0.1
    assert np.mean(errors) < 0.005 and np.quantile(errors, 0.9) < 0.01
