"""The dashboard's past in Chromium, with ten simulated years stored. Linux only; takes 4 GB.

`past.py DIR` keeps the years in that folder, and uses them again next time.
"""

import os
import shutil
import socket
import sqlite3
import statistics
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np
from common import SPN1, measure, proc_figure, report, running, wait_for
from playwright.sync_api import Browser, sync_playwright

from spn1.journal import entries
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.entries import Entry
from spn1.journal.gaps import gaps
from spn1.journal.parts import Part
from spn1.journal.reading.setups import latest_run
from spn1.simulator.demo import daytime_site
from spn1.simulator.instrument import Instrument
from spn1.simulator.sky import Light
from spn1.spectrum.clearsky import clear_sky
from spn1_logger.dates import DAY, to_date
from spn1_logger.measurement.settings import Settings

DAYS = 3653
THIS_YEAR = to_date(int(time.time()))[0]
YEARS = range(THIS_YEAR - 9, THIS_YEAR)
# Resolves, in seconds since the page was asked for, once the whole period has been painted.
PAINTED = """() => new Promise((resolve) => {
  const look = () => document.querySelector("#past[aria-busy=false]:not(:has(.pending))")
    ? requestAnimationFrame(() => setTimeout(() => resolve(performance.now() / 1000)))
    : setTimeout(look, 5);
  look();
})"""


def write_years(data: Path) -> None:
    """A reading a minute up to today, under a clear sky dimmed at random. The years are alike."""
    site, random = daytime_site(time.time()), np.random.default_rng(0)
    start = int(time.time()) // DAY * DAY - DAYS * DAY
    ghi, dhi, _ = clear_sky(np.arange(start, start + 365 * DAY, 60), site, np)
    cover = np.repeat(random.uniform(-1.5, 1.5, 365), 1440)
    cover += np.repeat(random.uniform(-0.5, 1.5, 365 * 72), 20)
    beam = (ghi - dhi) * (1 - cover.clip(0, 1))
    dhi = dhi + 0.3 * (ghi - dhi - beam)
    lights = map(Light, (beam + dhi).tolist(), dhi.tolist())
    instrument = Instrument(lambda: next(lights))
    replies = [instrument.reading(b"F") for _ in range(len(ghi))]
    head = [
        entries.settings_entry(start, Settings(site, 60)),
        Entry(start, entries.IDENTITY, instrument.identity()),
    ]
    (data / "raw").mkdir(parents=True)
    for day in range(start, start + DAYS * DAY, DAY):
        found = [entries.format_entry(day), *head]
        for minute in range(day, day + DAY, 60):
            found.append(Entry(minute, entries.REPLY, replies[(minute - start) // 60 % len(ghi)]))
        part = Part(day, 1, data / "raw")
        part.plain.write_bytes(b"".join(map(entries.encode, found)))
        part.compress()
    measure(*SPN1, "rebuild", "--data", data)


@contextmanager
def serving(*arguments: object) -> Iterator[tuple[str, int]]:
    """The address and the process id of a command that serves the dashboard."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"

    def answers() -> bool:
        with suppress(OSError), urllib.request.urlopen(f"http://{address}/api/checks"):
            return True
        return False

    with running(*arguments, "--http", address) as process:
        wait_for(answers)
        yield f"http://{address}/", process.pid


def seconds_to_open(browser: Browser, url: str, view: str, year: int) -> float:
    """In a new browser window with nothing cached."""
    with closing(browser.new_page(viewport={"width": 1440, "height": 900})) as page:
        page.goto(f"{url}past?view={view}&date={year}-06-21", wait_until="commit")
        seconds: float = page.evaluate(PAINTED)
        assert page.inner_text("#completeness") == "100"
    return seconds


def time_pages(browser: Browser, url: str, what: str, view: str, years: range = YEARS) -> None:
    """Each year is opened once, so no figure gains from an earlier request."""
    times = [seconds_to_open(browser, url, view, year) for year in years]
    figure = (
        f"{times[0]:.2f} s the first, {statistics.median(times):.2f} s the median, "
        f"{max(times):.2f} s the longest of {len(times)}, at a load of {os.getloadavg()[0]:.1f}"
    )
    report(f"A {view}, {what}", figure, "1 s" if view == "year" else "", max(times) < 1)


def download(url: str, format: str) -> None:
    span = f"start={YEARS[0]}-01-01&end={YEARS[1]}-01-01"
    began, size = time.monotonic(), 0
    with urllib.request.urlopen(f"{url}api/past/download?format={format}&{span}") as response:
        while piece := response.read(1 << 16):
            size += len(piece)
    figure = f"{size / 1e6:.0f} MB in {time.monotonic() - began:.0f} s"
    report(f"A year of minutes as {format}", figure)


def daemon(browser: Browser, data: Path, scratch: Path) -> None:
    """At 1 Hz against the simulator, with the live page open too."""
    site, port = latest_run(data / "raw").settings.site, scratch / "tty"
    options = ["--data", data, "--lat", site.latitude, "--lon", site.longitude]
    with running("simulate", "--link", port):
        wait_for(port.exists)
        with serving("run", "--port", port, *options) as (url, pid):
            with urllib.request.urlopen(f"{url}api/stream"):
                time.sleep(15)  # by when the daemon has looked over what is stored
                began, before = int(time.time()), proc_figure(pid, "status", "VmHWM") / 1024
                for view in ("year", "month", "week", "day"):
                    time_pages(browser, url, "from the daemon", view)
                for hour in range(24):
                    moment = f"{YEARS[0]}-06-21T{hour:02d}:00Z"
                    urllib.request.urlopen(f"{url}api/past/spectrum?time={moment}").close()
                download(url, "csv")
                download(url, "netcdf")
            peak, ended = proc_figure(pid, "status", "VmHWM") / 1024, int(time.time())
    lost = sum(gap.end - gap.start for gap in gaps(data / "raw", Corrections(), began, ended - 1))
    figure = f"{peak:.1f} MiB, and {before:.1f} before the first page"
    report("Daemon, peak memory", figure, "70 MiB", peak < 70)
    report("Readings missed meanwhile", f"{lost} of {ended - 1 - began}", "none", not lost)


def viewer(browser: Browser, data: Path, scratch: Path) -> None:
    with serving("view", data, "--no-browser") as (url, _):
        time_pages(browser, url, "from `spn1 view`", "year")
    # An archive of an earlier release, which `spn1 view` may not add its summaries to.
    older = scratch / "older"
    older.mkdir()
    (older / "raw").symlink_to(data.resolve() / "raw")
    shutil.copy(data / "archive.sqlite", older)
    with closing(sqlite3.connect(older / "archive.sqlite")) as connection:
        connection.execute("DROP TABLE summaries")
    with serving("view", older, "--no-browser") as (url, _):
        time_pages(browser, url, "without summaries", "year", YEARS[:1])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        data = Path(sys.argv[1]) if sys.argv[1:] else Path(name, "data")
        if not data.exists():
            write_years(data)
        with sync_playwright() as playwright:
            chromium = shutil.which("chromium") or shutil.which("chromium-browser")
            quiet = ["--disable-background-networking", "--disable-component-update"]
            with closing(
                playwright.chromium.launch(executable_path=chromium, args=quiet)
            ) as browser:
                daemon(browser, data, Path(name))
                viewer(browser, data, Path(name))
