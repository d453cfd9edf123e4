"""The demo's weather, and the weeks behind it."""

import threading

import numpy as np
import pytest

from spn1.archive import verification
from spn1.journal import maintenance
from spn1.simulator.demo import daytime_site
from spn1.simulator.history import History, filling_in
from spn1.simulator.instrument import Instrument
from spn1.simulator.sky import Sky
from spn1.simulator.weather import changing_sky
from spn1_logger.dates import DAY
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement import quality, sun
from spn1_logger.measurement.settings import Settings, Site
from support.outside import measured
from support.processes import refusal, succeeds
from support.stations import LYNGBY, MIDSUMMER, NOON, stored


def test_the_sun_is_out_for_five_minutes_whenever_the_demo_starts():
    for start in range(MIDSUMMER, MIDSUMMER + 366 * DAY, 3 * DAY + 4441):  # every hour comes up
        sky = changing_sky(daytime_site(start), start)
        lights = map(sky.light, range(start, start + 300, 37))
        instrument = Instrument(lambda lights=lights: next(lights, None))
        for reply in iter(lambda instrument=instrument: instrument.reading(b"F"), b""):
            reading = parse_reading(reply)
            assert reading.total - reading.diffuse > 600
            assert max(reading.detectors) > 3 * min(reading.detectors)


@pytest.mark.parametrize("latitude", [-89, 0, 89])
def test_a_sky_is_found_at_midnight_and_under_the_midnight_sun(latitude):
    start = MIDSUMMER - 100
    light = changing_sky(Site(latitude, 0), start).light(start + 200)
    assert (light.ghi > light.dhi + 100) == (latitude == 89)


def test_an_array_of_times_gets_the_light_of_each():
    sky, times = changing_sky(LYNGBY, NOON), np.arange(NOON - 3 * DAY, NOON, 1777)
    each = [sky.light(time) for time in times.tolist()]
    assert np.transpose(sky.light(times, np)) == pytest.approx(np.array(each), abs=0.01)


def test_twilight_is_as_bright_as_at_lyngby():
    import pandas as pd

    month = pd.read_csv(measured("irradiance/lyngby_2017-06_1min.csv.gz"))
    times = pd.to_datetime(month["Time(utc)"]).to_numpy("datetime64[s]").astype(int)
    elevation = np.round(90 - sun.position(times, LYNGBY.latitude, LYNGBY.longitude, np)[0])
    theirs = month["DHI"].groupby(elevation).median()
    ours = pd.Series(Sky(LYNGBY, 0).light(times, np).dhi).groupby(elevation).median()
    assert list(ours.loc[-7:1]) == pytest.approx(list(theirs.loc[-7:1] - theirs[-8]), abs=0.6)


@pytest.fixture(scope="module")
def past(tmp_path_factory):
    """Twelve days, at a longitude where the power cut spans a UTC midnight."""
    data, site, now = tmp_path_factory.mktemp("past"), Site(35, 165), MIDSUMMER + 1800
    history = History(data, changing_sky(site, now), Settings(site, interval=60), now, 12)
    history.write_today()
    history.write_earlier_days(threading.Event())
    return data


def test_the_past_is_simulated_and_raises_no_flag(past):
    minutes = stored(past, "minutes")
    assert {minute["origin"] for minute in minutes} == {"simulated"}
    assert {minute["qc_failed"] & ~quality.BIT["maintenance"] for minute in minutes} == {0}
    assert verification.unaccepted_in(past) == []


def test_the_past_has_clear_broken_and_overcast_days(past):
    minutes = stored(past, "minutes")
    days = np.array([(minute["time"] - minutes[0]["time"]) // DAY for minute in minutes])
    hours = np.bincount(days, [minute["sunshine_seconds"] for minute in minutes])[:-1] / 3600
    assert (hours > 13).sum() >= 2 and (hours == 0).sum() >= 2
    assert ((hours > 3) & (hours < 11)).sum() >= 2


def test_the_past_has_one_gap_with_its_cause_and_a_cleaning(past):
    (gap,) = succeeds("gaps", "--data", past).stdout.splitlines()
    assert "14400 s" in gap and "lost power" in gap
    (visit,) = maintenance.visits(past / "raw")
    ghi = {minute["time"]: minute["ghi"] for minute in stored(past, "minutes")}
    noon = visit.start + 4 * 3600  # that day and the one before are clear
    assert visit.tasks == ["cleaning"] and 1.015 < ghi[noon] / ghi[noon - DAY] < 1.025


def test_today_is_archived_at_once_and_a_past_to_throw_away_is_not_finished(tmp_path):
    with filling_in(
        History(tmp_path, Sky(LYNGBY), Settings(LYNGBY, interval=60), NOON, 366), False
    ):
        assert stored(tmp_path, "minutes")[-1]["time"] == NOON - 60
    assert 1 <= len(list((tmp_path / "raw").glob("????-*"))) < 300


def test_a_kept_past_is_finished_and_obeys_clouds(tmp_path):
    options = ["--history", 2, "--clouds", 1, "--duration", 1.2, "--speed", 5, "--http", "off"]
    succeeds("demo", "--data", tmp_path, *options)
    minutes = stored(tmp_path, "minutes")
    assert 2 * 1440 + 650 < len(minutes) < 2 * 1440 + 670  # today began 11 hours ago
    assert {minute["sunshine_seconds"] for minute in minutes} == {0}


def test_a_replay_has_no_past():
    assert "only the recording" in refusal("demo", "--replay", "day.csv", "--history", 3)
