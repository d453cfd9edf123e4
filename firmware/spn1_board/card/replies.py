"""Raw replies on their way to the card, in a buffer of a fixed size."""

import json

from spn1_board.card.volume import Volume
from spn1_board.station import Station
from spn1_logger.dates import DAY
from spn1_logger.formats import card_files
from spn1_logger.instrument import poller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

BATCH_BYTES = 2048  # the buffer holds two batches, and the settings
BATCH_SECONDS = 30
_FRESH_WEATHER_SECONDS = 120  # as on a host
_EVIDENCE_BYTES = 64  # of a fault, as on a host


class Replies:
    """Each batch starts with the settings, identity and weather, so that it stands alone on
    whichever card it reaches. While the buffer is full, further polls are dropped and counted."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._buffer = bytearray(2 * BATCH_BYTES + len(json.dumps(station.config["settings"])))
        self._used = 0
        self._batches: list[tuple[str, int]] = []  # each one's file, and its start in the buffer
        self._since = 0  # the uptime of the oldest poll in the buffer
        self._context: object = None  # what the latest batch's head was made from
        self._weather: object = None
        self._file: BinaryIO | None = None
        self._path = ""
        self.lost = 0  # replies, since power-up
        self._gap: list[int] = []  # not yet noted: the uptime of its first poll, and its replies

    def take(self, second: int, events: list[tuple[str, bytes]]) -> None:
        station = self._station
        uptime = station.clock.uptime()[0]
        # Whole seconds of the clock's offset, to tell a gap's start even if the clock is then set.
        offset = station.clock.boot_time_ms() // 1000
        context = (station.clock.dated, second // DAY, station.settings, station.identity)
        is_new_batch = not self._used or context != self._context
        lines = self._head() if is_new_batch else []
        if self._gap:
            lines.append(
                (card_files.LOST, f"{second - offset - self._gap[0]} {self._gap[1]}".encode())
            )
        weather = station.weather
        is_fresh = weather and second - weather[0] <= _FRESH_WEATHER_SECONDS
        if weather and is_fresh and (is_new_batch or weather != self._weather):
            lines.append((card_files.WEATHER, f"{weather[1]:.1f} {weather[2]:.1f}".encode()))
        for kind, data in events:
            if kind == poller.REPLY:
                lines.append((card_files.REPLY, data))
            elif kind != poller.IDENTITY:
                lines.append((card_files.FAULT, kind.encode() + b" " + data[:_EVIDENCE_BYTES]))
        boot, dated = station.log.boot, station.clock.dated
        text = b"".join([card_files.encode(boot, dated, second, *line) for line in lines])
        if self._used + len(text) > len(self._buffer):
            count = sum([kind == poller.REPLY for kind, _ in events])
            self._gap = self._gap or [second - offset, 0]
            self._gap[1] += count
            self.lost += count
            return
        if not self._used:
            self._since = uptime
        if is_new_batch:
            path = card_files.raw_path(station.log.name, boot, dated, second)
            self._batches.append((path, self._used))
        self._buffer[self._used : self._used + len(text)] = text
        self._used += len(text)
        self._context, self._weather, self._gap = context, weather, []

    def _head(self) -> list[tuple[str, bytes]]:
        station = self._station
        head = [(card_files.SETTINGS, json.dumps(station.config["settings"]).encode())]
        if station.identity:
            head.append((card_files.IDENTITY, station.identity))
        return head

    def is_waiting(self) -> bool:
        return self._used > 0

    def is_due(self) -> bool:
        is_old = self._station.clock.uptime()[0] - self._since >= BATCH_SECONDS
        return self._used >= BATCH_BYTES or (self._used > 0 and is_old)

    def write(self, volume: Volume) -> None:
        """Store the oldest batch. It leaves the buffer only once the card has all of it."""
        path = self._batches[0][0]
        end = self._batches[1][1] if len(self._batches) > 1 else self._used
        if not self._file or path != self._path:
            if self._file:
                self._file.close()
                self._file = None
            # It stays open, since finding a file and its end is most of the work of a batch.
            self._file, self._path = volume.open(path, "ab"), path
            self._file.write(b"\n")  # a fault may have left half a line
        self._file.write(memoryview(self._buffer)[:end])
        self._file.flush()
        self._buffer[: self._used - end] = self._buffer[end : self._used]
        self._batches = [(path, start - end) for path, start in self._batches[1:]]
        self._used -= end

    def forget_file(self) -> None:
        """After a fault."""
        self._file = None
