"""One reading beside pvlib and pvanalytics, and the daemon's footprint at 1 Hz. Linux only."""

import socket
import tempfile
import time
import urllib.request
from pathlib import Path

import pandas as pd
import pvlib
from common import SITE, cpu_seconds, proc_figure, report, running, seconds_each, wait_for
from pvanalytics.quality.irradiance import check_irradiance_limits_qcrad

from spn1.simulator.demo import daytime_site
from spn1.spectrum.estimators.estimator import estimate_sample
from spn1.spectrum.estimators.models import MODELS, make_estimator
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import Settings

NOON = 1782039600
REPLY = b"F  796.7,  186.0,1,   0.0,  80.0, 700.0, 390.0,  81.0, 698.0, 200.0, 520.0,  21.5,  23.0"
DAEMON_SECONDS = 120


def peer() -> None:
    times = pd.to_datetime([NOON], unit="s", utc=True)
    sun = pvlib.solarposition.get_solarposition(times, 55.791, 12.525)
    ghi, dhi, dni = (pd.Series([value], times) for value in (796.7, 186.0, 723.0))
    extra = pvlib.irradiance.get_extra_radiation(times)
    for limits in ("physical", "extreme"):
        check_irradiance_limits_qcrad(sun.zenith, extra, ghi, dhi, dni, limits)
    zenith = float(sun.apparent_zenith.iloc[0])
    air_mass = pvlib.atmosphere.get_relative_airmass(zenith)
    pvlib.spectrum.spectrl2(zenith, zenith, 0, 0.2, 101325, air_mass, 1.4, 0.32, 0.1, 172)


def one_reading(model: str) -> None:
    meter, estimator = Meter(Settings(SITE)), make_estimator(model, SITE)
    ours, theirs = seconds_each(
        lambda: estimate_sample(estimator, meter.sample(NOON, parse_reading(REPLY))), peer
    )
    figure = f"{ours * 1e6:.0f} µs against {theirs * 1e6:.0f} µs, {theirs / ours:.0f} times as fast"
    report(f"One reading with {model}", figure, "30 times", theirs / ours >= 30)


def daemon() -> None:
    """Against the simulator at the wire's pace, in daylight, with one stream client."""
    site = daytime_site(time.time())
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    with tempfile.TemporaryDirectory() as folder, running("simulate", "--link", f"{folder}/tty"):
        wait_for(Path(folder, "tty").exists)
        options = ["--lat", site.latitude, "--lon", site.longitude, "--http", address]
        with running("run", "--port", f"{folder}/tty", "--data", folder, *options) as process:
            wait_for(Path(folder, "archive.sqlite").exists)
            began, used = time.monotonic(), cpu_seconds(process.pid)
            with urllib.request.urlopen(f"http://{address}/api/stream") as stream:
                while time.monotonic() - began < DAEMON_SECONDS:
                    stream.readline()
            share = (cpu_seconds(process.pid) - used) / (time.monotonic() - began)
            peak = proc_figure(process.pid, "status", "VmHWM") / 1024
    report("Daemon, peak memory", f"{peak:.1f} MiB", "70 MiB", peak < 70)
    report("Daemon, share of a core", f"{share:.2%}", "1%", share < 0.01)


if __name__ == "__main__":
    for name in MODELS:
        one_reading(name)
    daemon()
