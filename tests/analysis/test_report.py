"""The report's summary, and when it has PV yield."""

import json
import sys

import numpy as np
import pytest

from spn1.analysis.report.page import page
from spn1.analysis.report.summary import summarise
from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result
from spn1.simulator.sky import Sky
from spn1_logger.dates import DAY, iso_time
from support.in_process import run
from support.processes import SITE
from support.stations import LYNGBY, MIDSUMMER


def test_a_cause_is_told_before_its_symptom_and_an_unknown_check_last():
    parts = dict(
        summarise(
            [
                Result("Heater", FAIL, "It is cold.", "Warm it."),
                Result("BSRN limits", FAIL, "2 tests fall short.", "Check the site."),
                Result("Clock", FAIL, "It is 10 minutes fast.", "Set it."),
                Result("Horizon", PASS, "It is free."),
                Result("Levelling", INCONCLUSIVE, "No day was clear.", "Wait for one."),
                Result("Energy and sunshine", "", "It got 5.5 kWh/m². More.", warnings=["Odd."]),
            ]
        )
    )
    assert parts == {
        "What the period gave": ["It got 5.5 kWh/m². Odd."],
        "What is wrong": [
            "The times of the readings are wrong. It is 10 minutes fast.",
            "Too many readings are implausible. 2 tests fall short.",
            "The check “Heater” fails. It is cold.",
        ],
        "What to do": [
            "First, see to the clock. Set it.",
            "Then, see to the range of the readings. Check the site.",
            "Then, see to the check “Heater”. Warm it.",
        ],
        "What is sound": ["No fault was found in the horizon."],
        "What could not be judged": ["The levelling. No day was clear. Wait for one."],
    }


@pytest.mark.parametrize(
    ("verdict", "words"), [(PASS, "Nothing was found"), (INCONCLUSIVE, "No check could be made")]
)
def test_only_a_check_that_passed_can_clear_a_station(verdict, words):
    parts = dict(summarise([Result("Clock", verdict, "So.")]))
    assert words in parts["What is wrong"][0] and "What to do" not in parts


def test_the_summary_keeps_text_as_text():
    html = page("Roof", [], [Result("<i>", FAIL, "<i>", "Run `spn1 <i>`.")])
    assert "<i>" not in html and "<code>spn1 &lt;i&gt;</code>" in html


@pytest.fixture
def report(tmp_path, capsys, monkeypatch):
    """Makes one of a clear day, without matplotlib. Returns the page and what was printed."""
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    times = np.arange(MIDSUMMER, MIDSUMMER + DAY, 600)
    light = Sky(LYNGBY, 0).light(times, np)
    rows = map("{},{:.1f},{:.1f}".format, map(iso_time, times.tolist()), light.ghi, light.dhi)
    (tmp_path / "day.csv").write_text("\n".join(["time,ghi,dhi", *rows]))

    def make(*options):
        run("report", tmp_path / "day.csv", *SITE, "-o", tmp_path / "r.html", *options)
        return (tmp_path / "r.html").read_text(encoding="utf-8"), capsys.readouterr().out

    return make


@pytest.mark.parametrize("options", [(), ("--module", "amorphous"), ("--tilt", 0), ("--tilt", 30)])
def test_pv_yield_is_shown_only_if_it_is_asked_for(report, options):
    for text in report(*options):
        text = " ".join(text.split())
        assert "The site received" in text
        assert ("would yield" in text) == bool(options)
        assert ("of about 1990" in text) == ("--tilt" in options)


def test_json_keeps_the_released_keys(report):
    html, printed = report("--json")
    found = json.loads(printed)
    assert found.keys() >= {
        *("Completeness", "Energy and sunshine", "Night offsets", "BSRN limits"),
        *("Detector matching", "Calibration", "Spectra", "PV yield", "Maintenance"),
    }
    assert found["PV yield"]["yield_kwh"] > 0 and "PV yield" not in html


def test_without_matplotlib_the_page_has_its_words_and_says_why_no_plots(report, caplog):
    html, _ = report()
    assert "<img" not in html and "<table>" in html and "'plots' extra" in caplog.text
