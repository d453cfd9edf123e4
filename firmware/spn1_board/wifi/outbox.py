"""Which of the log's minutes the broker has yet to acknowledge. The log itself is the queue."""

import json

from spn1_board.station import Station
from spn1_logger.formats import slots
from spn1_logger.scalar import Record

PATH = "/mqtt.json"  # not beside board.json, whose folder changes at an upgrade
_VERSION = 1
_MOST_LOGS = 4  # the flash's and those of some cards


class Outbox:
    """It has a position in each log: the `next` slot to send, and as `undated` the boot and first
    slot of minutes that went out without a date, and go again if they get one."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._destination = [station.config["mqtt"][key] for key in ("host", "port", "topic")]
        self._positions: list[Record] = []
        self._is_saved = True
        try:
            with open(PATH) as file:
                stored = json.load(file)
            if stored["version"] == _VERSION and stored["destination"] == self._destination:
                self._positions = [
                    {"log": each["log"], "next": int(each["next"]), "undated": each["undated"]}
                    for each in stored["logs"]
                ]
        except (OSError, ValueError, KeyError, TypeError):
            pass  # all is sent again, which loses nothing

    def _position(self, log: int) -> Record:
        for position in self._positions:
            if position["log"] == log:
                return position
        position = {"log": log, "next": 0, "undated": None}
        self._positions = self._positions[1 - _MOST_LOGS :] + [position]
        return position

    def next_minute(self) -> Record | None:
        """The first minute to send, with `slot`, `stored` and `boot_time`. May raise OSError.

        It is empty after a slot that holds no minute, and None if there is nothing to send now.
        """
        station, log = self._station, self._station.log
        position, end = self._position(log.name), log.ring.end()
        if position["undated"] and self._boot_time(position["undated"][0]) is not None:
            position["next"], position["undated"] = position["undated"][1], None
        # A card may have lost the end of its log, whose numbers are then used again.
        position["next"] = number = max(min(position["next"], end), log.ring.first())
        station.details["unsent_slots"] = end - number
        if number >= end:
            return None
        number, context, slot = log.ring.read(number, 1)
        if log.name != position["log"]:  # a card failed at this read, and another log answered
            return {}
        for _, minute in slots.unpack_minutes(context, slot):
            if minute:
                boot_time = None if minute["dated"] else self._boot_time(minute["boot"])
                lacks_date = not minute["dated"] and boot_time is None
                if lacks_date and minute["boot"] == log.boot and station.config.get("ntp"):
                    return None
                minute.update(slot=number, stored=context + slot, boot_time=boot_time)
                minute["position"] = position  # the log may be another by the time of the answer
                return minute
        position["next"] = number + 1
        return {}

    def _boot_time(self, boot: int) -> int | None:
        station = self._station
        for known, boot_time in station.log.boot_times:
            if known == boot:
                return boot_time
        if boot == station.log.boot and station.clock.dated:  # while another log was in use
            return (station.clock.boot_time_ms() + 500) // 1000
        return None

    def note(self, minute: Record) -> None:
        """The broker has it."""
        position, boot = minute["position"], minute["boot"]
        position["next"], self._is_saved = minute["slot"] + 1, False
        may_get_date = boot == self._station.log.boot and not minute["dated"]
        is_first = not position["undated"] or position["undated"][0] != boot
        if may_get_date and minute["boot_time"] is None and is_first:
            position["undated"] = [boot, minute["slot"]]

    def save(self) -> None:
        """Write the positions to flash, if they have moved. May raise OSError."""
        if not self._is_saved:
            about = {"version": _VERSION, "destination": self._destination}
            text = json.dumps(dict(about, logs=self._positions))
            # littlefs keeps the old text until the close. A rename would treble the writes to the
            # root folder, which on a full flash cannot move from its two blocks.
            with open(PATH, "w") as file:
                file.write(text)
            self._is_saved = True
