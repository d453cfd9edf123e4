"""A simulated past for the demo: a reading a minute, a power cut, and a dome that was cleaned."""

import logging
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spn1 import __version__
from spn1.archive.archiver import update_days_behind
from spn1.atomic_write import whole_file
from spn1.daemon.background.open_archive import OpenArchive
from spn1.journal import compression, entries, maintenance
from spn1.journal.data_folder import journal_folder, sole_writer
from spn1.journal.entries import Entry
from spn1.journal.parts import Part
from spn1.simulator.instrument import Instrument
from spn1.simulator.sky import Light, Sky
from spn1.table import Array
from spn1_logger.dates import DAY, floor_minute
from spn1_logger.measurement.settings import Settings
from spn1_logger.measurement.sun import solar_midnight

log = logging.getLogger(__name__)

INTERVAL = 60  # seconds between readings
SOILING_A_DAY = 0.002  # the share of the light that dirt takes, until the last cleaning
HEAD_START = 1.0  # seconds for which the station has the interpreter to itself, to get going
_HOUR = 3600
# In seconds from today's solar midnight. Each cleaning has clear days on both sides.
_POWER_CUT = (-11 * DAY + 9 * _HOUR, -11 * DAY + 13 * _HOUR)
_DIRTY_SINCE = -28 * DAY
_VISITS = (
    (-16 * DAY + 8 * _HOUR, ("cleaning", "desiccant")),
    (-5 * DAY + 8 * _HOUR, ("cleaning",)),
)
_VISIT_SECONDS = 600


@dataclass(frozen=True)
class History:
    """The `days` solar days before today, and today up to `now`, as a station's journal."""

    data: Path
    sky: Sky
    settings: Settings  # with readings `INTERVAL` apart
    now: int
    days: int

    @property
    def _midnight(self) -> int:
        return int(solar_midnight(self.now, self.settings.site.longitude))

    @property
    def _start(self) -> int:
        return self._midnight - self.days * DAY

    @property
    def _recent(self) -> int:
        """The start of the UTC day in which today began."""
        return self._midnight // DAY * DAY

    def write_today(self) -> None:
        """This must come before the station starts, which goes on writing to the last file."""
        journal = journal_folder(self.data)
        with sole_writer(self.data):
            for offset, tasks in _VISITS:
                if (start := self._midnight + offset) >= self._start:
                    visit = maintenance.Visit(start, start + _VISIT_SECONDS, tasks, "Simulated")
                    maintenance.add(journal, visit)
            for day in range(self._recent, self.now, DAY):
                if lines := self._lines(day):
                    Part(day, 1, journal).plain.write_bytes(b"".join(lines))
        update_days_behind(self.data)  # now, since the dashboard may open before the first reading

    def write_earlier_days(self, abandoned: threading.Event) -> None:
        """Journal and archive them, the oldest first. This may run beside the station."""
        with closing(OpenArchive(self.data)) as archive:
            for day in range(self._start // DAY * DAY, self._recent, DAY):
                if abandoned.is_set():
                    return
                lines = self._lines(day)
                # Closed and whole when it appears, so the station has nothing to do about it.
                with whole_file(Part(day, 1, journal_folder(self.data)).compressed) as unfinished:
                    packed = compression.pack(iter(lines), sum(map(len, lines)))
                    unfinished.write_bytes(b"".join(packed))
                with archive.archiver() as archiver:
                    archiver.update(day)

    def _lines(self, day: int) -> list[bytes]:
        times = np.arange(max(day, self._start), min(day + DAY, floor_minute(self.now)), INTERVAL)
        return list(map(entries.encode, self._entries(times))) if len(times) else []

    def _entries(self, times: Array) -> Iterator[Entry]:
        """One day's file. Each is a run of its own, so none is missed while it is yet to come."""
        cut_from, cut_until = (self._midnight + offset for offset in _POWER_CUT)
        first, last = int(times[0]), int(times[-1])
        times = times[(times < cut_from) | (times >= cut_until)]
        ghi, dhi, zenith, azimuth = self.sky.light(times, np)
        passed = self._transmission(times)
        columns = ghi * passed, dhi * passed, zenith, azimuth
        lights = map(Light, *(column.tolist() for column in columns))
        instrument = Instrument(lambda: next(lights), seed=first)

        yield entries.format_entry(first)
        yield entries.settings_entry(first, self.settings)
        yield Entry(first, entries.START, f"spn1-station {__version__}".encode())
        yield Entry(first, entries.IDENTITY, instrument.identity())
        for time in times.tolist():
            if time == cut_until:
                yield entries.gap_entry(cut_from, cut_until, entries.CRASHED)
            yield Entry(time, entries.REPLY, instrument.reading(b"F"))
        if not cut_from <= last < cut_until:
            yield Entry(last, entries.STOP)

    def _transmission(self, times: Array) -> Array:
        """The share of the light that passes the dome."""
        passed, clean_at = np.ones(len(times)), self._midnight + _DIRTY_SINCE
        for offset, _ in _VISITS:
            cleaning = self._midnight + offset
            between = (times >= clean_at) & (times < cleaning)
            passed[between] -= SOILING_A_DAY * (times[between] - clean_at) / DAY
            clean_at = cleaning
        return passed


@contextmanager
def filling_in(history: History, is_kept: bool) -> Iterator[None]:
    """Write today at once, and the earlier days on a thread, so that no reading waits for them.

    On leaving, the earlier days are finished only if the data is to be kept.
    """
    history.write_today()
    abandoned = threading.Event()

    def fill_in() -> None:
        abandoned.wait(HEAD_START)
        history.write_earlier_days(abandoned)

    with ThreadPoolExecutor(1, "history") as pool:
        work = pool.submit(fill_in)
        try:
            yield
        finally:
            if not is_kept:
                abandoned.set()
            elif not work.done():
                log.info("Finishing the simulated past, which takes a few seconds for each month.")
    work.result()
