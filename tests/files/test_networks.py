"""The files of measuring networks read with the site and zone alone, and their flags hold."""

from datetime import datetime, timedelta

import icartt
import numpy as np
import pandas as pd
import pvlib
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from spn1 import api
from spn1.errors import Spn1Error
from spn1.files.reading.opening import open_sheet
from spn1.files.reading.read_options import ReadOptions


@pytest.fixture
def path(tmp_path):
    return tmp_path / "download"


@pytest.fixture
def read(path):
    def read(lines, end="\n", **options):
        path.write_text("\n".join(lines) + end)
        return api.read(path, **options)

    return read


def table(columns, separator=","):
    rows = zip(*columns.values(), strict=True)
    return [separator.join(map(str, row)) for row in (columns, *rows)]


def assert_times(found, first, period):
    starts = pd.date_range(first, periods=len(found["time"]), freq=f"{period}s")
    assert_array_equal(found["time"], starts)
    assert_array_equal(found["period"], period)


# NEON


def neon(minutes=30, **columns):
    edges = [datetime(2025, 6, 21, 18) + i * timedelta(minutes=minutes) for i in range(4)]
    stamps = [f'"{edge:%Y-%m-%dT%H:%M:%SZ}"' for edge in edges]
    return table({"startDateTime": stamps[:3], "endDateTime": stamps[1:], **columns})


SPN1 = {
    "difRadMean": [110, 111, 112],
    "dirRadMean": [880, 881, 882],
    "gloRadMinimum": [1, 2, 3],
    "gloRadMean": [940, 941, 942],
    "sunPres": [1, 0, 1],
}


@pytest.mark.parametrize("minutes", [1, 30])
def test_neon_gives_the_spn1s_means_and_the_sunshine_of_minutes(read, minutes):
    found = read(neon(minutes, **SPN1))
    assert_times(found, "2025-06-21 18:00", 60 * minutes)
    assert [found[name][0] for name in ("ghi", "dhi", "dni")] == [940, 110, 880]
    assert list(found.get("sunshine", [])) == ([1, 0, 1] if minutes == 1 else [])


def test_neon_flags_blank_their_own_quantity(read, caplog):
    flags = {"gloRadFinalQF": [0, 1, 0], "difRadFinalQF": [0, 0, 0], "dirRadFinalQF": [0, "", 0]}
    found = read(neon(**SPN1, **flags, difRadFinalQFSciRvw=["", "", 1], dirRadRangeFailQM=[9] * 3))
    assert_array_equal(found["ghi"], [940, nan, 942])
    assert_array_equal(found["dhi"], [110, 111, nan])
    assert_array_equal(found["dni"], [880, 881, 882])
    assert "'gloRadMean' that NEON flags as bad" in caplog.text


@pytest.mark.parametrize("mean, flag", [("shortRadMean", "finalQF"), ("inSWMean", "inSWFinalQF")])
def test_neon_pyranometer_and_net_radiometer(read, mean, flag):
    found = read(neon(outSWMean=[5] * 3, **{mean: [940, 941, 942], flag: [1, 0, 0]}))
    assert_array_equal(found["ghi"], [nan, 941, 942])


def test_neon_direct_that_is_horizontal_is_not_taken(read, caplog):
    assert "dni" not in read(neon(**SPN1 | {"dirRadMean": [830] * 3}))
    assert "horizontal" in caplog.text


def test_neon_stacked_file_must_be_of_one_sensor(read):
    assert len(read(neon(siteID=["CPER"] * 3, **SPN1))["ghi"]) == 3
    with pytest.raises(Spn1Error, match="siteID is both 'CPER' and 'HARV'"):
        read(neon(siteID=["CPER", "CPER", "HARV"], **SPN1))


# AmeriFlux, FLUXNET and ICOS


def flux(minutes=30, **columns):
    edges = [datetime(2025, 6, 21, 11) + i * timedelta(minutes=minutes) for i in range(4)]
    stamps = [f"{edge:%Y%m%d%H%M}" for edge in edges]
    rows = table({"TIMESTAMP_START": stamps[:3], "TIMESTAMP_END": stamps[1:], **columns})
    return ["# Site: XX-Abc", "# Version: 2-5", *rows]


@pytest.mark.parametrize("minutes", [30, 60])
def test_flux_means_are_in_local_standard_time(read, minutes):
    values = {"TA": [15] * 3, "RH": [60] * 3, "SW_IN": [900, -9999, 920], "SW_DIF": [90] * 3}
    found = read(flux(minutes, **values), tz="UTC-7")
    assert_times(found, "2025-06-21 18:00", 60 * minutes)
    assert_array_equal(found["ghi"], [900, nan, 920])
    assert [found[name][0] for name in ("dhi", "temp_air", "relative_humidity")] == [90, 15, 60]


@pytest.mark.parametrize(
    "names",
    [
        "SW_IN_POT SW_OUT PPFD_IN PPFD_DIF SW_IN_ERA SW_IN_SD SW_IN_N SW_IN",
        "SW_IN_1_10_1 SW_IN_2_1_1 SW_IN_1_2_1",
        "SW_IN_1_1_1 SW_IN_PI",
        "SW_IN_PI_F SW_IN_F_1_1_1 SW_IN_1_1_1",
        "SW_IN_F SW_IN_F_MDS",
        "SW_IN_PI_F_2_1_1 SW_IN_PI_F_1_1_A",
    ],
)
def test_flux_global_is_the_most_nearly_measured_column(read, names):
    *others, best = names.split()
    found = read(flux(**{name: [1] * 3 for name in others}, **{best: [900] * 3}), tz="UTC")
    assert_array_equal(found["ghi"], 900)
    assert "dhi" not in found


def test_flux_other_positions_are_named_and_can_be_chosen(read, caplog):
    lines = flux(SW_IN_1_1_1=[900] * 3, SW_IN_1_2_1=[40] * 3)
    assert read(lines, tz="UTC", columns={"ghi": "SW_IN_1_2_1"})["ghi"][0] == 40
    assert "also has SW_IN_1_2_1" in caplog.text


def test_flux_file_without_measured_light_is_refused(read):
    with pytest.raises(Spn1Error, match="reanalysis"):
        read(flux(SW_IN_POT=[1200] * 3, SW_IN_ERA=[900] * 3, TA_ERA=[15] * 3), tz="UTC")
    with pytest.raises(Spn1Error, match="ghi"):
        read(flux(SW_IN_POT=[1200] * 3, SW_OUT=[150] * 3, PPFD_IN=[1800] * 3), tz="UTC")


def test_flux_times_ignore_the_summer_time_of_a_zone(read):
    assert_times(read(flux(SW_IN=[900, 910, 920]), tz="America/Denver"), "2025-06-21 18:00", 1800)


def test_flux_gap_filled_values_are_missing(read, caplog):
    light = {"SW_IN_F_MDS": [1] * 3, "SW_IN_F": [900, 910, 920], "SW_IN_F_QC": [0, 1, 2]}
    found = read(flux(**light, TA_F_MDS=[15, 16, 17], TA_F_MDS_QC=[3, 0, -9999]), tz="UTC")
    assert_array_equal([found["ghi"], found["temp_air"]], [[900, nan, nan], [nan, 16, nan]])
    assert "2 rows with a 'SW_IN_F' that is gap-filled" in caplog.text


def test_flux_filled_column_without_a_flag_is_reported(read, caplog):
    assert_array_equal(read(flux(SW_IN_PI_F=[900] * 3), tz="UTC")["ghi"], 900)
    assert "'SW_IN_PI_F' that may be gap-filled" in caplog.text


def test_flux_days_have_a_share_for_a_flag(read, caplog):
    days = {"TIMESTAMP": [20250621, 20250622, 20250623], "SW_IN_F": [300, 310, 320]}
    found = read(table(days | {"SW_IN_F_QC": [1, 0.5, 0]}), tz="UTC+1")
    assert_times(found, "2025-06-20 23:00", 86400)
    assert_array_equal(found["ghi"], [300, nan, nan])
    assert "1 row with a 'SW_IN_F' that may be in part gap-filled" in caplog.text
    with pytest.raises(Spn1Error, match="months or years"):
        read(table(days | {"TIMESTAMP": [202506, 202507, 202508]}), tz="UTC+1")


# NOAA

ALBUQUERQUE = " 35.03796 -106.62211 1617 -7  version 1"


def noaa(header, site, pairs, spreads=0, year=2025, minutes=1):
    """Six rows from 20:00 UTC, in the widths of NOAA's Fortran. Row i + 1 flags value i as bad."""
    ends = pd.date_range(f"{year}-06-21 20:00", periods=6, freq=f"{minutes}min", tz="UTC")
    middles = ends - pd.Timedelta(minutes=minutes / 2)
    zeniths = pvlib.solarposition.get_solarposition(middles, *site)["apparent_zenith"]
    lines = [" Made up", header]
    for row, (t, zenith) in enumerate(zip(ends, zeniths, strict=True)):
        line = f" {t.year} {t.day_of_year:3} {t.month:2} {t.day:2} {t.hour:2} {t.minute:2}"
        line += f" {t.hour + t.minute / 60:6.3f} {zenith:6.2f}"
        flags = [1 if row == i + 1 else 2 * (row == 0) for i in range(pairs)]
        line += "".join(f" {20 + 3 * i + row / 10:7.1f} {flags[i]}" for i in range(pairs))
        lines.append(line + f" {0.5:9.3f}" * spreads)
    return lines


def solrad(**options):
    return noaa(ALBUQUERQUE, (35.04, -106.62), 5, 4, **options)


@pytest.mark.parametrize("station, pairs, spreads", [("abq", 5, 4), ("msn", 8, 7)])
def test_solrad_as_pvlib_reads_it(tmp_path, caplog, station, pairs, spreads):
    path = tmp_path / f"{station}25172.dat"
    path.write_text("\n".join([*noaa(ALBUQUERQUE, (35.04, -106.62), pairs, spreads), ""]))
    ours, theirs = api.read(path), pvlib.iotools.read_solrad(path)[0]
    assert_times(ours, "2025-06-21 19:59", 60)
    for name in ("ghi", "dni", "dhi"):
        assert_array_equal(ours[name], theirs[name].mask(theirs[f"{name}_flag"] == 1))
        assert np.isnan(ours[name]).sum() == 1
    assert "NOAA flags as bad" in caplog.text and "NOAA doubts, which is kept" in caplog.text


@pytest.mark.parametrize(
    "header, site",
    [
        (" 37.70  105.92 2317 m version 1", (37.70, -105.92)),
        (" 71.32  156.61 11 m version 1", (71.32, -156.61)),
        (" -14.25 -170.56 42 m", (-14.25, -170.56)),
        (" 8.72  167.73 10 m version 1", (8.72, 167.73)),
        (" 8.72 -167.73 10 m version 1", (8.72, 167.73)),
        (" -89.98 -24.80 2810 m version 1", (-89.98, -24.80)),
    ],
)
def test_noaa_longitude_has_the_sign_that_gives_the_files_sun(read, path, caplog, header, site):
    found = read(noaa(header, site, 20))
    taken = open_sheet(path, ReadOptions()).site
    assert (taken.latitude, taken.longitude) == site
    assert [found[name][0] for name in ("ghi", "dni", "dhi", "temp_air")] == [20, 26, 29, 65]
    assert "zenith angles" not in caplog.text


def test_noaa_site_that_fits_with_neither_sign_is_reported(read, caplog):
    read(noaa(" 35.04 -60.00 1617 m", (35.04, -106.62), 20))
    assert "off those of its header's site" in caplog.text


@pytest.mark.parametrize("count", [1, 6])
def test_noaa_early_years_have_means_of_three_minutes(read, count):
    assert_times(read(solrad(year=2002, minutes=3)[: 2 + count]), "2002-06-21 19:57", 180)


def test_noaa_days_may_be_joined_but_not_sites(read, caplog):
    lines = solrad()
    assert_times(read([*lines[:5], *lines[:2], *lines[5:]]), "2025-06-21 19:59", 60)
    assert "left out" not in caplog.text
    with pytest.raises(Spn1Error, match="two sites"):
        read([*lines, " Madison", " 43.07250 -89.41133 271 -6 version 1", *lines[2:]])


def test_noaa_torn_row_is_left_out_and_an_unknown_layout_refused(read, caplog):
    lines = solrad()
    assert len(read([*lines[:-1], lines[-1][:41]], end="")["ghi"]) == 5
    assert "without exactly 22 fields" in caplog.text
    with pytest.raises(Spn1Error, match="rows of 26 fields"):
        read(noaa(ALBUQUERQUE, (35.04, -106.62), 7, 4))


# ICARTT

LIGHT = ["Total, W m-2", "Diffuse, W m-2"]


def ict(rows, variables=LIGHT, time="Time_Start", interval=1, scales=None, codes=None, notes=()):
    names = ", ".join([time, *(variable.split(",")[0] for variable in variables)])
    lines = ["Doe, Jane", "Institute", "SPN1", "Campaign", "1, 1", "2025, 06, 21, 2025, 07, 01"]
    lines += [str(interval), f"{time}, seconds", str(len(variables))]
    lines += [scales or ", ".join("1" * len(variables))]
    lines += [codes or ", ".join(["-9999"] * len(variables)), *variables]
    lines += ["1", "A special comment", str(len(notes) + 1), *notes, names]
    return [f"{len(lines) + 1}, 1001", *lines, *rows]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_icartt_as_its_own_package_reads_it_past_midnight(read, path, caplog):
    found = read(ict(["86399, 800.1, 100.2", "86400, -9999, 101.2", "86401, 802.1, 102.2"]))
    theirs = icartt.Dataset(path)
    assert_array_equal(found["time"], theirs.times)
    assert found["time"][1] == np.datetime64("2025-06-22")
    assert_array_equal([found["ghi"], found["dhi"]], [theirs.data["Total"], theirs.data["Diffuse"]])
    assert "sun of one site" in caplog.text


def test_icartt_codes_are_each_variables_own_and_unscaled(read, caplog):
    rows = ["7999, 7999, 55555", "8000, 55555, -8888", "8001, -99999, -77777", "8002, -5555, 3"]
    notes = ["PLATFORM: Ground site", "ULOD_FLAG: -5555"]
    found = read(ict(rows, scales="0.1, 10", codes="-99999, 55555", notes=notes))
    assert found["time"][0] == np.datetime64("2025-06-21T02:13:19")
    assert_allclose([found["ghi"], found["dhi"]], [[799.9, 5555.5, nan, nan], [nan, nan, nan, 30]])
    assert "2 rows with a 'Diffuse' that is beyond detection" in caplog.text
    assert "sun of one site" not in caplog.text


@pytest.mark.parametrize(
    "start, stop, middle", [("Time_Start", "Time_Stop", "Time_Mid"), ("UTC", "Stop_UTC", "Mid_UTC")]
)
def test_icartt_start_and_stop_give_each_rows_period(read, start, stop, middle):
    rows = ["39600, 39630, 39615, 800, 100", "39660, 39720, 39690, 801, 101"]
    found = read(ict(rows, [f"{stop}, s", f"{middle}, s", *LIGHT], start, interval=0))
    assert found["time"].tolist() == [datetime(2025, 6, 21, 11, minute) for minute in (0, 1)]
    assert found["period"].tolist() == [30, 60]


@pytest.mark.parametrize("time, first", [("UTC", 39600), ("Time_Mid", 39630), ("End_UTC", 39660)])
def test_icartt_lone_time_marks_what_its_name_says(read, time, first):
    rows = [f"{first + 60 * i}, 800, 100" for i in range(3)]
    assert_times(read(ict(rows, time=time, interval=60)), "2025-06-21 11:00", 60)


def test_icartt_units_and_flags_come_from_the_variable_lines(read, caplog):
    variables = ["Total, kW/m2, Rad_Total, the total", "Air_Temperature, K", "Cloud_Flag, none"]
    found = read(ict(["39600, 0.8, 293.15, 1"], variables, notes=["a remark"] * 400))
    assert_allclose([found["ghi"], found["temp_air"]], [[800], [20]])
    assert "Cloud_Flag is not applied" in caplog.text


@pytest.mark.parametrize("last, kept", [("39601, 801.1, 101.2", 2), ("39601, 801.1, 10", 1)])
def test_icartt_last_line_needs_no_end_unless_it_is_torn(read, caplog, last, kept):
    assert len(read(ict(["39600, 800.1, 100.2", last]), end="")["ghi"]) == kept
    assert ("broke off" in caplog.text) == (kept == 1)


@pytest.mark.parametrize(
    "line, text, message",
    [
        (0, "18, 2110", "format index 2110"),
        (0, "19, 1001", "line 1 gives it 19 lines, and it has 18"),
        (6, "2025, 13, 21, 2025, 07, 01", "header is unsound"),
        (8, "Time, hours", "not a time in seconds"),
        (10, "1", "header is unsound"),
    ],
)
def test_icartt_header_that_cannot_be_followed_is_refused(read, line, text, message):
    lines = ict(["39600, 800.1, 100.2"])
    lines[line] = text
    with pytest.raises(Spn1Error, match=message):
        read(lines)


# DWD and MIDC


@pytest.mark.parametrize("year, first", [(2025, "2025-06-21 10:50"), (1999, "1999-06-21 09:50")])
def test_dwd_ten_minute_sums_end_in_utc_since_2000(read, year, first):
    stamps = [f"{year}06211100", f"{year}06211110", f"{year}06211120"]
    sums = {"  QN": [2] * 3, "DS_10": ["   6.0"] * 3, "GS_10": [48.0, -999, 48.6]}
    lines = table(
        {"STATIONS_ID": [1766] * 3, "MESS_DATUM": stamps, **sums, "eor": ["eor"] * 3}, ";"
    )
    found = read(lines)
    assert_times(found, first, 600)
    assert_allclose([found["ghi"], found["dhi"]], [[800, nan, 810], [100] * 3])


def test_dwd_hours_are_of_solar_time_and_end_in_utc(read):
    header = "STATIONS_ID;MESS_DATUM;QN_592;ATMO_LBERG;FD_LBERG;FG_LBERG;SD_LBERG;ZENIT"
    rows = [
        "183;1995062110:09;1;120.0;36.0;288.0;60;35.0;1995062111:00;eor",
        "183;1995062111:08;1;120.0;36.0;324.0;60;31.0;1995062112:00;eor",
    ]
    found = read([f"{header};MESS_DATUM_WOZ;eor", *rows])
    assert found["time"].tolist() == [datetime(1995, 6, 21, 9, 9), datetime(1995, 6, 21, 10, 8)]
    assert_allclose(
        [found["ghi"], found["dhi"], found["period"]], [[800, 900], [100] * 2, [3600] * 2]
    )


@pytest.mark.parametrize("zone", ["EST", "CST", "MST", "PST", "HST"])
@pytest.mark.parametrize("is_raw", [True, False])
def test_midc_as_pvlib_reads_it(read, path, zone, is_raw):
    raw = {"": [0] * 3, "Year": [2025] * 3, "DOY": [172] * 3, zone: [58, 59, 100]}
    dated = {"DATE (MM/DD/YYYY)": ["06/05/2025"] * 3, zone: ["00:58", "00:59", "01:00"]}
    found = read(table((raw if is_raw else dated) | {"Global PSP [W/m^2]": [1.5, 2.5, 3.5]}))
    theirs = pvlib.iotools.read_midc(path, raw_data=is_raw)
    assert_times(found, theirs.index[0].tz_convert(None) - pd.Timedelta("1min"), 60)
    assert_array_equal(found["ghi"], theirs["Global PSP [W/m^2]"])


def test_midc_rows_may_be_wider_than_their_header(read):
    rows = [f"2025,172,120{i},95{i},110,-7999,-7999" for i in range(3)]
    found = read(["Year,DOY,CST,Global Horizontal [W/m^2],Diffuse Horizontal [W/m^2]", *rows])
    assert_times(found, "2025-06-21 17:59", 60)
    assert_array_equal(found["ghi"], [950, 951, 952])
