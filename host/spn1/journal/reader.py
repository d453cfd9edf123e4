"""Reads the journal, also while it grows and where it is damaged."""

import gzip
import logging
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from spn1.errors import Spn1Error
from spn1.journal import entries
from spn1.journal.calibrations import revised
from spn1.journal.entries import Entry
from spn1.journal.parts import Part, parts_by_day, parts_of_day

log = logging.getLogger(__name__)

MAX_LINE = 1 << 16  # far above any entry; it bounds what a run of NULs can take


class DayReader:
    """Each call of `new_entries` goes on from where the last one ended."""

    def __init__(self, folder: Path, day: int) -> None:
        self._folder = folder
        self._day = day
        self._offsets: dict[Part, int] = {}
        self._has_settings = False

    def new_entries(self) -> Iterator[Entry]:
        """The sound entries, with the settings always ahead of whatever needs them."""
        for part in parts_of_day(self._folder, self._day):
            for entry in _read(part, self._offsets):
                if not self._has_settings and entry.kind != entries.FORMAT:
                    self._has_settings = True
                    if entry.kind != entries.SETTINGS:
                        yield revised(self._folder, _nearest_settings(self._folder, self._day))
                yield revised(self._folder, entry) if entry.kind == entries.SETTINGS else entry


def _read(part: Part, offsets: dict[Part, int]) -> Iterator[Entry]:
    damaged = 0
    try:
        with part.open() as file:
            file.seek(offsets.setdefault(part, 0))
            while line := file.readline(MAX_LINE):
                entry = entries.decode(line)
                if entry is None and not line.endswith(b"\n") and len(line) < MAX_LINE:
                    break  # still being written, or torn: the next writer ends it
                offsets[part] += len(line)
                if entry is None:
                    damaged += bool(line.strip())
                    continue
                if entry.kind == entries.FORMAT:
                    entries.require_known_format(entry, part.plain)
                yield entry
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        log.warning("%s is damaged (%s); read up to there.", part.compressed, error)
    if damaged:
        log.warning("%s: passed over %d damaged line(s).", part.plain, damaged)


def _nearest_settings(folder: Path, day: int) -> Entry:
    """For a day whose own settings line is damaged, which must not cost the day's readings."""
    days = parts_by_day(folder)
    for other in sorted(days, key=lambda other: (abs(other - day), other)):
        for part in days[other]:
            for entry in _read(part, {}):
                if entry.kind == entries.SETTINGS:
                    log.warning(
                        "%s has lost its settings line; using that of %s.",
                        Part(day, 1, folder).plain,
                        part.plain.name,
                    )
                    return entry
    raise Spn1Error(
        f"No line in {folder} gives the site. Run the station once with its configuration, "
        "and try again."
    )


def last_lines(part: Part) -> list[bytes]:
    """The end of a part, as far as it can be read, and without the NULs that a power cut leaves."""
    tail = b""
    with suppress(gzip.BadGzipFile, EOFError, zlib.error), part.open() as file:
        while block := file.read(1 << 18):
            tail = (tail + block).rstrip(b"\0")[-MAX_LINE:]
    return tail.splitlines()
