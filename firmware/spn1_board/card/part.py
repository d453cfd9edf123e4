"""The card as a part of the board: mounted, written to between polls, and remounted."""

import gc
import time

import machine

from spn1_board import pins, storage
from spn1_board.card import sd_spi, volume
from spn1_board.card.mirror import Mirror
from spn1_board.card.replies import Replies
from spn1_board.station import Station
from spn1_logger.scalar import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

LONGEST_STEP_MS = 3000  # with a poll and a write to flash, well within the watchdog's 8 s
NEEDED_MS = 300  # before the next poll, for a step to begin
LONGEST_NEGLECT_MS = 5000  # a silent instrument's polls leave less than that, every time
LONGEST_PAUSE = 60  # seconds between tries; the first is 1, and they double
FEW_SLOTS = 32
_PINS = ("sck_pin", "mosi_pin", "miso_pin", "cs_pin")
_FAULTS = {
    volume.NO_FILE_SYSTEM: "the card has no FAT16 or FAT32 file system; format it on a computer",
    volume.NO_SPACE: "the card is full",
    13: "the card is full, or has a read-only file",  # FatFs's "denied"
}


class Card:
    def __init__(self, station: Station) -> None:
        if not storage.is_internal(station.config["log_folder"]):
            # Two file systems on one card would ruin it.
            raise ValueError("sd_card takes the place of log_folder and of a mount in boot.py")
        self._station = station
        self._spi, self._select = _bus(station.config)
        self._replies = Replies(station)
        self._card = sd_spi.SdCard(self._spi, self._select)
        self._volume: volume.Volume | None = None
        self._mirror: Mirror | None = None
        self._mounting: Iterator[None] | None = None
        self._retry_at, self._pause = 0, 1  # in seconds of uptime
        self._stepped_at = time.ticks_ms()
        self._state = "starting"
        self._show()

    def take(self, second: int, events: list[tuple[str, bytes]]) -> None:
        self._replies.take(second, events)
        self._show()

    def tend(self) -> bool:
        is_neglected = time.ticks_diff(time.ticks_ms(), self._stepped_at) > LONGEST_NEGLECT_MS
        if self._station.spare_ms() < NEEDED_MS and not is_neglected:
            return False
        self._stepped_at = time.ticks_ms()
        self._card.allow(LONGEST_STEP_MS)
        return self._try(self._replies.is_due())

    def close(self) -> None:
        """Store the replies that wait, and the last minute. A long backlog is for the next boot."""
        self._card.allow(LONGEST_STEP_MS)
        while self._volume and self._replies.is_waiting():
            self._try(True)
        while self._mirror and 0 < self._mirror.slots_behind() <= FEW_SLOTS:
            self._try(False)

    def _try(self, with_replies: bool) -> bool:
        try:
            return self._step(with_replies)
        except volume.FolderMade:
            return True
        except (OSError, MemoryError) as error:
            self._give_up(error)
            return False

    def _step(self, with_replies: bool) -> bool:
        if not (self._volume and self._mirror):
            if self._station.clock.uptime()[0] < self._retry_at:
                return False
            self._mounting = self._mounting or self._mount()
            next(self._mounting, None)
            return True
        if not with_replies:
            return self._mirror.step()
        self._replies.write(self._volume)
        # Only a write shows that a card is sound.
        self._state, self._pause = "ok", 1
        self._station.problems.pop("card", None)
        self._show()
        return True

    def _mount(self) -> "Iterator[None]":
        self._card = card = sd_spi.SdCard(self._spi, self._select)
        yield from card.start()
        yield
        yield from volume.find_free_cluster(card)
        yield
        gc.collect()  # a file system takes 4 KiB in one piece
        self._volume = volume.Volume(card)
        self._mirror = Mirror(self._station.log, self._volume)

    def _give_up(self, error: Exception) -> None:
        known = _FAULTS.get(error.errno or 0) if isinstance(error, OSError) else None
        self._card.fault = self._card.fault or known or f"the card cannot be used: {error!r}"
        self._station.problems["card"] = self._card.fault
        self._state = "away"
        self._volume = self._mirror = self._mounting = None
        self._replies.forget_file()
        self._retry_at = self._station.clock.uptime()[0] + self._pause
        self._pause = min(2 * self._pause, LONGEST_PAUSE)
        self._show()

    def _show(self) -> None:
        self._station.details["card"] = {
            "state": self._state,
            "lost_replies": self._replies.lost,
            "slots_behind": self._mirror.slots_behind() if self._mirror else None,
        }


def _bus(config: Record) -> tuple[machine.SPI, machine.Pin]:
    """Raises ValueError with words for a person."""
    taken = ["led_pin", "supply_pin"]
    if config["ds3231"] or config["bme280"]:
        taken += ["sda_pin", "scl_pin"]
    for key in _PINS:
        for other in taken:
            if config[key] == config.get(other):
                raise ValueError(f"{key} and {other} are both {config[key]}")
        taken.append(key)
    try:
        sck, mosi = pins.spare_pin(config, "sck_pin"), pins.spare_pin(config, "mosi_pin")
        # Pulled up, so that an empty socket reads as silence and not as noise.
        miso = pins.spare_pin(config, "miso_pin", machine.Pin.IN, machine.Pin.PULL_UP)
        select = pins.spare_pin(config, "cs_pin", machine.Pin.OUT)
        select.value(1)
        spi = machine.SPI(config["spi"], sd_spi.STARTING_BAUD, sck=sck, mosi=mosi, miso=miso)
    except (ValueError, TypeError, OSError) as error:
        given = ", ".join([f"{key} = {config[key]}" for key in ("spi",) + _PINS])
        raise ValueError(f"this board cannot have {given} ({error})")
    return spi, select
