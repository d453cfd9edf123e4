"""The water vapour that is assumed, against weather records."""

from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1.processing.irradiance import with_water
from spn1_logger.dates import DAY, from_date
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.atmosphere import precipitable_water, usual_water
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import Settings, Site
from support.outside import measured
from support.stations import s_reply

JANUARY, JULY = from_date(2026, 1, 23), from_date(2026, 7, 24)
HIGH = Site(35, -106, 1660)


def assert_beats_a_constant(water, latitude, elevation):
    water = water[water > 0]
    times = water.index.as_unit("s").asi8
    errors = np.log(water / usual_water(times, latitude, elevation, np))
    assert abs(errors.mean()) < 0.15 and errors.std() < 0.5
    assert (errors**2).mean() < 0.5 * (np.log(water / 1.4) ** 2).mean()


@pytest.mark.parametrize("name", ["703165TY.csv", "723170TYA.CSV"])
def test_against_typical_years_in_alaska_and_carolina(name):
    rows, site = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / name)
    assert_beats_a_constant(rows["precipitable_water"], site["latitude"], site["altitude"])


def test_against_four_years_of_weather_at_bondville():
    rows = pd.read_csv(measured("beside/bondville.csv.gz"), index_col=0, parse_dates=True)
    water = pvlib.atmosphere.gueymard94_pw(rows["temp_air"], rows["relative_humidity"])
    assert_beats_a_constant(water, 40.05, 213)


def test_summer_is_wetter_in_both_hemispheres_and_a_day_has_one_value():
    north, south = (usual_water(JULY, lat, 0) / usual_water(JANUARY, lat, 0) for lat in (45, -45))
    assert north > 1 / south > 1.5
    assert usual_water(JANUARY, 45, 0) == usual_water(JANUARY + DAY - 1, 45, 0)


@pytest.mark.parametrize(
    ("climate", "expected"),
    [
        ({}, usual_water(JANUARY, 35, 1660)),
        ({"relative_humidity": (35,)}, usual_water(JANUARY, 35, 1660) / 2),
        ({"temp_air": (25,)}, precipitable_water(25, 52)),
        ({"temp_air": (25,), "relative_humidity": (35,)}, precipitable_water(25, 35)),
    ],
)
def test_live_and_batch_assume_the_same(climate, expected):
    settings = Settings(HIGH, **climate)
    live = Meter(settings).sample(JANUARY + 5, parse_reading(s_reply(1, 1)))
    batch = with_water({"time": np.array([JANUARY + 5])}, settings)
    assert [live.precipitable_water, *batch["precipitable_water"]] == pytest.approx([expected] * 2)
    assert not live.water_measured and batch["water_vapour"][0] == "assumed"


def test_without_a_date_it_is_the_reference_atmospheres():
    sample = Meter(Settings(HIGH)).sample(5, parse_reading(s_reply(1, 1)), has_sun=False)
    assert sample.precipitable_water == pytest.approx(1.42, abs=0.03)
