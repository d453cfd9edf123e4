"""`spn1 simulate`."""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from spn1.cli import options
from spn1.cli.source_options import reads_files
from spn1.errors import Spn1Error, counted
from spn1.simulator.faults import Faults

if TYPE_CHECKING:
    from spn1.files.reading.read_options import ReadOptions
    from spn1.simulator.sky import Light

log = logging.getLogger(__name__)


class Firmware(StrEnum):
    NEW = "new"
    OLD = "old"


@reads_files
def simulate(
    read_options: "ReadOptions",
    link: Annotated[
        Path | None, Option(metavar="PATH", help="The name to give the serial port.")
    ] = None,
    tcp_port: Annotated[
        int | None,
        Option(min=1, max=65535, metavar="N", help="The socket's port. Default: a free one."),
    ] = None,
    replay: options.ReplayFile = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    firmware: Annotated[
        Firmware | None, Option(help="Old has no F command. Default: new, and old for a replay.")
    ] = None,
    clouds: options.Clouds = 0.4,
    fault: options.FaultList = None,
    seed: Annotated[int, Option(metavar="N", help="Picks the clouds, noise and faults.")] = 0,
    duration: options.Duration = None,
    config: options.ConfigFile = None,
) -> None:
    """Put a simulated SPN1 on a pseudo-terminal, or without --link on a loopback socket.

    A replay gives its next row for each reading asked of it, and then falls silent. While the
    simulator runs, each line typed to it is taken as a --fault.
    """
    from spn1.simulator.demo import daytime_site
    from spn1.simulator.instrument import Instrument
    from spn1.simulator.loopback import on_a_socket
    from spn1.simulator.pseudo_terminal import on_a_port
    from spn1.simulator.replay import Replay
    from spn1.simulator.sky import Sky

    if link and tcp_port:
        raise Spn1Error("Give only one of --link and --tcp-port.")
    station = options.configured(config, lat=lat, lon=lon, elevation=elevation)
    site = station.location() if station.has_site() else daytime_site(time.time())
    light: Callable[[], Light | None]
    if replay:
        recording = Replay(replay, site, read_options)
        rows = _announcing_end(map(recording.light, recording.times()))
        light, about = (lambda: next(rows, None)), f"replaying {counted(len(recording), 'row')}"
    else:
        sky = Sky(site, clouds, seed)
        light = lambda: sky.light(time.time())  # noqa: E731
        about = f"under the sky of --lat {site.latitude:g} --lon {site.longitude:g}"
    has_f = firmware == Firmware.NEW if firmware else not replay
    instrument = Instrument(light, has_f, bool(replay), options.parsed_faults(fault), seed)

    stop = options.stop_signal(duration)
    with on_a_port(instrument, link) if link else on_a_socket(instrument, tcp_port or 0) as name:
        print(f"A simulated SPN1 is at {name}, {about}. Ctrl-C stops.", flush=True)
        threading.Thread(target=_take_faults, args=(instrument.faults,), daemon=True).start()
        stop.wait()


def _announcing_end(rows: Iterator["Light"]) -> Iterator["Light"]:
    yield from rows
    log.info("The recording has ended.")


def _take_faults(faults: Faults) -> None:
    with suppress(OSError, ValueError):
        if sys.stdin is None:
            return
        # A background job that reads its terminal is suspended.
        if sys.platform != "win32" and os.isatty(0) and os.tcgetpgrp(0) != os.getpgrp():
            return
        # Unbuffered, since a thread that waits inside sys.stdin would hold its lock at exit.
        with open(0, "rb", buffering=0, closefd=False) as lines:
            for line in filter(bytes.strip, lines):
                try:
                    faults.apply(line.decode(errors="replace"))
                    log.info("Fault set: %s", line.decode(errors="replace").strip())
                except Spn1Error as error:
                    log.warning("%s", error)
