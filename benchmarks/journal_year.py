"""Exports a simulated year of 1 Hz samples from the journal. Takes half an hour and 3 GB of
disk."""

import gzip
import tempfile
from pathlib import Path

from common import SITE, SPN1, YEAR_START, measure, report

from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.simulator.instrument import Instrument
from spn1.simulator.sky import Sky
from spn1_logger.dates import DAY, iso_date, iso_time
from spn1_logger.measurement.settings import Settings


def write_journal(folder: Path, days: int) -> None:
    """One day's replies, under each day's date."""
    lights = map(Sky(SITE).light, range(YEAR_START + 170 * DAY, YEAR_START + 171 * DAY))
    instrument = Instrument(lambda: next(lights))
    replies = [instrument.reading(b"F") for _ in range(DAY)]
    folder.mkdir()
    for day in range(YEAR_START, YEAR_START + days * DAY, DAY):
        found = [
            entries.settings_entry(day, Settings(SITE)),
            Entry(day, entries.IDENTITY, instrument.identity()),
        ]
        found += [Entry(day + second, entries.REPLY, reply) for second, reply in enumerate(replies)]
        text = b"".join(map(entries.encode, found))
        (folder / f"{iso_date(day)}.log.gz").write_bytes(gzip.compress(text, 1))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        write_journal(Path(name, "raw"), 365)
        export = [*SPN1, "export", "samples", "--data", name, "-o", Path(name, "out.parquet")]
        week, _ = measure(*export, "--end", iso_time(YEAR_START + 7 * DAY))
        year, peak = measure(*export)
    figure = (
        f"{week / 7:.1f} s a day for a week, {year / 365:.1f} s a day for the year, {peak:.0f} MiB"
    )
    report(
        "Samples to Parquet",
        figure,
        "in proportion, 500 MiB",
        year / 365 < 1.3 * week / 7 and peak < 500,
    )
