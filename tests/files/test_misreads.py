"""Small files that a reader can misread without a word, each with its command and right result."""

import json
import logging
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spn1.errors import Spn1Error
from support.in_process import run

INPUTS = Path(__file__).parent / "inputs"
CASES = {shlex.split(c["command"])[2]: c for c in json.loads((INPUTS / "cases.json").read_text())}
REFUSED = {"bf5_umol.dat": "umol/m.2/s.*photon flux", "wide.csv": "20 of its 26 columns are 'Rg'"}
# What the cases say in prose: a column's values, and words of a warning.
COLUMNS = {
    "overlap_a1.dat": {"count": [4]},
    "header_swap.dat": {"ghi": [800, 801, 802, 803], "dhi": [100, 101, 102, 103]},
    "direct_h.csv": {"dni": pytest.approx([536, 541, 541], abs=1)},
    "interval_shorter.dat": {"period": [600] * 3 + [60] * 7},
    "wide.dat": {"ghi": [800, 800]},
    "hours.csv": {"time": [f"2025-06-21T{hour:02}:00:00Z" for hour in range(9, 13)]},
    "midnight_old_date.csv": {
        "time": [f"2025-06-21T23:{m}:00Z" for m in (57, 58, 59)] + ["2025-06-22T00:00:00Z"]
    },
    "doy366.txt": {"time": [f"2025-12-31T{t}:00Z" for t in ("21:30", "22:00", "22:30")]},
}
ABSENT = {
    "sun_mins.dat": "sunshine_seconds",
    "sun_distance.nc": "sunshine",
    "smp_beside_avg.dat": "period",
}
WARNINGS = {
    "overlap_a1.dat": "2 rows from 2025-06-21T11:10:00Z to 2025-06-21T11:20:00Z, for repeating",
    "dataless_a1.dat": "dataless_a2.dat: it has no rows",
    "header_swap.dat": "Line 7 starts a new header",
    "direct_h.csv": "beam on the horizontal",
    "interval_shorter.dat": "from 600 s to 60 s",
    "utc_heading.csv": "--tz Europe/Copenhagen is not used",
    "unnamed_tail.csv": "unnamed",
    "sun_mins.dat": "'Sun_mins' is not taken",
}


@pytest.fixture
def result(tmp_path, monkeypatch):
    def result(name):
        monkeypatch.chdir(INPUTS)
        run(*shlex.split(CASES[name]["command"])[1:-1], tmp_path / "out.csv")
        return pd.read_csv(tmp_path / "out.csv")

    return result


@pytest.mark.parametrize("name", [name for name in CASES if name not in REFUSED])
def test_the_right_result(result, caplog, name):
    caplog.set_level(logging.WARNING)
    case, found = CASES[name], result(name)
    assert len(found) == case.get("rows", len(found)) > 0
    for column, value in case.get("first", {}).items():
        if value is None:
            assert found[column].isna().all()
        else:
            assert found[column][0] == (
                value if column == "time" else pytest.approx(value, abs=2e-3)
            )
    for column, values in COLUMNS.get(name, {}).items():
        assert found[column].tolist() == values
    assert ABSENT.get(name) not in found
    assert WARNINGS.get(name, "") in caplog.text
    assert "daylight does not fit" not in caplog.text


@pytest.mark.parametrize("name", REFUSED)
def test_the_refusal_names_the_cause(result, name):
    with pytest.raises(Spn1Error, match=REFUSED[name]):
        result(name)


def test_zeros_under_a_high_sun_fail_a_test(result):
    failed = result("zeros.csv")["qc_failed"].fillna("")
    assert np.flatnonzero(failed.str.contains("dropout")).tolist() == [3, 4]


def test_a_column_of_remarks_changes_no_mismatch_factor(result, tmp_path):
    with_remarks = result("one_reading.csv")["mismatch"][0]
    pd.read_csv(INPUTS / "response_remarks.csv").iloc[:, :2].to_csv(tmp_path / "r.csv", index=False)
    words = shlex.split(CASES["one_reading.csv"]["command"])[1:-3]
    run(*words, tmp_path / "r.csv", "-o", tmp_path / "plain.csv")
    assert with_remarks == pd.read_csv(tmp_path / "plain.csv")["mismatch"][0]
