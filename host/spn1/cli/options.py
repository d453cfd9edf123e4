"""Options that several commands share."""

import math
import signal
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from spn1 import config
from spn1.config import Config
from spn1.errors import Spn1Error
from spn1.journal.data_folder import require_journal
from spn1.simulator import faults

DEFAULT_CONFIG = Path("station.toml")
_WAIT_STEP = 0.25  # seconds

ConfigFile = Annotated[
    Path | None,
    Option("--config", metavar="FILE", help="The configuration. Default: ./station.toml, if any."),
]
Latitude = Annotated[float | None, Option("--lat", metavar="DEG", help="Latitude, north positive.")]
Longitude = Annotated[
    float | None, Option("--lon", metavar="DEG", help="Longitude, east positive.")
]
Elevation = Annotated[float | None, Option(metavar="M", help="Height above the sea. Default: 0.")]
Data = Annotated[str | None, Option(metavar="DIR", help="The station's data folder.")]
SerialPort = Annotated[
    str | None,
    Option("--port", metavar="PORT", help="A device, socket://HOST:PORT or rfc2217://HOST:PORT."),
]
BoardPort = Annotated[
    str | None, Option("--board", metavar="PORT", help="A logger board's USB port.")
]
Interval = Annotated[int | None, Option(metavar="S", help="Seconds between readings. Default: 1.")]
Http = Annotated[
    str | None, Option(metavar="HOST:PORT|off", help="Where to serve. Default: 127.0.0.1:8080.")
]
Public = Annotated[bool | None, Option("--public", help="Allow --http beyond loopback.")]
Model = Annotated[
    str | None,
    Option(metavar="allsky|oke|conversion", help="The spectrum's estimator. Default: allsky."),
]
CoefficientsFile = Annotated[
    str | None, Option("--coefficients", metavar="FILE", help="From `spn1 fit`.")
]
Duration = Annotated[float | None, Option(metavar="S", help="Stop after this many seconds.")]
ReplayFile = Annotated[
    Path | None, Option(metavar="FILE", help="A recording of global and diffuse to play back.")
]
Clouds = Annotated[float, Option(min=0, max=1, metavar="SHARE", help="0 is clear, 1 overcast.")]
FaultList = Annotated[
    list[str] | None, Option("--fault", metavar="FAULT", help=f"May be repeated: {faults.USAGE}.")
]

_KEYS = {option.removeprefix("--").replace("-", "_"): key for key, option in config.OPTIONS.items()}


def configured(path: Path | None, look_for_default: bool = True, **options: Any) -> Config:
    """The configuration, overridden by the options, which are named as on the command line."""
    if path is None and look_for_default and DEFAULT_CONFIG.exists():
        path = DEFAULT_CONFIG
    return overridden(config.load(path) if path else Config({}), **options)


def data_folder(config: Path | None, data: str | None) -> Path:
    """A station's folder, which must hold a journal."""
    folder = Path(configured(config, data=data).required("station.data"))
    require_journal(folder)
    return folder


def overridden(base: Config, **options: Any) -> Config:
    return base.overridden({_KEYS[name]: value for name, value in options.items()})


def with_model(base: Config, model: str | None, coefficients: str | None) -> Config:
    """Another model than the configured one does not get that one's coefficients."""
    if model and model != base.spectrum.model:
        base = replace(
            base, values={k: v for k, v in base.values.items() if k != "spectrum.coefficients"}
        )
    return overridden(base, model=model, coefficients=coefficients)


def port_or_board(
    config: Config, port: str | None, board: str | None, choices: str = "--port or --board"
) -> tuple[str | None, str | None]:
    """Exactly one of the two. Either option overrides both keys of the configuration."""
    if not port and not board:
        port, board = config.instrument.port, config.board.port
    if port and board:
        raise Spn1Error("Both an instrument's port and a board's are given. Keep one.")
    if not port and not board:
        raise Spn1Error(f"Give {choices}, or set instrument.port or board.port in station.toml.")
    return port, board


def parsed_faults(requests: list[str] | None) -> faults.Faults:
    result = faults.Faults()
    for request in requests or []:
        result.apply(request)
    return result


class InterruptibleEvent(threading.Event):
    """An event that waits in short steps, since on Windows no signal's handler runs during one."""

    def wait(self, timeout: float | None = None) -> bool:
        end = time.monotonic() + (math.inf if timeout is None else timeout)
        while (left := end - time.monotonic()) > _WAIT_STEP:
            if super().wait(_WAIT_STEP):
                return True
        return super().wait(max(left, 0))


def stop_signal(duration: float | None) -> threading.Event:
    """An event that Ctrl-C, Ctrl-Break, SIGTERM, SIGHUP or the end of `duration` sets."""
    if duration is not None and not 0 < duration < threading.TIMEOUT_MAX:  # on Windows, 49 days
        raise Spn1Error(
            f"--duration must be a number of seconds above 0 and below "
            f"{threading.TIMEOUT_MAX:.0f}, not {duration:g}."
        )
    stop = InterruptibleEvent() if sys.platform == "win32" else threading.Event()

    def on_signal(*_: object) -> None:
        # From a thread, since this handler may have interrupted a holder of the event's lock.
        threading.Thread(target=stop.set).start()

    for name in ("SIGINT", "SIGBREAK", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            signal.signal(number, on_signal)  # but nohup is respected
    if duration is not None:
        timer = threading.Timer(duration, stop.set)
        timer.daemon = True
        timer.start()
    return stop
