"""Keeping a long-running process small."""

import ctypes
import sys

_M_ARENA_MAX = -8  # in glibc's malloc.h


def share_one_heap() -> None:
    """Have all threads allocate from one heap. Call it before any of them starts.

    glibc gives each thread a heap of its own, which stays as large as that thread's busiest
    moment. Python's threads take turns anyway, so sharing costs nothing, and saves about 4 MiB.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)
