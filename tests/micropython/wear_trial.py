"""`wear_trial.py FLASH_KIB LOG_KIB FIRMWARE_KB DAYS WIFI` prints each block's erases on real
littlefs, under the real minute log and outbox. The log is full from the start."""

import json
import os
import sys

import vfs

from spn1_board.minute_log import MinuteLog
from spn1_board.ring import Ring
from spn1_logger.formats import slots
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.averaging import Minute
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import Settings, Site

BLOCK = 4096
START = 1782000000
ROOT_DAYS = 2  # later the root folder may leave blocks 0 and 1, but only if the flash has room


class Machine:
    I2C = UART = None


sys.modules["machine"] = Machine

from spn1_board.wifi import outbox  # noqa: E402


class Chip:
    def __init__(self, kib):
        self.data = memoryview(bytearray(b"\xff" * kib * 1024))
        self.erases = [0] * (kib * 1024 // BLOCK)
        self.erased = b"\xff" * BLOCK

    def readblocks(self, block, buffer, offset=0):
        start = block * BLOCK + offset
        buffer[:] = self.data[start : start + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        start = block * BLOCK + offset
        self.data[start : start + len(buffer)] = buffer

    def ioctl(self, request, block):
        if request == 6:
            self.erases[block] += 1
            self.writeblocks(block, self.erased)
        return {4: len(self.erases), 5: BLOCK}.get(request, 0)


class Station:
    def __init__(self, log):
        self.config = {"mqtt": {"host": "broker.example.org", "port": 1883, "topic": "spn1/roof"}}
        self.details, self.log = {}, log


def install(firmware_kb):
    """Files of the sizes and in the places that `spn1 board install` gives them."""
    for folder in ("/flash/spn1", "/flash/spn1/a"):
        os.mkdir(folder)
    for path, size in (
        ("spn1/a/firmware.bin", 1000 * firmware_kb),
        ("spn1/a/board.json", 900),
        ("spn1/start.json", 40),
        ("main.py", 3500),
    ):
        with open("/flash/" + path, "wb") as file:
            file.write(bytes(size))


def main(flash_kib, log_kib, firmware_kb, days, has_wifi):
    chip = Chip(flash_kib)
    vfs.VfsLfs2.mkfs(chip, progsize=256)
    vfs.mount(vfs.VfsLfs2(chip, progsize=256), "/flash")
    install(firmware_kb)
    log = MinuteLog(Ring("/flash/log", log_kib))
    result = {"free_blocks": os.statvfs("/flash")[3]}
    for _ in range(slots.segments_in(log_kib)):
        log.ring.append(bytes(slots.SIZE), bytes(slots.SIZE * slots.SLOTS), True)
    outbox.PATH = "/flash" + outbox.PATH
    unsent = outbox.Outbox(Station(log))
    position = unsent._position(log.name)
    minute = Minute(START)
    minute.add(Meter(Settings(Site(0, 180))).sample(START, parse_reading(b"S 500.0, 100.0,1")), 1)
    record = minute.record()
    chip.erases = [0] * len(chip.erases)
    for number in range(days * 1440):
        log.add(dict(record, time=START + 60 * number), True, 1, (1, 1))
        log.save()
        if has_wifi and number % 10 == 0:
            sent = {"slot": log.ring.end() - 1, "boot": log.boot, "dated": 1, "position": position}
            unsent.note(sent)
            unsent.save()
        if number == ROOT_DAYS * 1440 - 1:
            result["root_erases_a_day"] = max(chip.erases[:2]) / ROOT_DAYS
    print(json.dumps(dict(result, erases=chip.erases)))


main(*map(int, sys.argv[1:]))
