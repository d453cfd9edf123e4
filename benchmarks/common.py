"""What the benchmarks share."""

import os
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from spn1 import api
from spn1.spectrum.clearsky import clear_sky
from spn1_logger.measurement.settings import Site

SITE = Site(55.791, 12.525)
SITE_OPTIONS = ["--lat", SITE.latitude, "--lon", SITE.longitude]
YEAR_START = 1735689600
SPN1 = [sys.executable, "-m", "spn1"]


def seconds_each(*jobs: Callable[[], object], rounds: int = 5) -> list[float]:
    """The best time of each job. They take turns, so that a busy spell hits them alike."""
    timers = [timeit.Timer(job) for job in jobs]
    numbers = [timer.autorange()[0] for timer in timers]
    times = [[t.timeit(n) / n for t, n in zip(timers, numbers, strict=True)] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def report(what: str, figure: str, target: str = "", met: bool = True) -> None:
    verdict = f"  (target {target}: {'met' if met else 'MISSED'})" if target else ""
    print(f"{what}: {figure}{verdict}", flush=True)


@contextmanager
def running(*arguments: object) -> Iterator[subprocess.Popen[bytes]]:
    quiet = subprocess.DEVNULL
    command = [*SPN1, *map(str, arguments)]
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            yield process
        finally:
            process.terminate()


def wait_for(condition: Callable[[], object], seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.01)


def proc_figure(pid: int, file: str, name: str) -> int:
    lines = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name + ":"))


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure(*command: object) -> tuple[float, float]:
    """A whole process's seconds and peak MiB. A small process starts it, since Linux counts the
    parent's memory at the time of a fork as the child's."""
    report_usage = (
        "import resource, subprocess, sys, time; began = time.monotonic(); "
        "subprocess.run(sys.argv[1:], check=True, capture_output=True); "
        "print(time.monotonic() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    output = subprocess.check_output([sys.executable, "-c", report_usage, *map(str, command)])
    seconds, kib = map(float, output.split())
    return seconds, kib / 1024


def made_up_minutes(path: Path, years: int) -> None:
    """A CSV file of global and diffuse irradiance under a clear sky dimmed at random."""
    random = np.random.default_rng(0)
    times = np.arange(YEAR_START, YEAR_START + years * 365 * 86400, 60)
    ghi, dhi, _ = clear_sky(times, SITE, np)
    beam = (ghi - dhi) * random.uniform(-1, 2, len(times)).clip(0, 1)
    dhi = dhi + 0.3 * (ghi - dhi - beam) + random.uniform(0, 1, len(times))
    api.write(path, {"time": times, "ghi": (beam + dhi).round(1), "dhi": dhi.round(1)})
