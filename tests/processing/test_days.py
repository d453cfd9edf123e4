"""Daily sums, against pvlib's clear sky summed by pandas."""

import json

import numpy as np
import pandas as pd
import pytest

from spn1.analysis.report import overview
from spn1.analysis.source import Request, Source
from spn1.config import Config
from spn1.journal import maintenance
from spn1.processing.days import daily_sums, light_at_night
from spn1.table import joined
from spn1.table.calendar import UTC, Calendar, solar
from spn1_logger.dates import DAY, from_date
from spn1_logger.measurement.settings import Site
from support.processes import eventually, get_json, read_rows, refusal, succeeds
from support.served import served
from support.skies import clear, recorded, table_of
from support.stations import LYNGBY, MIDSUMMER, NOON, exported_table, replies, stored

SYDNEY = Site(-33.87, 151.21)
WINTER = clear(LYNGBY, "2026-12-21", step=30)


def kwh(values, step=30):
    return values.sum() * step / 3.6e6


@pytest.mark.parametrize("offset", ["none", "always", "at night", "below zero"])
def test_energy_is_the_skys_without_the_offset(tmp_path, offset):
    added = {"none": 0, "always": 2, "at night": 2 * (WINTER["zenith"] > 90.5)}.get(
        offset, -2 * (WINTER["ghi"] == 0)
    )
    data = recorded(
        tmp_path, WINTER.assign(ghi=WINTER["ghi"] + added, dhi=WINTER["dhi"] + added), LYNGBY
    )
    (archived,), found = stored(data, "days"), exported_table(data, "days")
    exact = 0.002 if offset == "at night" else 0.0002  # the lowest daylight is then taken off
    for name, tolerance in (("ghi", exact), ("dhi", exact), ("dni", 0.03 * kwh(WINTER["dni"]))):
        assert found[f"{name}_energy"][0] == pytest.approx(kwh(WINTER[name]), abs=tolerance)
        assert archived[f"{name}_energy"] == pytest.approx(found[f"{name}_energy"][0])
    mean = joined(list(Source(Request([data], average=DAY)).tables()))
    assert 24 * mean["dni"][0] / 1000 == pytest.approx(found["dni_energy"][0])
    assert (found["completeness"][0], found["count"][0]) == (1, 2880)
    assert np.isnan(exported_table(data, "samples")["dni"][WINTER["zenith"] > 85.05]).all()


def test_hourly_means_give_the_same_day():
    hours = table_of((WINTER + 2).resample("1h").mean(), LYNGBY, period=3600)
    found = daily_sums(hours, UTC, LYNGBY)
    assert found["ghi_energy"][0] == pytest.approx(kwh(WINTER["ghi"]), rel=0.002)
    assert found["dni_energy"][0] == pytest.approx(kwh(WINTER["dni"]), rel=0.03)


@pytest.mark.parametrize(
    ("period", "is_known", "words"),
    [(60, True, ""), (600, True, "too much"), (3600, False, "cannot")],
)
def test_sunshine_from_long_means_is_doubted_or_missing(period, is_known, words):
    table = table_of(WINTER.resample(f"{period}s").mean(), LYNGBY, period=period)
    assert np.isfinite(daily_sums(table, UTC, LYNGBY)["sunshine_hours"][0]) == is_known
    found = overview.energy(table, UTC, LYNGBY)
    assert ("hours of sunshine" in found.summary) == is_known
    assert [words in each for each in found.warnings] == [True] * bool(words)


@pytest.mark.parametrize(("minutes", "is_known"), [(2, True), (60, False)])
def test_a_day_that_lacks_much_of_its_diffuse_has_no_sums_that_need_it(minutes, is_known):
    sky = clear(LYNGBY, "2026-12-21", step=60)
    sky.loc[sky.index[660 : 660 + minutes], "dhi"] = np.nan
    table = table_of(sky, LYNGBY)
    found = daily_sums(table, UTC, LYNGBY)
    assert found["ghi_energy"][0] == pytest.approx(kwh(sky["ghi"], 60), rel=0.002)
    for name in ("dhi_energy", "dni_energy", "sunshine_hours"):
        assert np.isfinite(found[name][0]) == is_known
    assert bool(overview.energy(table, UTC, LYNGBY).warnings) != is_known


def test_the_reports_sentence_has_the_days_sums():
    sky = clear(LYNGBY, "2026-06-21", step=60)
    hours = ((sky["ghi"] > 1.35 * sky["dhi"]) & (sky["ghi"] > 24)).sum() / 60
    assert overview.energy(table_of(sky, LYNGBY), UTC, LYNGBY).summary.startswith(
        f"The site received {kwh(sky['ghi'], 60):.1f} kWh/m² of sunlight, of which "
        f"{kwh(sky['dhi'], 60):.1f} kWh/m² was diffuse, and had {hours:.1f} hours of sunshine."
    )


def test_a_lamp_is_no_offset_and_is_left_out_with_a_word():
    is_night = WINTER["zenith"] > 96
    table = table_of(WINTER.assign(ghi=WINTER["ghi"] + 20 * is_night), LYNGBY)
    assert daily_sums(table, UTC, LYNGBY)["ghi_energy"][0] == pytest.approx(
        kwh(WINTER["ghi"]), rel=0.002
    )
    assert light_at_night(table, LYNGBY) == pytest.approx(kwh(20 * is_night), rel=0.002)
    assert "left out" in overview.energy(table, UTC, LYNGBY).warnings[0]


def test_how_partial_missing_and_maintenance_minutes_count(tmp_path):
    hour = clear(LYNGBY, "2026-06-21 11:00", 1 / 24, 10).assign(ghi=600, dhi=120)
    data = recorded(tmp_path, hour.drop(hour.index[[7, 8, 9, *range(60, 120)]]), LYNGBY)
    maintenance.add(data / "raw", maintenance.Visit(NOON + 1800, NOON + 2100, ["cleaning"]))
    found = {name: values[0] for name, values in exported_table(data, "days").items()}
    assert (found["ghi_energy"], found["dhi_energy"]) == pytest.approx((0.5, 0.1))  # 50 minutes
    assert (found["completeness"], found["sunshine_hours"]) == pytest.approx(
        (2970 / DAY, 2970 / 3600)
    )
    assert (found["count"], found["flagged_minutes"], found["origin"]) == (297, 5, "measured")


@pytest.fixture(scope="module")
def sydney(tmp_path_factory):
    """Three days, of which 21 June is dull."""
    sky = clear(SYDNEY, "2026-06-19 14:00", 3)
    dates = sky.index.tz_convert("Australia/Sydney").date
    is_dull = dates == dates[2000]
    sky.loc[is_dull, "ghi"] = sky.loc[is_dull, "dhi"] = 0.15 * sky["ghi"][is_dull]
    truth = sky["ghi"].groupby(dates).apply(kwh, 60)
    return recorded(tmp_path_factory.mktemp("sydney") / "data", sky, SYDNEY), list(truth)


def test_solar_and_local_days_keep_the_daylight_together_and_utc_warns(sydney, tmp_path):
    (data, truth), out = sydney, tmp_path / "days.csv"
    export = ["export", "days", "--data", data, "-o", out]
    assert "--day solar" in succeeds(*export).stderr and len(read_rows(out)) == 4
    assert "site.timezone" in refusal(*export, "--day", "local")
    (tmp_path / "station.toml").write_text('[site]\ntimezone = "Australia/Sydney"\n')
    for day, start in (("solar", "2026-06-20T13:55:00Z"), ("local", "2026-06-20T14:00:00Z")):
        dull = ["--start", "2026-06-21", "--end", "2026-06-22", "--day", day]
        assert "sun is up" not in succeeds(*export, *dull, cwd=tmp_path).stderr
        (row,) = read_rows(out)
        assert (row["time"], float(row["ghi_energy"])) == (start, pytest.approx(truth[1], rel=1e-3))


def test_means_pv_and_the_report_have_the_same_days(sydney, tmp_path):
    data, truth = sydney
    config = Config({"site.timezone": "Australia/Sydney"})
    means = joined(list(Source(Request([data], config, average=DAY, day="local")).tables()))
    assert list(24 * means["ghi"] / 1000) == pytest.approx(truth, rel=1e-3)
    date = from_date(2026, 6, 21)
    one = Request([data], config, start=date, end=date + DAY, average=DAY, day="local")
    assert list(joined(list(Source(one).tables()))["ghi"]) == [means["ghi"][1]]
    report = json.loads(succeeds("report", data, "-o", tmp_path / "r.html", "--json").stdout)
    for part, name in (("Energy and sunshine", "global_kwh_per_m2"), ("PV yield", "ghi_energy")):
        days = report[part]["days"][:3]
        assert [day["date"] for day in days] == ["2026-06-20", "2026-06-21", "2026-06-22"]
        assert [day[name] for day in days] == pytest.approx(truth, abs=2e-3)
    assert f"{sum(truth):.1f} kWh/m²" in report["Energy and sunshine"]["summary"]


def test_the_reports_sums_for_a_file():
    sky = clear(LYNGBY, "2026-06-21", step=300)
    sky.loc[sky.index.hour == 12, ["ghi", "dhi"]] = np.nan
    table = table_of(sky, LYNGBY)
    (day,) = overview.energy(table, UTC, LYNGBY).tables["days"]
    sunny = ((sky["ghi"] > 1.35 * sky["dhi"]) & (sky["ghi"] > 24)).sum() / 12
    expected = [kwh(sky["ghi"], 300), kwh(sky["dhi"], 300), sunny, 23]
    assert list(day.values())[1:] == pytest.approx(expected, abs=1e-3)
    found = overview.completeness(table, LYNGBY, MIDSUMMER, MIDSUMMER + 2 * DAY)
    assert found.verdict == "fail" and found.summary.startswith("Readings cover 47.9%")
    assert [gap["minutes"] for gap in found.tables["longest_gaps"]] == [1440, 60]


@pytest.mark.parametrize("zone", ["Europe/Copenhagen", "America/Santiago", "Pacific/Kiritimati"])
def test_local_days_are_pandas_own(zone):
    times = pd.date_range("2026-01-01", "2027-01-01", freq="15min", tz="UTC", unit="s")
    calendar = Calendar("local", zone=zone)
    dates = calendar.dates(times.asi8)
    assert (dates == times.tz_convert(zone).tz_localize(None).floor("D").asi8).all()
    distinct, quarters = np.unique(dates, return_counts=True)
    assert (calendar.lengths(distinct) == 900 * quarters)[1:-1].all()


@pytest.mark.parametrize(("longitude", "hours"), [(15, -1), (-165, 11), (180, -12), (0, 0)])
def test_a_solar_day_starts_at_mean_solar_midnight(longitude, hours):
    date = from_date(2026, 3, 1)
    start = date + 3600 * hours
    assert solar(longitude).starts(np.array([date]))[0] == start
    assert list(solar(longitude).dates(np.array([start - 1, start]))) == [date - DAY, date]


def test_the_dashboards_sums_are_the_exports(tmp_path):
    with served(tmp_path) as station:
        assert get_json(station.url + "api/today") == (200, None)
        station.feed(replies([*range(MIDSUMMER - 120, MIDSUMMER), *range(NOON, NOON + 121)]))
        eventually(lambda: len(stored(tmp_path, "minutes")) == 4)
        found = get_json(station.url + "api/today")[1]
    assert found["ghi_energy"] == pytest.approx(
        429.5 * 2 / 60e3, abs=1e-6
    )  # the night's is left out
    assert (found["time"], found["count"]) == ("2026-06-20T23:10:00Z", 240)
