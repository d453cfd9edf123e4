"""stepped_board.py behind a user's boot.py, whose card fails while the file `failing` exists."""

import os
import sys

import vfs
from unix_port import sd_card

folder = sys.argv[2]


class Card(sd_card.Image):
    def _check(self):
        if "failing" in os.listdir("/host" + folder if "host" in os.listdir("/") else folder):
            raise OSError(5)

    def readblocks(self, sector, buffer):
        self._check()
        super().readblocks(sector, buffer)

    def writeblocks(self, sector, buffer):
        self._check()
        super().writeblocks(sector, buffer)


vfs.mount(vfs.VfsFat(Card(sd_card.open_image(folder + "/card", 1 << 20)._file)), "/sd")

import stepped_board  # noqa: E402, F401
