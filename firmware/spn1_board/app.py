"""Start-up and the main loop: poll on the second, and do all else between polls."""

import gc
import os
import time

import machine

import micropython
from spn1_board import config
from spn1_board.host_link import HostLink, LeaveForRepl
from spn1_board.minute_log import MinuteLog
from spn1_board.ring import Ring
from spn1_board.station import Station
from spn1_board.usb import Usb
from spn1_logger.formats import link
from spn1_logger.instrument import protocol
from spn1_logger.scalar import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spn1_board.terminal import Terminal

WATCHDOG_MS = 8000  # an RP2040 allows 8388 at most
GRACE_MS = 1500  # at power-up, in which Ctrl-C still reaches the REPL
TOLERATED_DELAY_MS = 500
MOST_ERRORS = 20  # in a row, before a restart is tried
TIGHT_HEAP = 32 * 1024  # bytes free
INTERNAL_LOG = "/log"
REPL_FLAG = "/repl.flag"


def start() -> None:
    try:
        os.remove(REPL_FLAG)
    except OSError:
        pass
    else:
        print("Logging is off until the next reset.")
        return
    time.sleep_ms(GRACE_MS)
    settings = config.load()  # a board without one stays at the REPL, where it can be given one
    watchdog = machine.WDT(timeout=WATCHDOG_MS)
    board = Board(settings)
    gc.collect()
    # Collecting often, as main.py began to, costs time. Only a tight heap needs it from here on.
    gc.threshold(8192 if gc.mem_free() < TIGHT_HEAP else -1)
    micropython.kbd_intr(-1)  # a stray Ctrl-C must not end a month of logging
    errors = 0
    try:
        while errors < MOST_ERRORS:
            watchdog.feed()
            try:
                board.step()
                errors = 0
            except Exception as error:  # a restart would lose the time, so first try to go on
                errors += 1
                board.station.problems["firmware"] = repr(error)
    except LeaveForRepl:
        # A watchdog cannot be stopped, so the way to the REPL is through a reset.
        with open(REPL_FLAG, "w"):
            pass
    finally:
        try:
            board.save_all()
        finally:
            machine.reset()


class Board:
    def __init__(self, settings: Record) -> None:
        tx, rx = machine.Pin(settings["tx_pin"]), machine.Pin(settings["rx_pin"])
        uart = machine.UART(settings["uart"], protocol.BAUD, tx=tx, rx=rx, rxbuf=512)
        bus = None
        if settings["ds3231"] or settings["bme280"]:
            sda, scl = machine.Pin(settings["sda_pin"]), machine.Pin(settings["scl_pin"])
            bus = machine.I2C(settings["i2c"], sda=sda, scl=scl, freq=100000)
        problems = {}
        try:
            ring = Ring(settings["log_folder"], settings["log_kib"])
        except OSError as error:
            problems["card"] = (
                f"logging to {INTERNAL_LOG} instead of {settings['log_folder']}: {error}"
            )
            ring = Ring(INTERNAL_LOG, min(settings["log_kib"], 1024))
        self.station = Station(settings, uart, bus, MinuteLog(ring))
        self.station.problems.update(problems)
        self.station.read_sensors()
        self._led = machine.Pin(settings["led_pin"], machine.Pin.OUT)
        self._usb = Usb()
        self._host = HostLink(self.station, self._usb)
        self._terminal: Terminal | None = None
        self._polled = -1
        self._quiet_polls = 0
        self._may_save = True

    def step(self) -> None:
        second, ms = self.station.clock.now()
        # A small correction of the clock must not repeat a second. A large one starts afresh.
        is_new = not 0 <= self._polled - second <= 1
        if is_new and second % self.station.settings.interval == 0 and ms < TOLERATED_DELAY_MS:
            self._polled = second
            self._read(second)
        self._save()
        line = self._usb.read_line()
        if line is not None:
            self._answer(line)
        if self._usb.heard:
            self._usb.heard, self._quiet_polls = False, 0
        if not self._usb.flush() and line is None:
            nap = 10 if self._quiet_polls < 3 else 200
            now, ms = self.station.clock.now()
            if now == second:
                time.sleep_ms(min(nap, 1000 - ms))

    def _answer(self, line: bytes) -> None:
        if line.startswith(link.START):
            self._host.answer(line)
            return
        from spn1_board import terminal  # loaded when a person first comes

        self._terminal = self._terminal or terminal.Terminal(self.station, self._usb)
        self._terminal.answer(line)

    def _read(self, second: int) -> None:
        station = self.station
        was_lit = self._led.value()
        self._led.value(1)
        events = station.poll(second)
        began = time.ticks_ms()
        # What outlives this reading then fills the heap's low holes, and leaves its top whole.
        gc.collect()
        station.take(second, events)
        self._host.report(second, events)
        if self._terminal:
            self._terminal.report()
        station.work_ms = time.ticks_diff(time.ticks_ms(), began)
        if (second + station.settings.interval) % 60 == 0:
            station.close_minute()
            self._save()
            station.read_sensors()
        # A flash for a reading; steady for trouble; a slow blink while the date is unknown.
        if station.link == "ok" and "storage" not in station.problems:
            self._led.value(not station.clock.dated and not was_lit)
        self._quiet_polls += 1
        self._may_save = True

    def _save(self) -> None:
        """After a failure, wait for the next poll to try again."""
        if self._may_save and self.station.log.has_unsaved():
            try:
                self.station.log.save()
                self.station.problems.pop("storage", None)
            except OSError as error:
                self.station.problems["storage"] = str(error)
                self._may_save = False

    def save_all(self) -> None:
        self.station.close_minute()
        while self._may_save and self.station.log.has_unsaved():
            self._save()
