import json

import pandas as pd
import pytest

from spn1.journal import maintenance
from spn1_logger.dates import DAY, iso_time
from support.processes import refusal, succeeds
from support.stations import MIDSUMMER, NOON, record, replies


@pytest.fixture
def folder(tmp_path):
    record(tmp_path / "data", replies(range(NOON, NOON + 600)))
    return tmp_path


def exported(folder, kind, *more):
    succeeds("export", kind, "--data", "data", "-o", "out.csv", *more, cwd=folder)
    return pd.read_csv(folder / "out.csv", keep_default_na=False)


def test_a_rebuild_applies_a_calibration_to_the_past_and_can_take_it_back(folder):
    journal = folder / "data/raw/2026-06-21.log"
    before, raw = exported(folder, "minutes"), journal.read_bytes()
    own, entry = (
        '[station]\ndata = "data"\n',
        f"[[calibration]]\nfrom = {iso_time(NOON + 300)}\nghi = 1.1\n",
    )
    (folder / "station.toml").write_text(entry)
    assert "need --config" in succeeds("rebuild", "--data", "data", cwd=folder).stderr
    assert exported(folder, "minutes").equals(before)

    (folder / "station.toml").write_text(own + entry)
    succeeds("rebuild", cwd=folder)
    assert list(exported(folder, "minutes")["ghi"] / before["ghi"]) == pytest.approx(
        [1] * 5 + [1.1] * 5
    )
    assert exported(folder, "samples")["ghi"][300] == pytest.approx(440)
    assert journal.read_bytes() == raw

    (folder / "station.toml").write_text(own)
    succeeds("rebuild", cwd=folder)
    assert exported(folder, "minutes").equals(before)


def test_a_visit_flags_its_minutes(folder):
    visit = [
        "--start",
        iso_time(NOON + 90),
        "--minutes",
        2,
        "--note",
        "gull <nest>",
        "--data",
        "data",
    ]
    assert "cleaning" in refusal("maintenance", "add", "claening", *visit, cwd=folder)
    succeeds("maintenance", "add", "cleaning", "desiccant", *visit, cwd=folder)
    for kind, rows in (("minutes", [1, 2, 3]), ("samples", list(range(90, 210)))):
        found = exported(folder, kind)
        assert list(found.index[found["qc_failed"].str.contains("maintenance")]) == rows
    listed = json.loads(
        succeeds("maintenance", "list", "--data", "data", "--json", cwd=folder).stdout
    )
    assert listed["visits"][0]["note"] == "gull <nest>"
    assert listed["reminders"][0]["last"] == "2026-06-21"


def test_reminders_fall_due_after_six_months_and_two_years(folder):
    def overdue(days):
        found = maintenance.reminders(folder / "data/raw", MIDSUMMER + days * DAY)
        return [each["task"] for each in found if each["overdue"]]

    assert (overdue(180), overdue(190), overdue(740)) == (
        [],
        ["desiccant"],
        ["desiccant", "calibration"],
    )
    visit = MIDSUMMER + 700 * DAY
    maintenance.add(folder / "data/raw", maintenance.Visit(visit, visit + 60, ["desiccant"]))
    assert overdue(740) == ["calibration"]


@pytest.mark.parametrize(
    ("arguments", "name", "share", "offset"),
    [
        (["samples"], "ghi", 0.08, 10),
        (["minutes", "--average", "1h"], "dhi", 0.05, 10),
        (["days"], "ghi_energy", 0.05, 0),
    ],
)
def test_uncertainty_follows_the_makers_table(folder, arguments, name, share, offset):
    found = exported(folder, *arguments, "--uncertainty")
    assert list(found[f"{name}_uncertainty"]) == pytest.approx(
        list(share * found[name] + offset), rel=1e-3
    )
