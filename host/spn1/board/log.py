"""Fetching a board's stored minutes, and remembering how far we have got."""

import json
from dataclasses import dataclass
from pathlib import Path

from spn1.atomic_write import whole_file
from spn1.board.connection import Connection
from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1_logger.dates import floor_minute
from spn1_logger.formats import link, slots
from spn1_logger.scalar import Record


@dataclass(frozen=True)
class Batch:
    log: int  # the log's name
    end: int  # the slot to ask for next
    minutes: list[Record]  # `time` is None where the board never learnt the date
    damaged: int


def fetch(connection: Connection, number: int) -> Batch:
    _, _, name, first, boot_times, context, data = connection.request("log", number, link.MAX_SLOTS)
    stored = bytes.fromhex(data)
    minutes, damaged = minutes_in(bytes.fromhex(context), stored, first, dict(boot_times))
    return Batch(name, first + len(stored) // slots.SIZE, minutes, damaged)


def minutes_in(
    context: bytes, data: bytes, first_slot: int, boot_times: dict[int, int]
) -> tuple[list[Record], int]:
    """The minutes in the slots `data`, and the number of damaged ones.

    `context` is the context slot in force before them. `boot_times` gives the UTC time at which
    a boot began, where that is known.
    """
    found = list(slots.unpack_minutes(context, data))
    minutes = [_dated(m | {"slot": first_slot + place}, boot_times) for place, m in found if m]
    return minutes, len(found) - len(minutes)


def minute_entry(minute: Record, now: int) -> Entry:
    """The journal's entry for a board's minute. An undated one is filed under `now`."""
    payload = entries.to_json({k: v if v == v else None for k, v in minute.items()})
    if minute["time"] is None:
        return Entry(now, entries.UNDATED, payload)
    return Entry(minute["time"], entries.MINUTE, payload)


def _dated(minute: Record, boot_times: dict[int, int]) -> Record:
    """A minute of uptime is labelled with the UTC minute that holds its middle."""
    if minute.pop("dated"):
        return minute | {"uptime": None, "time_shift": 0}
    uptime = minute["time"]
    if minute["boot"] not in boot_times:
        return minute | {"uptime": uptime, "time": None}
    start = boot_times[minute["boot"]] + uptime
    time = floor_minute(start + 30)
    return minute | {"uptime": uptime, "time": time, "time_shift": start - time}


class Cursors:
    """The next slot to fetch from each log. If this file is lost, all is fetched again, which
    doubles nothing in the archive."""

    def __init__(self, data: Path) -> None:
        self._path = data / "board-cursors.json"
        try:
            stored = json.loads(self._path.read_text())
            self._next = {int(name): int(slot) for name, slot in stored["next"].items()}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            self._next = {}

    def next_slot(self, log: int) -> int:
        return self._next.get(log, 0)

    def advance(self, log: int, slot: int) -> None:
        self._next[log] = slot
        with whole_file(self._path) as unfinished:
            unfinished.write_text(json.dumps({"version": 1, "next": self._next}))
