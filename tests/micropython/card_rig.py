"""The whole board, with a card, on a clock that only its own waiting and its SPI bytes move."""

import json
import os
import sys

import vfs
from unix_port import devices, hardware, sd_card

from spn1_logger.measurement import detectors

IDENTITY = b"SPN1 v1.03 Mar 13 2007\rUnits: W.m-2\r1mV radio off\rA106\r\r"


class Clock(hardware.Time):
    us = 0

    def __init__(self):
        pass

    def elapsed_ms(self):
        return self.us // 1000

    def sleep_ms(self, ms):
        self.us += 1000 * ms


class Instrument:
    """Its second detector counts its readings, in tenths above 250."""

    def __init__(self):
        self.waiting, self.count, self.is_silent = b"", 0, False

    def any(self):
        return len(self.waiting)

    def read(self, count):
        data, self.waiting = self.waiting, b""
        return data

    def write(self, data):
        for command in b"" if self.is_silent else data:
            if command == ord("R"):
                self.waiting += b"\xaf"
            elif command == ord("I"):
                self.waiting += b"I" + IDENTITY
            else:
                self.count += 1
                values = [50, 250 + self.count / 10] + [150] * 5
                ghi, dhi = detectors.corrected(values[0] + values[1], 2 * values[0])
                tail = ",".join(f"{value:6.1f}" for value in values)
                self.waiting += f"F{ghi:7.1f},{dhi:7.1f},1,0.0,{tail},20.0,22.0\r".encode()


class Socket(sd_card.Socket):
    """A byte takes 12 µs, about as on a Pico with its CRC. Waiting ones take 500, to be quick."""

    exchanged, us, pull_at, flip_at = 0, 0, -1, -1

    def exchange(self, byte):
        self.exchanged += 1
        us = 500 if self.card and self.card._busy > 3 else 12
        clock.us += us
        self.us += us
        if self.exchanged == self.pull_at:
            self.card = None
        flip = 0x10 if self.exchanged == self.flip_at else 0
        return super().exchange(byte ^ flip) ^ flip


class Usb:
    heard = False

    def __init__(self):
        self.lines, self.output = [], b""

    def read_line(self):
        return self.lines.pop(0) if self.lines else None

    def write(self, *parts):
        self.output += b"".join(parts)

    def flush(self):
        return False


folder = sys.argv[2]
clock, instrument, socket = Clock(), Instrument(), Socket()
with open(folder + "/site/board.json") as file:
    config = json.load(file)
with open(folder + "/flash", "wb") as file:
    file.write(b"\xff" * 848 * 1024)
hardware.mount(devices.Flash(open(folder + "/flash", "r+b")))  # noqa: SIM115
folder = "/host" + folder
hardware.Machine.spi, hardware.Pin.wired[17] = socket, socket.value
sys.modules["machine"] = hardware.Machine(clock, instrument, None)
sys.modules["time"] = clock

from spn1_board import board as board_module  # noqa: E402
from spn1_logger.formats import link  # noqa: E402

board_module.Usb = Usb


def new_card(name="card", size=16 << 20, **options):
    open(f"{folder}/{name}.img", "wb").close()
    return sd_card.Card(sd_card.open_image(f"{folder}/{name}.img", size), **options)


def insert(card):
    card.power_up()
    socket.card = card


def copy_out(card, name):
    """The card's files into a folder, as a computer would show them."""

    def copy(source, target):
        os.mkdir(target)
        for entry in os.ilistdir(source):
            if entry[1] == 0x4000:
                copy(f"{source}/{entry[0]}", f"{target}/{entry[0]}")
                continue
            with open(f"{source}/{entry[0]}", "rb") as file:
                data = file.read()
            with open(f"{target}/{entry[0]}", "wb") as file:
                file.write(data)

    vfs.mount(vfs.VfsFat(card.image), "/reader")
    copy("/reader", f"{folder}/{name}")
    vfs.umount("/reader")


class Powered:
    """One boot."""

    def __init__(self, at=None, **changes):
        self.board = board_module.Board(dict(config, **changes), "")
        self.board._trial = None
        self.station, self.usb = self.board.station, self.board._usb
        self.longest_step_ms, self.first_problem = 0, None
        if at:
            self.set_time(at)

    def set_time(self, now):
        self.station.set_time(self.station.clock.boot_time_if_now(now))

    def run(self, seconds):
        end = clock.us + seconds * 1000000
        while clock.us < end:
            began = socket.us
            self.board.step()
            self.longest_step_ms = max(self.longest_step_ms, (socket.us - began) // 1000)
            self.first_problem = self.first_problem or self.problem()
        return self

    def problem(self):
        return self.station.problems.get("card")

    def type(self, line):
        self.usb.output = b""
        self.usb.lines.append(line)
        self.board.step()
        return self.usb.output

    def ask(self, *request):
        output = self.type(b"".join(link.in_parts(list(request))).strip())
        messages = [link.decode(line)[1] for line in output.split(b"\n") if line]
        return next(message for message in messages if message[0] != "poll")
