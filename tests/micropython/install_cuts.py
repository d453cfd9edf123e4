"""Cuts the power at each write that install_board.py noted, leaving that write half done, and
starts the board from there. `install_cuts.py FLASH_BEFORE WRITES` prints how each start went."""

import gc
import json
import os
import sys

import pico_like
import vfs
from unix_port import devices, hardware

BLOCK = devices.BLOCK
before, writes = (open(path, "r+b") for path in sys.argv[1:])  # noqa: SIM115


class Trial(devices.Flash):
    """What is written stays in memory."""

    def __init__(self):
        super().__init__(before)
        self._erased, self.changed = b"\xff" * BLOCK, {}

    def readblocks(self, block, buffer, offset=0):
        if block in self.changed:
            buffer[:] = memoryview(self.changed[block])[offset : offset + len(buffer)]
        else:
            super().readblocks(block, buffer, offset)

    def writeblocks(self, block, buffer, offset=0):
        if block not in self.changed:
            whole = bytearray(BLOCK)
            self.readblocks(block, whole)
            self.changed[block] = whole
        self.changed[block][offset : offset + len(buffer)] = buffer


class Enough(BaseException):
    pass


class Instrument(pico_like.Instrument):
    def write(self, command):
        super().write(command)
        if self.readings == 2:
            self.firmware = sys.modules["spn1_board.app"].__file__
            raise Enough


def start(flash):
    """Where its firmware came from, and the log's first and last segment."""
    for _ in range(2):  # after `repl`, the first start leads to the REPL
        for point in ("/firmware", "/"):
            try:
                vfs.umount(point)
            except OSError:
                pass
        vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/")
        instrument = Instrument()
        try:
            hardware.run_firmware("/dev/null", pico_like.QuickTime(0), instrument, None)
        except SystemExit:
            segments = sorted(int(name[:8]) for name in os.listdir("/log") if name.endswith("v1"))
            is_whole = all(os.stat(f"/log/{n:08d}.v1")[6] == 16352 for n in segments[:-1])
            return [instrument.firmware, segments[0], segments[-1], len(segments), is_whole]
    return None


class Unhurried:
    """For `gc`. Collecting as often as a starting firmware does would take most of the time."""

    collect, mem_free = gc.collect, gc.mem_free

    def threshold(amount):
        pass


sys.modules["gc"] = Unhurried
hardware.mount(Trial())
outcomes = []
while head := writes.read(8):
    place, data = int.from_bytes(head[:4], "big"), writes.read(int.from_bytes(head[4:], "big"))
    flash = Trial()
    flash.writeblocks(place // BLOCK, data[: len(data) // 2], place % BLOCK)
    outcomes.append(start(flash))
    before.seek(place)
    before.write(data)
print(json.dumps(outcomes))
