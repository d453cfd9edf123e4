"""A 48-hour forecast beside a single step, each as a whole process."""

import tempfile
from pathlib import Path

from common import SITE_OPTIONS, SPN1, measure, report

from spn1_logger.dates import iso_time

NOON = 1782039600


def seconds_for(folder: Path, steps: int) -> float:
    rows = [
        f"{iso_time(NOON + 600 * step)},{500 * layer},{500 * layer + 500},"
        f"{(step * 7 + layer) % 11}e-6"
        for step in range(steps)
        for layer in range(20)
    ]
    (folder / "in.csv").write_text("\n".join(["time,base_m,top_m,mixing_ratio", *rows, ""]))
    return measure(
        *SPN1, "cloud", "forecast", folder / "in.csv", *SITE_OPTIONS, "-o", folder / "out.csv"
    )[0]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        one, all_of_them = (
            min(seconds_for(Path(name), steps) for _ in range(2)) for steps in (1, 289)
        )
    figure = f"{all_of_them:.1f} s against {one:.1f} s, {all_of_them / one:.1f} times"
    report("48 hours at 10 minutes against one step", figure, "3 times", all_of_them <= 3 * one)
