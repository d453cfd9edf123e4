"""A card's raw replies, with their faults and context, into the journal."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from spn1.board.card.files import Damage, Line, lines_of
from spn1.board.card.intake import Intake
from spn1.journal import card_log, entries
from spn1.journal.entries import Entry
from spn1_logger.dates import from_date
from spn1_logger.formats import card_files
from spn1_logger.instrument.replies import parse_identity, parse_reading
from spn1_logger.measurement.settings import Settings, settings_from_record

NOT_KEPT = "the board's card was away"
_TIMES = range(from_date(2006, 1, 1), from_date(2100, 1, 1))  # that a board accepts


@dataclass
class ReplyCounts:
    new: int = 0
    held: int = 0  # that the journal had already
    clashing: int = 0  # with another reading of the same second
    without_settings: int = 0
    lost: int = 0  # by the board, while the card was away
    undated: Counter[int] = field(default_factory=Counter)  # by boot


@dataclass
class _Boot:
    """What is in force in one boot of the board."""

    settings_text: bytes = b""
    settings: Settings | None = None
    context: dict[str, Entry] = field(default_factory=dict)


class ReplyReader:
    def __init__(
        self, intake: Intake, damage: Damage, adapt: Callable[[Settings], Settings]
    ) -> None:
        """`adapt` turns the board's settings into those to journal."""
        self._intake, self._damage, self._adapt = intake, damage, adapt
        self._boots: dict[int, _Boot] = {}
        self._unsorted_days = card_log.unsorted_days(intake.journal)
        self.counts = ReplyCounts()
        self.latest_settings: Settings | None = None

    def settings_of(self, boot: int) -> Settings | None:
        return self._boots[boot].settings if boot in self._boots else None

    def take_file(self, path: Path, boot_time: Callable[[int], int | None]) -> None:
        """`boot_time` gives the UTC time at which a boot began, if that is known."""
        for line in lines_of(path, self._damage):
            start = 0 if line.dated else boot_time(line.boot)
            try:
                if line.boot not in self._boots:
                    self._boots[line.boot] = _Boot()
                    self._look_ahead(path, line.boot)
                if line.kind == card_files.SETTINGS:
                    self._take_settings(line)
                elif start is None:
                    self.counts.undated[line.boot] += line.kind == card_files.REPLY
                else:
                    self._take(line, start + line.second)
            except (ValueError, KeyError, TypeError):  # a sound checksum on what no board writes
                self._damage.records[path] += 1

    def _look_ahead(self, path: Path, boot: int) -> None:
        """A boot's first line has its settings. If that is damaged, the next batch repeats them."""
        for line in lines_of(path, Damage()):
            if (line.boot, line.kind) == (boot, card_files.SETTINGS):
                self._take_settings(line)
                return

    def _take_settings(self, line: Line) -> None:
        boot = self._boots[line.boot]
        if line.payload != boot.settings_text:
            boot.settings = self._adapt(settings_from_record(json.loads(line.payload)))
            boot.settings_text, self.latest_settings = line.payload, boot.settings

    def _take(self, line: Line, time: int) -> None:
        boot = self._boots[line.boot]
        if time not in _TIMES:
            raise ValueError
        if line.kind == card_files.IDENTITY:
            parse_identity(line.payload)
            known = boot.context.get(entries.IDENTITY)
            if not known or known.payload != line.payload:
                boot.context[entries.IDENTITY] = Entry(time, entries.IDENTITY, line.payload)
        elif line.kind == card_files.WEATHER:
            temp_air, humidity = map(float, line.payload.split())
            boot.context[entries.WEATHER] = entries.weather_entry(time, temp_air, humidity)
        elif not boot.settings:
            self.counts.without_settings += line.kind == card_files.REPLY
        elif entry := self._if_new(line, time):
            self._intake.append(entry, boot.settings, *boot.context.values())

    def _if_new(self, line: Line, time: int) -> Entry | None:
        if line.kind == card_files.REPLY:
            return self._reply_if_new(line.payload, time)
        if line.kind == card_files.FAULT:
            cause, _, evidence = line.payload.partition(b" ")
            entry = entries.fault_entry(time, cause.decode(), evidence)
        elif line.kind == card_files.LOST:
            seconds, count = map(int, line.payload.split())
            self.counts.lost += count
            entry = entries.gap_entry(time - seconds, time, NOT_KEPT)
        else:
            return None  # a kind that a later firmware has added
        return entry if self._intake.held(time).add(entry) else None

    def _reply_if_new(self, reply: bytes, time: int) -> Entry | None:
        reading, held = parse_reading(reply), self._intake.held(time)
        if held.has_reading(time, reading):
            self.counts.held += 1
            return None
        if held.is_taken(time):
            self.counts.clashing += 1
            return None
        if time < held.latest_reply and held.day not in self._unsorted_days:
            card_log.note_unsorted_day(self._intake.journal, held.day)
            self._unsorted_days.add(held.day)
        held.add_reading(time, reading.total, reading.diffuse)
        self.counts.new += 1
        return Entry(time, entries.REPLY, reply)
