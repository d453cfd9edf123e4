"""`spn1 correct undated`, and its verdict on the daylight."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1.board.log import minute_entry
from spn1.journal import entries
from spn1.journal.corrections.daylight import Verdict, fit, in_words
from spn1.journal.corrections.kinds import BootTime
from spn1.journal.undated import overlapping
from spn1_logger.dates import DAY, iso_time
from spn1_logger.measurement.settings import Settings, Site
from support.journals import station
from support.logged_boards import LoggedBoard
from support.outside import measured
from support.processes import spn1, succeeds
from support.stations import LYNGBY

JUNE = 1750464000  # 21 June 2025


def clear(site, start=JUNE, minutes=1440):
    """By pvlib's sun and sky."""
    times = start + 60 * np.arange(minutes)
    place = pvlib.location.Location(site.latitude, site.longitude)
    sun = place.get_solarposition(pd.to_datetime(times + 30, unit="s", utc=True))
    return {"time": times, "ghi": pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"].to_numpy()}


def later(light, minutes):
    return light | {"time": light["time"] + 60 * minutes}


def test_each_measured_day_fits_its_own_time_and_none_that_is_an_hour_off():
    month = pd.read_csv(measured("irradiance/lyngby_2017-06_1min.csv.gz"), usecols=[0, 1])
    times = month.iloc[:, 0].to_numpy("datetime64[s]").astype(np.int64)
    verdicts = []
    for day in np.unique(times // DAY):
        own = times // DAY == day
        light = {"time": times[own], "ghi": month["GHI"].to_numpy()[own]}
        assert fit(light, LYNGBY).verdict in (Verdict.FITS, Verdict.UNKNOWN)
        for error in (-60, 60):
            found = fit(later(light, error), LYNGBY)
            assert found.least <= -error <= found.most
            verdicts.append(found.verdict)
    assert verdicts.count(Verdict.SHIFTED) >= 58 and Verdict.FITS not in verdicts


@pytest.mark.parametrize("site", [LYNGBY, Site(0, 179), Site(-45, -70)])
@pytest.mark.parametrize("error", [0, -30, 60, 720])
def test_the_range_holds_the_error(site, error):
    found = fit(later(clear(site, minutes=2880), error), site)
    assert found.verdict == (Verdict.SHIFTED if error else Verdict.FITS)
    assert found.most - found.least < 60
    assert any(found.least <= shift <= found.most for shift in (-error, 1440 - error))


def test_a_right_time_is_not_called_wrong_for_a_hill_snow_or_an_offset():
    light = clear(LYNGBY)
    minute = np.arange(1440)
    for ghi in (
        np.where(minute < 420, 0, light["ghi"]),  # a hill in the east
        np.zeros(1440),  # snow
        np.full(1440, np.nan),
        light["ghi"] + 9,
        light["ghi"] + 8 * (minute < 170),  # dew that evaporates before dawn
        light["ghi"] + 300 * (minute == 30),  # a torch
    ):
        assert fit(light | {"ghi": ghi}, LYNGBY).verdict in (Verdict.FITS, Verdict.UNKNOWN)


def test_a_short_boot_and_a_polar_day_cannot_tell_and_a_wrong_season_never_fits():
    assert fit(later(clear(LYNGBY, JUNE + 36000, 120), 60), LYNGBY).verdict == Verdict.UNKNOWN
    assert fit(later(clear(Site(85, 0)), 60), Site(85, 0)).verdict == Verdict.UNKNOWN
    winter = fit(later(clear(LYNGBY), -180 * 1440), LYNGBY)
    assert "Check the date" in in_words(winter, 0)


def test_a_user_chooses_a_boot_and_is_told_of_a_local_time(tmp_path):
    board, data = LoggedBoard(tmp_path / "flash"), tmp_path / "data"
    board.logs([0, 60], dated=False, ghi=3)
    board.reboot()
    for minute, ghi in enumerate(clear(LYNGBY, minutes=1445)["ghi"]):
        board.logs([60 * minute], dated=False, ghi=ghi)
    filed = [minute_entry(minute, JUNE + 9 * DAY) for minute in board.fetched_from(0)]
    station(data, [entries.settings_entry(JUNE + 9 * DAY, Settings(LYNGBY)), *filed])
    command = "correct", "undated", "--data", data
    listed = spn1(*command, "--time", iso_time(JUNE)).stderr.splitlines()
    assert "ran for 2 min, with up to 3 W" in listed[1]
    assert f"{board.log.boot}  ran for 1 d 5 min" in listed[2]
    said = succeeds(*command, "--boot", board.log.boot, "--time", iso_time(JUNE + 7200)).stdout
    assert "about 2 h too late" in said and "near 2025-06-21T00:00" in said


def test_three_minutes_of_sunshine_at_midnight_do_not_fit():
    minutes = {"time": JUNE - 3000 + 60 * np.arange(3), "ghi": np.full(3, 866.0)}
    assert fit(minutes, LYNGBY).verdict == Verdict.SHIFTED
    minutes["time"] += 12 * 3600
    assert fit(minutes, LYNGBY).verdict == Verdict.UNKNOWN


@pytest.mark.parametrize(
    ("log", "start", "expected"), [(1, 100, [7]), (1, 570, []), (1, -400, [7]), (2, 100, [])]
)
def test_two_boots_of_one_board_cannot_run_at_once(log, start, expected):
    first, second = BootTime(1, 7, 1000, 600, ()), BootTime(log, 8, 1000 + start, 600, ())
    corrections = SimpleNamespace(of_kind=lambda kind: [first, second])
    assert overlapping(corrections, second) == expected
