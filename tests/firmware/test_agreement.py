"""Board and host agree, also when the board has 32-bit floats."""

import numpy as np
import pvlib
import pytest

from spn1.simulator.instrument import Instrument
from spn1.simulator.sky import Light, Sky
from spn1.spectrum.oke import OkeEstimator
from spn1_logger.dates import from_date
from spn1_logger.replies import parse_reading
from spn1_logger.sample import Meter
from spn1_logger.settings import Settings, Site
from support.float32 import single_precision_imports

with single_precision_imports():
    from spn1_logger import dates as dates32
    from spn1_logger import oke as oke32
    from spn1_logger import replies as replies32
    from spn1_logger import sample as sample32


def test_the_floats_really_are_short_and_time_does_not_care():
    assert sample32.Meter is not Meter
    assert oke32.level(587021509, 1000) == 587021504
    assert dates32.floor_minute(587021509) == 587021460


@pytest.mark.parametrize("site", [Site(55.8, 12.5, 50), Site(-25.6, 179.9, 1225), Site(71, -164)])
def test_sun_flags_and_spectra(site):
    random = np.random.default_rng(3)
    times = sorted(map(int, random.integers(from_date(2024, 1, 1), from_date(2051, 1, 1), 300)))
    skies = (Sky(site).light(time) for time in times)
    lights = (
        Light(k * sky.ghi, k * sky.dhi, *sky[2:]) for sky in skies for k in [random.uniform(0.5, 2)]
    )
    instrument = Instrument(lambda: next(lights))
    host, board = Meter(Settings(site)), sample32.Meter(Settings(site))
    bands, nm, flags = [0.0] * oke32.BANDS, np.arange(350, 1701, 10), set()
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
            oke32.BandEstimator(site.elevation).estimate(theirs, bands)
            fine, window = OkeEstimator(site.elevation).estimate(ours), [0.5] + [1] * 9 + [0.5]
            means = (np.convolve(fine, window, "same") / np.convolve(fine * 0 + 1, window, "same"))[
                ::10
            ]
            assert np.mean(abs(bands / means - 1)[(nm < 1340) | (nm > 1460)]) < 0.01
    assert len(flags) > 2
