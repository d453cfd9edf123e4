"""The firmware at 1 Hz in simulated time, with a host that asks for readings and then stops taking
them. `soak.py MAIN FLASH SPELLS SECONDS AWAY` prints what happened in SPELLS of SECONDS each.
"""

import gc
import json
import math
import select
import sys
from array import array

from unix_port import devices, hardware

from spn1_logger.formats import link
from spn1_logger.measurement import detectors

main, flash = sys.argv[1:3]
spells, spell_seconds, away = map(int, sys.argv[3:])
HEAP = 128 * 1024
START_MS = 1782000000000


class Finished(BaseException):
    pass


class FastTime(hardware.Time):
    now = 0

    def __init__(self):
        pass

    def elapsed_ms(self):
        return self.now

    def sleep_ms(self, ms):
        self.now += ms


class Instrument:
    """Its reply is due from the wake byte until it has been read, and takes 100 ms."""

    waiting, due_at, readings, flash_writes_while_due, skipped, last = b"", 0, 0, 0, 0, None

    def write(self, command):
        self.due_at = clock.now + (100 if command == b"F" else 5)
        if command == b"R":
            self.waiting = b"\xaf"
        elif command == b"I":
            self.waiting = b"ISPN1 v1.06\rUnits: W.m-2\r1mV radio off\rSIMULATED\r\r"
        else:
            self.waiting = self.reading()

    def reading(self):
        second = (START_MS + clock.now) // 1000
        self.skipped += self.last is not None and second != self.last + 1
        self.last = second
        if self.readings % spell_seconds == 0:
            gc.collect()
            heap[self.readings // spell_seconds] = HEAP - gc.mem_free()
            if self.readings == spells * spell_seconds:
                raise Finished
        self.readings += 1
        sky = 60 + 50 * math.sin(second % 86400 / 300)
        values = [round(sky * (1 + i), 1) for i in range(7)]
        ghi, dhi = detectors.corrected(values[6] + values[0], 2 * values[0])
        tail = ",".join(f"{value:6.1f}" for value in values)
        return f"F{ghi:7.1f},{dhi:7.1f},1,0.0,{tail},20.0,22.0\r".encode()

    def any(self):
        return len(self.waiting) if clock.now >= self.due_at else 0

    def read(self, count):
        data, self.waiting = self.waiting, b""
        return data


class WatchedFlash(devices.Flash):
    def writeblocks(self, *arguments):
        instrument.flash_writes_while_due += bool(instrument.waiting)
        super().writeblocks(*arguments)


class Host:
    """USB as MicroPython has it: a small FIFO, and a write that waits 0.5 s for room.

    The host renews its lease for three spells, of which it reads nothing in the second. Then it is
    gone for AWAY spells."""

    asking, asked_at, room, taken, blocked = b"", 0, 0, 0, 0

    def __init__(self):
        self.stdin = self.stdout = self.buffer = self
        self.POLLIN, self.POLLOUT, self.platform = select.POLLIN, select.POLLOUT, "test"

    def poll(self):
        return Poll()

    def ready(self, event):
        spell = clock.now // (1000 * spell_seconds) % (3 + away)
        if event == select.POLLOUT:
            self.room = self.room if spell == 1 else 250
            return self.room > 0
        if spell < 3 and not self.asking and clock.now - self.asked_at > 5000:
            self.asking, self.asked_at = link.encode(["live"]), clock.now
        return bool(self.asking)

    def read(self, count):
        byte, self.asking = self.asking[:1], self.asking[1:]
        return byte

    def write(self, data):
        if len(data) > self.room:
            clock.now += 500
            self.blocked += 1
        count = min(len(data), self.room)
        self.room -= count
        self.taken += count
        return count


class Poll:
    def register(self, stream, event):
        self.event = event

    def ipoll(self, timeout):
        return [(None, self.event)] if host.ready(self.event) else []


clock, instrument, host = FastTime(), Instrument(), Host()
heap = array("I", [0] * (spells + 1))
gc.collect()
ballast = bytearray(gc.mem_free() - HEAP)  # so that HEAP is what this script leaves the firmware
hardware.mount(WatchedFlash(open(flash, "r+b")))  # noqa: SIM115

from spn1_board import usb  # noqa: E402

usb.sys = usb.select = host
bus = devices.BusWithDs3231(lambda: START_MS + clock.now)
try:
    hardware.run_firmware(main, clock, instrument, bus)
except SystemExit:  # the firmware's answer to Finished is to save and reset
    pass

from spn1_board.ring import Ring  # noqa: E402

result = {
    name: getattr(instrument, name) for name in ("readings", "skipped", "flash_writes_while_due")
}
result.update(
    heap=list(heap), taken=host.taken, blocked=host.blocked, slots=Ring("/log", 1024).end()
)
print(json.dumps(result))
