"""Board and host agree, also when the board has 32-bit floats."""

import numpy as np
import pvlib
import pytest

from spn1.simulator.instrument import Instrument
from spn1.simulator.sky import Light, Sky
from spn1.spectrum import coefficients
from spn1.spectrum.estimators.estimator import estimate_sample
from spn1.spectrum.estimators.models import MODELS, coefficients_for, make_estimator
from spn1.spectrum.resample import band_means
from spn1_logger.dates import from_date
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import Settings, Site
from support.float32 import single_precision_imports

with single_precision_imports():
    from spn1_logger import dates as dates32
    from spn1_logger.instrument import replies as replies32
    from spn1_logger.measurement import sample as sample32
    from spn1_logger.spectrum import oke as oke32
    from spn1_logger.spectrum.allsky.in_bands import AllSkyBands
    from spn1_logger.spectrum.conversion.in_bands import ConversionBands
    from spn1_logger.spectrum.oke.in_bands import OkeBands


def test_the_floats_really_are_short_and_time_does_not_care():
    assert sample32.Meter is not Meter
    assert oke32.level(587021509, 1000) == 587021504
    assert dates32.floor_minute(587021509) == 587021460


@pytest.mark.parametrize("site", [Site(55.8, 12.5, 50), Site(-25.6, 179.9, 1225), Site(71, -164)])
@pytest.mark.parametrize("model", MODELS)
def test_sun_flags_and_spectra(site, model, tmp_path):
    estimator = make_estimator(model, site)
    if model == "conversion":
        coefficients.save(tmp_path / "bands", coefficients.in_bands(coefficients_for(model, None)))
        light_form = ConversionBands(site.latitude, str(tmp_path / "bands"))
    else:
        light_form = (
            OkeBands(site.elevation) if model == "oke" else AllSkyBands(site.elevation, 0.15)
        )
    random = np.random.default_rng(3)
    times = sorted(map(int, random.integers(from_date(2024, 1, 1), from_date(2051, 1, 1), 300)))
    skies = (Sky(site).light(time) for time in times)
    lights = (
        Light(k * sky.ghi, k * sky.dhi, *sky[2:]) for sky in skies for k in [random.uniform(0.5, 2)]
    )
    instrument = Instrument(lambda: next(lights))
    host, board = Meter(Settings(site)), sample32.Meter(Settings(site))
    nm, flags, errors = np.arange(350, 1701.0, 10), set(), []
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
            means = band_means(
                estimate_sample(estimator, ours).total, estimator.wavelengths, nm, 10
            )
            compared = (abs(nm - 1400) > 60) & (means > 1e-3 * means.max())
            errors.append(np.mean(abs(np.array(light_form.bands)[compared] / means[compared] - 1)))
    assert len(flags) > 2
    assert np.mean(errors) < 0.005 and np.quantile(errors, 0.9) < 0.01
