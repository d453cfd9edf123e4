"""Puts stand-ins where the firmware expects `machine`, `time` and its flash, and runs main.py."""

import os
import sys
import time

from unix_port import network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

TICKS_PERIOD = 1 << 30
RESET_STATUS = 75  # the exit status that stands for machine.reset()


class Time:
    """The `time` module, with a board's 30-bit ticks. They wrap 20 s after power-up."""

    def __init__(self) -> None:
        self._began = time.ticks_ms()

    def elapsed_ms(self) -> int:
        return int(time.ticks_diff(time.ticks_ms(), self._began))

    def sleep_ms(self, ms: int) -> None:
        time.sleep_ms(ms)

    def ticks_ms(self) -> int:
        return (self.elapsed_ms() - 20000) % TICKS_PERIOD

    def ticks_diff(self, later: int, earlier: int) -> int:
        return (later - earlier + TICKS_PERIOD // 2) % TICKS_PERIOD - TICKS_PERIOD // 2


class Pin:
    IN, OUT, PULL_UP = 0, 1, 1
    wired: "dict[int | str, Callable[[int], None]]" = {}  # noqa: RUF012  # who follows a pin's level

    def __init__(self, number: int | str, mode: int = 0, pull: int = 0) -> None:
        self._number, self._level = number, 0

    def value(self, level: int | None = None) -> int:
        self._level = self._level if level is None else level
        if self._number in self.wired:
            self.wired[self._number](self._level)
        return self._level


class Watchdog:
    """It has no timer of its own, so it bites at the first feed that comes too late."""

    def __init__(self, clock: Time, timeout: int) -> None:
        self._clock, self._timeout, self._fed = clock, timeout, clock.elapsed_ms()

    def feed(self) -> None:
        self.check()
        self._fed = self._clock.elapsed_ms()

    def check(self) -> None:
        if self._clock.elapsed_ms() - self._fed > self._timeout:
            sys.exit(RESET_STATUS)


class Machine:
    spi: object = None

    def SPI(self, *_: object, **__: object) -> object:
        from unix_port.sd_card import Socket

        return self.spi or Socket()  # an empty one

    def __init__(self, clock: Time, uart: object, bus: object) -> None:
        self.Pin = Pin
        self.UART = lambda *_, **__: uart
        self.I2C = lambda *_, **__: bus
        self.reset = lambda: sys.exit(RESET_STATUS)
        self._clock = clock
        self._watchdog: Watchdog | None = None

    def WDT(self, timeout: int) -> Watchdog:
        self._watchdog = Watchdog(self._clock, timeout)
        return self._watchdog

    def check_watchdog(self) -> None:
        if self._watchdog:
            self._watchdog.check()


def mount(flash: "Any") -> None:
    """Make the flash the root, as on a Pico. The computer's own files move to /host."""
    import vfs

    start, other = bytearray(16), bytearray(16)
    flash.readblocks(0, start)
    flash.readblocks(1, other)
    if b"littlefs" not in bytes(start + other):
        vfs.VfsLfs2.mkfs(flash, progsize=256)
    vfs.umount("/")
    vfs.mount(vfs.VfsPosix("/"), "/host")  # type: ignore[attr-defined]
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/")  # type: ignore[abstract]
    os.chdir("/")
    sys.path[:] = ["/host" + folder for folder in sys.path if folder.startswith("/")]
    for package in sys.modules.values():
        if hasattr(package, "__path__"):
            package.__path__ = "/host" + package.__path__  # type: ignore[operator]


def run_firmware(main: str, clock: Time, uart: object, bus: object) -> None:
    """The files in the folder SPN1_SITE_FILES, if it is set, are first copied to the flash, as
    `spn1 board install` would."""
    folder = os.getenv("SPN1_SITE_FILES")
    for name in os.listdir("/host" + folder) if folder else ():
        with open(f"/host{folder}/{name}", "rb") as original, open("/" + name, "wb") as copy:
            while piece := original.read(512):
                copy.write(piece)
    sys.modules["machine"] = Machine(clock, uart, bus)  # type: ignore[assignment]
    sys.modules["time"] = clock  # type: ignore[assignment]
    is_installed = "main.py" in os.listdir("/")
    if is_installed:
        _load_from_flash()
    network.install(sys.modules["machine"])
    with open("/main.py" if is_installed else "/host" + main) as file:
        code = compile(file.read(), "main.py", "exec")
    exec(code, {"__name__": "__main__"})


def _load_from_flash() -> None:
    """A firmware that `spn1 board install` has put there must not mix with this computer's."""
    sys.path[:] = ["/lib"]
    for name in list(sys.modules):
        if name.startswith("spn1_"):
            del sys.modules[name]
