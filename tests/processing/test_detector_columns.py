"""The detectors' tests on tables are those of the logger, a reading at a time."""

import numpy as np
import pytest

from spn1.processing.detector_columns import StuckColumns, from_replies
from spn1.table import in_pieces, joined, take
from spn1.table.columns import DETECTORS
from spn1_logger.instrument.replies import Reading
from spn1_logger.measurement import detectors
from spn1_logger.measurement.quality import BIT
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import Settings
from support.stations import LYNGBY, NOON

OF_DETECTORS = BIT["detector_agreement"] | BIT["detector_dead"] | BIT["detector_stuck"]


def replies(seed, rows=260):
    """Whole numbers at 10 s, so that holds of just 120 s and swings of just 5 W/m² occur."""
    chance = np.random.default_rng(seed)
    values = 60.0 + np.cumsum(chance.integers(-2, 3, (rows, 7)), axis=0) + chance.integers(0, 9, 7)
    for _ in range(9):
        start, detector = chance.integers(0, rows - 30), chance.integers(7)
        values[start : start + chance.integers(10, 30), detector] = values[start, detector]
    values[:3], values[100:115] = values[0], values[100]
    values[200:203, 2] = 0
    ghi, dhi = detectors.corrected(values.max(1) + values.min(1), 2 * values.min(1), np)
    ghi[50:53] += 9
    values[150:154] = np.nan
    return {"time": NOON + 10 * np.arange(rows), "ghi": ghi, "dhi": dhi} | dict(
        zip(DETECTORS, values.T, strict=True)
    )


@pytest.mark.parametrize("rows", [1, 17, 1000])
@pytest.mark.parametrize("seed", range(3))
def test_flags_and_values(seed, rows):
    table, meter = replies(seed), Meter(Settings(LYNGBY, corrections=bool(seed)))
    samples = []
    for time, ghi, dhi, *values in zip(*(each.tolist() for each in table.values()), strict=True):
        known = () if np.isnan(values[0]) else tuple(values)
        samples.append(meter.sample(time, Reading(b"", ghi, dhi, 0, known)))
    found = joined(list(from_replies(in_pieces([table], rows), bool(seed))))
    for name in ("ghi", "dhi", "ghi_raw", "dhi_raw"):
        np.testing.assert_allclose(found[name], [getattr(each, name) for each in samples])
    for name in ("qc_failed", "qc_untested"):
        assert list(found[name] & OF_DETECTORS) == [
            getattr(s, name) & OF_DETECTORS for s in samples
        ]
    assert np.bitwise_or.reduce(found["qc_failed"]) == OF_DETECTORS


@pytest.mark.parametrize("held_from", [0, 30, 150])
def test_passing_over_rows_leaves_the_same_state(held_from):
    table = replies(4)
    table["detector_3"][held_from:] = 70
    for name in DETECTORS:  # so that only the rows before these show the sky changing
        table[name][176:] = table[name][175] + 0.1 * (np.arange(84) % 2) * (name != "detector_3")
    for end in (70, 100, 160, 240):
        checked, passed = StuckColumns(), StuckColumns()
        checked.check(take(table, slice(end)))
        passed.pass_over(take(table, slice(end)))
        ours, theirs = (each.check(take(table, slice(end, None))) for each in (passed, checked))
        assert (ours.failed == theirs.failed).all() and (ours.untested == theirs.untested).all()


def test_a_table_without_detectors_keeps_the_instruments_values():
    table = {"time": np.array([NOON]), "ghi": np.array([500.0]), "dhi": np.array([100.0])}
    (found,) = from_replies([table], True)
    assert (found["ghi"][0], found["qc_failed"][0]) == (500, 0) and np.isnan(found["ghi_raw"][0])
