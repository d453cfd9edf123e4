"""What a reply needs around it to be understood: the run, the instrument, weather and clock."""

import json
from typing import NamedTuple

from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1_logger.instrument.replies import Identity, parse_identity
from spn1_logger.measurement.settings import Settings, settings_from_record

KINDS = (entries.FORMAT, *entries.CONTEXT)


class Run(NamedTuple):
    """A station from one start to its stop, as it was configured."""

    started: int
    settings: Settings
    after_correction: str  # the id of the last correction that had been made by then


class Stretch(NamedTuple):
    """The time between two steps of the host's clock."""

    name: str = ""
    is_doubted: bool = False  # already when it began


class Context:
    """Follows a journal's entries. `head` has those in force, as a new file would repeat them."""

    def __init__(self) -> None:
        self.head: dict[str, Entry] = {}
        self.run: Run | None = None
        self.identity: Identity | None = None
        self.weather: tuple[int, float, float] | None = None  # when measured, °C and %
        self.stretch = Stretch()

    def feed(self, entry: Entry) -> None:
        if entry.kind == entries.FORMAT:
            self.stretch = Stretch()
            self.head.pop(entries.CLOCK, None)
        elif entry.kind == entries.SETTINGS:
            record = json.loads(entry.payload)
            after = record.get("after_correction", "")
            self.run = Run(entry.time, settings_from_record(record), after)
            self.identity = self.weather = None
            self.head.pop(entries.IDENTITY, None)
            self.head.pop(entries.WEATHER, None)
        elif entry.kind == entries.IDENTITY:
            self.identity = parse_identity(entry.payload)
        elif entry.kind == entries.WEATHER:
            temp_air, relative_humidity = map(float, entry.payload.split())
            self.weather = entry.time, temp_air, relative_humidity
        elif entry.kind == entries.CLOCK:
            name, _, doubt = entry.payload.decode().partition(" ")
            self.stretch = Stretch(name, bool(doubt))
        if entry.kind in KINDS:
            self.head[entry.kind] = entry

    def head_entries(self) -> list[Entry]:
        return [self.head[kind] for kind in KINDS if kind in self.head]
