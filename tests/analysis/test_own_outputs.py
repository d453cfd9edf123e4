"""Wood's tests are of the instrument's own outputs, whatever the station makes of them."""

import numpy as np
import pytest

from spn1.analysis.checks.calibration import check_calibration
from spn1.analysis.checks.matching import check_matching
from spn1.analysis.checks.night import check_night
from spn1.analysis.source import Request
from spn1.cli.commands.checks import read_minutes
from spn1.config import Config
from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1_logger.measurement.settings import Settings
from support.journals import station
from support.skies import clear, recorded, seconds_of
from support.stations import LYNGBY, f_reply

SKY = clear(LYNGBY, "2026-06-21")
BADOSA = ((0, 1.0, 1 / 0.935),)


def overcast(mismatch):
    return SKY.assign(ghi=0.45 * SKY["ghi"], dhi=0.45 * SKY["ghi"] * (1 - mismatch))


def minutes(*arguments, **options):
    return read_minutes(Request(*arguments, **options), uncalibrated=True)[1]


@pytest.mark.parametrize("is_file", [False, True])
@pytest.mark.parametrize(
    ("mismatch", "factors", "verdict"), [(0.03, BADOSA, "fail"), (0, ((0, 1.04, 1.0),), "pass")]
)
def test_a_calibration_neither_hides_a_mismatch_nor_makes_one(
    tmp_path, mismatch, factors, verdict, is_file
):
    if is_file:
        overcast(mismatch)[["ghi", "dhi"]].rename_axis("time").to_csv(tmp_path / "a.csv")
        config = Config({"site.latitude": 55.791, "site.longitude": 12.525}, factors)
        table = minutes([tmp_path / "a.csv"], config, calibrate=True)
    else:
        table = minutes([recorded(tmp_path, overcast(mismatch), LYNGBY, calibrations=factors)])
    found = check_matching(table, LYNGBY)
    assert found.verdict == verdict
    assert found.figures["edge"] == pytest.approx(mismatch * found.figures["at_ghi"], abs=0.1)


def test_nor_does_leaving_out_the_makers_corrections(tmp_path):
    spread = np.linspace(0.985, 1.015, 7)  # which the maker's 2% on diffuse is there to absorb
    values = zip(seconds_of(SKY).tolist(), 0.3 * SKY["ghi"], strict=True)
    source = [Entry(time, entries.REPLY, f_reply((sky * spread).round(1))) for time, sky in values]
    head = entries.settings_entry(source[0].time, Settings(LYNGBY, 60, corrections=False))
    assert check_matching(minutes([station(tmp_path, [head, *source])]), LYNGBY).verdict == "pass"


def test_the_night_offset_is_the_instruments(tmp_path):
    night = clear(LYNGBY, "2026-12-21", 0.2).assign(ghi=5.5, dhi=5.5)
    found = check_night(
        minutes([recorded(tmp_path, night, LYNGBY, calibrations=((0, 1.2, 1.2),))]), LYNGBY
    )
    assert (found.verdict, found.figures["mean_offset"]) == ("pass", pytest.approx(5.5))


def test_new_factors_do_not_depend_on_the_old_ones_cap(tmp_path):
    sky = overcast(0)
    table = minutes([recorded(tmp_path, sky, LYNGBY, calibrations=BADOSA)])
    reference = 1.02 * sky["ghi"].to_numpy()
    found = check_calibration(
        table | {"ghi_reference": reference, "dhi_reference": reference}, LYNGBY
    )
    assert (found.figures["ghi_factor"], found.figures["dhi_factor"]) == pytest.approx(
        (1.02, 1.02), abs=1e-3
    )
