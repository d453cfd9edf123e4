"""Sums that can be worked out by eye, at the edges of each rule."""

import numpy as np
import pytest

from spn1.errors import Spn1Error
from spn1.processing import averages, file_tests, repeats
from spn1.processing.averages import averaged, parse_period
from spn1.processing.coverage import counted_seconds, with_seconds
from spn1.processing.days import daily_sums, in_whole_days, light_at_night, without_offset
from spn1.processing.file_tests import with_file_tests
from spn1.processing.irradiance import processed
from spn1.processing.uncertainty import with_uncertainty
from spn1.table import in_pieces, joined, take
from spn1.table.calendar import UTC
from spn1_logger.dates import DAY
from spn1_logger.measurement.quality import BIT
from support.stations import LYNGBY, MIDSUMMER, NOON

NAN = np.nan


def table(times, **values):
    kinds = {name: int if name.startswith(("qc", "period")) else float for name in values}
    found = {name: np.resize(np.array(v, kinds[name]), len(times)) for name, v in values.items()}
    return {"time": np.array(times), **found}


def means(rows, period, piece=1000):
    return joined(list(averaged(in_pieces([processed(rows, LYNGBY)], piece), period, LYNGBY)))


def test_periods():
    assert [parse_period(text) for text in ("10", "10s", "2 MIN", "1m", "3h", "1d")] == [
        10,
        10,
        120,
        60,
        10800,
        DAY,
    ]
    for text in ("7s", "0", "2d", "1x", "h"):
        with pytest.raises(Spn1Error, match="divide a day"):
            parse_period(text)


def test_a_mean_of_instants_and_then_of_those_means():
    rows = table(
        NOON + 20 * np.arange(6),
        ghi=[100, 200, 600, NAN, 500, 700],
        dhi=[50, NAN, NAN, 80, 80, 80],
        temp_air=[1, 2, 3, 4, NAN, 6],
        sunshine=[0, 1, NAN, 1, 1, 1],
    )
    minutes = means(rows, 60, piece=2)
    expected = {
        "ghi": [300, 600],
        "dhi": [50, 80],
        "temp_air": [2, 5],
        "ghi_min": [100, 500],
        "ghi_max": [600, 700],
    }
    expected |= {
        "seconds": [60, 40],
        "completeness": [1, 2 / 3],
        "dhi_completeness": [1 / 3, 1],
        "count": [3, 3],
    }
    expected |= {
        "sunshine_seconds": [20, 60],
        "ghi_std": [np.std([100, 200, 600]), 100],
        "period": [60, 60],
    }
    for name, values in expected.items():
        assert list(minutes[name]) == pytest.approx(values), name
    assert "sunshine" not in minutes and list(minutes["time"]) == [NOON, NOON + 60]
    hour = {name: values[0] for name, values in means(minutes, 3600).items()}
    assert (hour["ghi"], hour["dhi"], hour["temp_air"]) == pytest.approx((420, 72.5, 3.5))
    assert (hour["ghi_std"], hour["count"]) == pytest.approx((np.std([100, 200, 600, 500, 700]), 6))
    assert (hour["dhi_completeness"], hour["sunshine_seconds"]) == pytest.approx((80 / 3600, 80))


def test_what_is_unknown_stays_so():
    found = means(table([NOON, NOON + 20, NOON + 60], ghi=[NAN, NAN, 5], sunshine=NAN), 60)
    assert np.isnan(
        [found[name][0] for name in ("ghi", "ghi_min", "ghi_max", "sunshine_seconds")]
    ).all()
    assert (found["seconds"][0], found["ghi_std"][1], found["ghi_max"][1]) == (0, 0, 5)


def test_a_mean_has_the_weakest_origin_every_failure_and_what_was_never_tested():
    rows = table(
        NOON + 20 * np.arange(6),
        ghi=500,
        qc_failed=[0, BIT["clock"], BIT["units"], 0, 0, 0],
        qc_untested=[BIT["stuck"]] * 4 + [0, 0],
    )
    rows["origin"] = np.array(["measured", "simulated", "replayed", "", "measured", ""])
    found = means(rows, 60)
    assert list(found["origin"]) == ["simulated", "measured"]
    assert list(found["qc_failed"]) == [BIT["clock"] | BIT["units"], 0]
    assert list(found["qc_untested"] & BIT["stuck"]) == [BIT["stuck"], 0]


def test_no_interval_is_covered_for_more_than_its_length():
    found = means(
        table([NOON, NOON + 40, NOON + 640], ghi=500, sunshine=1, seconds=[40, 40, 600]), 60
    )
    assert [list(found[name]) for name in ("seconds", "sunshine_seconds", "completeness")] == [
        [60, 60],
        [60, 60],
        [1, 1],
    ]


@pytest.mark.parametrize(
    ("own", "period", "fits"), [(61, 60, False), (90000, DAY, True), (90001, DAY, False)]
)
def test_a_row_may_not_be_longer_than_its_mean(own, period, fits):
    rows = table([MIDSUMMER], ghi=100, period=own)
    if fits:
        assert means(rows, period)["ghi"][0] == 100
    else:
        with pytest.raises(Spn1Error, match=f"Rows of {own} s"):
            means(rows, period)


@pytest.mark.parametrize(
    ("start", "own", "warnings"), [(3500, 180, 0), (3500, 181, 1), (3000, 600, 0), (3001, 600, 1)]
)
def test_a_long_row_across_an_edge_is_told_of_once(start, own, warnings, caplog):
    means(table([NOON + start, NOON + 3600 + start], ghi=100, period=own), 3600, piece=1)
    assert len(caplog.records) == warnings


def test_a_row_may_come_late_but_not_after_its_interval_is_out(monkeypatch):
    monkeypatch.setattr(averages, "HELD_BACK", 2)
    times = list(NOON + 60 * np.arange(5))
    assert list(means(table([*times, NOON + 181], ghi=1), 60, piece=5)["count"]) == [1, 1, 1, 2, 1]
    with pytest.raises(Spn1Error, match="time order"):
        means(table([*times, NOON + 121], ghi=1), 60, piece=5)


def steps(*pieces):
    return [list(each["seconds"]) for each in with_seconds({"time": np.cumsum(p)} for p in pieces)]


def test_the_loggers_step():
    assert steps([0, 0, 0, 1, 1, 9, 9]) == [[1] * 7]
    assert steps([0] + [1, 2] * 9 + [9] * 16) == [[9] * 35]
    assert steps([0]) == [[60]] and steps([5, 0]) == [[60, 60]]
    assert steps([0, 2, 2, 9, 9, 9, 9, 9]) == [[2] * 8]
    assert steps([0, 1] + [10] * 16) == [[10] * 18]
    assert steps([0] + [10] * 16 + [30] * 15 + [10]) == [[10] * 33]
    assert steps([0] + [10] * 16 + [0] * 16 + [1] * 16) == [[10] * 32 + [1] * 17]
    assert steps([0, 5], [0, 7, 9], [0, 7, 7], [0] + [3] * 15 + [4, 3]) == [
        [5] * 2,
        [5] * 3,
        [7] * 3,
        [7] * 18,
    ]
    assert steps([0, 5], [0, 1] + [9] * 16, [0]) == [[5] * 2, [5] + [9] * 17, [9]]
    assert steps([40, -30, 10, -20, 30]) == [[10] * 5]


def test_the_seconds_that_a_row_counts_for():
    rows = table([0, 10, 20, 30], period=[60, 3600, 1, 0], seconds=[5, 600, NAN, NAN])
    assert list(counted_seconds(rows)) == [60, 600, 1, 10]


def test_the_first_row_of_each_time_is_kept(monkeypatch, caplog):
    monkeypatch.setattr(repeats, "REMEMBERED", 8)
    pieces = ([1, 2, 3], [3, 4], [], [0, 1], [6, 6], [9, 8], [2])
    tables = [table(np.array(times, int), ghi=range(2)) for times in pieces]
    found = list(repeats.without_repeats(tables))
    assert [list(each["time"]) for each in found] == [[1, 2, 3], [4], [], [0], [6], [9, 8], [2]]
    assert found[4]["ghi"][0] == 0 and "3 rows" in caplog.text
    caplog.clear()
    assert list(repeats.without_repeats(tables[:1])) and not caplog.text


def netted(night, rows=30, twilight=5, day=(100, 50), **more):
    """Global, as energy counts it, of some minutes of night, one of twilight and two of day."""
    ghi, zenith = [*np.resize(night, rows), twilight, *day], [96.1] * rows + [96, 89.9, 50]
    found = table(
        MIDSUMMER + 60 * np.arange(rows + 3),
        ghi=ghi,
        dhi=ghi,
        zenith=zenith,
        period=60,
        **{"qc_failed": 0} | more,
    )
    net = without_offset(found, UTC, LYNGBY)
    np.testing.assert_array_equal(net["ghi"], net["dhi"])
    np.testing.assert_array_equal(net["ghi"][:rows], 0 * np.array(ghi[:rows]))
    return list(net["ghi"][rows:])


def test_the_offset_that_is_taken_off():
    assert netted(0) == [5, 100, 50]
    assert netted([1, 2, 9]) == [3, 98, 48] and netted(0.5) == [4.5, 99.5, 49.5]
    assert netted(6) == [0, 94, 44] and netted(6.1) == netted(-2) == [5, 100, 50]
    assert netted(2, rows=29) == netted([2, NAN]) == [5, 100, 50]
    assert netted(2, qc_failed=[BIT["maintenance"]] + [0] * 32) == [5, 100, 50]
    assert netted(2, day=(0.5, 50)) == [3, 0, 49.5] and netted(2, day=(-1, 50)) == [3, 0, 50]
    assert netted(2, day=(100, 0), qc_failed=[0] * 32 + [BIT["dropout"]]) == [3, 98, 0]


def test_each_day_has_its_own_offset_and_sums():
    times = MIDSUMMER + np.array([*range(0, 1800, 60), 40_000, 40_060])
    rows = table(
        [*times, *(times + DAY)],
        ghi=[1] * 30 + [601, NAN] + [3] * 30 + [303] * 2,
        dhi=NAN,
        dni=NAN,
        period=60,
        zenith=[100] * 30 + [40] * 2,
        qc_failed=[0] * 63 + [1],
    )
    rows["origin"] = np.array(["measured"] * 32 + ["replayed"] + ["measured"] * 31)
    found = daily_sums(rows, UTC, LYNGBY)
    assert list(found["ghi_energy"]) == pytest.approx([0.01, 0.01])
    assert np.isnan([found["dhi_energy"], found["dni_energy"], found["sunshine_hours"]]).all()
    assert [list(found[name]) for name in ("count", "flagged_minutes", "origin")] == [
        [31, 32],
        [0, 1],
        ["measured", "replayed"],
    ]
    assert list(found["completeness"] * 1440) == pytest.approx([31, 32])
    assert [len(each["time"]) for each in in_whole_days(in_pieces([rows], 20), UTC)] == [32, 32]
    assert light_at_night(
        rows | {"ghi": np.resize([6, 66.0], 64), "zenith": np.resize([97, 97, 96, 96], 64)}, LYNGBY
    ) == pytest.approx(16 * 66 / 60e3)


def test_sunshine_is_the_instruments_own_word_where_there_is_one():
    rows = table(
        NOON + 60 * np.arange(3),
        ghi=500,
        dhi=100,
        dni=0,
        zenith=40,
        qc_failed=0,
        sunshine=[0, 0.5, NAN],
        sunshine_seconds=[6, NAN, NAN],
    )
    assert daily_sums(rows, UTC, LYNGBY)["sunshine_hours"][0] == pytest.approx((6 + 30 + 60) / 3600)


def result_of(test, rows):
    rows = {
        "dhi": NAN * rows["ghi"],
        "dni": NAN * rows["ghi"],
        "qc_failed": 0 * rows["time"],
        "qc_untested": 0 * rows["time"],
    } | rows
    found = joined(list(with_file_tests([rows], True)))
    masks = zip(found["qc_failed"] & BIT[test], found["qc_untested"] & BIT[test], strict=True)
    return "".join("f" if failed else "-" if untested else "p" for failed, untested in masks)


@pytest.mark.parametrize(
    ("ghi", "parts", "zenith", "period", "result"),
    [
        (107.9, 100, 74.9, 0, "p"), (108.1, 100, 74.9, 0, "f"), (91.9, 100, 74.9, 0, "f"),
        (114.9, 100, 75, 600, "p"), (115.1, 100, 92.9, 600, "f"), (200, 100, 93, 0, "-"),
        (200, 100, 75, 601, "-"), (200, 100, 74.9, 3600, "f"), (200, 100, 40, 3601, "-"),
        (200, 50, 40, 0, "-"), (200, 50.1, 40, 0, "f"), (NAN, 100, 40, 0, "-"),
    ],
)  # fmt: skip
def test_closure_at_bsrns_edges(ghi, parts, zenith, period, result):
    rows = table([NOON], ghi=ghi, dhi=parts, dni=0, zenith=zenith, period=period)
    assert result_of("closure", rows) == result


@pytest.mark.parametrize(
    ("times", "ghi", "zeniths", "result"),
    [
        ([0, 450, 900], 500, [60, 61, 62], "fff"),
        ([0, 450, 899], 500, [60, 61, 62], "ppp"),
        ([0, 900], 500, [60, 62], "pp"),
        ([0, 450, 4050], 500, [60, 61, 62], "fff"),
        ([0, 450, 4051], 500, [60, 61, 62], "ppp"),
        ([0, 450, 900], 50, [60, 61, 62], "fff"),  # which the sun would move by 3.05 W/m²
        ([0, 450, 900], 49, [60, 61, 62], "ppp"),
        ([0, 450, 900], 6, [30, 60, 84.9], "fff"),
        ([0, 450, 900], 5.9, [30, 60, 84.9], "ppp"),
        ([0, 450, 900], 500, [30, 60, 85], "pp-"),
        ([0, 450, 900], 500, [85, 60, 30], "-pp"),
        ([0, 450], [NAN, 500], [60, 60], "-p"),
    ],
)
def test_stuck_at_its_edges(times, ghi, zeniths, result):
    assert result_of("stuck", table(times, ghi=ghi, zenith=zeniths)) == result


def test_the_makers_bounds():
    found = with_uncertainty(
        table([0] * 4, ghi=[100, -100, 100, 100], dhi_energy=2, period=[0, 3599, 3600, DAY])
    )
    assert list(found["ghi_uncertainty"]) == pytest.approx([18, 18, 15, 5])
    assert found["dhi_energy_uncertainty"][3] == pytest.approx(0.1)
    assert with_uncertainty(table([0], dhi=50))["dhi_uncertainty"][0] == 14


def test_seconds_as_intervals_zeros_and_a_missing_count():
    found = means(table([NOON, NOON + 1, NOON + 2], ghi=0, count=[NAN, 2, 2], period=[0, 0, 1]), 1)
    assert (
        list(found["count"]) == [1, 2, 2]
        and found["ghi_std"][1] == 0
        and np.isnan(found["ghi_min"][2])
    )


def test_measured_spectra_are_averaged_too():
    rows = table(NOON + 20 * np.arange(3), ghi=500) | {
        "spectrum": np.array([[1, 2], [NAN, NAN], [3, 6]])
    }
    assert means(rows, 60)["spectrum"].tolist() == [[2, 4]]


def test_a_day_of_one_row_and_one_that_is_covered_twice():
    rows = table([MIDSUMMER, MIDSUMMER + DAY, MIDSUMMER + DAY + 1], ghi=100, dhi=50, period=DAY)
    found = daily_sums(processed(rows, LYNGBY) | {"qc_failed": np.ones(3, int)}, UTC, LYNGBY)
    assert (found["ghi_energy"][0], found["flagged_minutes"][0]) == (2.4, 1440)
    assert list(found["completeness"]) == [1, 1]


def test_tables_without_rows_or_with_one_endless_run_pass_through(monkeypatch):
    monkeypatch.setattr(file_tests, "_MOST_HELD", 10)
    rows = processed(table(NOON + np.arange(40), ghi=[400] * 2 + [500] * 38, dhi=NAN), LYNGBY)
    pieces = [take(rows, slice(*ends)) for ends in ((0, 0), (0, 8), (8, 12), (12, 40))]
    assert [len(each["time"]) for each in with_file_tests(pieces, False)] == [0, 2, 10, 28]
