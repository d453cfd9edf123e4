"""The firmware with a radio, in a time that runs flat out to a moment that the test names.

`wifi_board.py MAIN FOLDER` takes its orders from FOLDER/orders, and writes FOLDER/report whenever
it has reached their `until`. Its time stands still while a server is about to answer, so a slow
machine causes no time-out. See tests/support/wifi_boards.py.
"""

import json
import math
import select
import sys
import time

from unix_port import devices, hardware, network

JOINED = 3  # WLAN.status()
HANDSHAKE, APPLICATION_DATA = 22, 23  # kinds of TLS record
main, folder = sys.argv[1:]
flash = open(folder + "/flash", "r+b")  # noqa: SIM115
now_file = open(folder + "/now", "r+b")  # noqa: SIM115
awaited = []  # sockets that have written, and not read since
seen = {"skipped": 0, "joins": [], "addresses": [], "flash_writes_while_due": 0}


def read_orders():
    with open(folder + "/orders") as file:
        return json.load(file)


class SteppedTime(hardware.Time):
    def __init__(self):
        self.began = self.now = orders["start"]
        self.reported = None

    def elapsed_ms(self):
        return self.now - self.began

    def sleep_ms(self, ms):
        global orders
        if awaited and not orders["silent"] and not instrument.waiting:
            poll = select.poll()
            poll.register(awaited.pop().real, select.POLLIN)
            poll.poll(20000)
            ms = 1
        elif self.now >= orders["until"] and not instrument.waiting and ms < 1000:
            if self.reported != orders["number"]:
                self.report()
            time.sleep_ms(2)
            if orders["silent"]:
                awaited.clear()
            orders = read_orders()
            return
        elif ms == 200 or (awaited and not instrument.waiting):
            # Oversleeping is allowed, and saves much of the test's time.
            ms = min(400, orders["until"] - self.now)
        self.now += ms

    def report(self):
        self.reported = orders["number"]
        rtc = bus.readfrom_mem(0x68, 0, 7).hex()
        with open(folder + "/report", "w") as file:
            json.dump(dict(seen, number=self.reported, ds3231=rtc), file)


class Instrument:
    """Its light varies, and is the same at any time of day."""

    waiting, last = b"", None

    def write(self, command):
        if orders["unplugged"]:
            return
        if command == b"R":
            self.waiting = b"\xaf"
        elif command == b"I":
            self.waiting = b"ISPN1 v1.06\rUnits: W.m-2\r1mV radio off\rSIMULATED\r\r"
        else:
            seen["skipped"] += self.last is not None and clock.now - self.last > 1900
            self.last = clock.now
            ghi = 400 + 300 * math.sin(clock.now // 1000 % 86400 / 50)
            detectors = ",".join(["  10.0"] * 7)
            self.waiting = f"F{ghi:7.1f},{ghi / 4:7.1f},1,0.0,{detectors},20.0,22.0\r".encode()

    def any(self):
        return len(self.waiting)

    def read(self, count):
        data, self.waiting = self.waiting, b""
        return data


class Flash(devices.Flash):
    def writeblocks(self, *arguments):
        seen["flash_writes_while_due"] += bool(instrument.waiting)
        super().writeblocks(*arguments)


class Adc:
    def __init__(self, pin):
        pass

    def read_u16(self):
        return 26479  # a third of 4 V


class Wlan(network.Wlan):
    def __init__(self, interface):
        if orders["radio"] is None:
            raise ImportError("no module named 'network'")
        super().__init__(interface)

    def connect(self, ssid, password):
        seen["joins"] = [ssid, password]
        super().connect(ssid, password)

    def status(self):
        return super().status() and orders["radio"]


class Socket(network.Socket):
    record_kind = None

    def connect(self, address):
        if list(address) not in seen["addresses"]:
            seen["addresses"].append(list(address))
        if address[1] == 53:
            address = ("127.0.0.1", orders["dns_port"])
        assert address[0] == "127.0.0.1"
        super().connect(address)

    def _await(self):
        if self not in awaited:
            awaited.append(self)

    def _heard(self):
        if self in awaited:
            awaited.remove(self)

    def send(self, data):
        now_file.seek(0)
        now_file.write(clock.now.to_bytes(8, "big"))
        self._await()
        super().send(data)

    def write(self, data):
        if orders["radio"] != JOINED:  # the bytes go nowhere, and nobody says so
            return len(data)
        piece = data[: orders["piece"]]
        count = super().write(piece)
        if count == len(data):
            self._await()
        return count

    def read(self, count):
        data = super().read(min(count, orders["piece"]))
        if data:
            self._heard()
        return data

    def readinto(self, buffer):
        """TLS reads a record's header, and then its body."""
        count = super().readinto(buffer)
        if not count:
            if self.record_kind != APPLICATION_DATA:
                self._await()
            return count
        self._heard()
        if len(buffer) == 5:
            self.record_kind = buffer[0]
        elif count == len(buffer) and self.record_kind == HANDSHAKE:
            clock.now += 900  # the longest that one took on an emulated RP2040
        return count

    def close(self):
        self._heard()
        super().close()


orders = read_orders()
clock, instrument = SteppedTime(), Instrument()
bus = devices.BusWithDs3231(lambda: clock.now)
network.Modules.WLAN, network.Modules.socket = Wlan, Socket
hardware.Machine.ADC = Adc
hardware.mount(Flash(flash))
folder = "/host" + folder
hardware.run_firmware(main, clock, instrument, bus)
