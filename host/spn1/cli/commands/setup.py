"""`spn1 init` and `spn1 doctor`."""

import logging
import re
import shlex
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from spn1.atomic_write import whole_file
from spn1.cli import options
from spn1.cli.printing import Json, print_json
from spn1.config.template import render
from spn1.daemon.link import adapters
from spn1.errors import Spn1Error
from spn1.setup import deployment

log = logging.getLogger(__name__)


def init(
    port: options.SerialPort = None,
    board: options.BoardPort = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    data: options.Data = None,
    name: Annotated[str | None, Option(help="The station's name, for the dashboard.")] = None,
    http: options.Http = None,
    interval: options.Interval = None,
    config: Annotated[
        Path, Option("--config", "--output", "-o", metavar="FILE", help="The file to write.")
    ] = options.DEFAULT_CONFIG,
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
    systemd: Annotated[
        bool, Option("--systemd", help="Also write a unit and a udev rule.")
    ] = False,
    usb: Annotated[
        str | None, Option(metavar="VID:PID[:SERIAL]", help="The adapter, if it is not plugged in.")
    ] = None,
) -> None:
    """Write a configuration, with every key explained."""
    others: dict[Path, str] = {}
    if systemd:
        instance = deployment.instance_name(config)
        if data:
            raise Spn1Error(
                f"The unit can write only to /var/lib/spn1/{instance}, so leave out --data."
            )
        data = f"/var/lib/spn1/{instance}"
        others[config.with_name(deployment.UNIT_FILE)] = deployment.unit(sys.executable)
        if adapter := _adapter(usb, board or port):
            others[config.with_name(f"99-spn1-{instance}.rules")] = deployment.udev_rule(
                instance, adapter, adapters.plugged_in()
            )
            port, board = (
                (None, f"/dev/spn1-{instance}") if board else (f"/dev/spn1-{instance}", None)
            )
    elif usb:
        raise Spn1Error("--usb is for the udev rule, and needs --systemd.")
    station = options.configured(
        None,
        False,
        port=port,
        board=board,
        lat=lat,
        lon=lon,
        elevation=elevation,
        data=data or "data",
        name=name,
        http=http,
        interval=interval,
    )
    files = {config: render(station)} | others
    for path, text in files.items():
        is_same_as_ours = path in others and path.is_file() and path.read_bytes() == text.encode()
        if path.exists() and not force and not is_same_as_ours:
            raise Spn1Error(f"{path} exists. Edit it, or give --force to replace it.")
    for path, text in files.items():
        with whole_file(path) as unfinished:
            unfinished.write_text(text, encoding="utf-8")
    needed = ("site.latitude", "site.longitude", "board.port" if board else "instrument.port")
    missing = [key for key in needed if station[key] is None]
    first = f"Set {', '.join(missing)} in it, then start" if missing else "Start"
    if systemd:
        print(
            f"Wrote {', '.join(map(str, files))}. {first} with:",
            *_install_steps(config, others),
            sep="\n  ",
        )
    else:
        print(f"Wrote {config}. {first} with: spn1 run --config {config}")


def _adapter(usb: str | None, port: str | None) -> adapters.Adapter | None:
    if not usb:
        found = adapters.adapter_at(port) if port else None
        if not found:
            log.warning(
                "The port is no USB adapter that is plugged in, so a udev rule needs --usb."
            )
        return found
    given = re.fullmatch(r"([0-9a-fA-F]{4}):([0-9a-fA-F]{4})(?::([\w.:-]+))?", usb, re.ASCII)
    if not given:
        raise Spn1Error(f"--usb must be like 0403:6001 or 0403:6001:A50285BI, not {usb[:40]!r}.")
    return adapters.Adapter("", int(given[1], 16), int(given[2], 16), given[3] or "", "")


def _install_steps(config: Path, others: Iterable[Path]) -> Iterator[str]:
    yield "id spn1 || sudo useradd --system --shell /usr/sbin/nologin spn1"
    folders = {
        ".toml": "/etc/spn1",
        ".service": "/etc/systemd/system",
        ".rules": "/etc/udev/rules.d",
    }
    for path in (config, *others):
        yield f"sudo install -D -m 644 -t {folders[path.suffix]} {shlex.quote(str(path))}"
    yield "sudo udevadm control --reload && sudo udevadm trigger"
    yield f"sudo systemctl daemon-reload && sudo systemctl enable --now spn1@{config.stem}"


def doctor(
    port: options.SerialPort = None,
    board: options.BoardPort = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    data: options.Data = None,
    json: Json = False,
    config: options.ConfigFile = None,
) -> None:
    """Check the port, the instrument, the clock, the site, the disk and the record."""
    from spn1.setup.doctor import FAIL, examine

    station = options.configured(config, lat=lat, lon=lon, elevation=elevation, data=data)
    if port or board:
        chosen = dict(
            zip(
                ("instrument.port", "board.port"),
                options.port_or_board(station, port, board),
                strict=True,
            )
        )
        station = replace(station, values={**station.values, **chosen})
    findings = list(examine(station))
    if json:
        print_json([finding._asdict() for finding in findings])
    else:
        print("\n".join(f"{each.state:8}{each.part:12}{each.words}" for each in findings))
    if any(finding.state == FAIL for finding in findings):
        raise Exit(1)
