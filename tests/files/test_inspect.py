"""`spn1 inspect` shows what would be taken and why, and a misreading at a glance."""

import json

import pandas as pd
import pytest

from spn1.errors import Spn1Error
from support.in_process import run
from support.logs import sky, toa5
from support.processes import SITE

SKY = sky(periods=3 * 144, freq="10min")


@pytest.fixture
def log(tmp_path):
    light = SKY.drop(SKY.index[[20, *range(300, 312)]])
    light.loc["2025-06-21", "ghi"] /= 2
    light = light.assign(ghi=light.ghi / 1000, dhi=light.dhi.mask(light.index.hour == 2), dni=226)
    names, units = ["Total_Avg", "Diffuse_Avg", "Dir_Avg"], ["kW/m^2", "W/m^2", "degrees"]
    rows = light[["ghi", "dhi", "dni"]].itertuples()
    (tmp_path / "roof.dat").write_text(toa5(names, units, ["Avg"] * 3, rows))
    return tmp_path / "roof.dat"


def test_the_figures(log, capsys):
    run("inspect", log, *SITE, "--tz", "UTC", "--json")
    found = json.loads(capsys.readouterr().out)
    (read_as,) = found["read_as"]
    assert [(c["role"], c["column"], c["converted"]) for c in read_as["taken"]] == [
        ("ghi", "Total_Avg", True),
        ("dhi", "Diffuse_Avg", False),
    ]
    assert "angle" in read_as["passed_over"][0]["why"]
    assert (read_as["time"]["label"], read_as["time"]["zone_from"]) == ("end", "--tz")
    assert (found["start"], found["end"]) == ("2025-06-20T23:50:00Z", "2025-06-23T23:50:00Z")
    assert (found["rows"], found["step_seconds"]) == (3 * 144 - 13, 600)
    assert (found["gaps"], found["gap_seconds"]) == (2, 13 * 600)
    assert found["longest_gaps"][0] == ["2025-06-23T01:50:00Z", "2025-06-23T03:50:00Z"]
    assert found["missing"] == {"ghi": 0, "dhi": 12}
    assert found["first_rows"][1] == {
        "time": "2025-06-21T00:00:00Z",
        "period": 600,
        "ghi": 0,
        "dhi": 0,
    }


@pytest.mark.parametrize(("zone", "hours_early"), [("UTC", 0), ("UTC+4", 4)])
def test_the_plot_shows_a_wrong_zone(log, capsys, tmp_path, zone, hours_early):
    run("inspect", log, *SITE, "--tz", zone, "--plot", tmp_path / "day.png")
    page = capsys.readouterr().out
    assert "The sunniest day, 2025-06-22" in page or "The sunniest day, 2025-06-23" in page
    line = next(line for line in page.splitlines() if line.startswith("  600 |"))[7:]
    places = pd.Series([place for place, mark in enumerate(line) if mark == "#"])
    assert (places.min() + places.max() + 1) / 6 == pytest.approx(
        12 - hours_early, abs=0.5
    )  # hours of the solar day
    assert ("daylight does not fit" in page) == bool(hours_early)
    assert (tmp_path / "day.png").read_bytes().startswith(b"\x89PNG")


def test_a_refused_file_shows_all_its_columns_as_text(tmp_path, capsys):
    names = [f"ch{number}" for number in range(30)] + ["\x1b[2Jlast"]
    (tmp_path / "in.csv").write_text(f"time,{','.join(names)}\n2025-06-21T11:00Z{',7' * 31}\n")
    with pytest.raises(Spn1Error, match="no column looks like ghi"):
        run("inspect", tmp_path / "in.csv")
    page = capsys.readouterr().out
    assert "'ch29'" in page and "last" in page and "\x1b" not in page
