"""Minute records into the ring, and the dates of boots whose minutes went in by uptime."""

import json
import os

from spn1_board.config import save_json
from spn1_board.ring import Ring
from spn1_logger.formats import slots
from spn1_logger.scalar import Record

MOST_WAITING = 60  # minutes held in memory while the storage fails
MOST_DATED_BOOTS = 32
BOOTS_FILE = "/boots.txt"


def _random_name() -> int:
    return int.from_bytes(os.urandom(3), "big")


def name_of(ring: Ring) -> int:
    """Every segment starts with a context, which holds the log's name. An empty log gets one."""
    for number in range(ring.first(), ring.end(), slots.SLOTS):
        if context := slots.unpack_context(ring.read(number, 1)[2]):
            return int(context["log"])
    return _random_name()


def boot_times_in(folder: str) -> list[list[int]]:
    """Each boot that logged by uptime and was then dated, with its UTC time."""
    try:
        with open(folder + BOOTS_FILE) as file:
            return [[int(boot), int(time)] for boot, time in json.load(file)]
    except (OSError, ValueError, TypeError):
        return []


class MinuteLog:
    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.boot = _random_name()
        self.name = name_of(ring)
        self._context: Record = {}
        self._context_slot = self._stored_context = b""
        self._waiting: list[tuple[bytes, bytes]] = []
        self._dates_unsaved = self._has_undated = False
        self.boot_times = boot_times_in(ring.folder)

    def add(self, record: Record, dated: bool, interval: int, factors: tuple[float, float]) -> None:
        """Take a minute. Nothing is written until `save`."""
        minute = record["time"] // 60
        context = {
            "log": self.name,
            "boot": self.boot,
            "dated": int(dated),
            "first_minute": self._context.get("first_minute", 0),
            "interval": interval,
            "origin": record["origin"],
            "ghi_factor": factors[0],
            "dhi_factor": factors[1],
        }
        in_reach = 0 <= minute - context["first_minute"] < slots.MINUTES_IN_CONTEXT
        if context != self._context or not in_reach:
            context["first_minute"] = minute
            self._context, self._context_slot = context, slots.pack_context(context)
        slot = slots.pack_minute(record, context["first_minute"], self._context_slot)
        self._waiting = self._waiting[1 - MOST_WAITING :] + [(self._context_slot, slot)]
        self._has_undated = self._has_undated or not dated

    def date_this_boot(self, boot_time: int) -> None:
        """Say when this boot began. The latest word stands, so a wrong time can be put right."""
        if self._has_undated:
            self._note_boot_times([[self.boot, boot_time]])

    def _note_boot_times(self, latest: list[list[int]]) -> None:
        boots = [pair[0] for pair in latest]
        others = [pair for pair in self.boot_times if pair[0] not in boots]
        self.boot_times = (others + latest)[-MOST_DATED_BOOTS:]
        self._dates_unsaved = self._dates_unsaved or bool(latest)

    def has_unsaved(self) -> bool:
        return bool(self._waiting) or self._dates_unsaved

    def save(self) -> None:
        """Write one thing that waits, so that a call takes a bounded time. May raise OSError."""
        if self._dates_unsaved:
            try:
                save_json(self.ring.folder + BOOTS_FILE, self.boot_times)
            except OSError as error:
                if error.errno != 28 or not self.ring.make_room():
                    raise
            else:
                self._dates_unsaved = False
        elif self._waiting:
            context, slot = self._waiting[0]
            is_new, self._stored_context = context != self._stored_context, b""
            self.ring.append(context, slot, is_new)
            self._stored_context = context
            self._waiting.pop(0)
