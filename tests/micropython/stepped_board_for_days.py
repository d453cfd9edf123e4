"""stepped_board.py for a run of days. It collects garbage only when the heap is full."""

import gc
import sys


class WithoutCollect:
    mem_free, threshold = gc.mem_free, gc.threshold

    def collect():
        pass


sys.modules["gc"] = WithoutCollect

import stepped_board  # noqa: E402, F401
