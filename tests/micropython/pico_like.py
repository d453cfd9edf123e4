"""Stand-ins for install tests: a Pico's rules for pins, a quick clock and a steady instrument."""

import time

from unix_port import devices, hardware


class QuickTime(hardware.Time):
    """Sleeps for `share` of what is asked, and skips the rest."""

    def __init__(self, share):
        super().__init__()
        self.share, self.skipped = share, 0

    def elapsed_ms(self):
        return super().elapsed_ms() + self.skipped

    def sleep_ms(self, ms):
        time.sleep_ms(int(ms * self.share))
        self.skipped += ms - int(ms * self.share)


class Instrument:
    waiting, readings = b"", 0

    def write(self, command):
        self.readings += command == b"S"
        self.waiting = {
            b"R": b"\xaf",
            b"I": b"ISPN1 v1.06\rUnits: W.m-2\r1mV radio off\rSIMULATED\r\r",
            b"S": b"S 500.0, 100.0,1\r",
        }.get(command, b"?")

    def any(self):
        return len(self.waiting)

    def read(self, count=0):  # the first release gives none
        data, self.waiting = self.waiting, b""
        return data


class Pin(hardware.Pin):
    def __init__(self, number, mode=0):
        if number == 13:  # stands for a pin whose use stops the chip, until the watchdog bites
            raise SystemExit(hardware.RESET_STATUS)
        if number not in range(30):
            raise ValueError("invalid pin")
        super().__init__(number, mode)
        self.number = number


class Machine(hardware.Machine):
    def __init__(self, clock, uart, bus):
        super().__init__(clock, uart, bus)
        self.Pin = Pin

        def open_uart(number, baud, tx, rx, rxbuf):
            if tx.number % 4:
                raise ValueError("bad TX pin")
            return uart

        self.UART = open_uart


class NotedFlash(devices.Flash):
    """Appends each write and erasure to `notes`: its place, its length and its bytes."""

    def __init__(self, file, notes):
        super().__init__(file)
        self._erased, self._notes = b"\xff" * devices.BLOCK, notes

    def writeblocks(self, block, buffer, offset=0):
        place = block * devices.BLOCK + offset
        self._notes.write(place.to_bytes(4, "big") + len(buffer).to_bytes(4, "big") + buffer)
        super().writeblocks(block, buffer, offset)


hardware.Machine = Machine
