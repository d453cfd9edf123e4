"""`spn1 run`."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

from typer import Option

from spn1.analysis.self_checks.daily import daily_checks
from spn1.board.connection import Connection
from spn1.board.log import Cursors
from spn1.board.source import BoardSource
from spn1.cli import options, services
from spn1.daemon import last_run, memory, watchdog
from spn1.daemon.clock import ClockWatch
from spn1.daemon.link.notices import advice
from spn1.daemon.link.port import Port
from spn1.daemon.link.sampler import sample_port
from spn1.daemon.link.schedule import on_the_second
from spn1.daemon.live import Live
from spn1.daemon.recorder import Checkpoint
from spn1.daemon.station import run_station
from spn1.errors import Spn1Error, counted
from spn1.journal.data_folder import in_use, is_in_use, journal_folder
from spn1.journal.entries import Entry
from spn1_logger.scalar import Record

log = logging.getLogger(__name__)


def run(
    port: options.SerialPort = None,
    board: options.BoardPort = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    data: options.Data = None,
    http: options.Http = None,
    interval: options.Interval = None,
    model: options.Model = None,
    coefficients: options.CoefficientsFile = None,
    duration: options.Duration = None,
    public: options.Public = None,
    wait_for_port: Annotated[
        bool, Option("--wait-for-port", help="Start even if the port is not there yet.")
    ] = False,
    config: options.ConfigFile = None,
) -> None:
    """Run the station: take readings from an SPN1 or a logger board, store and stream them."""
    station = options.configured(
        config,
        lat=lat,
        lon=lon,
        elevation=elevation,
        data=data,
        http=http,
        interval=interval,
        public=public,
    )
    station = options.with_model(station, model, coefficients)
    station.warn_of_spectrum_inputs()
    memory.share_one_heap()
    live = Live(station.settings())
    folder = Path(station.required("station.data"))
    port, board = options.port_or_board(station, port, board)
    if is_in_use(folder):  # before the port and the address, which that station also holds
        raise in_use(folder)
    now, journal, every = int(time.time()), journal_folder(folder), live.settings.interval
    last, later = last_run.recall(journal, now)
    watch = ClockWatch(live, later)
    with ExitStack() as stack:
        source: Iterator[Entry | Checkpoint]
        if port:
            line = stack.enter_context(closing(Port(port)))
            _first_opening(line.open, wait_for_port)
            stop = options.stop_signal(duration)
            source = sample_port(
                line, every, on_the_second(every, stop.wait, after=last and last.time)
            )
        else:
            connection = stack.enter_context(closing(Connection(str(board))))
            status = _first_opening(connection.open, wait_for_port)
            stop = options.stop_signal(duration)
            source = BoardSource(
                connection, Cursors(folder), live, stop, trusted=watch.trusted_stretch
            ).entries(status)
        url = stack.enter_context(services.served(station, folder, live))
        with_weather = stack.enter_context(services.published(station, folder, live))
        source = watchdog.feeding(
            watch.watched(with_weather(last_run.after_downtime(source, last, every)))
        )
        greeting = f"Recording {port or board} into {folder}. Dashboard: {url or 'off'}"
        run_station(
            folder,
            live,
            source,
            stop,
            lambda: log.info("%s", greeting),
            station.station.keep_days,
            [daily_checks(folder, live)],
        )
    if port and not live.readings:
        raise Spn1Error(
            f"No reading came from {port}. {live.link_text()}. {advice(live.link, port)}"
        )
    readings, faults = counted(live.readings, "reading"), counted(live.faults.total(), "fault")
    log.info("Stopped after %s and %s.", readings, faults)


def _first_opening(open_it: Callable[[], Record | None], may_fail: bool) -> Record | None:
    try:
        return open_it()
    except Spn1Error as error:
        if not may_fail:
            raise
        log.warning("%s Waiting for it.", error)
        return None
