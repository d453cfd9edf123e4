"""A file as people and loggers save it gives what the clean one gives."""

import gzip
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spn1 import api
from spn1.files.reading import text
from support.stations import f_reply, s_reply

TIMES = [datetime(2026, 6, 21, 23, 57) + timedelta(minutes=i) for i in range(6)]
GHI, DHI = [0.5, 12.3, 1034.5, 800.0, 45.6, 7.8], [0.4, 10.1, 234.5, 90.0, 40.2, 7.7]
ROWS = list(zip(TIMES, GHI, DHI, strict=True))


def table(header="time,ghi,dhi", stamp="%Y-%m-%d %H:%M:%S", sep=",", mark="."):
    form = stamp if callable(stamp) else lambda time: time.strftime(stamp)
    rows = [
        sep.join([form(t), *(str(v).replace(".", mark) for v in values)]) for t, *values in ROWS
    ]
    return "\n".join([header, *rows]) + "\n"


def with_line(text, place, line):
    lines = text.splitlines(keepends=True)
    return "".join([*lines[:place], line + "\n", *lines[place:]])


def serial(time):
    return f"{(time - datetime(1899, 12, 30)) / timedelta(days=1):.8f}"


def epoch(time):
    return int((time - datetime(1970, 1, 1)).total_seconds())


def midnight_as_24(time):
    return "2026-06-21 24:00" if time == TIMES[3] else f"{time:%Y-%m-%d %H:%M}"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "log").write_bytes(content if isinstance(content, bytes) else content.encode())
        return api.read(tmp_path / "log", **{"tz": "UTC"} | options)

    return read


def assert_clean(found):
    assert found["time"].tolist() == TIMES
    np.testing.assert_allclose([found["ghi"], found["dhi"]], [GHI, DHI])


GERMAN = table(
    "Datum;Uhrzeit;Globalstrahlung [W/m²];Diffusstrahlung [W/m²]", "%d.%m.%Y;%H:%M", ";", ","
)
JAPANESE = table("日時,全天日射量(W/m2),散乱日射量(W/m2)", "%Y年%m月%d日 %H時%M分")
TOA5 = '"TOA5","Roof","CR1000"\n'
TOA5 += '"TIMESTAMP","RECORD","Total","Total_Max","Diffuse"\n"TS","RN","W/m^2","",""\n'
TOA5 += '"","","Smp","Max","Smp"\n' + "".join(f'"{t}",7,{g},"NAN",{d}\n' for t, g, d in ROWS)
VARIANTS = {
    "clean": table(),
    "mark": table().encode("utf-8-sig"),
    "utf-16": GERMAN.encode("utf-16"),
    "utf-16 without a mark": table().encode("utf-16-be"),
    "windows-1252": GERMAN.encode("cp1252"),
    "french": table(
        "Date et heure;Rayonnement global (W/m²);Rayonnement diffus;Température",
        "%d/%m/%Y %Hh%M",
        ";",
        ",",
    )
    .replace("\n", ";\n")
    .encode("cp1252"),
    "shift-jis": JAPANESE.encode("cp932"),
    "gzip": gzip.compress(JAPANESE.encode()),
    "crlf": table().replace("\n", "\r\n"),
    "cr": table().replace("\n", "\r"),
    "tabs": table("Time\tGLOBAL\tdiffuse", sep="\t", mark=","),
    "spaces": table("time ghi dhi", sep="  "),
    "spaces, two names": table("Date Time ghi dhi", sep=" "),
    "padded": table(" Time , Total , Diffuse", sep=" , "),
    "quoted commas": '"time","ghi","dhi"\n'
    + "".join(f'"{t}","{g}","{d}"\n'.replace(".", ",") for t, g, d in ROWS),
    "thousands": GERMAN.replace("1034,5", "1.034,5"),
    "titles and units": "Total and diffuse, roof\nLat,55.8,12.5\n\n"
    + with_line(table(), 1, ",W/m2,W/m2"),
    "unnamed time": with_line(table("Label,Total,Diffuse"), 1, "Units,W.m-2,W.m-2"),
    "empty rows": with_line(with_line(table(), 3, ""), 5, ",,") + "\n\n",
    "restart": with_line(with_line(table(), 3, "time,ghi,dhi"), 3, "\0\0\0Logger started"),
    "torn line": table() + "2026-06-22 00:03:00,12",
    "torn number": table() + "2026-06-22 00:03:00,12.5,1",
    "no last line end": table().rstrip(),
    "averages": table("TmStamp,SPN1_Total_Avg,SPN1DiffuseAvg"),
    "kilowatts": "time,GHI (kW/m²),DHI [kW/m2]\n"
    + "".join(f"{t},{g / 1e3},{d / 1e3}\n" for t, g, d in ROWS),
    "toa5": TOA5,
    "offsets": table(stamp=lambda t: f"{t + timedelta(hours=5.5):%Y-%m-%dT%H:%M:%S}.000+05:30"),
    "american": table(stamp=lambda t: f"{t.month}/{t.day}/{t:%y} {t.hour % 12 or 12}:{t:%M %p}"),
    "month names": table(stamp="%d-%b-%Y %H:%M"),
    "packed": table(stamp="%Y%m%d%H%M"),
    "24:00": table(stamp=midnight_as_24),
    "bare midnight": table().replace(" 00:00:00", ""),
    "epoch": table(stamp=lambda t: str(epoch(t))),
    "epoch ms": table(stamp=lambda t: str(1000 * epoch(t))),
    "serial": table(stamp=serial),
    "parts": table("Year,Month,Day,Hour,Min,ghi,dhi", "%Y,%m,%d,%H,%M"),
    "day of year": table("Year,DOY,HHMM,ghi,dhi", lambda t: f"{t:%Y,%j},{100 * t.hour + t.minute}"),
    "decimal day": table("year,doy,ghi,dhi", lambda t: f"2026,{float(serial(t)) - 46022:.7f}"),
    "dated header": "Started 21.06.2026 23:57\n" + table(stamp="%H:%M:%S"),
    "second dated header": "Date: 2026-06-21\n" + with_line(table(stamp="%H:%M"), 5, "2026-06-22"),
    "S capture": b"".join(
        b"[%s] \xaf%s\r\n" % (str(t).encode(), s_reply(g, d)) for t, g, d in ROWS
    ),
    "F capture": b"".join(b"%d.02 %s\r" % (epoch(t), f_reply(reported=(g, d))) for t, g, d in ROWS),
    "capture without echo": "".join(f"{t:%Y-%m-%dT%H:%M:%SZ} {g:7},{d:7},0\n" for t, g, d in ROWS),
}


@pytest.mark.parametrize("block", [64, 1 << 20])
@pytest.mark.parametrize("name", VARIANTS)
def test_variants(read, name, block, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", block)
    assert_clean(read(VARIANTS[name]))


@pytest.mark.parametrize("split", [False, True])
def test_a_workbook(tmp_path, split):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the roof"])
    sheet = book.create_sheet("Data")
    for row in (["Roof"], [], ["Date", *["Time"] * split, "Total", "Diffuse"]):
        sheet.append(row)
    for time, *values in ROWS:
        sheet.append([*((time.date(), time.time()) if split else [time]), *values])
    book.save(tmp_path / "log.xlsx")
    assert_clean(api.read(tmp_path / "log.xlsx", tz="UTC"))


def test_parquet_from_pandas(tmp_path):
    index = pd.DatetimeIndex(TIMES, tz="UTC").tz_convert("Asia/Tokyo")
    pd.DataFrame({"Global": GHI, "Diffuse": DHI}, index).to_parquet(tmp_path / "log")
    assert_clean(api.read(tmp_path / "log"))


def test_several_files_are_put_in_order_and_share_a_date_order(tmp_path):
    (tmp_path / "b").write_text("time,ghi\n01/07/2026 12:00,2\n")
    (tmp_path / "a").write_text("time,Total,Diffuse\n30/06/2026 12:00,1,1\n")
    found = api.read([tmp_path / "b", tmp_path / "a"], tz="UTC")
    assert found["time"].astype(str).tolist() == ["2026-06-30T12:00:00", "2026-07-01T12:00:00"]
    np.testing.assert_array_equal(found["dhi"], [1, np.nan])


@pytest.mark.parametrize(
    "cell",
    [
        "NAN",
        '"NAN"',
        "INF",
        "-INF",
        "-99.9",
        "-999",
        "-7999",
        "-9999.0",
        "-99999",
        "−999",
        "",
        "n/a",
    ],
)
def test_missing_values(read, cell, caplog):
    assert np.isnan(read(table().replace("800.0", cell))["ghi"]).tolist() == [0, 0, 0, 1, 0, 0]
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize(
    ("content", "message", "mend"),
    [
        (table(stamp="01/02/2026 %H:%M"), "--date-order dmy or mdy", {"date_order": "dmy"}),
        (table("time,Total,Global"), "--column ghi=NAME", {"columns": {"ghi": "Global"}}),
        (table("time,a,b"), "--column ghi=NAME", {"columns": {"ghi": "A"}}),
        (table().partition("\n")[2], "--column ghi=NAME", {"columns": {"ghi": "2"}}),
        (table(stamp="%H:%M"), "--date", {"date": "2026-06-21"}),
        (table("doy,hhmm,ghi,dhi", "%j,%H%M"), "--date", {"date": "2026-06-21"}),
        ("time;ghi\n2026-06-21 12:00;1,034\n", "--decimal", {"decimal": "point"}),
        (
            table("start time,end time,ghi,dhi", "%Y-%m-%d %H:%M,%Y-%m-%d %H:%M"),
            "--column time=NAME",
            {"columns": {"time": "end time"}},
        ),
    ],
)
def test_doubt_names_the_option_that_ends_it(read, content, message, mend):
    with pytest.raises(api.Spn1Error, match=message):
        read(content)
    assert np.isfinite(read(content, **mend)["ghi"]).all()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (table(), {"tz": None}, "Give --tz"),
        (table(), {"tz": "Mars"}, "no time zone"),
        (table(mark=","), {}, "semicolons"),
        (table("time,Global (MJ/m2),dhi"), {}, "is an energy"),
        ("", {}, "empty"),
        ("time,ghi\n", {}, "no row"),
        (gzip.compress(table().encode(), mtime=0)[:-12], {}, "cut short"),
        (b"PK\x03\x04junk", {}, "not a sound xlsx"),
        (b"PAR1junk", {}, "not a sound Parquet"),
        (bytes(range(256)) * 9, {}, "not text"),
        ("x" * 3_000_000, {}, "longer than 1 MiB"),
        ("time,ghi\n2026-03-29 02:30,0\n", {"tz": "Europe/Berlin"}, "does not exist"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(read, content, options, message):
    with pytest.raises(api.Spn1Error, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("line", "rows", "told"),
    [
        ("2026-06-31 00:00:00,1.0,1.0", 6, "out 1 row with no time that can be read (line 3)"),
        ("2026-06-21 23:57:30,abc,1.0", 7, "ghi that is no number"),
        ("2026-06-21 23:57:30,1.0,2.0,3.0", 7, "too many fields"),
        ("2026-06-21 23:57:30,1.0", 7, "too few fields"),
        ("2026-06-21 23:57:00,1.0,1.0", 7, "time repeats"),
    ],
)
def test_no_odd_row_passes_in_silence(read, caplog, line, rows, told):
    assert len(read(with_line(table(), 2, line))["time"]) == rows
    assert told in caplog.text


@pytest.mark.parametrize("block", [500, 1 << 20])
@pytest.mark.parametrize(("day", "minutes"), [("2026-10-25", 1500), ("2026-03-29", 1380)])
@pytest.mark.parametrize(
    ("step", "backwards", "label"),
    [(1, 0, "start"), (1, 1, "start"), (60, 0, "start"), (1, 0, "end")],
)
def test_the_days_on_which_clocks_change(
    read, monkeypatch, block, day, minutes, step, backwards, label
):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", block)
    true = pd.date_range(day, periods=minutes // step, freq=f"{step}min", tz="Europe/Berlin")[
        :: -1 if backwards else 1
    ]
    # An end label that is the start's plus a minute says 03:00 where the clock says 02:00.
    local = true.tz_localize(None) + pd.Timedelta(minutes=int(label == "end"))
    found = read(
        "time,ghi\n" + "".join(f"{time},0\n" for time in local), tz="Europe/Berlin", label=label
    )
    np.testing.assert_array_equal(found["time"], true.tz_convert(None))


@given(
    st.text('0123456789,;:.-/ \n"Tghitme', max_size=120),
    st.sampled_from(["", "time,ghi\n", table()]),
)
def test_any_text_is_read_or_refused(tmp_path_factory, noise, start):
    path = tmp_path_factory.getbasetemp() / "noise.csv"
    path.write_text(start + noise)
    try:
        found = api.read(path, tz="Europe/Berlin")
    except api.Spn1Error:
        return
    assert len(found["time"]) == len(found["ghi"]) > 0
