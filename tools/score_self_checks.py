"""The figures of docs/self-checks.md: the smallest faults found, and how often sound data fails.

Needs SPN1_TEST_DATA. It takes about ten minutes.
"""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from planted_faults import Light, lyngby, season
from spn1.analysis.result import FAIL, Result
from spn1.analysis.self_checks.findings import checks_of
from spn1_logger.measurement.settings import Site

SOUND_RECORDS = 200
Plant = Callable[[Light, float], Sequence[Light]]  # a fault of that size, in each of its forms


def _length(light: Light) -> float:
    return float(light.days()[-1])


# The check, the sizes to try, and how to plant one.
FAULTS: dict[str, tuple[str, Sequence[float], Plant]] = {
    "Clock offset, either way, min": (
        "clock",
        range(1, 21),
        lambda light, size: [light.late(round(way * 60 * size)) for way in (1, -1)],
    ),
    "Clock step midway, either way, min": (
        "clock",
        range(1, 31),
        lambda light, size: [light.late(round(w * 60 * size), _length(light) / 2) for w in (1, -1)],
    ),
    "Tilt east or west, °": (
        "level",
        np.arange(0.5, 5, 0.1).tolist(),
        lambda light, size: [light.tilted(way * size) for way in (1, -1)],
    ),
    "Tilt north or south, °": (
        "level",
        np.arange(1, 6, 0.25).tolist(),
        lambda light, size: [light.tilted(0, way * size) for way in (1, -1)],
    ),
    "Mast's width, at azimuths 110, 170 and 250°": (
        "horizon",
        np.arange(0.5, 12, 0.5).tolist(),
        lambda light, size: [light.shaded(azimuth + 0.3, size) for azimuth in (110, 170, 250)],
    ),
    "Step at a logged cleaning midway, %": (
        "soiling",
        np.arange(1, 12, 0.25).tolist(),
        lambda light, size: [light.dirty_until(_length(light) / 2, size / 100)],
    ),
    "Step with no log, %": (
        "soiling",
        np.arange(1, 15, 0.5).tolist(),
        lambda light, size: [
            light.dimmed(np.where(light.days() < _length(light) / 2, 1 - size / 100, 1))
        ],
    ),
    "Steady loss over the record, %": (
        "soiling",
        range(2, 25),
        lambda light, size: [light.dimmed(1 - size / 100 * light.days() / _length(light))],
    ),
}


def result_of(name: str, light: Light) -> Result:
    return checks_of(light.survey())[name]()


def smallest(light: Light, check: str, sizes: Sequence[float], plant: Plant) -> str:
    """By bisection, the least size at which every form of the fault fails the check."""

    def is_found(size: float) -> bool:
        return all(result_of(check, each).verdict == FAIL for each in plant(light, size))

    missed, found = -1, len(sizes) - 1
    if not is_found(sizes[found]):
        return "-"
    while found - missed > 1:
        middle = (missed + found) // 2
        missed, found = (missed, middle) if is_found(sizes[middle]) else (middle, found)
    return f"{sizes[found]:.3g}"


def sound_records() -> Iterator[Light]:
    """Anywhere, at any time of year, with a logged cleaning that changes nothing."""
    for seed in range(1000, 1000 + SOUND_RECORDS):
        chance = np.random.default_rng(seed)
        site = Site(chance.uniform(-55, 65), chance.uniform(-180, 180), chance.uniform(0, 1500))
        days, start = 183 if seed % 5 == 0 else 30, f"2026-{chance.integers(1, 13):02}-01"
        light = season(site, start, days, seed, cloud=chance.uniform(0.3, 0.8))
        yield light.with_visit(days / 2, "cleaning")


def main() -> None:
    data, site = Path(os.environ["SPN1_TEST_DATA"]), Site(47, 8, 400)
    records = {
        "Lyngby's month": lyngby(data / "irradiance" / "lyngby_2017-06_1min.csv.gz"),
        "Simulated May": season(site, "2026-05-01", 30),
        "Simulated half year": season(site, "2026-01-01", 183),
    }
    print("| Smallest fault that fails |", " | ".join(records), "|")
    for fault, search in FAULTS.items():
        sizes = (smallest(light, *search) for light in records.values())
        print(f"| {fault} |", " | ".join(sizes), "|", flush=True)

    verdicts: Counter[tuple[str, str]] = Counter()
    for light in sound_records():
        for name, check in checks_of(light.survey()).items():
            result = check()
            verdicts[name, result.verdict] += 1
            if result.verdict == FAIL:
                print(f"A false alarm at {light.site.latitude:.0f}°: {result.summary}", flush=True)
    for (name, verdict), count in sorted(verdicts.items()):
        print(f"{name}: {verdict} on {count} of {SOUND_RECORDS} sound records")


if __name__ == "__main__":
    main()
