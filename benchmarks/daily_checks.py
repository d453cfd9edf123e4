"""The daemon while it makes its daily checks on half a year of simulated minutes. Linux only."""

import json
import socket
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path

from common import SPN1, cpu_seconds, proc_figure, report, running, wait_for

from spn1.analysis.self_checks.series import RECENT
from spn1.simulator.demo import daytime_site
from spn1.table.times import parse_time
from spn1_logger.dates import DAY
from spn1_logger.scalar import Record

LONGEST_WAIT = 600  # seconds
SECONDS_AFTER = 20  # in which to see how late readings are without the checks


def fetched(address: str, route: str) -> Record | None:
    with urllib.request.urlopen(f"http://{address}{route}") as response:
        document: Record | None = json.load(response)
    return document


def delays(address: str, until_checked: bool) -> list[float]:
    """Seconds from each reading's time stamp to its arrival on the stream."""
    found, began = [], time.monotonic()
    with urllib.request.urlopen(f"http://{address}/api/stream") as stream:
        while time.monotonic() - began < (LONGEST_WAIT if until_checked else SECONDS_AFTER):
            if (line := stream.readline()).startswith(b"data: "):
                found.append(time.time() - parse_time(json.loads(line[6:])["time"], "time"))
                if until_checked and fetched(address, "/api/checks"):
                    break
    return found


def main(folder: Path) -> None:
    site = daytime_site(time.time())
    options = ["--lat", site.latitude, "--lon", site.longitude, "--data", folder / "data"]
    past = ["demo", "--history", RECENT // DAY, "--duration", 1, "--http", "off", *options]
    subprocess.run([*SPN1, *map(str, past)], check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    with running("simulate", "--link", folder / "tty"):
        wait_for((folder / "tty").exists)
        with running("run", "--port", folder / "tty", "--http", address, *options) as process:
            time.sleep(2)
            during = delays(address, until_checked=True)
            used, after = cpu_seconds(process.pid), delays(address, until_checked=False)
            peak = proc_figure(process.pid, "status", "VmHWM") / 1024
            findings, health = fetched(address, "/api/checks"), fetched(address, "/health")
    assert findings and health
    print("Verdicts:", {name: check["verdict"] for name, check in findings["checks"].items()})
    report("From the start to the findings", f"{len(during)} s, {used:.1f} s of processor time")
    report("Daemon, peak memory", f"{peak:.1f} MiB", "70 MiB", peak < 70)
    slowest = f"{1000 * max(during):.0f} ms, and {1000 * max(after):.0f} ms without the checks"
    report("Slowest reading, from its second to the stream", slowest, "1 s", max(during) < 1)
    faults = sum(health["faults"].values())
    report("Readings late or skipped", str(faults), "none", not faults)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
