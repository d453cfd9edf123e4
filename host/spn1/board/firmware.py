"""The firmware's files, its configuration, and compiling it."""

import importlib.util
import json
import shutil
import subprocess
import tempfile
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import spn1_logger
from spn1 import __version__
from spn1.board import network
from spn1.config import KEYS, Config
from spn1.errors import Spn1Error
from spn1.extras import find_program
from spn1.spectrum.coefficients import in_bands, to_bytes
from spn1.spectrum.estimators.allsky import NODES
from spn1.spectrum.estimators.models import MODELS, coefficients_for, make_estimator
from spn1_logger.measurement.settings import settings_to_record
from spn1_logger.scalar import Record

CONFIG_VERSION = 1
CONFIG_FILE = "board.json"
COEFFICIENTS_FILE = "board.coefficients"
USUAL_LOG_KIB = 1024  # where no board is at hand to size it to
_FOR_THE_HOST = ("board.port", "board.wifi_password_file")


class Place(NamedTuple):
    """Where on a board the site's files go, and the size of the log there if it is known."""

    folder: str = ""
    log_kib: int | None = None


LOOSE = Place()  # beside main.py and lib


def _source_folder() -> Path:
    package = Path(__file__).resolve().parent.parent
    installed = package / "firmware"
    return installed if installed.is_dir() else package.parent.parent / "firmware"


def main_file() -> Path:
    return _source_folder() / "main.py"


def source(name: str) -> str:
    """A script that the board compiles itself."""
    return (_source_folder() / name).read_text("utf-8")


def packages() -> list[Path]:
    return [_source_folder() / "spn1_board", Path(spn1_logger.__file__).resolve().parent]


def board_config(config: Config, place: Place = LOOSE) -> Record:
    """What board.json holds. The board shows all of it in its status, so it has no secret."""
    if config.board.tx_pin == config.board.rx_pin:
        raise Spn1Error(f"board.tx_pin and board.rx_pin are both {config.board.tx_pin}.")
    own = [key for key in KEYS if key.startswith("board.") and key not in _FOR_THE_HOST]
    model, path = config.spectrum.model, config.spectrum.coefficients
    spectrum = {
        "model": model,
        "basis": make_estimator(model, config.location(), path).basis,
        "albedo": config.ground().broadband(),
        # In thousandths, since a whole number takes no room on a board's heap.
        "ground": [round(1000 * albedo) for albedo in config.ground().spectral(NODES).tolist()],
        **config.air().known(),
        "coefficients": f"{place.folder}/{COEFFICIENTS_FILE}"
        if coefficients_for(model, path)
        else None,
    }
    return {
        "version": CONFIG_VERSION,
        "spectrum": spectrum,
        "firmware": __version__,
        "settings": settings_to_record(config.settings()),
        **{key.removeprefix("board."): config[key] for key in own if config[key] is not None},
        **network.board_keys(config),
        "log_kib": place.log_kib or config.board.log_kib or USUAL_LOG_KIB,
    }


def site_files(config: Config, place: Place = LOOSE) -> dict[str, bytes]:
    """By name: board.json, any secrets, and the model's coefficients in 10 nm bands if any."""
    files = {CONFIG_FILE: json.dumps(board_config(config, place), ensure_ascii=False).encode()}
    files |= network.secret_files(config)
    if found := coefficients_for(config.spectrum.model, config.spectrum.coefficients):
        files[COEFFICIENTS_FILE] = to_bytes(in_bands(found))
    return files


def write_site_files(folder: Path, config: Config) -> list[Path]:
    files = site_files(config)
    for name, content in files.items():
        if name == network.SECRETS_FILE:  # a new file, which nobody else can have open
            (folder / name).unlink(missing_ok=True)
            (folder / name).touch(0o600, exist_ok=False)
        (folder / name).write_bytes(content)
    return [folder / name for name in files]


def find_compiler() -> str:
    """The path of mpy-cross.

    The program inside its package comes first. The command of that name is a script around it,
    which would start Python anew for each module, and take ten times as long.
    """
    package = importlib.util.find_spec("mpy_cross")
    inside = (
        package and package.origin and shutil.which("mpy-cross", path=Path(package.origin).parent)
    )
    return inside or find_program("mpy-cross", "board")


def _compiled(unneeded: tuple[str, ...] = ()) -> dict[str, bytes]:
    """The modules by path, as bytecode that suits any processor."""
    compiler = find_compiler()
    modules = {}
    with tempfile.TemporaryDirectory(prefix="spn1-") as folder:
        output = Path(folder, "module.mpy")
        for package in packages():
            for path in sorted(package.rglob("*.py")):
                name = path.relative_to(package.parent).with_suffix(".mpy").as_posix()
                if name.startswith(unneeded):
                    continue
                # Line numbers and folders' names would take 2 KiB of a heap that is nearly full.
                command = [compiler, "-O3", "-s", path.name, "-o", str(output), str(path)]
                result = subprocess.run(command, capture_output=True, text=True)
                if result.returncode:
                    raise Spn1Error(f"mpy-cross failed on {name}: {result.stderr.strip()}")
                modules[name] = output.read_bytes()
    return modules


def bundle(config: Config) -> bytes:
    """The modules that this configuration needs, in the one file that launcher.py mounts."""
    is_needed = {
        "spn1_board/card/": config.board.sd_card,
        "spn1_board/wifi/": config.board.wifi_ssid,
        **{f"spn1_logger/spectrum/{name}/": name == config.spectrum.model for name in MODELS},
    }
    modules = _compiled(tuple(name for name, needed in is_needed.items() if not needed))
    starts = accumulate(map(len, modules.values()), initial=0)
    index = "".join(f"\n/{name} {start:06d}" for name, start in zip(modules, starts, strict=False))
    return f"{len(index)}\n{index}".encode() + b"".join(modules.values())


def build(folder: Path, config: Config | None) -> list[Path]:
    """Lay the board's files out in `folder`, loose, for copying by hand."""
    files = []
    for name, code in _compiled().items():
        files.append(folder / "lib" / name)
        files[-1].parent.mkdir(parents=True, exist_ok=True)
        files[-1].write_bytes(code)
    if config:
        files += write_site_files(folder, config)
    return [*files, shutil.copyfile(main_file(), folder / "main.py")]
