"""An emulated Raspberry Pi Pico, with a simulated SPN1 on UART 0. Stopping it is a power cut."""

import argparse
import fcntl
import json
import os
import runpy
import select
import shutil
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from spn1.errors import Spn1Error
from spn1.simulator.demo import daytime_site
from spn1.simulator.instrument import Instrument
from spn1.simulator.pseudo_terminal import pseudo_terminal
from spn1.simulator.sky import Sky
from spn1_logger.measurement.settings import Site

HERE = Path(__file__).resolve().parent
PACKAGES = HERE.parents[1] / "build" / "pico"  # `make pico-packages` fills it
BOOT_ROM = PACKAGES / "python" / "rp2040py" / "device" / "bootrom.py"
FLASH_ADDRESS = 0x10000000
FLASH_BYTES = 2 * 1024 * 1024
RESET_STATUS = 75  # as in chip.cjs
UNPLUGGED_SECONDS = 0.5  # how long the port is away at a reset
UF2_BLOCK = struct.Struct("<8s4xII8xI476s4x")  # magic, address, length, family, data
UF2_MAGIC = b"UF2\nWQ]\x9e"
RP2040_FAMILY = 0xE48BFF56


@contextmanager
def emulated_pico(
    image: Path, link: Path, flash: Path, instrument: Instrument
) -> Iterator[Future[None]]:
    """The board's USB port is at `link`. The future ends early only if the emulator fails."""
    if not shutil.which("node") or not BOOT_ROM.exists():
        raise Spn1Error("The emulator needs Node.js 18 or newer, and `make pico-packages`.")
    words = runpy.run_path(str(BOOT_ROM))["BOOTROM_B1"]
    rom = struct.pack(f"<{len(words)}I", *words)
    stop = threading.Event()
    with _flash_with(image, flash) as descriptor, ThreadPoolExecutor(1) as thread:
        running = thread.submit(_run, rom, descriptor, link, instrument, stop)
        try:
            while not link.exists() and not running.done():
                time.sleep(0.01)
            yield running
        finally:
            stop.set()
            running.result()


def instrument_at(site: Site) -> Instrument:
    sky = Sky(site)
    return Instrument(lambda: sky.light(time.time()))


def _image_blocks(image: Path) -> list[tuple[int, bytes]]:
    """Each piece of a UF2 file, with its place in the flash."""
    content = image.read_bytes()
    blocks = [] if len(content) % UF2_BLOCK.size else list(UF2_BLOCK.iter_unpack(content))
    if {(magic, family) for magic, _, _, family, _ in blocks} != {(UF2_MAGIC, RP2040_FAMILY)}:
        raise Spn1Error(f"{image} is not a UF2 image for the RP2040.")
    return [(address - FLASH_ADDRESS, data[:length]) for _, address, length, _, data in blocks]


@contextmanager
def _flash_with(image: Path, flash: Path) -> Iterator[int]:
    """As on a board, writing the image leaves the file system above it alone."""
    blocks = _image_blocks(image)
    flash.touch()
    with flash.open("r+b", buffering=0) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Spn1Error(f"The flash file {flash} is in use by another board.") from None
        if flash.stat().st_size == 0:
            file.write(b"\xff" * FLASH_BYTES)
        elif flash.stat().st_size != FLASH_BYTES:
            raise Spn1Error(f"{flash} exists and is not a Pico's flash. Give it a new name.")
        for place, data in blocks:
            os.pwrite(file.fileno(), data, place)
        yield file.fileno()


def _run(rom: bytes, flash: int, link: Path, instrument: Instrument, stop: threading.Event) -> None:
    """Each boot has a process and a pseudo-terminal of its own."""
    environment = os.environ | {"NODE_PATH": str(PACKAGES / "node_modules")}
    cause = "power"
    while not stop.is_set():
        ours, theirs = socket.socketpair()
        with ours, theirs, pseudo_terminal(link) as (usb, _):
            descriptors = [flash, usb, theirs.fileno()]
            chip = subprocess.Popen(
                ["node", HERE / "chip.cjs", *map(str, descriptors), cause],
                stdin=subprocess.PIPE,
                pass_fds=descriptors,
                env=environment,
                process_group=0,  # Ctrl-C is for us
            )
            try:
                assert chip.stdin
                with chip.stdin:
                    chip.stdin.write(rom)
                while chip.poll() is None and not stop.is_set():
                    _answer(ours, instrument)
            finally:
                chip.kill()
                status = chip.wait()
        if status != RESET_STATUS and not stop.is_set():
            raise Spn1Error(f"The emulator ended with status {status}.")
        cause = "watchdog"
        stop.wait(UNPLUGGED_SECONDS)


def _answer(line: socket.socket, instrument: Instrument) -> None:
    if select.select([line], [], [], 0.05)[0]:
        answer = instrument.receive(line.recv(1))
        line.sendall(json.dumps([answer.delay, answer.data.hex()]).encode())


def main() -> None:
    daytime = daytime_site(time.time())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path, help="MicroPython for the Pico or Pico W, as a .uf2")
    parser.add_argument("--link", type=Path, required=True, help="where its USB port appears")
    parser.add_argument("--flash", type=Path, required=True, help="made if it is not there")
    parser.add_argument("--lat", type=float, default=daytime.latitude, help="of the simulated sky")
    parser.add_argument("--lon", type=float, default=daytime.longitude, help="default: in daylight")
    given = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    instrument = instrument_at(Site(given.lat, given.lon))
    try:
        with (
            suppress(KeyboardInterrupt),
            emulated_pico(given.image, given.link, given.flash, instrument) as running,
        ):
            print(f"A Pico is at: --board {given.link} --lat {given.lat} --lon {given.lon}")
            sys.stdout.flush()
            running.result()
    except (Spn1Error, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
