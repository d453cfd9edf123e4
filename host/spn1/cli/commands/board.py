"""`spn1 board build`, `install`, `emulate` and `read-card`."""

import logging
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from spn1.cli import options
from spn1.daemon.link.port import Port
from spn1.errors import Spn1Error, counted

log = logging.getLogger(__name__)

app = Typer(
    help="Install, emulate and read a logger board, which records with no host.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@app.command()
def build(
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="Where to put the board's files.")
    ] = Path("build/board"),
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    config: options.ConfigFile = None,
) -> None:
    """Compile the firmware. With a site, also write its board.json."""
    from spn1.board import firmware

    station = options.configured(config, lat=lat, lon=lon, elevation=elevation)
    files = firmware.build(output, station if station.has_site() else None)
    size = sum(file.stat().st_size for file in files)
    print(f"Wrote {counted(len(files), 'file')}, {size / 1024:.0f} KiB, to {output}.")
    if not station.has_site():
        print("No site was given, so there is no board.json, without which the firmware stops.")


@app.command()
def install(
    board: Annotated[
        str | None, Option("--board", "--port", metavar="PORT", help="The board's USB port.")
    ] = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    interval: options.Interval = None,
    data: options.Data = None,
    discard_uncollected: Annotated[
        bool,
        Option("--discard-uncollected", help="Go on even if that loses minutes that no host has."),
    ] = False,
    config: options.ConfigFile = None,
) -> None:
    """Put the firmware and the site's configuration on a board, and set its clock."""
    from spn1.board.install import install, outcome

    station = options.configured(
        config, board=board, lat=lat, lon=lon, elevation=elevation, interval=interval, data=data
    )
    status = install(station.required("board.port"), station, discard_uncollected)
    for line in outcome(status):
        print(line, flush=True)


@app.command()
def emulate(
    link: Annotated[Path, Option(metavar="PATH", help="The name to give the board's USB port.")],
    flash: Annotated[Path, Option(metavar="FILE", help="The board's flash. Made if absent.")],
    port: options.SerialPort = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    interval: options.Interval = None,
    ds3231: Annotated[
        bool | None, Option("--ds3231", help="Give it a clock that keeps this computer's time.")
    ] = None,
    card: Annotated[
        Path | None, Option(metavar="FILE", help="The image of an SD card. Made if absent.")
    ] = None,
    model: options.Model = None,
    coefficients: options.CoefficientsFile = None,
    duration: options.Duration = None,
    config: options.ConfigFile = None,
) -> None:
    """Run the firmware on MicroPython's unix port. Stopping it is a power cut."""
    if sys.platform == "win32":
        raise Spn1Error("The emulated board needs MicroPython's unix port, and so Linux or macOS.")
    from spn1.simulator.emulated_board import run_board

    station = options.configured(
        config, port=port, lat=lat, lon=lon, elevation=elevation, interval=interval, ds3231=ds3231
    )
    station = options.with_model(station, model, coefficients).overridden({"board.bme280": False})
    with Port(station.required("instrument.port")) as line:
        greeting = f"An emulated board is at {link}, polling {line.name}. Ctrl-C cuts its power."
        stop = options.stop_signal(duration)
        run_board(line, link, flash, station, stop, lambda: print(greeting, flush=True), card)


@app.command("read-card")
def read_card(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where the card is mounted.")],
    data: options.Data = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    use_corrections: Annotated[
        bool,
        Option(
            "--use-corrections",
            help="Date replies by the times given to `spn1 correct undated`. No undo moves them.",
        ),
    ] = False,
    config: options.ConfigFile = None,
) -> None:
    """Take the minutes and raw replies on a board's SD card into a data folder."""
    from spn1.board.card import reading
    from spn1.cli.progress import progress_bar

    station = options.configured(config, data=data, lat=lat, lon=lon, elevation=elevation)
    is_placed = station.has_site() or (lat, lon, elevation) != (None, None, None)
    settings = station.settings() if is_placed else None
    target = Path(station.required("station.data"))
    with progress_bar("Reading") as progress:
        summary, warnings = reading.read_card(folder, target, settings, use_corrections, progress)
    for warning in warnings:
        log.warning("%s", warning)
    print(summary)
