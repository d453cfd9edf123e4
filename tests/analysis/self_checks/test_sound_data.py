"""Sound data never fails, and data that allows no answer gets none."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pvanalytics
import pytest

import planted_faults
from spn1.analysis.self_checks.findings import checks_of
from spn1_logger.measurement.settings import Site
from support import in_process
from support.outside import measured


def verdicts(light):
    results = [check() for check in checks_of(light.survey()).values()]
    json.dumps([result.document() for result in results], allow_nan=False)
    return [result.verdict for result in results]


def in_means(light, minutes):
    rows = len(light.elevation) // minutes * minutes
    means = {name: each[:rows].reshape(-1, minutes).mean(1) for name, each in light.rows.items()}
    return light.with_rows(**means | {"time": means["time"].astype(int)})


@pytest.mark.parametrize("minutes", [1, 5, 10])
def test_the_measured_month_passes_and_its_faults_still_show_in_means(lyngby, minutes):
    *others, soiling = verdicts(in_means(lyngby, minutes))
    assert (others, soiling != "fail") == (["pass"] * 3, True)
    assert soiling == "pass" or minutes > 1
    faulty = lyngby.tilted(3).shaded(200, 6).late(600)
    assert verdicts(in_means(faulty, minutes))[:3] == ["fail"] * 3


@pytest.mark.parametrize("first", range(0, 25, 4))
def test_no_week_of_it_fails(lyngby, first):
    is_outside = (lyngby.days() < first) | (lyngby.days() >= first + 7)
    assert "fail" not in verdicts(lyngby.dimmed(np.where(is_outside, np.nan, 1)))


def test_another_stations_winter_days_do_not_fail():
    """NREL's at Golden, as pvanalytics ships them: means of five minutes, stamped at their end."""
    path = Path(pvanalytics.__file__).parent / "data" / "irradiance_RMIS_NREL.csv"
    frame = pd.read_csv(path, index_col=0, parse_dates=True)
    rows = {
        name: frame.filter(like=f"irradiance_{name}").squeeze().values for name in ("ghi", "dhi")
    }
    rows["time"] = frame.index.as_unit("s").asi8 + 7 * 3600 - 150
    light = planted_faults.Light(Site(39.74, -105.18, 1829), rows, None, None)
    assert "fail" not in verdicts(light)


def test_a_simulated_spring_passes(spring):
    assert verdicts(spring) == ["pass"] * 4


def test_weeks_of_overcast_allow_no_verdict_but_the_clocks(month):
    dull = month.with_rows(ghi=month.rows["dhi"])
    assert verdicts(dull)[1:] == ["inconclusive"] * 3


@pytest.mark.parametrize("value", [np.nan, 0, 500, -9999, 1e30, np.inf])
def test_a_dead_logger_gets_no_verdict(month, value):
    flat = np.full(len(month.elevation), float(value))
    assert verdicts(month.with_rows(ghi=flat, dhi=flat)) == ["inconclusive"] * 4


def test_hourly_rows_get_none_and_say_why(lyngby):
    for check in checks_of(in_means(lyngby, 60).survey()).values():
        assert (check().verdict, "60 minutes apart" in check().summary) == ("inconclusive", True)


@pytest.mark.parametrize("name", ["clock", "level", "horizon", "soiling"])
def test_a_clear_day_at_alamosa_does_not_fail(name, capsys):
    in_process.run("check", name, measured("irradiance/alamosa_surfrad.dat"), "--json")
    assert json.loads(capsys.readouterr().out)["verdict"] != "fail"
