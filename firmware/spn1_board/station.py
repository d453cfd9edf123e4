"""The board's state, and what it does with each reading."""

import gc
import time

from machine import I2C, UART

from spn1_board import ds3231
from spn1_board.clock import Clock
from spn1_board.heap import forget
from spn1_board.minute_log import MinuteLog
from spn1_logger.dates import floor_minute
from spn1_logger.instrument import poller, protocol
from spn1_logger.instrument.replies import parse_identity, parse_reading
from spn1_logger.measurement.averaging import Minute
from spn1_logger.measurement.sample import Meter, Sample
from spn1_logger.measurement.settings import settings_from_record
from spn1_logger.scalar import Record
from spn1_logger.spectrum.estimators import band_estimator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spn1_logger.spectrum.estimators import Bands

_SMALL_STEP_MS = 1000  # a clock correction that the open minute can take
_NUDGE_MS = 20  # a minute, towards the DS3231: ten times a crystal's drift


class Station:
    def __init__(
        self,
        config: Record,
        folder: str,
        uart: UART | None,
        bus: I2C | None,
        log: MinuteLog,
        problems: dict[str, str],
    ) -> None:
        self.config = config
        self.folder = folder  # of board.json and the files beside it
        self.log = log
        self.clock = Clock()
        self._uart = uart
        self._rtc = bus if config["ds3231"] else None
        self._weather_sensor = bus if config["bme280"] else None
        self._rtc_wants_time = False
        self._minute: Minute | None = None
        self.identity = b""
        self.sample: Sample | None = None
        self.weather: tuple[int, float, float] | None = None
        self.readings = self.faults = self.work_ms = 0
        self.link = "starting"
        self.problems = problems
        self.details: Record = {}  # what the optional parts add to the status
        self.is_on_trial = True
        self.supply_voltage: float | None = None
        self._estimated: Sample | None = None
        self.apply_settings()

    def apply_settings(self) -> None:
        self.close_minute()
        self.settings = settings_from_record(self.config["settings"])
        self._meter = Meter(self.settings)
        self._poller = poller.Poller(self.settings.interval)
        site = self.settings.site
        self._estimator: Bands | None = None
        self._estimated = None
        try:
            self._estimator = band_estimator(self.config["spectrum"], site.elevation, site.latitude)
        except (OSError, ValueError, MemoryError) as error:
            self.problems["spectrum"] = repr(error)
        # These keep the text that their tables were made from, which is 8 KiB.
        forget("spn1_logger.spectrum.allsky", "tables", "nodes", "wide_bands")

    def poll(self, second: int) -> list[tuple[str, bytes]]:
        """Ask for a reading and wait for it. Nothing else runs meanwhile, above all no flash write:
        on an RP2040 that stops interrupts for longer than the UART can hold its bytes."""
        self._write_rtc(second)
        uart, polls, began = self._uart, self._poller, time.ticks_ms()
        if not uart:
            return [(protocol.SILENT, b"")]
        polls.begin()
        while not polls.done:
            # Without a count, `read` spins for as long as the bytes keep coming.
            data = uart.read(count) if (count := uart.any()) else None
            if outgoing := polls.step(data or b"", time.ticks_diff(time.ticks_ms(), began)):
                uart.write(outgoing)
                if outgoing != protocol.WAKE:
                    # While the reply is on the wire. What outlives this reading then fills the
                    # heap's low holes, and leaves its top whole.
                    gc.collect()
            if not polls.done:
                time.sleep_ms(10)
        return polls.events

    def take(self, second: int, events: list[tuple[str, bytes]]) -> None:
        """Turn a poll's events into a sample and the open minute."""
        for kind, data in events:
            if kind == poller.IDENTITY:
                self.identity = data
                self._meter.identity = parse_identity(data)
            elif kind == poller.REPLY:
                self._take_reading(second, data)
            else:
                self.faults += 1
                self.link = kind

    def _take_reading(self, second: int, reply: bytes) -> None:
        sample = self.sample = self._meter.sample(second, parse_reading(reply), self.clock.dated)
        self.readings += 1
        self.link = "ok"
        if self._minute and self._minute.time != floor_minute(second):
            self.close_minute()
        self._minute = self._minute or Minute(floor_minute(second))
        self._minute.add(sample, self.settings.interval)

    def spectrum(self) -> "Bands | None":
        """That of the latest reading, if the sun is up. It is most of a reading's work, so it is
        done only for someone who asks."""
        sample, estimator = self.sample, self._estimator
        if not (sample and estimator and sample.zenith < 90):
            return None
        if self._estimated is not sample:
            estimator.estimate(sample)
            self._estimated = sample
        return estimator

    def spare_ms(self) -> int:
        """The time until the next poll is due."""
        second, ms = self.clock.now()
        return 1000 * (self.settings.interval - second % self.settings.interval) - ms

    def close_minute(self) -> None:
        minute, self._minute = self._minute, None
        if minute:
            factors = self.settings.factors_at(minute.time)
            self.log.add(minute.record(), self.clock.dated, self.settings.interval, factors)

    def set_time(self, boot_time_ms: int) -> None:
        """Take the UTC time at which uptime was zero, from a host, a person or a time server."""
        self._step_clock(boot_time_ms)
        self._rtc_wants_time = True

    def _step_clock(self, boot_time_ms: int) -> None:
        if not self.clock.dated or abs(boot_time_ms - self.clock.boot_time_ms()) >= _SMALL_STEP_MS:
            self.close_minute()
            self.log.date_this_boot((boot_time_ms + 500) // 1000)
            self.weather = None
        self.clock.set(boot_time_ms)

    def read_sensors(self) -> None:
        """Once a minute. A sensor that fails is reported, and tried again."""
        for part, read in (("ds3231", self._follow_rtc), ("bme280", self._read_weather)):
            try:
                read()
                self.problems.pop(part, None)
            except OSError as error:
                self.problems[part] = str(error)

    def _read_weather(self) -> None:
        if self._weather_sensor:
            from spn1_board import bme280  # only a board that has one pays for its code

            temp_air, humidity = bme280.read(self._weather_sensor)
            self.weather = (self.clock.now()[0], round(temp_air, 1), round(humidity, 1))
            self._meter.note_weather(*self.weather)

    def _follow_rtc(self) -> None:
        if not self._rtc or self._rtc_wants_time:
            return
        theirs, ours = ds3231.read(self._rtc), self.clock.now()[0]
        if theirs is None:
            self._rtc_wants_time = self.clock.dated
            raise OSError("the DS3231 has lost its time")
        if self.clock.dated and abs(theirs - ours) <= 1:
            self.clock.set(self.clock.boot_time_ms() + (theirs - ours) * _NUDGE_MS)
            return
        for _ in range(110):  # wait for its next second, to learn where seconds begin
            time.sleep_ms(10)
            if ds3231.read(self._rtc) == theirs + 1:
                self._step_clock(self.clock.boot_time_if_now(theirs + 1))
                return
        raise OSError("the DS3231 does not tick")

    def _write_rtc(self, second: int) -> None:
        if self._rtc and self._rtc_wants_time:
            try:
                ds3231.write(self._rtc, second)
                self._rtc_wants_time = False
                self.problems.pop("ds3231", None)
            except OSError as error:
                self.problems["ds3231"] = str(error)
