"""Install, upgrade, run and console on an emulated Pico, through the real `spn1` commands."""

import argparse
import csv
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, closing, contextmanager
from pathlib import Path

import figures
from common import SPN1, report
from emulator import emulated_pico, instrument_at

from spn1.board import log as board_log
from spn1.board.connection import Connection
from spn1.errors import Spn1Error
from spn1.simulator.demo import daytime_site
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import Record

ROOT = Path(__file__).resolve().parents[2]
RELEASE = "ddf595b"  # as in tests/support/released.py
PORT = "./usb"
STORED_MINUTES = 2
RUN_SECONDS = 20
PATIENCE = 900  # seconds for any one step


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise Spn1Error(otherwise)


def spn1(*arguments: object, code: Path = ROOT, script: str = "") -> str:
    """Run a command of the copy of the project in `code`, and return what it prints."""
    words = [str(argument) for argument in arguments]
    result = subprocess.run(
        [*SPN1, *words],
        input=script,
        env=os.environ | {"PYTHONPATH": f"{code / 'host'}{os.pathsep}{code / 'logger'}"},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    expect(not result.returncode, f"spn1 {' '.join(words)}:\n{result.stdout}{result.stderr}")
    return result.stdout


@contextmanager
def new_board(image: Path, site: Site) -> Iterator[None]:
    """Work in a new folder that holds a bare board's port and flash."""
    instrument = instrument_at(site)
    with (
        tempfile.TemporaryDirectory(prefix="spn1-") as folder,
        chdir(folder),
        emulated_pico(image, Path(PORT), Path("flash.bin"), instrument),
    ):
        yield
    expect(not instrument.unsafe_bytes, "The board sent the SPN1 a byte that can ruin it.")


@contextmanager
def connected() -> Iterator[Connection]:
    with closing(Connection(PORT)) as connection:
        connection.open()
        yield connection


def install(what: str, site: Site, code: Path = ROOT) -> None:
    place = ["--lat", site.latitude, "--lon", site.longitude]
    spn1("init", "--force", "--board", PORT, "--data", "data", *place, code=code)
    began = time.monotonic()
    spn1("board", "install", code=code)
    report(what, f"{time.monotonic() - began:.0f} s")


def run_and_export(kind: str) -> list[Record]:
    spn1("run", "--board", PORT, "--http", "off", "--duration", RUN_SECONDS)
    spn1("export", kind, "-o", "export.csv")
    lines = Path("export.csv").read_text().splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def check_run() -> None:
    readings = [row for row in run_and_export("samples") if row["ghi"] and float(row["ghi"]) > 0]
    # A slow computer holds the board's clock back, so not every second has a reading.
    expect(len(readings) >= RUN_SECONDS / 4, f"`spn1 run` stored only {len(readings)} readings.")
    report(f"Readings stored by `spn1 run --board` in {RUN_SECONDS} s", str(len(readings)))


def check_console() -> None:
    wanted = {"identify": "SIMULATED", "read": "W/m", "spectrum": "allsky", "config": "latitude"}
    script = "\n".join([*wanted, "status", "detectors", "time", "log"])
    printed = spn1("console", "--board", PORT, script=script)
    for command, word in wanted.items():
        expect(word in printed, f"The console's `{command}` did not give {word!r}:\n{printed}")
    report("Console commands answered", ", ".join(script.split()))


def released_code() -> Path:
    git = ["git", "-C", str(ROOT), "archive", RELEASE, "host", "logger", "firmware"]
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(git))) as archive:
        archive.extractall("released", filter="data")
    return Path("released").resolve()


def wait_for_minutes() -> list[Record]:
    deadline = time.monotonic() + PATIENCE
    with connected() as connection:
        while time.monotonic() < deadline:
            minutes = board_log.fetch(connection, 0).minutes
            if sum(minute["uptime"] is None for minute in minutes) >= STORED_MINUTES:
                return minutes
            time.sleep(5)
    raise Spn1Error("The released firmware stores no minutes.")


def check_upgrade(site: Site) -> None:
    install(f"Install of release {RELEASE}", site, released_code())
    # A minute by uptime can get the label of a dated one, and give way to it.
    stored = [minute for minute in wait_for_minutes() if minute["uptime"] is None]
    install("Upgrade from it", site)
    collected = {row["time"]: row["ghi"] for row in run_and_export("minutes")}
    for minute in stored:
        label = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(minute["time"]))
        ghi = float(collected.get(label) or "nan")
        expect(abs(ghi - minute["ghi"]) < 0.1, f"The release's minute {label} is lost or changed.")
    report("Its minutes collected after the upgrade", str(len(stored)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path, help="MicroPython for the Pico or Pico W, as a .uf2")
    image = parser.parse_args().image.resolve()
    site = daytime_site(time.time())
    try:
        with new_board(image, site):
            install("Install on bare MicroPython", site)
            with connected() as connection:
                figures.report_all(connection, site)
            check_run()
            check_console()
        with new_board(image, site):
            check_upgrade(site)
    except (Spn1Error, OSError, subprocess.SubprocessError) as error:
        sys.exit(f"FAILED: {error}")


if __name__ == "__main__":
    main()
