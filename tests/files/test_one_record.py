"""Many files, and many headers in one file, are one record in which each row counts once."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spn1 import api
from spn1.errors import Spn1Error
from spn1.files.reading import text
from spn1.files.reading.byte_cells import ByteCells
from support.in_process import run
from support.logs import as_csv, read, sky, toa5
from support.processes import SITE

SKY = sky(periods=144, freq="10min")


@pytest.fixture(params=[100, 1 << 20], autouse=True)
def block_size(request, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", request.param)


def download(rows, names=("ghi", "dhi"), unit="W/m2"):
    values = rows[list(names)] / (1000 if unit == "kW/m2" else 1)
    return toa5(names, [unit] * len(names), ["Smp"] * len(names), values.itertuples())


def assert_whole(found):
    np.testing.assert_array_equal(found["time"], SKY.index)
    np.testing.assert_allclose([found["ghi"], found["dhi"]], [SKY.ghi, SKY.dhi])


@pytest.mark.parametrize(
    "parts",
    [
        [SKY[:90], SKY[60:]],
        [SKY[60:], SKY[:61], SKY, SKY],
        [SKY[:end] for end in range(24, 145, 24)],
        [SKY.drop(SKY.index[50:70]), SKY[40:80]],
        [SKY[::2], SKY[1::2], SKY[:3]],
        [pd.concat([SKY[:90], SKY[60:]])],
    ],
    ids=["overlap", "twice", "growing", "a gap filled", "interleaved", "in one file"],
)
def test_overlapping_downloads(tmp_path, caplog, parts):
    assert_whole(read(tmp_path, *map(download, parts)))
    assert f"{sum(map(len, parts)) - len(SKY)} rows from" in caplog.text
    assert "other values" not in caplog.text


def test_rows_that_differ_are_reported_and_a_mean_takes_the_earlier(tmp_path, caplog):
    later = SKY[60:].copy()
    later.iloc[:6] += 50
    found = read(tmp_path, download(SKY[:90]), download(later))
    assert len(found["time"]) == len(SKY) + 6
    assert "6 rows from 2025-06-21T10:00:00Z to 2025-06-21T10:50:00Z with the time" in caplog.text
    paths = tmp_path / "log1", tmp_path / "log0"
    run("process", *paths, *SITE, "--tz", "UTC", "--average", "1h", "-o", tmp_path / "out.csv")
    means = pd.read_csv(tmp_path / "out.csv")
    np.testing.assert_allclose(means["ghi"], SKY.ghi.resample("1h").mean(), atol=1e-3)


def test_rows_within_one_second_are_no_copies(tmp_path):
    times = pd.date_range("2025-06-21", periods=50, freq="200ms")
    assert len(read(tmp_path, as_csv(time=times, ghi=0))["time"]) == 50


@pytest.mark.parametrize("empty", ["", "\0" * 512, "\n\n", "time,ghi", download(SKY[:0])])
def test_a_file_without_rows_is_a_warning_among_others(tmp_path, caplog, empty):
    assert_whole(read(tmp_path, download(SKY[:70]), empty, download(SKY[70:])))
    assert "log1: it" in caplog.text and "passed over" in caplog.text
    with pytest.raises(Spn1Error, match=r"empty|no rows"):
        read(tmp_path, empty, empty)


@pytest.mark.parametrize(
    "second",
    [
        download(SKY[70:], ("dhi", "ghi")),
        download(SKY[70:], unit="kW/m2"),
        download(SKY[70:], ("dni", "dhi", "ghi")),
        "Logger restarted\n"
        + as_csv(Date=SKY.index[70:], Diffuse=SKY.dhi[70:], Total=SKY.ghi[70:]),
        as_csv(Zeit=SKY.index[70:], Diffus=SKY.dhi[70:], Global=SKY.ghi[70:]).replace(",", ";"),
    ],
    ids=["swapped", "another unit", "a column more", "other names", "another delimiter"],
)
def test_a_new_header_is_read(tmp_path, caplog, second):
    first = download(SKY[:30]) + download(SKY[30:70])
    assert_whole(read(tmp_path, first + second))
    assert caplog.text.count("starts a new header") == 1
    assert "Line 79 starts" in caplog.text


def test_a_new_header_without_the_irradiance_is_refused(tmp_path):
    with pytest.raises(Spn1Error, match=r"from line 75.*no column looks like ghi"):
        read(tmp_path, download(SKY[:70]) + download(SKY[70:]).replace('"ghi"', '"BattV"'))


def test_a_new_header_in_a_workbook_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for names in (["ghi", "dhi"], ["dhi", "ghi"]):
        book.active.append(["time", *names])
        for row in SKY[names].itertuples():
            book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(Spn1Error, match="line 146 is a new header"):
        api.read(tmp_path / "log.xlsx", tz="UTC")


def test_a_file_without_dni_gets_ours_beside_one_that_has_its_own(tmp_path):
    read(tmp_path, download(SKY[:70]), download(SKY[70:], ("ghi", "dhi", "dni")))
    run(
        "process",
        tmp_path / "log0",
        tmp_path / "log1",
        *SITE,
        "--tz",
        "UTC",
        "-o",
        tmp_path / "o.csv",
    )
    found = pd.read_csv(tmp_path / "o.csv")
    np.testing.assert_allclose(found["dni"][40:100], SKY.dni[40:100], rtol=0.01)
    assert (
        found["qc_untested"][40:100].str.contains("closure").tolist() == [True] * 30 + [False] * 30
    )


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_line_breaks_in_quoted_cells(tmp_path, caplog, ending):
    notes = ["", 'said "wiped",\n\n12.5, then\nlevelled', "one\n2 two"] * 48
    columns = {"time": SKY.index, "Note": notes, "Global\n(kW/m2)": SKY.ghi / 1000, "dhi": SKY.dhi}
    assert_whole(read(tmp_path, as_csv(**columns, More=notes[::-1]).replace("\n", ending)))
    assert not caplog.text


def test_a_torn_quote_takes_no_row_with_it(tmp_path):
    lines = download(SKY).splitlines()
    lines[20:20] = lines[60:60] = ['"2025-06-21 03:0']
    found = read(tmp_path, "\n".join([*lines, ""]))
    assert np.isfinite(found["ghi"]).sum() == len(SKY)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,ghi,dhi", "{time},{ghi},{dhi},ok,12"),
        ("time,ghi,dhi,", "{time},{ghi},{dhi},12.5"),
        ("time,ghi,dhi", "17,{time},{ghi},{dhi}"),
        ("ghi,dhi", "{time},{ghi},{dhi}"),
        ("time,ghi,dhi", "{time:%Y-%m-%d,%H:%M},{ghi},{dhi}"),
    ],
)
def test_unnamed_columns(tmp_path, caplog, header, row):
    rows = (row.format(time=time, **values) for time, values in SKY.iterrows())
    assert_whole(read(tmp_path, "\n".join([header, *rows, ""])))
    assert "unnamed" in caplog.text


def test_whole_numbers_beside_an_unnamed_column_could_be_decimal_commas(tmp_path):
    content = "time,ghi,dhi\n2025-06-21 11:00,800,100,5\n"
    with pytest.raises(Spn1Error, match="--decimal point"):
        read(tmp_path, content)
    assert read(tmp_path, content, decimal="point")["dhi"] == 100


@given(st.lists(st.from_regex(r"[ -]{0,2}\d{0,17}\.?\d{0,6}[ .e-]?", fullmatch=True), min_size=1))
def test_the_quick_way_to_numbers_is_pythons_wherever_it_is_taken(cells):
    cells = [cell.encode("ascii", "replace").decode() for cell in cells]
    line = ",".join(cells) + ","
    ends = np.cumsum([len(cell) + 1 for cell in cells]) - 1
    column = ByteCells(
        line, np.frombuffer(line.encode(), np.uint8), np.append(0, ends[:-1] + 1), ends
    )
    values, is_plain = column.decimals(".")
    assert list(column) == cells
    expected = [float(cell.strip() or "nan") for cell in column.strings(is_plain)]
    np.testing.assert_array_equal(values[is_plain], expected)
