"""`spn1 run` and `spn1 demo`."""

import logging
import os
import sys
import tempfile
import time
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from spn1.board.connection import Connection
from spn1.board.log import Cursors
from spn1.board.source import BoardSource
from spn1.cli import options, services
from spn1.cli.source_options import reads_files
from spn1.config import Config
from spn1.daemon import last_run, watchdog
from spn1.daemon.clock import ClockWatch
from spn1.daemon.link.notices import advice
from spn1.daemon.link.port import Port
from spn1.daemon.link.sampler import sample_port
from spn1.daemon.link.schedule import on_the_second
from spn1.daemon.live import Live
from spn1.daemon.recorder import Checkpoint
from spn1.daemon.station import run_station
from spn1.errors import Spn1Error, counted
from spn1.journal.data_folder import archive_path, in_use, is_in_use, journal_folder
from spn1.journal.entries import Entry
from spn1.journal.parts import parts_by_day
from spn1.table import BEGINNING, END
from spn1_logger.scalar import Record

if TYPE_CHECKING:
    from spn1.files.reading.read_options import ReadOptions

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


@reads_files
def demo(
    read_options: "ReadOptions",
    replay: options.ReplayFile = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    speed: Annotated[
        float, Option(metavar="N", help="Run N times as fast as life; inf for flat out.")
    ] = 1.0,
    data: Annotated[
        Path | None, Option(metavar="DIR", help="Keep the data here. Default: throw it away.")
    ] = None,
    http: options.Http = None,
    model: options.Model = None,
    coefficients: options.CoefficientsFile = None,
    duration: options.Duration = None,
    clouds: options.Clouds = 0.4,
    fault: options.FaultList = None,
    public: options.Public = None,
    browser: Annotated[bool, Option(help="Open the dashboard, if there is a screen.")] = True,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Take the site and weather from this file.")
    ] = None,
) -> None:
    """Run the whole station with no hardware, on a simulated sky or a recording."""
    from spn1.archive import database
    from spn1.cli import live_view
    from spn1.simulator import demo as sources
    from spn1.simulator.replay import Replay
    from spn1.simulator.sky import Sky
    from spn1.stream.station_spectra import Spectra

    if not speed > 0:
        raise Spn1Error(f"--speed must be above 0, not {speed:g}.")
    if data and parts_by_day(journal_folder(data)):
        raise Spn1Error(f"{data} already holds a journal. Give the demo an empty folder.")
    station = options.configured(
        config, False, lat=lat, lon=lon, elevation=elevation, http=http, public=public
    )
    if not replay and not station.has_site():
        site = sources.daytime_site(time.time())
        station = station.overridden(
            {"site.latitude": site.latitude, "site.longitude": site.longitude}
        )
    site, faults = station.location(), options.parsed_faults(fault)
    recording = Replay(replay, site, read_options) if replay else None
    own = {
        "station.name": "SPN1 demo",
        "instrument.interval": recording.interval if recording else 1,
    }
    station = Config({**station.values, **own}, station.calibrations)
    station = options.with_model(station, model, coefficients)
    station.warn_of_spectrum_inputs()
    live = Live(station.settings())

    with ExitStack() as stack:
        folder = data or Path(stack.enter_context(_scratch_folder()))
        url = stack.enter_context(services.served(station, folder, live, any_port=http is None))
        sky = Sky(site, clouds)
        if not recording and not data:
            sources.record_earlier_today(folder, sky, site)
        stop = options.stop_signal(duration)  # from here, since that can take some seconds
        if recording:
            source = sources.replay_source(recording, speed, faults, stop)
        else:
            source = sources.sky_source(sky, speed, faults, stop)
        print(f"Dashboard: {url or 'off'}   Ctrl-C stops.", flush=True)
        if url and browser:
            _open_browser(url)
        with live_view.showing(live, Spectra(station, live)):
            run_station(folder, live, source, stop)
        print(live_view.tally(live))
        if recording and live.readings:
            with database.reading(archive_path(folder)) as connection:
                live_view.print_days(database.records(connection, "days", BEGINNING, END))


def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    # Windows deletes no file that is open, as it may be in a virus scanner.
    return tempfile.TemporaryDirectory(prefix="spn1-", ignore_cleanup_errors=True)


def _open_browser(url: str) -> None:
    # Without a screen, webbrowser would start a text browser on top of our own view.
    has_screen = bool({"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys())
    if (has_screen or sys.platform in ("darwin", "win32")) and sys.stdout.isatty():
        webbrowser.open(url)
