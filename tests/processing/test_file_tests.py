"""Dropouts, stuck values and closure: planted faults are found, and sound data is left alone."""

import numpy as np
import pandas as pd
import pytest
from pvanalytics.quality.irradiance import check_irradiance_consistency_qcrad

from spn1 import api
from spn1.analysis.checks.limits import check_limits
from spn1.processing.file_tests import with_file_tests
from spn1.table import in_pieces, joined
from spn1_logger.measurement.quality import BIT
from support.outside import measured
from support.skies import clear, table_of
from support.stations import LYNGBY, NOON, s_reply, sample_of

SKY = clear(LYNGBY, "2026-06-21").round(1)


def failing(frame, test, rows=10**6, names=("ghi", "dhi")):
    pieces = in_pieces([table_of(frame, LYNGBY, names)], rows)
    found = joined(list(with_file_tests(pieces, "dni" in names)))
    assert len(found["time"]) == len(frame)
    return list(np.flatnonzero(found["qc_failed"] & BIT[test]))


@pytest.mark.parametrize("values", [{"ghi": 0, "dhi": 0}, {"ghi": 2, "dhi": 2}, {"dhi": 0}])
def test_zeros_at_noon_are_a_dropout(values):
    frame = SKY.copy()
    for name, value in values.items():
        frame.iloc[660:665, frame.columns.get_loc(name)] = value
    assert failing(frame, "dropout") == list(range(660, 665))


def test_a_station_finds_a_dropout_too_but_not_in_a_thunderstorm_or_at_night():
    assert sample_of(s_reply(0, 0)).qc_failed == BIT["dropout"]
    assert sample_of(s_reply(8, 8)).qc_failed == 0
    assert sample_of(s_reply(0, 0), NOON + 8 * 3600 + 1800).qc_untested & BIT["dropout"]


@pytest.mark.parametrize("rows", [7, 500, 10**6])
@pytest.mark.parametrize(("name", "minutes"), [("ghi", 16), ("dhi", 60), ("dni", 40)])
def test_a_stuck_value_is_flagged_from_its_first_row(name, minutes, rows):
    frame = SKY.copy()
    frame.iloc[480 : 480 + minutes, frame.columns.get_loc(name)] = frame[name].iloc[480]
    assert failing(frame, "stuck", rows, ("ghi", "dhi", "dni")) == list(range(480, 480 + minutes))


def test_a_short_hold_or_a_clear_day_in_whole_numbers_is_not_stuck():
    frame = SKY.round(0)
    frame.iloc[480:495, 0] = frame.iloc[480, 0]
    assert failing(frame, "stuck", names=("ghi", "dhi", "dni")) == []


def test_closure_finds_a_tracker_that_stopped_and_needs_a_dni_of_its_own():
    frame = SKY.copy()
    frame.loc[frame.index[600:620], "dni"] *= 0.85
    assert failing(frame, "closure", names=("ghi", "dhi", "dni")) == list(range(600, 620))
    found = api.process(frame.index, frame["ghi"], frame["dhi"], latitude=55.791, longitude=12.525)
    assert (found["qc_untested"] & BIT["closure"]).all()


def test_the_limits_check_counts_them():
    frame = SKY.copy()
    frame.iloc[660:680, :3] = 0
    frame.loc[frame.index[400:460], "dni"] *= 0.5
    table = joined(list(with_file_tests([table_of(frame, LYNGBY, ("ghi", "dhi", "dni"))], True)))
    found = check_limits(table, LYNGBY)
    failed = {test["test"]: test["failed"] for test in found.tables["tests"][7:]}
    assert (found.verdict, failed) == ("fail", {"dropout": 20, "stuck": 0, "closure": 60})


def test_on_lyngbys_month_closure_agrees_with_pvanalytics_and_nothing_else_is_flagged():
    given = api.read(measured("irradiance/lyngby_2017-06_1min.csv.gz"), tz="UTC")
    light = [pd.Series(given[name]) for name in ("ghi", "dhi", "dni")]
    found = api.process(given["time"], *light, latitude=55.791, longitude=12.525)
    passes, _ = check_irradiance_consistency_qcrad(pd.Series(found["zenith"]), *light)
    tested = found["qc_untested"] & BIT["closure"] == 0
    assert tested.sum() > 20_000
    assert ((found["qc_failed"] & BIT["closure"] == 0) == passes)[tested].all()
    assert (found["qc_failed"] & (BIT["stuck"] | BIT["dropout"]) > 0).sum() == 0


def test_a_real_spn1_is_neither_stuck_nor_dropping_out():
    given = api.read(measured("irradiance/spn1_buoy_5s.csv.gz"), tz="UTC")
    found = api.process(given["time"], given["ghi"], given["dhi"], latitude=71, longitude=-164)
    assert not (found["qc_failed"] & (BIT["stuck"] | BIT["dropout"])).any()
