"""Running scripts from tests/micropython on real MicroPython."""

import json
import os
import subprocess
import time
from contextlib import contextmanager

from spn1.board.firmware import board_config, build, find_compiler, main_file, write_site_files
from spn1.config import Config
from spn1.simulator.emulated_board import FLASH_BYTES, UNIX_PORT
from spn1.simulator.pseudo_terminal import pseudo_terminal
from support.outside import ROOT, program
from support.processes import eventually

SOURCES = [
    ROOT / name for name in ("logger", "firmware", "host/spn1/simulator", "tests/micropython")
]
GIVEN_AIR = {"spectrum.aerosol": 0.4, "spectrum.ozone": 0.45}


def command_for(script, *arguments, heap="256K"):
    path = ROOT / "tests/micropython" / script
    return [program("micropython"), "-X", f"heapsize={heap}", path, *map(str, arguments)]


def environment(site_files="", library=()):
    path = ":".join(map(str, [*library, *SOURCES]))
    return os.environ | {"MICROPYPATH": path, "SPN1_SITE_FILES": str(site_files)}


def run_script(script, *arguments, heap="256K", library=(), config=""):
    """The JSON that the script prints last."""
    command = command_for(script, *arguments, heap=heap)
    result = subprocess.run(
        command, env=environment(config, library), capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr
    return json.loads(result.stdout.splitlines()[-1])


def board_spectrum(values):
    """The `spectrum` of board.json, as a board reads it."""
    config = Config({"site.latitude": 55.791, "site.longitude": 12.525} | values)
    return json.loads(json.dumps(board_config(config)["spectrum"]))


def site_files(folder, values):
    (folder / "site").mkdir()
    write_site_files(
        folder / "site", Config({"site.latitude": 55.791, "site.longitude": 12.525} | values)
    )
    return folder / "site"


def soak(folder, spells, values=None, host_away=0, spell_seconds=3600):
    """Run soak.py on the compiled firmware. It is compiled too, to leave the heap in one piece."""
    build(folder, None)
    library = folder / "lib"
    (library / "unix_port").mkdir()
    for source in [*UNIX_PORT.glob("*.py"), ROOT / "tests/micropython/soak.py"]:
        target = library / (source.name if source.stem == "soak" else f"unix_port/{source.name}")
        subprocess.run(
            [find_compiler(), "-s", source.name, "-o", target.with_suffix(".mpy"), source],
            check=True,
        )
    (folder / "flash").write_bytes(b"\xff" * FLASH_BYTES)
    (folder / "start.py").write_text("import soak")
    arguments = [folder / name for name in ("start.py", "main.py", "flash")]
    arguments += [spells, spell_seconds, host_away]
    config = site_files(folder, {"board.ds3231": True} | (values or {}))
    return run_script(*arguments, heap="168K", library=[library], config=config)


class World:
    """A board whose time runs flat out to a moment that the test names, and then stands still."""

    def __init__(self, folder, values):
        self.link, self._folder, self._config = folder / "usb", folder, site_files(folder, values)
        (folder / "flash").write_bytes(b"\xff" * FLASH_BYTES)
        for name in ("now", "until"):
            (folder / name).write_bytes(bytes(8))

    def now(self):
        """The true time, in seconds."""
        return int.from_bytes((self._folder / "now").read_bytes(), "big") / 1000

    def _write(self, name, seconds):
        with (self._folder / name).open("r+b") as file:
            file.write(round(seconds * 1000).to_bytes(8, "big"))

    def run_until(self, seconds):
        self._write("until", seconds)
        eventually(lambda: self.now() >= seconds or self._board.poll() is not None, 700)
        assert self._board.poll() is None
        time.sleep(0.2)

    @contextmanager
    def powered(self, at, port, script="stepped_board.py"):
        for name in ("now", "until"):
            self._write(name, at)
        uart = port.descriptor()
        with pseudo_terminal(self.link) as (usb, _):
            command = command_for(script, main_file(), self._folder, uart)
            options = {
                "stdin": usb,
                "stdout": usb,
                "pass_fds": [uart],
                "env": environment(self._config),
            }
            with subprocess.Popen(command, **options) as self._board:
                try:
                    yield
                finally:
                    self._board.kill()
