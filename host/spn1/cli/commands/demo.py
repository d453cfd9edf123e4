"""`spn1 demo`."""

import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from spn1.cli import options, services
from spn1.cli.browser import open_browser
from spn1.cli.source_options import reads_files
from spn1.config import Config
from spn1.daemon.live import Live
from spn1.daemon.station import run_station
from spn1.errors import Spn1Error
from spn1.journal.data_folder import archive_path, journal_folder
from spn1.journal.parts import parts_by_day
from spn1.table import BEGINNING, END

if TYPE_CHECKING:
    from spn1.files.reading.read_options import ReadOptions

HISTORY_DAYS = 28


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
    clouds: Annotated[
        float | None,
        Option(
            min=0, max=1, metavar="SHARE", help="0 is clear, 1 overcast. Default: it varies by day."
        ),
    ] = None,
    history: Annotated[
        int | None,
        Option(
            min=0,
            max=366,
            metavar="DAYS",
            help=f"Simulate this many days before today. Default: {HISTORY_DAYS}, and with --data "
            "no past at all.",
        ),
    ] = None,
    fault: options.FaultList = None,
    public: options.Public = None,
    browser: Annotated[bool, Option(help="Open the dashboard, if there is a screen.")] = True,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="Take the site and weather from this file.")
    ] = None,
) -> None:
    """Run the whole station on a simulated sky or a recording."""
    from spn1.analysis.self_checks.daily import daily_checks
    from spn1.archive import database
    from spn1.cli import live_view
    from spn1.simulator import demo as sources
    from spn1.simulator import history as past
    from spn1.simulator.replay import Replay
    from spn1.simulator.sky import Sky
    from spn1.simulator.weather import changing_sky
    from spn1.stream.station_spectra import Spectra

    if not speed > 0:
        raise Spn1Error(f"--speed must be above 0, not {speed:g}.")
    if replay and history is not None:
        raise Spn1Error("--history is for the simulated sky. A replay has only the recording.")
    if history is None and not replay and not data:
        history = HISTORY_DAYS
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
        now = int(time.time())
        sky = changing_sky(site, now) if clouds is None else Sky(site, clouds)
        if history is not None:
            settings = station.overridden({"instrument.interval": past.INTERVAL}).settings()
            stack.enter_context(
                past.filling_in(past.History(folder, sky, settings, now, history), bool(data))
            )
        stop = options.stop_signal(duration)  # from here, so that it is all spent on readings
        if recording:
            source = sources.replay_source(recording, speed, faults, stop)
        else:
            source = sources.sky_source(sky, speed, faults, stop)
        print(f"Dashboard: {url or 'off'}   Ctrl-C stops.", flush=True)
        if url and browser:
            open_browser(url)
        with live_view.showing(live, Spectra(station, live)):
            run_station(folder, live, source, stop, more_tasks=[daily_checks(folder, live)])
        print(live_view.tally(live))
        if recording and live.readings:
            with database.reading(archive_path(folder)) as connection:
                live_view.print_days(database.records(connection, "days", BEGINNING, END))


def _scratch_folder() -> tempfile.TemporaryDirectory[str]:
    # Windows deletes no file that is open, as it may be in a virus scanner.
    return tempfile.TemporaryDirectory(prefix="spn1-", ignore_cleanup_errors=True)
