"""systemd's watchdog (sd_notify). Without systemd, this does nothing."""

import os
import socket
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TypeVar

FEED_SECONDS = 5.0
Item = TypeVar("Item")


def notify(state: str) -> None:
    if sys.platform == "win32":
        return
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
            systemd.setblocking(False)
            systemd.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


def feeding(source: Iterable[Item]) -> Iterator[Item]:
    """A failed poll feeds it too: a restart mends a loop that hangs, not a cable."""
    notify("READY=1")
    fed_at = -FEED_SECONDS
    for item in source:
        if time.monotonic() - fed_at >= FEED_SECONDS:
            fed_at = time.monotonic()
            notify("WATCHDOG=1")
        yield item
    notify("STOPPING=1")
