"""A time is read in the way that gives a steady step and puts the daylight where the sun is."""

import numpy as np
import pandas as pd
import pytest

from spn1 import api
from spn1.errors import Spn1Error
from spn1.files.reading import text
from support.in_process import run
from support.logs import BOULDER, LYNGBY, as_csv, read, sky, toa5
from support.processes import SITE


def seconds(times):
    return (times - times.normalize()).total_seconds()


def days_since(times, zero):
    return ((times - pd.Timestamp(zero)) / pd.Timedelta("1D")).map("{:.7f}".format)


CLOCKS = {
    "hours": lambda t: np.round(seconds(t) / 3600, 5),
    "rounded hours": lambda t: np.round(seconds(t) / 3600, 2),
    "twelve hours": lambda t: t.strftime("%I:%M %p").str[:-1],
    "hhmm": lambda t: 100 * t.hour + t.minute,
    "padded hhmm": lambda t: t.strftime("%H%M"),
    "hhmmss": lambda t: t.strftime("%H%M%S").astype(int),
    "hh.mm": lambda t: t.strftime("%H.%M"),
    "seconds": lambda t: seconds(t).astype(int),
    "minutes": lambda t: seconds(t).astype(int) // 60,
    "fraction": lambda t: np.round(seconds(t) / 86400, 7),
}
STAMPS = {
    "yyyymmddhhmm": lambda t: t.strftime("%Y%m%d%H%M"),
    "yyyymmddhhmmss": lambda t: t.strftime("%Y%m%d%H%M%S"),
    "yymmddhhmm": lambda t: t.strftime("%y%m%d%H%M"),
    "serial": lambda t: days_since(t, "1899-12-30"),
    "rounded serial": lambda t: days_since(t, "1899-12-30").astype(float).round(4),
    "labview": lambda t: t.as_unit("s").astype(int) + 2082844800,
    "mjd": lambda t: days_since(t, "1858-11-17"),
    **{unit: lambda t, u=unit: t.as_unit(u).astype(int) for unit in ("s", "ms", "us", "ns")},
    "with a colon": lambda t: t.strftime("%Y%m%d%H:%M"),
}
SPANS = {
    "two days of hours": sky(),
    "a day of minutes": sky(periods=1440, freq="1min"),
    "a morning": sky("2025-06-21 08:40", 12, "10min"),
}


def assert_times(found, light):
    np.testing.assert_array_equal(found["time"], light.index)


@pytest.mark.parametrize("span", SPANS)
@pytest.mark.parametrize("name", CLOCKS)
def test_a_number_beside_a_date(tmp_path, name, span):
    light = SPANS[span]
    content = as_csv(Date=light.index.date, Time=CLOCKS[name](light.index), Global=light.ghi)
    assert_times(read(tmp_path, content), light)


@pytest.mark.parametrize("span", SPANS)
@pytest.mark.parametrize("name", STAMPS)
def test_a_number_alone(tmp_path, name, span):
    light = SPANS[span]
    assert_times(read(tmp_path, as_csv(time=STAMPS[name](light.index), Global=light.ghi)), light)


@pytest.mark.parametrize("date", ["%Y%m%d", "%Y%j", "%d.%m.%Y"])
@pytest.mark.parametrize("clock", ["Hour", "Time", "hr (UTC)"])
def test_hours_under_any_name(tmp_path, date, clock):
    light = sky()
    for hours in (light.index.hour, 100 * light.index.hour, light.index.strftime("%H:%M")):
        columns = {"Date": light.index.strftime(date), clock: hours, "Global": light.ghi}
        assert_times(read(tmp_path, as_csv(**columns)), light)


def test_seconds_of_the_day_are_no_serial_dates_nor_codes(tmp_path):
    light = sky("2025-06-21 02:46:30", 30, "1s")  # with 9999
    content = as_csv(Time=seconds(light.index).astype(int), Global=light.ghi)
    assert_times(read(tmp_path, content, date="2025-06-21"), light)
    noon = sky("2025-06-21 11:00", 30, "1s")
    content = as_csv(Time=seconds(noon.index).astype(int), Global=noon.ghi)
    assert_times(read(tmp_path, content, date="2025-06-21"), noon)
    assert_times(read(tmp_path, "2025-06-21\n" + content), noon)
    with pytest.raises(Spn1Error, match="give no date"):
        read(tmp_path, content)
    with pytest.raises(Spn1Error, match=r"seconds \(11:00:00\) or serial \(2008-06-01"):
        read(tmp_path, as_csv(Time=seconds(noon.index).astype(int), Global=200))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("time (minutes since 2025-06-01),ghi\n29640,700\n29700,600", {}),
        ("Started 2025-06-21 14:00:00\nTime (s),ghi\n0,700\n3600,600", {}),
        ("Date,Time,AM/PM,ghi\n2025-06-21,2:00,PM,700\n2025-06-21,3:00,PM,600", {}),
        ("Year,DOY,Hour,ghi\n2025,172.583,14,700\n2025,172.625,15,600", {}),
        ("YYYYMMDD,t,ghi\n20250621,14,700\n20250621,15,600", {"columns": {"time": "t"}}),
        ("Exported 2025-07-01\nDay: 2025-06-21\nTime,ghi\n14:00,700\n15:00,600", {}),
        ("Solar time,Time,Date,ghi\n14:48,14:00,2025-06-21,700\n15:48,15:00,2025-06-21,600", {}),
        ("time,ghi\n1750521600,700\n1750525200,600", {"tz": "UTC+2", "ignore_file_zone": True}),
    ],
)
def test_further_ways_to_say_two_and_three_in_the_afternoon(tmp_path, content, options):
    found = read(tmp_path, content + "\n", **options)
    assert found["time"].astype(str).tolist() == ["2025-06-21T14:00:00", "2025-06-21T15:00:00"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Calibrated 2023-03-15\nTime,ghi\n14:00,700", "give no date"),
        ("Date,True solar time,ghi\n2025-06-21,14:00,700", "is solar time"),
        ("Date (local),Time (UTC),ghi\n2025-06-21,14:00,700", "is a local date"),
    ],
)
def test_a_date_or_clock_of_something_else_is_refused(tmp_path, content, message):
    with pytest.raises(Spn1Error, match=message):
        read(tmp_path, content + "\n")


def test_doubt_is_refused_and_the_option_ends_it(tmp_path):
    content = "Date,Time,Global\n" + "".join(f"2025-12-21,{n},0\n" for n in (1, 2, 3))
    with pytest.raises(Spn1Error, match=r"--time-format hours \(.*\) or hhmm"):
        read(tmp_path, content)
    assert str(read(tmp_path, content, time_format="hours")["time"][1]) == "2025-12-21T02:00:00"


def test_a_count_that_puts_daylight_at_night_is_refused(tmp_path):
    content = "Started 2025-12-21\n" + as_csv(Time=np.arange(0, 5000, 5), Global=150)
    with pytest.raises(Spn1Error, match="does not put the daylight") as error:
        read(tmp_path, content)
    assert "--tz" not in str(error.value)


@pytest.mark.parametrize("cell", ["11-00", "late", "987654"])
def test_a_time_that_cannot_be_read_is_not_left_out(tmp_path, cell):
    with pytest.raises(Spn1Error, match="'Time' should be a time"):
        read(tmp_path, f"Date,Time,Global\n2025-06-21,{cell},800\n2025-06-22,{cell},801\n")


def test_a_warning_about_daylight_names_our_guess_before_the_zone(tmp_path, caplog):
    light = sky(periods=288, freq="10min")
    content = as_csv(Date=light.index.date, Time=CLOCKS["hhmm"](light.index), Global=light.ghi)
    (tmp_path / "in.csv").write_text(content)
    run("process", tmp_path / "in.csv", *SITE, "--tz", "UTC+9", "-o", tmp_path / "out.csv")
    warning = caplog.text[caplog.text.index("daylight does not fit") :]
    assert warning.index("read as HHMM") < warning.index("--tz")


@pytest.mark.parametrize("name", ["s", "ms", "us", "ns", "yyyymmddhhmm", "serial"])
def test_the_api_tells_numbers_apart_too(name):
    light = sky()
    expected = api.process(light.index, light.ghi, **LYNGBY)["zenith"]
    for numbers in (
        np.array(STAMPS[name](light.index), float),
        light.index.strftime("%Y%m%d%H").astype(int),
    ):
        np.testing.assert_array_equal(api.process(numbers, light.ghi, **LYNGBY)["zenith"], expected)


def test_the_api_keeps_small_and_late_epochs_and_refuses_absurd_ones():
    for epochs in ([0, 60], [45000, 45060], [2025062110, 2025062170], [2_500_000_000]):
        expected = api.process(np.array(epochs, "datetime64[s]"), 0, **LYNGBY)["zenith"]
        np.testing.assert_array_equal(api.process(epochs, 0, **LYNGBY)["zenith"], expected)
    with pytest.raises(Spn1Error, match="no time that we know"):
        api.process([9e10], 0, **LYNGBY)


TOKYO = {"latitude": 35.7, "longitude": 139.7}


@pytest.mark.parametrize(
    ("heading", "first", "site", "expected"),
    [
        ("opened 2025-06-21 18:10 (local time)", "00:10", BOULDER, "2025-06-22"),
        ("opened 2025-06-21 6:10 PM", "00:10", {"latitude": None}, "2025-06-22"),
        ("opened 2025-06-22 07:00", "22:00", TOKYO, "2025-06-21"),
        ("opened 2025-06-22 (local)", "19:30", TOKYO, "2025-06-21"),
        ("opened 2025-06-21 23:59:58 UTC", "00:00", BOULDER, "2025-06-22"),
        ("opened 2025-06-21 12:00", "18:00", BOULDER, "2025-06-21"),
        ("Date (UTC): 2025-06-22", "00:10", BOULDER, "2025-06-22"),
        ("Date: 2025-06-21", "00:10", BOULDER, None),
    ],
)
def test_a_headings_local_date_does_not_date_utc_times(tmp_path, heading, first, site, expected):
    content = f"{heading}\nTime (UTC),Global\n{first}:05,400\n{first}:10,401\n"
    if expected:
        assert str(read(tmp_path, content, **site)["time"][0]) == f"{expected}T{first}:05"
    else:
        with pytest.raises(Spn1Error, match="--date"):
            read(tmp_path, content, **site)
        assert (
            str(read(tmp_path, content, date="2025-06-22", **site)["time"][0])[:10] == "2025-06-22"
        )


@pytest.mark.parametrize(
    ("name", "suffix", "options", "hour", "is_said"),
    [
        ("Time (UTC+2)", "", {"tz": "UTC"}, 10, True),
        ("Time (UTC+2)", "", {"tz": "UTC", "ignore_file_zone": True}, 12, False),
        ("Time (JST)", "", {"tz": "Asia/Tokyo"}, 3, False),
        ("Time (MEZ)", "", {"tz": None}, 11, False),
        ("Time (CET)", "", {"tz": "Europe/Berlin"}, 10, True),
        ("Time", "+02:00", {"tz": "Europe/Berlin"}, 10, False),
        ("Time", "Z", {"tz": "Europe/Berlin"}, 12, True),
        ("Time", "Z", {"tz": "Europe/Berlin", "ignore_file_zone": True}, 10, False),
        ("Time", " IST", {"tz": "Europe/Dublin"}, 11, False),
        ("Time", " CST", {"tz": None, "longitude": 116}, 4, False),
        ("Time", " CST", {"tz": None, "longitude": -90}, 18, False),
        ("Time", " EDT", {"tz": "UTC-5"}, 16, True),
        ("# Time zone: UTC+1\nTime", "", {"tz": "UTC"}, 12, True),
    ],
)
def test_a_zone_that_conflicts_is_said(tmp_path, caplog, name, suffix, options, hour, is_said):
    found = read(tmp_path, f"{name},ghi\n2025-06-21 12:00{suffix},800\n", **options)
    assert str(found["time"][0]) == f"2025-06-21T{hour:02}:00:00"
    assert ("WARNING" in caplog.text) == is_said


@pytest.mark.parametrize(
    "content",
    [
        "Start time,End time,ghi\n2025-06-21 23:30,2025-06-21 23:45,0\n"
        "2025-06-21 23:45,2025-06-22 00:00,0",
        "Period end,from,to,ghi\n1,2025-06-21 23:30,2025-06-21 23:44:59,0\n"
        "2,2025-06-21 23:45,2025-06-21 23:59:59,0",
        "Date,Start,End,ghi\n2025-06-21,23:30,23:45,0\n2025-06-21,23:45,00:00,0",
        "t_begin_time,t_end_time,ghi\n1750548600,1750549500,0\n1750549500,1750550400,0",
        "Date,Time,ghi\n2025-06-21,23:30-23:45,0\n2025-06-21,23:45-24:00,0",
        "Period;ghi\n2025-06-21T23:30:00.0/2025-06-21T23:45:00.0;0\n"
        "2025-06-21T23:45:00.0/2025-06-22T00:00:00.0;0",
        "Date,Hour Ending,ghi\n2025-06-21,23.75,0\n2025-06-21,24,0",
        "period_end,ghi\n2025-06-21T23:45Z,0\n2025-06-22T00:00Z,0",
    ],
)
def test_start_and_end_give_the_period(tmp_path, content):
    found = read(tmp_path, content + "\n")
    assert found["time"].astype(str).tolist() == ["2025-06-21T23:30:00", "2025-06-21T23:45:00"]
    assert found["period"].tolist() == [900, 900]


def test_the_irradiances_own_processing_gives_the_label(tmp_path):
    rows = [(time, 12, ghi) for time, ghi in sky().ghi.items()]
    means = read(tmp_path, toa5(["Batt", "Total"], ["V", "W/m2"], ["Smp", "Avg"], rows))
    samples = read(tmp_path, toa5(["Batt", "Total"], ["V", "W/m2"], ["Avg", "Smp"], rows))
    assert "period" not in samples
    np.testing.assert_array_equal(samples["time"] - means["time"], np.timedelta64(1, "h"))


@pytest.mark.parametrize("block", [64, 1 << 20])
@pytest.mark.parametrize("label", ["start", "end"])
@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("periods", "lost"),
    [
        ([60] * 6 + [600] * 3, []),
        ([600] * 30 + [60] * 40 + [300] * 30, [10, 45, 47, 49, 50, 80]),
        ([60] * 50, [3, 5, 7, 20, 21, 22, 23, 24, 48]),
        ([1800] * 20 + [600] * 20, [19, 20]),
    ],
)
def test_a_step_that_changes_is_followed_and_a_gap_is_none(
    tmp_path, monkeypatch, caplog, block, label, backwards, periods, lost
):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", block)
    edges = np.datetime64("2025-06-21T00:00:00") + np.cumsum([0, *periods])
    kept = np.delete(np.arange(len(periods)), lost)[:: -1 if backwards else 1]
    found = read(tmp_path, as_csv(time=edges[kept + (label == "end")], ghi=0), label=label)
    np.testing.assert_array_equal(found["time"], edges[kept])
    np.testing.assert_array_equal(found["period"], np.array(periods)[kept])
    assert ("step changes" in caplog.text) == (len({*periods}) > 1)


@pytest.mark.parametrize("block", [30, 1 << 20])
@pytest.mark.parametrize("midnight", ["2025-06-21 00:00", "2025-06-22 24:00", "2025-06-22 00:00"])
def test_midnight_with_the_wrong_date(tmp_path, monkeypatch, block, midnight):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", block)
    stamps = ["2025-06-21 23:40", "2025-06-21 23:50", midnight, "2025-06-22 00:10"]
    found = read(tmp_path, as_csv(time=stamps, ghi=0))
    assert (np.diff(found["time"]) == np.timedelta64(10, "m")).all()
