"""`spn1 init`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from spn1.cli import options
from spn1.errors import Spn1Error
from spn1.files.output import whole_file
from spn1.station.config_template import render


def init(
    port: options.SerialPort = None,
    board: options.BoardPort = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    data: options.Data = "data",
    name: Annotated[str | None, Option(help="The station's name, for the dashboard.")] = None,
    http: options.Http = None,
    interval: options.Interval = None,
    config: Annotated[
        Path, Option("--config", "--output", "-o", metavar="FILE", help="The file to write.")
    ] = options.DEFAULT_CONFIG,
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a configuration, with every key explained."""
    station = options.configured(
        None,
        False,
        port=port,
        board=board,
        lat=lat,
        lon=lon,
        elevation=elevation,
        data=data,
        name=name,
        http=http,
        interval=interval,
    )
    if config.exists() and not force:
        raise Spn1Error(f"{config} exists. Edit it, or give --force to replace it.")
    with whole_file(config) as unfinished:
        unfinished.write_text(render(station), encoding="utf-8")
    needed = ("site.latitude", "site.longitude", "board.port" if board else "instrument.port")
    missing = [key for key in needed if station[key] is None]
    first = f"Set {', '.join(missing)} in it, then start" if missing else "Start"
    print(f"Wrote {config}. {first} with: spn1 run --config {config}")
