"""The firmware on a stand-in for a chip, for 130 s with nobody listening.
`on_a_battery.py MAIN FLASH CHIP USB_POWER ANSWERS` prints what it did."""

import json
import sys

import pico_like
from unix_port import devices, hardware

main, flash, chip, usb_power, answers = sys.argv[1:]
seen = {"asleep_ms": 0, "slept_on_a_reply": 0, "spectra": 0, "outputs": []}


class Enough(BaseException):
    pass


class Time(pico_like.QuickTime):
    def elapsed_ms(self):
        return self.skipped

    def sleep_ms(self, ms):
        self.skipped += ms
        if self.skipped > 130000:
            raise Enough


class Instrument(pico_like.Instrument):
    def write(self, command):
        if answers == "yes":
            super().write(command)


class Pin(hardware.Pin):
    IN, ALT, PULL_DOWN = 0, 3, 2

    def __init__(self, number, mode=0, pull=0, value=0, alt=0):
        super().__init__(number, mode)
        self.number, self._level = number, int(number in (24, "WL_GPIO2") and usb_power == "yes")
        if mode == self.OUT and number not in seen["outputs"]:
            seen["outputs"].append(number)


class Adc:
    def __init__(self, pin):
        self.volts = {29: 1.3, 26: 2.0}[pin.number]

    def read_u16(self):
        return round(self.volts / 3.3 * 65535)


class Machine(hardware.Machine):
    def __init__(self, *parts):
        super().__init__(*parts)
        self.Pin, self.ADC = Pin, Adc

    def lightsleep(self, ms):
        seen["asleep_ms"] += ms
        seen["slept_on_a_reply"] += bool(instrument.waiting)
        clock.sleep_ms(ms)


class System:
    """The real `sys` cannot be told that it is on another chip."""

    platform, _machine = "esp32" if "ESP32" in chip else "rp2", chip


clock, instrument, hardware.Machine = Time(0), Instrument(), Machine
System.implementation = System
bus = devices.BusWithDs3231(lambda: 1782036000000 + clock.skipped)  # by day
hardware.mount(devices.Flash(open(flash, "r+b")))  # noqa: SIM115
sys.modules["machine"], sys.modules["time"] = Machine(clock, instrument, bus), clock

from spn1_board import pins, power, station  # noqa: E402
from spn1_logger.spectrum.allsky.in_bands import AllSkyBands  # noqa: E402

pins.sys = power.sys = System
stations, close_minute = [], station.Station.close_minute
station.Station.close_minute = lambda self: (stations.append(self), close_minute(self))
AllSkyBands.estimate = lambda *_: seen.update(spectra=seen["spectra"] + 1)
try:
    hardware.run_firmware(main, clock, instrument, bus)
except SystemExit:
    pass
board = stations[-1]
unasked = seen["spectra"]
board.spectrum(), board.spectrum()
seen.update(unasked=unasked, readings=instrument.readings)
print(json.dumps(dict(seen, volts=board.supply_voltage, problems=board.problems)))
