"""100 daemons, each on a simulated SPN1, publish to one Mosquitto. DuckDB then reads their exports.

Takes five minutes and 7 GB of memory.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

import duckdb
from common import SPN1, report, running, wait_for

from spn1.simulator.instrument import Instrument
from spn1.simulator.pseudo_terminal import on_a_port
from spn1.simulator.sky import Sky
from spn1_logger.measurement.settings import Site

STATIONS = 100
QUERY = (
    "SELECT station, count(*), avg(ghi) FROM read_parquet(?, hive_partitioning = true) GROUP BY "
    "station"
)


def start_station(stack: ExitStack, folder: Path, number: int, broker: int) -> Path:
    site, config = Site(number % 10 * 12 - 54, number * 3.6 - 180), folder / f"s{number}.toml"
    sky = Sky(site, seed=number)
    port = stack.enter_context(on_a_port(Instrument(lambda: sky.light(time.time())), speed=10))
    config.write_text(
        f'[station]\nname = "s{number}"\ndata = "s{number}"\n'
        f"[site]\nlatitude = {site.latitude}\nlongitude = {site.longitude}\n"
        f'[mqtt]\nbroker = "mqtt://127.0.0.1:{broker}"\ntopic = "spn1/s{number}"\n'
    )
    stack.enter_context(running("run", "--config", config, "--port", port, "--http", "off"))
    wait_for((folder / f"s{number}/archive.sqlite").exists)
    return config


def main(folder: Path) -> None:
    sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
    rig = import_module("support.broker")  # the tests' own
    port = rig.free_port()
    with rig.mosquitto(folder, port), rig.Listener(port) as listener:
        with ExitStack() as stack:
            configs = [start_station(stack, folder, number, port) for number in range(STATIONS)]
            before = len(listener.of("sample"))
            time.sleep(60)
            rate = (len(listener.of("sample")) - before) / 60
        time.sleep(1)
    heard = {
        (topic, payload[:32]) for topic, payload in listener.messages if topic.endswith("/minute")
    }
    for config in configs:
        export = [
            "export",
            "minutes",
            "--config",
            config,
            "--format",
            "partitioned",
            "-o",
            folder / "all",
        ]
        subprocess.run([*SPN1, *map(str, export)], check=True, capture_output=True)
    began = time.monotonic()
    rows = duckdb.execute(QUERY, [f"{folder}/all/**/*.parquet"]).fetchall()
    seconds, stored = time.monotonic() - began, sum(row[1] for row in rows)
    report("Samples through the broker", f"{rate:.1f} a second from {STATIONS} stations")
    report(
        "Minutes heard, of those stored", f"{len(heard)} of {stored}", "all", len(heard) == stored
    )
    report("One DuckDB query", f"{len(rows)} stations in {seconds * 1000:.0f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
