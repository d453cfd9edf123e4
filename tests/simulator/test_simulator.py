import time

import numpy as np
import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st

from spn1.errors import Spn1Error
from spn1.simulator.demo import daytime_site
from spn1.simulator.faults import Faults
from spn1.simulator.instrument import Instrument
from spn1.simulator.mask import exposures
from spn1.simulator.pseudo_terminal import on_a_port
from spn1.simulator.sky import Light, Sky
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement import quality, sun
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import Settings
from support.stations import LYNGBY, MIDSUMMER, NOON


def samples(times, cover=0.4, fault="none"):
    lights = map(Sky(LYNGBY, cover).light, times)
    instrument, meter = Instrument(lambda: next(lights)), Meter(Settings(LYNGBY))
    instrument.faults.apply(fault)
    return [meter.sample(t, parse_reading(instrument.reading(b"F"))) for t in times]


@given(st.floats(0, 90), st.floats(0, 360))
def test_one_detector_is_always_lit_and_one_shaded(zenith, azimuth):
    shares = exposures(zenith, azimuth)
    assert (min(shares), max(shares)) == (0, 1)


@given(st.integers(MIDSUMMER, MIDSUMMER + 366 * 86400))
def test_the_demo_is_in_daylight_at_any_hour(now):
    site = daytime_site(now)
    assert sun.position(now, site.latitude, site.longitude)[0] < 45


def test_a_sound_day_raises_no_flag():
    assert {s.qc_failed for s in samples(range(MIDSUMMER, MIDSUMMER + 86400, 10))} == {0}


@pytest.mark.parametrize(("cover", "least", "most"), [(0, 1, 1), (0.4, 0.3, 0.9), (1, 0, 0)])
def test_cloud_cover_sets_the_sunshine(cover, least, most):
    sunshine = np.mean([s.sunshine for s in samples(range(NOON - 18000, NOON + 18000, 60), cover)])
    assert least <= sunshine <= most


@pytest.mark.parametrize(
    ("fault", "test"), [("dead=3", "detector_dead"), ("stuck=5", "detector_stuck")]
)
def test_a_detector_fault_is_caught(fault, test):
    assert any(
        s.qc_failed & quality.BIT[test] for s in samples(range(NOON, NOON + 3600, 5), fault=fault)
    )


@pytest.mark.parametrize("request_", ["tron", "torn=2", "dead=8", "dead", "gain=1", "late=nan"])
def test_a_wrong_fault_is_refused(request_):
    with pytest.raises(Spn1Error):
        Faults().apply(request_)


def test_old_firmware_on_the_wire_is_no_faster_than_9600_baud():
    instrument = Instrument(lambda: Light(11.1, 8.8), has_f=False, replay=True)
    with on_a_port(instrument) as name, serial.Serial(name, 9600, timeout=10) as port:
        began = time.monotonic()
        port.write(b"SRSF")  # the first S finds it asleep
        assert port.read(23) == b"\xafS   11.1,    8.8,0\rF?\xaf"
        assert time.monotonic() - began > 23 / 960


def test_a_link_never_replaces_a_file(tmp_path):
    (tmp_path / "notes").write_text("mine")
    instrument = Instrument(lambda: None)
    with pytest.raises(Spn1Error, match="exists"), on_a_port(instrument, tmp_path / "notes"):
        pass
    assert (tmp_path / "notes").read_text() == "mine"
