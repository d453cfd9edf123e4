"""`spn1 process` beside pandas, pvlib and pvanalytics, and how it grows from one year to ten."""

import compileall
import sys
import tempfile
from pathlib import Path

import pandas as pd
import peer_process
from common import SITE, SITE_OPTIONS, SPN1, made_up_minutes, measure, report, seconds_each

import spn1
import spn1_logger
from spn1 import api


def whole_process(folder: Path) -> None:
    ours = [*SPN1, "process", folder / "1.csv", *SITE_OPTIONS, "-o", folder / "out.csv"]
    peer = [sys.executable, peer_process.__file__, folder / "1.csv", folder / "out.csv"]
    runs = [(measure(*ours)[0], measure(*peer)[0]) for _ in range(3)]
    fast, slow = map(min, zip(*runs, strict=True))
    figure = f"{fast:.2f} s against {slow:.2f} s, {slow / fast:.1f} times as fast"
    report("A year of minutes, CSV to CSV", figure, "10 times", slow / fast >= 10)


def arrays(folder: Path) -> None:
    frame = pd.read_csv(folder / "1.csv", index_col="time", parse_dates=True)
    place = {"latitude": SITE.latitude, "longitude": SITE.longitude}
    fast, slow = seconds_each(
        lambda: api.process(frame.index, frame["ghi"], frame["dhi"], None, **place),
        lambda: peer_process.sun_and_flags(frame),
        rounds=3,
    )
    figure = f"{fast * 1000:.0f} ms against {slow * 1000:.0f} ms, {slow / fast:.0f} times as fast"
    report("Sun and flags for a year", figure, "20 times", slow / fast >= 20)


def growth(folder: Path) -> None:
    for ending in ("csv", "parquet", "nc"):
        output = folder / f"out.{ending}"
        (one, _), (ten, peak) = (
            measure(*SPN1, "process", folder / f"{n}.csv", *SITE_OPTIONS, "-o", output)
            for n in (1, 10)
        )
        figure = f"{one:.1f} s and {ten:.1f} s, {peak:.0f} MiB"
        report(
            f"One year and ten to {ending}",
            figure,
            "in proportion, 500 MiB",
            ten < 12 * one and peak < 500,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for years in (1, 10):
            made_up_minutes(Path(name, f"{years}.csv"), years)
        # As pip does on installing, and has done for the peer.
        for package in (spn1, spn1_logger):
            compileall.compile_dir(package.__path__[0], quiet=1)
        for benchmark in (whole_process, arrays, growth):
            benchmark(Path(name))
