"""Journal entries into samples and minutes, for the stream, the archive and exports alike."""

import json
from collections.abc import Iterator
from pathlib import Path

from spn1.journal import entries
from spn1.journal.board_minutes import completed
from spn1.journal.clock_doubts import Doubt, Stretches, doubts
from spn1.journal.entries import Entry
from spn1.journal.parts import parts_by_day
from spn1.journal.reader import DayReader
from spn1_logger.dates import DAY, floor_minute
from spn1_logger.instrument.replies import parse_identity, parse_reading
from spn1_logger.measurement import quality, sun
from spn1_logger.measurement.averaging import Minute
from spn1_logger.measurement.sample import Meter, Sample
from spn1_logger.measurement.settings import Site, settings_from_record
from spn1_logger.scalar import Record

_CLOCK = quality.BIT["clock"]


class Deriver:
    """A settings entry must come first, and starts everything afresh."""

    meter: Meter

    def __init__(self, known: list[Doubt] | None = None) -> None:
        self.stretches = Stretches(known)

    def feed(self, entry: Entry) -> Sample | None:
        if entry.kind == entries.REPLY:
            sample = self.meter.sample(entry.time, parse_reading(entry.payload))
            sample.qc_failed |= _CLOCK * self.stretches.in_doubt(entry.time)
            return sample
        self.stretches.feed(entry)
        if entry.kind == entries.SETTINGS:
            self.meter = Meter(settings_from_record(json.loads(entry.payload)))
        elif entry.kind == entries.IDENTITY:
            self.meter.origin = parse_identity(entry.payload).origin
        elif entry.kind == entries.WEATHER:
            self.meter.note_weather(entry.time, *map(float, entry.payload.split()))
        return None


def samples(folder: Path, start: int, end: int) -> Iterator[Sample]:
    """The journal's samples from `start` up to `end`, day by day and in the order written."""
    for day in parts_by_day(folder):
        if start < day + DAY and day < end:
            deriver = Deriver(doubts(folder))
            for entry in DayReader(folder, day).new_entries():
                sample = deriver.feed(entry)
                if sample and start <= sample.time < end:
                    yield sample


class DayOfMinutes:
    """A day's minutes, kept level with its journal by `catch_up`."""

    def __init__(self, folder: Path, day: int) -> None:
        self._reader = DayReader(folder, day)
        self._deriver = Deriver(doubts(folder))
        self._minutes: dict[tuple[int, str], tuple[Minute, Site]] = {}
        self.records: dict[int, Record] = {}
        self.last_minute: int | None = None  # of the last entry, so it may still be growing

    def catch_up(self) -> set[int]:
        """Read what is new, and return the times of the minutes that changed."""
        changed, sampled = set(), set()
        for entry in self._reader.new_entries():
            time = floor_minute(entry.time)
            if entry.kind == entries.MINUTE:
                record = completed(json.loads(entry.payload), self._deriver.meter.settings)
                if self._offer(record):
                    changed.add(time)
                continue
            self.last_minute = time
            if sample := self._deriver.feed(entry):
                settings = self._deriver.meter.settings
                # Readings under a doubtful clock stay apart from others with the same label.
                key = time, self._deriver.stretches.current if sample.qc_failed & _CLOCK else ""
                if key not in self._minutes:
                    self._minutes[key] = Minute(time), settings.site
                self._minutes[key][0].add(sample, settings.interval)
                sampled.add(key)
        return changed | {
            key[0] for key in sorted(sampled) if self._offer(_record(*self._minutes[key]))
        }

    def _offer(self, record: Record) -> bool:
        """Of several accounts of a minute a well-timed one stands, then the fullest, then the
        host's."""
        held = self.records.get(record["time"])
        is_better = held is None or _worth(record) > _worth(held)
        if is_better:
            self.records[record["time"]] = record
        return is_better


def _worth(record: Record) -> tuple[bool, int, bool]:
    return not record["qc_failed"] & _CLOCK, record["count"], record["logger"] == "host"


def _record(minute: Minute, site: Site) -> Record:
    zenith, azimuth, _ = sun.position(minute.time + 30, site.latitude, site.longitude)
    return minute.record() | {
        "zenith": zenith,
        "azimuth": azimuth,
        "logger": "host",
        "time_shift": 0,
    }


def undated_minutes(folder: Path) -> Iterator[Record]:
    """Minutes from a board that lost power before it learnt their date, each once."""
    seen = set()
    for day in parts_by_day(folder):
        for entry in DayReader(folder, day).new_entries():
            if entry.kind == entries.UNDATED and entry.payload not in seen:
                seen.add(entry.payload)
                yield json.loads(entry.payload)
