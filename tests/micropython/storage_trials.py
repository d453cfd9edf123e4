"""The minute log on real littlefs and FAT, in RAM. `storage_trials.py TRIAL` prints the outcome."""

import json
import sys

import vfs

from spn1_board.minute_log import MinuteLog
from spn1_board.ring import Ring
from spn1_logger.formats import slots
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement.averaging import Minute
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import Settings, Site

START = 1782000000


class PowerCut(BaseException):
    pass


class Chip:
    """After `writes_left` writes or erasures, the next is left half done."""

    def __init__(self, kib, block=4096):
        self.data, self.block, self.writes_left = bytearray(b"\xff" * kib * 1024), block, -1

    def readblocks(self, block, buffer, offset=0):
        start = block * self.block + offset
        buffer[:] = memoryview(self.data)[start : start + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        start, length = block * self.block + offset, len(buffer)
        if self.writes_left == 0:
            length //= 2
        self.data[start : start + length] = buffer[:length]
        self.writes_left -= 1
        if self.writes_left == -1:
            self.survived = bytes(self.data)
            raise PowerCut

    def ioctl(self, request, block):
        if request == 6 and self.block == 4096:
            self.writeblocks(block, b"\xff" * 4096)
        return {4: len(self.data) // self.block, 5: self.block}.get(request, 0)


def mounted(chip, kib=1024, new=False):
    if new:
        vfs.VfsLfs2.mkfs(chip, progsize=256) if chip.block == 4096 else vfs.VfsFat.mkfs(chip)
    try:
        vfs.umount("/flash")
    except OSError:
        pass
    vfs.mount(vfs.VfsLfs2(chip, progsize=256) if chip.block == 4096 else vfs.VfsFat(chip), "/flash")
    return MinuteLog(Ring("/flash/log", kib))


minute = Minute(START)
minute.add(Meter(Settings(Site(0, 180))).sample(START, parse_reading(b"S 500.0, 100.0,1")), 1)
RECORD = minute.record()


def store(log, numbers):
    for number in numbers:
        log.add(dict(RECORD, time=START + 60 * number), True, 1, (1, 1))
        log.save()


def stored(log):
    """The minutes' numbers, with None for a damaged one."""
    found, slot = [], 0
    while slot < log.ring.end():
        slot, context, data = log.ring.read(slot, 32)
        slot += len(data) // 32
        found += [m and (m["time"] - START) // 60 for _, m in slots.unpack_minutes(context, data)]
    return found


def runs(numbers):
    result = []
    for number in numbers:
        if result and number is not None and result[-1][1] == number - 1:
            result[-1][1] = number
        else:
            result.append([number, number])
    return result


def capacity():
    """The fewest minutes held at any moment once 1 MiB of flash has wrapped."""
    chip = Chip(1024)
    log = mounted(chip, new=True)
    store(log, range(32000))  # one by one: after longer writes, littlefs has more room to spare
    fewest = 10**9
    for count in range(32000, 33100):
        store(log, [count])
        if log.ring.end() - log.ring.first() < fewest:
            fewest, newest, image = log.ring.end() - log.ring.first(), count, bytearray(chip.data)
    chip.data = image
    return {"newest": newest, "held": runs(stored(mounted(chip)))}


def power_cuts():
    """A cut at every write and erasure of minutes that drop one segment, and that end another."""
    drops_at = next(end for end in range(1024) if slots.segment_due(end) == 2)
    return cuts_from(drops_at - 7) + cuts_from(1016)


def cuts_from(first):
    chip = Chip(96)
    store(mounted(chip, 64, new=True), range(first))
    image, outcomes = bytes(chip.data), []
    for cut in range(10**6):
        chip = Chip(0)
        chip.data = bytearray(image)
        log = mounted(chip, 64)
        chip.writes_left = cut
        try:
            for writing in range(first, first + 6):
                store(log, [writing])
            return outcomes
        except PowerCut:
            after = Chip(0)
            after.data = bytearray(chip.survived)
            log = mounted(after, 64)
            store(log, [5000])
            outcomes.append([writing, runs(stored(log))])
    return None


def outbox_cuts():
    """The position that is stored after a cut at every write and erasure of the outbox's saves."""

    class Absent:
        I2C = UART = None
        config = {"mqtt": {"host": "broker", "port": 1883, "topic": "a"}}  # noqa: RUF012

    sys.modules["machine"] = Absent
    from spn1_board.wifi import outbox

    def save(number):
        box = outbox.Outbox(Absent)
        box._position(7)["next"], box._is_saved = number, False
        box.save()

    outbox.PATH, outcomes = "/flash/mqtt.json", []
    for cut in range(40):
        chip = Chip(32)
        mounted(chip, new=True)
        save(1)
        chip.writes_left = cut
        try:
            for writing in range(2, 100):
                save(writing)
        except PowerCut:
            after = Chip(0)
            after.data = bytearray(chip.survived)
            mounted(after)
            outcomes.append([writing, outbox.Outbox(Absent)._position(7)["next"]])
    return outcomes


def full_disk():
    log = mounted(Chip(128), new=True)
    with open("/flash/other", "wb") as file:
        file.write(bytes(50000))
    store(log, range(3000))
    return runs(stored(log))


def sd_card():
    """A torn append, as FAT can leave, and a rotten byte."""
    chip = Chip(512, 512)
    log = mounted(chip, new=True)
    store(log, range(5))
    with open("/flash/log/00000000.v1", "r+b") as file:
        file.seek(3 * 32 + 7)
        file.write(b"rot")
        file.seek(0, 2)
        file.write(b"torn")
    name, log = log.name, mounted(chip)
    store(log, range(5, 8))
    return [stored(log), log.name == name]


print(json.dumps(globals()[sys.argv[1]]()))
