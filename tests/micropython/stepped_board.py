"""The firmware under a clock that a test controls through two files. See support.boards.World."""

import json
import os
import sys
import time

from unix_port import devices, hardware

main, folder, descriptor = sys.argv[1:]
now_file, until_file, flash = [open(f"{folder}/{n}", "r+b") for n in ("now", "until", "flash")]  # noqa: SIM115
with open(os.getenv("SPN1_SITE_FILES") + "/board.json") as file:
    INTERVAL_MS = 1000 * json.load(file)["settings"]["interval"]
STEP_MS = 250  # half of the time in which a poll may begin


def read(file):
    file.seek(0)
    return int.from_bytes(file.read(8), "big")


class Uart(devices.Uart):
    expecting = started = False
    idle_until = 0

    def write(self, data):
        self.expecting = self.started = True
        is_reading = data == b"S"
        self.idle_until = clock.now + INTERVAL_MS - 1000 if is_reading else 0
        super().write(data)

    def wait(self):
        if hasattr(self, "poll"):  # a recording has none, and answers at once
            self.poll.poll(5000)


class SteppedTime(hardware.Time):
    def __init__(self):
        self.began = self.now = read(now_file)

    def elapsed_ms(self):
        return self.now - self.began

    def sleep_ms(self, ms):
        if uart.expecting:  # the instrument takes real time, which must not count
            uart.expecting = False
            uart.wait()
            ms = 1
        elif self.now >= (until := read(until_file)):
            time.sleep_ms(1)
            return
        elif uart.started:
            # Oversleeping is allowed, and saves most of the test's time.
            ms = max(ms, STEP_MS, min(uart.idle_until, until) - self.now)
        self.now += ms
        now_file.seek(0)
        now_file.write(self.now.to_bytes(8, "big"))


uart, clock = Uart(int(descriptor)), SteppedTime()
hardware.mount(devices.Flash(flash))
hardware.run_firmware(main, clock, uart, devices.BusWithDs3231(lambda: clock.now))
