"""Exports a simulated year of 1 Hz samples from the journal. Takes 3 GB of disk."""

import tempfile
from pathlib import Path

from common import SPN1, measure, report
from record import START, write_journal

from spn1_logger.dates import DAY, iso_time

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        write_journal(Path(name), 365)
        export = [*SPN1, "export", "samples", "--data", name, "-o", Path(name, "out.parquet")]
        week, _ = measure(*export, "--end", iso_time(START + 7 * DAY))
        year, peak = measure(*export)
    figure = (
        f"{week / 7:.2f} s a day for a week, {year / 365:.2f} s a day for the year, {peak:.0f} MiB"
    )
    report(
        "Samples to Parquet",
        figure,
        "in proportion, 500 MiB",
        year / 365 < 1.3 * week / 7 and peak < 500,
    )
