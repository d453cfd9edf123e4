import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spn1_logger.measurement.averaging import Minute, Statistic
from spn1_logger.measurement.quality import names
from support.stations import NOON, s_reply, sample_of


def minute_of(values, interval=1, time=NOON):
    minute = Minute(time)
    for i, (ghi, dhi) in enumerate(values):
        minute.add(sample_of(s_reply(ghi, dhi), time + i * interval), interval)
    return minute.record()


@given(st.lists(st.floats(-10, 2000), min_size=1, max_size=60))
def test_statistics_are_numpys_and_ignore_missing_values(values):
    statistic = Statistic()
    for value in [math.nan, *values, math.nan]:
        statistic.add(value)
    ours = statistic.mean, statistic.lowest, statistic.highest, statistic.deviation()
    assert ours == pytest.approx([f(values) for f in (np.mean, min, max, np.std)], abs=1e-8)


def test_a_minute_keeps_flagged_values_and_gathers_their_flags():
    record = minute_of([(600, 100), (30, 30), (90, 200)], interval=5)
    assert (record["ghi"], record["ghi_min"], record["ghi_max"]) == (240, 30, 600)
    assert (record["count"], record["seconds"], record["sunshine_seconds"]) == (3, 15, 5)
    assert names(record["qc_failed"]) == "dni_possible dni_rare diffuse_ratio"
    assert names(record["qc_untested"]) == "night_low night_high detector_agreement detector_stuck"
