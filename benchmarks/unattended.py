"""What a long run costs: the disk's wear, memory over 30 days, and start-up. Linux only.

The real recorder, journal and archive take simulated readings as fast as they can. Needs strace.
"""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from unittest.mock import patch

from common import SITE, SITE_OPTIONS, YEAR_START, proc_figure, report, running, wait_for

from spn1.archive import database
from spn1.archive.archiver import signature
from spn1.daemon.background import archiving
from spn1.daemon.live import Live
from spn1.daemon.station import run_station
from spn1.journal import entries
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.entries import Entry
from spn1.journal.parts import parts_by_day
from spn1.journal.writer import JournalWriter
from spn1.simulator.instrument import Instrument
from spn1.simulator.pseudo_terminal import on_a_port
from spn1.simulator.sky import Light, Sky
from spn1_logger.dates import DAY, iso_date
from spn1_logger.measurement.settings import Settings

START = YEAR_START + 171 * DAY  # midsummer, whose long day compresses worst


def a_days_replies() -> list[bytes]:
    lights = map(Sky(SITE).light, range(START, START + DAY))
    instrument = Instrument(lambda: next(lights))
    return [instrument.reading(b"F") for _ in range(DAY)]


def simulate(data: Path, days: int, pace: int, each_day: Callable[[], None]) -> None:
    """Waits for the archive every `pace` seconds. With 60, it is written as often as in life."""
    replies, live = a_days_replies(), Live(Settings(SITE))

    def is_archived(minute: int) -> bool:
        with database.reading(data / "archive.sqlite") as connection:
            return bool(database.rows(connection, "minutes", minute, minute + 60, ["time"]))

    def source() -> Iterator[Entry]:
        for second in range(days * DAY + 121):
            yield Entry(START + second, entries.REPLY, replies[second % DAY])
            if second and second % pace == 0:
                wait_for(partial(is_archived, START + second - 60))
            if second % DAY == 60:
                each_day()

    writer = partial(JournalWriter, clock=lambda: live.readings)
    with (
        patch("spn1.daemon.station.JournalWriter", writer),
        patch.object(archiving, "PAUSE_SECONDS", 0.002),
    ):
        run_station(data, live, source(), threading.Event())


def one_day(data: Path) -> None:
    simulate(data, 1, 60, lambda: None)
    print(*(proc_figure(os.getpid(), "io", name) for name in ("wchar", "write_bytes")))


def wear(data: Path) -> None:
    counts = data.with_name("syncs")
    strace = ["strace", "-f", "--seccomp-bpf", "-c", "-e", "fsync,fdatasync", "-o", str(counts)]
    output = subprocess.check_output([*strace, sys.executable, __file__, str(data)])
    written, paged = (int(word) / 1e6 for word in output.split())
    syncs = sum(
        int(line.split()[3]) for line in counts.read_text().splitlines() if re.search("sync$", line)
    )
    kept = sum(path.stat().st_size for path in data.rglob("*.*")) / 1e6
    report("Kept for a day", f"{kept:.1f} MB", "5 MB", kept <= 5)
    report("Written in a day", f"{written:.1f} MB", "40 MB", written <= 40)
    report("The same in whole pages, as the kernel counts", f"{paged:.1f} MB", "40 MB", paged <= 40)
    report("Syncs in a day", str(syncs), "10,000", syncs <= 10_000)


def memory(data: Path) -> None:
    sizes: list[float] = []
    simulate(
        data, 30, 3600, lambda: sizes.append(proc_figure(os.getpid(), "status", "VmRSS") / 1024)
    )
    early, late = max(sizes[3:10]), max(sizes[-7:])
    report(
        "Memory, most in days 3 to 9 and 24 to 30",
        f"{early:.1f}, {late:.1f} MiB",
        "no growth",
        late < early + 0.5,
    )


def _with_copies(day: Path, data: Path, days: int) -> None:
    """The one day's journal and minutes, also under the dates before it."""
    shutil.copytree(day, data)
    packed, connection = (
        next(data.glob("raw/*.gz")),
        database.open_for_writing(data / "archive.sqlite", 1),
    )
    with connection:
        for back in range(DAY, days * DAY, DAY):
            packed.with_name(f"{iso_date(START - back)}.log.gz").hardlink_to(packed)
            database.store_note(connection, START - back, database.Note())
            for table, names in database.TABLES.items():
                connection.execute(
                    f"INSERT INTO {table} SELECT time - {back}, {', '.join(names[1:])} FROM "
                    f"{table} "
                    f"WHERE time >= {START} AND time < {START + DAY}"
                )
        parts = parts_by_day(data / "raw")
        for each in parts:
            database.store_signature(connection, each, signature(each, Corrections(), parts))
    connection.close()


def _seconds_to_ready(data: Path) -> float:
    """Until the daemon tells systemd that it is sampling."""

    with (
        on_a_port(Instrument(lambda: Light(0, 0))) as port,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as ready,
    ):
        ready.bind(str(data / "ready"))
        began = time.monotonic()
        with (
            patch.dict(os.environ, NOTIFY_SOCKET=str(data / "ready")),
            running("run", "--port", port, "--data", data, "--http", "127.0.0.1:0", *SITE_OPTIONS),
        ):
            ready.recv(99)
            (data / "ready").unlink()
            return time.monotonic() - began


def start_up(day: Path) -> None:
    folders = {days: day.with_name(f"stored-{days}") for days in (1, 365)}
    for days, folder in folders.items():
        _with_copies(day, folder, days)
    rounds = [[_seconds_to_ready(folder) for folder in folders.values()] for _ in range(5)]
    short, long = map(min, zip(*rounds, strict=True))
    report(
        "Start-up with a day stored, and a year",
        f"{short:.2f}, {long:.2f} s",
        "the same",
        long < 1.1 * short,
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        one_day(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as name:
            wear(Path(name, "day"))
            start_up(Path(name, "day"))
            memory(Path(name, "month"))
