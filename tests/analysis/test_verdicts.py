"""The report passes only what could have failed."""

import pytest

from spn1.analysis.report.contents import maintenance_due
from spn1.journal import maintenance
from spn1_logger.dates import DAY
from support.stations import NOON, record, replies


@pytest.mark.parametrize(
    ("tasks", "days", "verdict"),
    [
        ([], 1, "inconclusive"),
        (["cleaning", "desiccant"], 1, "inconclusive"),
        (["desiccant", "calibration"], 180, "pass"),
        (["desiccant", "calibration"], 190, "fail"),
        ([], 190, "fail"),
    ],
)
def test_maintenance_that_was_never_logged_does_not_pass(tmp_path, tasks, days, verdict):
    record(tmp_path, replies([NOON]))
    if tasks:
        maintenance.add(tmp_path / "raw", maintenance.Visit(NOON, NOON + 600, tasks))
    assert maintenance_due(tmp_path, NOON + days * DAY).verdict == verdict
