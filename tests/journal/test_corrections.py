"""A corrected record equals one that was right from the start, and an undone one the original."""

import json
import shutil
import subprocess
import sys

import netCDF4
import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1.archive.archiver import catch_up, rebuild
from spn1.archive.verification import verify
from spn1.journal import entries
from spn1.journal.corrections import log
from spn1.journal.corrections.clock_doubts import Doubt
from spn1.journal.corrections.kinds import TrueSite
from spn1.journal.entries import Entry
from spn1.stream.mqtt.outbox import Outbox
from spn1_logger.dates import DAY, iso_time
from spn1_logger.measurement import sun
from spn1_logger.measurement.quality import BIT
from spn1_logger.measurement.settings import Settings, Site
from support.journals import assert_same_data, flip, run, station, write
from support.processes import SITE, eventually, get_json, refusal, spn1, succeeds
from support.served import served
from support.stations import LYNGBY, MIDSUMMER, NOON, exported_table, record, replies, stored

WEST = Site(LYNGBY.latitude, -LYNGBY.longitude, 50.0)
TIMES = range(NOON, NOON + DAY, 20)


def span(start, end):
    return ["--start", iso_time(start), "--end", iso_time(end)]


def correct(data, *arguments):
    return succeeds("correct", *arguments, "--data", data)


def assert_archives_equal(found, expected):
    assert_same_data(found, expected)
    for kind in ("minutes", "days"):
        pd.testing.assert_frame_equal(
            *(pd.DataFrame(stored(each, kind)) for each in (found, expected))
        )
    assert verify(found)[0] == []


@pytest.fixture(scope="module")
def right(tmp_path_factory):
    return station(tmp_path_factory.mktemp("right"), run(TIMES))


@pytest.fixture
def wrong(tmp_path):
    return station(tmp_path / "wrong", run(TIMES, Settings(WEST, 20)), compress=True)


def test_a_wrong_site_is_corrected_listed_and_undone(wrong, right, tmp_path):
    original = shutil.copytree(wrong, tmp_path / "original")
    raw = {path: path.read_bytes() for path in (wrong / "raw").iterdir()}
    correct(wrong, "site", *SITE)
    assert_archives_equal(wrong, right)
    assert "longitude 12.525" in correct(wrong, "list").stdout
    correct(wrong, "undo")
    assert_archives_equal(wrong, original)
    (listed,) = json.loads(correct(wrong, "list", "--json").stdout)
    assert (listed["number"], listed["kind"], listed["undone"]) == (1, "site", True)
    assert raw == {path: path.read_bytes() for path in raw}
    assert "undone already" in refusal("correct", "undo", 1, "--data", wrong)


def test_process_takes_the_site_that_it_is_given(wrong, right, tmp_path):
    assert "correct site" in succeeds("process", wrong, *SITE, "-o", tmp_path / "a.csv").stderr
    assert "correct site" not in succeeds("process", right, *SITE, "-o", tmp_path / "b.csv").stderr
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_a_run_that_starts_after_a_correction_has_its_own_site(wrong, caplog):
    log.add(wrong / "raw", TrueSite(55.791, 12.525))
    record(wrong, replies([NOON - 9 * DAY]), Settings(WEST))  # by a clock that is behind, too
    first, second = stored(wrong, "samples")[:2]
    assert first["zenith"] == pytest.approx(sun.position(first["time"], 55.791, -12.525)[0])
    assert second["zenith"] == pytest.approx(sun.position(second["time"], 55.791, 12.525)[0])
    assert "not that of correction 1" in caplog.text


@pytest.mark.parametrize("is_corrected", [False, True])
def test_a_station_that_moved_within_a_day_keeps_each_site(tmp_path, is_corrected):
    madrid, move = Site(40.4, -3.7, 650.0), NOON + 7200
    second = Settings(LYNGBY if is_corrected else madrid, 20)
    runs = run(range(NOON, move, 20)), run(range(move, move + 7200, 20), second, light=madrid)
    data = station(tmp_path / "data", *runs)
    if is_corrected:
        correct(
            data,
            "site",
            "--lat",
            40.4,
            "--lon",
            -3.7,
            "--elevation",
            650,
            "--start",
            iso_time(move),
        )
    succeeds("export", "minutes", "--data", data, "--average", "10min", "-o", tmp_path / "a.nc")
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        time, lat, lon, zenith = (
            np.array(file[name][:]) for name in ("time", "lat", "lon", "zenith")
        )
    assert list(lon) == [12.525] * 12 + [-3.7] * 12
    theirs = pvlib.solarposition.spa_python(
        pd.to_datetime(time + 300, unit="s", utc=True), lat, lon
    )
    np.testing.assert_allclose(zenith, theirs["zenith"], atol=0.02)
    if is_corrected:
        return
    assert iso_time(move) in refusal("export", "minutes", "--data", data, "-o", tmp_path / "a.bsrn")
    succeeds("spectrum", data, "--derived", "-o", tmp_path / "both.csv")
    succeeds("spectrum", data, "--derived", "--end", iso_time(move), "-o", tmp_path / "one.csv")
    assert (tmp_path / "both.csv").read_text().startswith((tmp_path / "one.csv").read_text())


@pytest.mark.parametrize("error", [70, -7200, -NOON + 40])
def test_a_shift_gives_what_a_right_clock_would_have(tmp_path, right, error):
    data = station(tmp_path / "data", run(TIMES, stretch=b"aaaa it was wrong", error=error))
    original = shutil.copytree(data, tmp_path / "original")
    correct(data, "clock", "--shift", -error, *span(TIMES.start + error, TIMES.stop + error))
    assert_archives_equal(data, right)
    assert "no gap" in succeeds("gaps", "--data", data).stdout
    correct(data, "undo", 1)
    assert_archives_equal(data, original)


def test_of_readings_with_the_same_times_a_shift_takes_the_wrong_ones(tmp_path, right):
    """The clock was an hour ahead, and was set back."""
    step = NOON + 7200
    doubt = Doubt("aaaa", NOON + 3600, step + 3600).entry(step)
    ahead, rest = (
        run(range(NOON, step, 20), error=3600),
        run(range(step, TIMES.stop, 20), stretch=b"bbbb"),
    )
    data = station(tmp_path / "data", [*ahead, doubt], rest)
    assert (
        "leaves 180 readings"
        in correct(data, "clock", "--shift", -3600, *span(NOON, step + 3600)).stdout
    )
    assert_archives_equal(data, right)


def test_where_that_cannot_be_told_it_asks(tmp_path):
    times = range(NOON, NOON + 600, 20)
    data = station(tmp_path, run(times, stretch=b"aaaa wrong"), run(times, stretch=b"bbbb wrong"))
    shift = ["clock", "--shift", 600, *span(NOON, NOON + 600)]
    assert "--stretch: aaaa (" in refusal("correct", *shift, "--data", data)
    correct(data, *shift, "--stretch", "bbbb")
    found = exported_table(data, "minutes")
    assert list(found["qc_failed"] & BIT["clock"] > 0) == [True] * 10 + [False] * 10


def test_readings_that_land_on_others_are_flagged_and_shifts_add_up(tmp_path):
    data = station(tmp_path, run(range(NOON, NOON + 600)))
    before = exported_table(data, "minutes")
    assert (
        "For 120 s they land"
        in correct(data, "clock", "--shift", 120, *span(NOON, NOON + 300)).stderr
    )
    samples, minutes = exported_table(data, "samples"), exported_table(data, "minutes")
    assert list(samples["time"][samples["qc_failed"] > 0]) == list(range(NOON + 300, NOON + 420))
    np.testing.assert_array_equal(minutes["ghi"], [*before["ghi"][:3], *before["ghi"][5:]])
    correct(data, "undo")
    for start, shift in ((NOON, -300), (NOON - 300, 300)):
        correct(data, "clock", "--shift", shift, *span(start, start + 300))
    np.testing.assert_array_equal(exported_table(data, "minutes")["ghi"], before["ghi"])


def test_trust_clears_the_flag_of_its_span_only(tmp_path):
    data = station(
        tmp_path, [*run(range(NOON, NOON + 600)), Doubt("aaaa", NOON, NOON + 599).entry(NOON)]
    )
    correct(data, "clock", "--trust", *span(NOON + 120, NOON + 300))
    flagged = [bool(minute["qc_failed"]) for minute in stored(data, "minutes")]
    assert flagged == [True] * 2 + [False] * 3 + [True] * 5
    assert (exported_table(data, "samples")["qc_failed"] == 0).sum() == 180


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["site", "--lat", 95, "--lon", 0], "--lat must be"),
        (["site", *SITE, *span(0, DAY)], "No reading is stored"),
        (["clock", *span(NOON, NOON + 60)], "either --shift"),
        (["clock", "--trust", *span(NOON, NOON - 60)], "--start must be before"),
        (["clock", "--shift", 10**30, *span(NOON, NOON + 60)], "past 9998"),
        (["undo", 7], "no correction 7"),
    ],
)
def test_a_mistake_gets_one_message_and_changes_nothing(right, arguments, words):
    assert words in refusal("correct", *arguments, "--data", right)
    assert not (right / "raw/corrections.log").exists()


def test_a_running_station_takes_a_correction_into_its_routes(tmp_path):
    with served(tmp_path) as running:
        running.feed(replies(range(NOON, NOON + 130)))
        log.add(tmp_path / "raw", TrueSite(40, -3, 650))
        running.feed(replies([NOON + 130]))
        latest, about = (get_json(f"{running.url}api/{name}")[1] for name in ("latest", "station"))
        assert latest["zenith"] == pytest.approx(sun.position(NOON + 130, 40, -3)[0], abs=1e-3)
        assert (about["longitude"], about["elevation"]) == (-3, 650)
        expected = pytest.approx([sun.position(NOON + t, 40, -3)[0] for t in (30, 90)], abs=1e-3)
        eventually(
            lambda: [m["zenith"] for m in get_json(running.url + "api/minutes")[1]] == expected
        )


def test_a_rebuild_beside_a_running_station_reaches_its_next_readings_and_days(tmp_path):
    (tmp_path / "c.toml").write_text("[[calibration]]\nfrom = 2026-01-01\nghi = 1.1\n")
    with served(tmp_path) as running:
        running.feed(replies(range(MIDSUMMER - 180, MIDSUMMER - 50)))
        for _ in range(2):
            succeeds("rebuild", "--data", tmp_path, "--config", tmp_path / "c.toml")
        running.feed(replies(range(MIDSUMMER - 50, MIDSUMMER + 60)))
        assert running.live.latest.ghi == pytest.approx(1.1 * 459)
    assert [m["ghi"] for m in stored(tmp_path, "minutes")] == pytest.approx([1.1 * 429.5] * 4)
    assert len(log.read_corrections(tmp_path / "raw").standing) == 1


KILLED = """
import os, sys
from spn1.archive import database
from spn1.cli.main import main
store, left = database.store, int(sys.argv.pop(1))
def dying(*arguments):
    global left
    store(*arguments)
    if not (left := left - 1):
        os._exit(9)
database.store = dying
main()
"""


@pytest.mark.parametrize("writes", [1, 3, 4])
def test_a_killed_rebuild_leaves_exports_that_agree_and_the_next_start_finishes(tmp_path, writes):
    data = station(tmp_path / "data", run(TIMES))
    expected = station(tmp_path / "right", run(TIMES, Settings(LYNGBY, 20, True, ((0, 1.1, 1.1),))))
    (tmp_path / "c.toml").write_text("[[calibration]]\nfrom = 2026-01-01\nghi = 1.1\n")
    command = [sys.executable, "-c", KILLED, str(writes), "rebuild", "--data", data]
    assert subprocess.run([*command, "--config", tmp_path / "c.toml"]).returncode == 9
    assert_same_data(data, expected)
    assert "not yet taken a correction" in verify(data)[0][-1]
    record(data, [entries.fault_entry(TIMES.stop, "silent")])
    assert_archives_equal(data, expected)


def test_a_minute_that_the_journal_has_lost_says_that_it_is_uncorrected(wrong):
    before = stored(wrong, "minutes")
    (wrong / "raw/2026-06-21.log.gz").unlink()
    assert "uncorrected" in correct(wrong, "site", *SITE).stderr
    for old, new in zip(before, stored(wrong, "minutes"), strict=True):
        is_lost = old["time"] < MIDSUMMER + DAY
        assert (
            bool(new["qc_failed"] & BIT["uncorrected"])
            == is_lost
            == (new["zenith"] == old["zenith"])
        )
    correct(wrong, "undo")
    assert stored(wrong, "minutes") == before


def test_a_correction_outlives_a_bad_bit_and_its_loss_is_seen(wrong, right):
    log.add(wrong / "raw", TrueSite(55.791, 12.525))
    catch_up(wrong)
    flip(wrong / "raw/corrections.log", 100)
    assert_same_data(wrong, right)
    assert verify(wrong)[0] == ["corrections.log: 1 of its lines is damaged."]
    (wrong / "raw/corrections.log").unlink()
    record(wrong, [entries.fault_entry(NOON + 2 * DAY, "silent")])
    assert stored(wrong, "days") == stored(right, "days")
    rebuild(wrong)
    assert stored(wrong, "days") == stored(right, "days")
    assert "has lost a correction" in verify(wrong)[0][-1]
    succeeds("verify", "--accept", "--data", wrong)
    assert stored(wrong, "days") != stored(right, "days") and verify(wrong)[0] == []


def test_a_shift_onto_minutes_that_only_the_archive_has_loses_none(wrong):
    before = stored(wrong, "minutes")
    (wrong / "raw/2026-06-22.log.gz").unlink()
    correct(wrong, "clock", "--shift", 7200, *span(NOON, NOON + DAY))
    correct(wrong, "undo")
    assert stored(wrong, "minutes") == before


def test_a_shift_into_the_future_or_over_a_move_is_questioned(wrong):
    log.add(wrong / "raw", TrueSite(40, -3, None, NOON + 3600))
    words = correct(wrong, "clock", "--shift", 3 * 10**9, *span(NOON, NOON + 600)).stderr
    assert "in the future" in words and iso_time(NOON + 3600) in words


def test_mqtt_sends_again_what_a_correction_or_a_visit_changes(tmp_path):
    def taken():
        found = []
        while batch := outbox.next_batch(log.read_corrections(data / "raw")):
            outbox.note(batch)
            found += batch.minutes
        return {minute["time"] - NOON: minute for minute in found}

    data = station(tmp_path, run(range(NOON, NOON + 180), Settings(WEST)))
    outbox = Outbox(data)
    outbox.include(MIDSUMMER)
    assert len(taken()) == 3 and not taken()
    correct(data, "site", *SITE)
    assert taken()[0]["zenith"] == pytest.approx(sun.position(NOON + 30, 55.791, 12.525)[0])
    visit = ["--start", iso_time(NOON + 60), "--minutes", 1, "--data", data]
    succeeds("maintenance", "add", "cleaning", *visit)
    assert {time: minute["qc_failed"] for time, minute in taken().items()} == {
        60: BIT["maintenance"]
    }
    correct(data, "clock", "--shift", -DAY, *span(NOON, NOON + 60))
    counts = {time: minute["count"] for time, minute in taken().items()}
    assert (counts[-DAY], counts[0]) == (60, 0)


def test_mqtt_under_a_doubted_clock_sends_its_minutes_and_not_the_whole_past(tmp_path):
    data = station(tmp_path, run(range(NOON, NOON + 60)), run(range(600, 720), stretch=b"a wrong"))
    outbox, corrections = Outbox(data), log.read_corrections(data / "raw")
    outbox.include(0, is_doubted=True)
    outbox.note(batch := outbox.next_batch(corrections))
    assert [minute["time"] for minute in batch.minutes] == [600, 660]
    assert Outbox(data).next_batch(corrections) is None


def board_minute(uptime, **more):
    spreads = {
        f"{name}_{part}": 99 for name in ("ghi", "dhi", "dni") for part in ("min", "max", "std")
    }
    known = {"log": 5, "boot": 2, "count": 60, "interval": 1, "sunshine_seconds": 60, "ghi": 800}
    known |= {"dhi": 100, "dni": 1680, "ghi_factor": 1, "dhi_factor": 1, "origin": "measured"}
    known |= {"qc_failed": BIT["dni_possible"], "qc_untested": 0, "temp_air": None}
    minute = spreads | known | {"relative_humidity": None, "temp_case": 20, "uptime": uptime}
    return entries.to_json(minute | {"time": None} | more)


def test_a_boards_minutes_follow_the_site_and_the_clock(tmp_path):
    minute = Entry(NOON, entries.MINUTE, board_minute(None, time=NOON, time_shift=0))
    data = station(tmp_path, [entries.settings_entry(NOON + 900, Settings(WEST)), minute])
    correct(data, "site", *SITE)
    correct(data, "clock", "--shift", 70, *span(NOON, NOON + 60))
    (found,) = stored(data, "minutes")
    assert (found["time"], found["time_shift"], found["qc_failed"]) == (NOON + 60, 10, 0)
    zenith = sun.position(NOON + 100, 55.791, 12.525)[0]
    assert found["dni"] == pytest.approx(700 / np.cos(np.radians(zenith)))


def test_a_boot_is_dated_and_the_daylight_is_held_against_it(tmp_path):
    filed = NOON + 3 * DAY
    minutes = [Entry(filed, entries.UNDATED, board_minute(uptime)) for uptime in (0, 60)]
    write(tmp_path, [entries.settings_entry(filed, Settings(LYNGBY)), *minutes])
    rebuild(tmp_path)
    assert "dates 2 minutes" in correct(tmp_path, "undated", "--time", iso_time(MIDSUMMER)).stdout
    assert "cannot tell" in correct(tmp_path, "undated", "--time", iso_time(NOON)).stdout
    assert [minute["time"] for minute in stored(tmp_path, "minutes")] == [NOON, NOON + 60]
    assert not stored(tmp_path, "undated") and spn1("verify", "--data", tmp_path).returncode == 0


def test_the_calibration_check_takes_off_the_factors_that_each_row_has(tmp_path):
    """After a restart with a new calibration, which the morning's readings never got."""
    later = Settings(LYNGBY, 20, True, ((MIDSUMMER, 1.03, 1.03),))
    morning, afternoon = range(NOON - 14400, NOON, 20), range(NOON, NOON + 14400, 20)
    data = station(tmp_path / "data", run(morning), run(afternoon, later))
    truth = exported_table(station(tmp_path / "true", run(morning), run(afternoon)), "minutes")
    times = pd.to_datetime(truth["time"] + 30, unit="s", utc=True)
    pd.DataFrame({"time": times, "ghi": truth["ghi"] * 1.05}).to_csv(
        tmp_path / "r.csv", index=False
    )
    reference = ["--reference", tmp_path / "r.csv", "--reference-label", "instant", "--json"]
    found = json.loads(spn1("check", "calibration", data, *reference).stdout)
    assert found["ghi_factor"] == pytest.approx(1.05, abs=1e-3)
