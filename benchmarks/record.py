"""Reading a month of 1 Hz journal, beside the first release in the same run. Needs git.

`record.py DAYS` takes another length. The readings are simulated.
"""

import gzip
import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from common import SITE, SPN1, YEAR_START, measure, report

from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.journal.parts import Part
from spn1.simulator.instrument import Instrument
from spn1.simulator.sky import Sky
from spn1_logger.dates import DAY, iso_time
from spn1_logger.measurement.settings import Settings

RELEASE = "ddf595b"
START = YEAR_START + 160 * DAY
DISTINCT_DAYS = 3


def write_journal(data: Path, days: int, in_one_piece: bool = False) -> None:
    """One run, whose days repeat the replies of three. The release compressed in one piece."""
    lights = map(Sky(SITE).light, range(START, START + DISTINCT_DAYS * DAY))
    instrument = Instrument(lambda: next(lights))
    replies = [instrument.reading(b"F") for _ in range(DISTINCT_DAYS * DAY)]
    head = [
        entries.settings_entry(START, Settings(SITE)),
        Entry(START, entries.IDENTITY, instrument.identity()),
    ]
    (data / "raw").mkdir(parents=True)
    for day in range(START, START + days * DAY, DAY):
        found = [entries.format_entry(day), *head]
        for time in range(day, day + DAY):
            found.append(Entry(time, entries.REPLY, replies[(time - START) % len(replies)]))
        part, text = Part(day, 1, data / "raw"), b"".join(map(entries.encode, found))
        if in_one_piece:
            part.compressed.write_bytes(gzip.compress(text, 6))
        else:
            part.plain.write_bytes(text)
            part.compress()


def released_command(folder: Path) -> list[str]:
    git = ["git", "-C", str(Path(__file__).parents[1]), "archive", RELEASE, "host", "logger"]
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(git))) as archive:
        archive.extractall(folder, filter="data")
    return ["env", f"PYTHONPATH={folder / 'host'}:{folder / 'logger'}", *SPN1]


def compare(folder: Path, days: int) -> None:
    old, data = released_command(folder / "release"), folder / "data"
    write_journal(data, days, in_one_piece=True)  # so that both read the very same files
    noon = START + DAY + DAY // 2
    minute = ["--start", iso_time(noon), "--end", iso_time(noon + 60), "-o", folder / "out.csv"]
    jobs: dict[str, tuple[list[object], int, int]] = {
        "rebuild": (["rebuild"], 10, 1),
        "export samples to Parquet": (["export", "samples", "-o", folder / "out.parquet"], 8, 1),
        "One minute's samples": (["export", "samples", *minute], 5, 5),
    }
    for name, (arguments, target, rounds) in jobs.items():
        results: list[list[tuple[float, float]]] = [[], []]
        for _ in range(rounds):
            for command, found in zip((old, SPN1), results, strict=True):
                for path in data.glob("archive.sqlite*"):
                    path.unlink()
                found.append(measure(*command, *arguments, "--data", data))
        (theirs, their_peak), (ours, peak) = map(min, results)
        figure = (
            f"{ours:.2f} s and {peak:.0f} MiB, against {theirs:.2f} s and {their_peak:.0f} MiB: "
            f"{theirs / ours:.1f} times"
        )
        report(name, figure, f"{target} times", theirs / ours >= target)
    whole = measure(*SPN1, "rebuild", "--data", data)[1]
    shutil.rmtree(data)
    write_journal(data, 3)
    short = measure(*SPN1, "rebuild", "--data", data)[1]
    figure = f"{short:.0f} and {whole:.0f} MiB"
    report(f"rebuild's memory for 3 days and {days}", figure, "flat", whole < 1.1 * short)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        compare(Path(name), int(sys.argv[1]) if len(sys.argv) > 1 else 30)
