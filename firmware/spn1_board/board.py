"""The main loop's step: poll on the second, and do all else between polls."""

import time

from spn1_board.heap import forget
from spn1_board.host_link import HostLink
from spn1_board.parts import Parts
from spn1_board.station import Station
from spn1_board.usb import Usb
from spn1_logger.formats import link
from spn1_logger.scalar import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from spn1_board.terminal import Terminal

TOLERATED_DELAY_MS = 500
TRIAL_SECONDS = 3  # that a new firmware must run without an error
ATTENTIVE_POLLS = 3  # for which the USB port is watched closely, after it was last used


class Board:
    def __init__(self, config: Record, folder: str) -> None:
        from spn1_board import pins, storage  # for now only, to spare the heap

        self.problems: dict[str, str] = {}
        problems = self.problems
        uart, bus = pins.uart(config, problems), pins.bus(config, problems)
        log = storage.open_log(config, problems)
        self.station = station = Station(config, folder, uart, bus, log, problems)
        station.read_sensors()
        self._led = pins.led(config, problems)
        self._power = None
        if pins.is_pico() or "supply_pin" in config:
            from spn1_board.power import Power

            self._power = Power(config, problems)
        self._measure_supply()
        self._usb = Usb()
        self._parts = Parts(station)
        self._host = HostLink(station, self._usb)
        self._terminal: Terminal | None = None
        self._polled = -1
        self._quiet_polls = 0
        self._may_save = True
        self._trial: Iterator[None] | None = self._end_trial()
        forget("spn1_board", "pins", "storage")

    def step(self) -> None:
        station = self.station
        second, ms = station.clock.now()
        # A small correction of the clock must not repeat a second. A large one starts afresh.
        is_new = not 0 <= self._polled - second <= 1
        if is_new and second % station.settings.interval == 0 and ms < TOLERATED_DELAY_MS:
            self._polled = second
            self._read(second)
        self._save()
        line = self._usb.read_line()
        if line is not None:
            self._answer(line)
        if self._usb.heard:
            self._usb.heard, self._quiet_polls = False, 0
        is_busy = self._usb.flush() or line is not None
        is_waiting = self._parts.tend()
        if self._trial and next(self._trial, self) is self:
            self._trial = None
        if not is_busy:
            self._rest(second, is_waiting or self._trial is not None)

    def _rest(self, second: int, is_waiting: bool) -> None:
        now, ms = self.station.clock.now()
        if now != second:
            return
        if is_waiting or self._quiet_polls < ATTENTIVE_POLLS:
            time.sleep_ms(min(10, 1000 - ms))
        # After a reading the SPN1 says nothing until it is asked, so the UART's clock may stop.
        elif not (self._power and self.station.link == "ok" and self._power.sleep(1000 - ms)):
            time.sleep_ms(min(200, 1000 - ms))

    def _end_trial(self) -> "Iterator[None]":
        while self.station.clock.uptime()[0] < TRIAL_SECONDS or self._polled < 0:
            yield
        from spn1_board import trial

        yield from trial.end(self.station.folder, self.problems)
        self.station.is_on_trial = False
        forget("spn1_board", "trial")

    def _measure_supply(self) -> None:
        if self._power:
            self.station.supply_voltage = self._power.voltage()

    def _answer(self, line: bytes) -> None:
        if line.startswith(link.START):
            self._host.answer(line)
            return
        from spn1_board import terminal  # loaded when a person first comes

        self._terminal = self._terminal or terminal.Terminal(self.station, self._usb)
        self._terminal.answer(line)

    def _read(self, second: int) -> None:
        station, led = self.station, self._led
        was_lit = led and led.value()
        if led:
            led.value(1)
        events = station.poll(second)
        began = time.ticks_ms()
        station.take(second, events)
        self._host.report(second, events)
        if self._terminal:
            self._terminal.report()
        self._parts.take(second, events)
        station.work_ms = time.ticks_diff(time.ticks_ms(), began)
        if (second + station.settings.interval) % 60 == 0:
            self._measure_supply()
            station.close_minute()
            self._save()
            station.read_sensors()
        # A flash for a reading; steady for trouble; a slow blink while the date is unknown.
        if led and station.link == "ok" and "storage" not in self.problems:
            led.value(not station.clock.dated and not was_lit)
        self._quiet_polls += 1
        self._may_save = True

    def _save(self) -> None:
        """After a failure, wait for the next poll to try again."""
        if self._may_save and self.station.log.has_unsaved():
            try:
                self.station.log.save()
                self.problems.pop("storage", None)
            except OSError as error:
                self.problems["storage"] = str(error)
                self._may_save = False

    def close(self) -> None:
        """Store all that waits, before a reset."""
        self.station.close_minute()
        while self._may_save and self.station.log.has_unsaved():
            self._save()
        self._parts.close()
