"""`wear_trial.py FLASH_KIB LOG_KIB TURNS` prints each block's erases under the real minute log."""

import json
import os
import sys

import vfs

from spn1_board.config import save_json
from spn1_board.minute_log import MinuteLog
from spn1_board.ring import Ring
from spn1_logger.formats import slots
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.averaging import Minute
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import Settings, Site

BLOCK = 4096
START = 1782000000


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


def fill(kib):
    """Files that never change, until they and their folder take that much of the flash."""
    free = os.statvfs("/flash")[3]
    os.mkdir("/flash/lib")
    for number in range(kib):
        if (free - os.statvfs("/flash")[3]) * BLOCK >= kib * 1024:
            return
        with open(f"/flash/lib/module{number}.mpy", "wb") as file:
            file.write(bytes(3000))


def store(log, record, numbers):
    for number in numbers:
        log.add(dict(record, time=START + 60 * number), True, 1, (1, 1))
        log.save()
        if number % 10 == 0:
            save_json("/flash/sent.json", {"version": 1, "log": log.name, "next": log.ring.end()})


def main(flash_kib, log_kib, turns):
    chip = Chip(flash_kib)
    vfs.VfsLfs2.mkfs(chip, progsize=256)
    vfs.mount(vfs.VfsLfs2(chip, progsize=256), "/flash")
    fill(170)
    minute = Minute(START)
    minute.add(Meter(Settings(Site(0, 180))).sample(START, parse_reading(b"S 500.0, 100.0,1")), 1)
    log, record = MinuteLog(Ring("/flash/log", log_kib)), minute.record()
    turn = slots.segments_in(log_kib) * slots.SLOTS
    store(log, record, range(turn))  # a log that is still growing has more room to spread over
    chip.erases = [0] * len(chip.erases)
    store(log, record, range(turn, turn + turns * turn))
    print(json.dumps({"minutes": turns * turn, "erases": chip.erases}))


main(*map(int, sys.argv[1:]))
