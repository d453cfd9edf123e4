"""The warnings for a file whose light does not fit its site, under pvlib's clear sky."""

import numpy as np
import pytest

from spn1.processing.plausibility import _shift, _solar_minute, watched
from spn1.table import in_pieces
from spn1_logger.measurement.quality import BIT
from spn1_logger.measurement.settings import Site
from support.skies import clear, table_of

SITE = Site(50, 0)
SKY = clear(SITE, "2026-04-15")  # when the sun keeps mean time


def told(caplog, table):
    pieces = list(in_pieces([table], 500))
    assert list(map(id, watched(pieces, SITE, "Check."))) == list(map(id, pieces))
    return caplog.text


@pytest.mark.parametrize(
    ("minutes", "words"), [(0, ""), (39, ""), (43, "43 minutes late"), (-43, "43 minutes early")]
)
def test_a_wrong_clock_shows_at_dawn_and_dusk(caplog, minutes, words):
    found = told(caplog, table_of(0.2 * SKY.shift(freq=f"{minutes}min"), SITE))
    assert words in found and bool(found) == bool(words)


def rows(*kinds):
    """Each kind is a count, global, a zenith, and perhaps the failed tests."""
    counts = [kind[0] for kind in kinds]
    ghi, zenith, failed = (np.repeat([(*kind, 0)[i] for kind in kinds], counts) for i in (1, 2, 3))
    return {
        "time": np.arange(len(ghi)),
        "ghi": ghi * 1.0,
        "zenith": zenith * 1.0,
        "azimuth": 180 + 0 * zenith,
        "qc_failed": failed,
    }


DAY = (1000, 500, 40)


@pytest.mark.parametrize(
    ("kinds", "words"),
    [
        ([DAY, (11, 20.5, 93.5)], "11 rows are bright at night, and 0 dark"),
        ([(990, 500, 40), (10, 20.5, 93.5)], ""),
        ([DAY, (11, 20, 93.5), (11, 30, 93)], ""),
        ([(990, 20.5, 40), (10, 30, 100), (500, 20, 40)], ""),
        ([(9, 500, 40), (2, 30, 100)], ""),
        ([(9, 500, 40), (3, 30, 100)], "3 rows are bright"),
        ([DAY, (11, 300, 80.5, BIT["ghi_rare"])], "11 rows are bright"),
        ([DAY, (11, 300, 80, BIT["ghi_rare"]), (11, 300, 85, BIT["ghi_possible"])], ""),
        ([(900, 500, 40), (101, 1.9, 74.9)], "0 rows are bright at night, and 101 dark"),
        ([(900, 500, 74.9), (100, 1.9, 74.9), (500, 1, 75), (9, np.nan, 40)], ""),
        ([(890, 500, 40), (100, 1.9, 40), (500, 500, 75), (500, np.nan, 40)], "100 dark"),
        ([(9, 500, 40), (2, 0, 40), (5, 2, 40)], ""),
        ([(9, 500, 40), (3, 0, 40)], "3 dark"),
        ([(600, 0.9, 40), (600, 0.5, 40), (1, np.nan, 40)], "never passes 0.9"),
        ([(9, 3, 40)], ""),
        ([(9, 2.9, 40)], "never passes 2.9"),
        ([(9, 0, 40)], "9 dark"),
        ([(9, 0.9, 100)], ""),
        ([(11, 30, 100), DAY], "11 rows are bright"),
        ([(500, 20, 40), (3, 30, 100)], "3 rows are bright"),
    ],
)
def test_light_in_the_wrong_place_or_unit(caplog, kinds, words):
    found = told(caplog, rows(*kinds))
    assert words in found and bool(found) == bool(words)


@pytest.mark.parametrize(("period", "is_told"), [(3600, True), (3601, False)])
def test_longer_means_than_an_hours_have_no_one_sun_to_fit(caplog, period, is_told):
    table = rows((600, 500, 100)) | {"period": np.full(600, period)}
    assert bool(told(caplog, table)) == is_told


def test_solar_time_from_the_suns_place():
    table = table_of(SKY.shift(freq="30s"), SITE)
    np.testing.assert_array_equal(
        _solar_minute(table["zenith"], table["azimuth"], SITE), range(1440)
    )


def test_the_shift_is_of_the_median_dawn_and_dusk():
    def shift(*minutes):
        return _shift(np.bincount(minutes, minlength=1440))

    assert shift(100, 400, 500, 1100, 1120, 1400) == 40
    assert shift(300, 300, 1000, 1000) == -70
    assert shift(300, 1000, 1000) == 0
