"""What the station knows right now. The daemon's threads write it; the stream and views read it."""

import logging
import threading
from collections import Counter
from collections.abc import Callable
from time import monotonic

from spn1.journal import entries
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.entries import Entry
from spn1.journal.faults import FAULTS
from spn1_logger.instrument.replies import Identity
from spn1_logger.measurement.sample import Sample
from spn1_logger.measurement.settings import Settings
from spn1_logger.scalar import Record

log = logging.getLogger(__name__)

FAULTS_BEFORE_LOGGING = 3  # in a row; a single bad reply is counted and journalled only
VOLTAGES_KEPT = 1440  # minutes, for a broker that is away


class Live:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings  # as configured
        self.after_correction = ""  # the id of the last one that was made before this run
        self.corrections = Corrections()
        self.site = settings.site  # as corrected
        self.identity: Identity | None = None
        self.latest: Sample | None = None
        self.readings = 0
        self.faults = Counter(dict.fromkeys(FAULTS, 0))
        self.link = "starting"  # then "ok", or the latest fault
        self.problems: dict[str, str] = {}  # replaced whole, so that a reader may iterate
        self.findings: Record | None = None  # of the daily checks, replaced whole
        self.listeners: list[Callable[[Sample], None]] = []  # each must return at once
        self.board_spectra: dict[int, Record | None] = {}  # the latest few, by time
        self.minute_voltages: dict[int, float] = {}  # a board's supply at the end of each minute
        self._supply: tuple[float | None, float] = None, 0.0  # and when it was reported
        self._latest_at = 0.0
        self._faults_in_a_row = 0
        self._changing_problems = threading.Lock()

    def note_sample(self, sample: Sample) -> None:
        if self._faults_in_a_row >= FAULTS_BEFORE_LOGGING:
            log.info("Readings are back, after %d faults.", self._faults_in_a_row)
        self._latest_at, self._faults_in_a_row = monotonic(), 0
        self.latest, self.link = sample, "ok"
        self.readings += 1
        for listener in self.listeners:
            listener(sample)

    def settings_entry(self, time: int) -> Entry:
        return entries.settings_entry(time, self.settings, self.after_correction)

    def note_identity(self, identity: Identity) -> None:
        self.identity = identity
        words = (
            f"The instrument gives {identity.other_units}, not W/m², so its readings are flagged"
        )
        self.set_problem("instrument", words if identity.other_units else "")

    def note_board_spectrum(self, time: int, spectrum: Record | None) -> None:
        self.board_spectra[time] = spectrum
        if len(self.board_spectra) > 32:
            del self.board_spectra[next(iter(self.board_spectra))]

    def note_supply(self, time: int | None, volts: float | None) -> None:
        """From a board's report of the poll at `time`. It measures after each minute's last poll,
        so the next minute's first report has the value for that minute."""
        self._supply = volts, monotonic()
        if volts is not None and time is not None and time % 60 == 0:
            self.minute_voltages[time - 60] = volts
            if len(self.minute_voltages) > VOLTAGES_KEPT:
                del self.minute_voltages[next(iter(self.minute_voltages))]

    def supply_voltage(self) -> float | None:
        """A board's, in volts. None if it measures none, or has stopped reporting."""
        volts, reported_at = self._supply
        return volts if monotonic() - reported_at <= 5 + 2 * self.settings.interval else None

    def note_fault(self, cause: str) -> None:
        self.faults[cause] += 1
        self.link = cause
        self._faults_in_a_row += 1
        if self._faults_in_a_row == FAULTS_BEFORE_LOGGING:
            log.warning("%s. Still trying, once for each reading.", FAULTS[cause])

    def set_problem(self, part: str, message: str) -> None:
        """Report a part's trouble, or its end with an empty message. Only changes are logged."""
        if message == self.problems.get(part, ""):
            return
        if message:
            log.warning("%s.", message.rstrip("."))
        else:
            log.info("The trouble with the %s is over.", part)
        with self._changing_problems:
            self.problems = {k: v for k, v in (self.problems | {part: message}).items() if v}

    def link_text(self) -> str:
        return {"ok": "Answering", "starting": "Waiting for the first reply", **FAULTS}[self.link]

    def age(self) -> float | None:
        """Seconds since the last reading."""
        return monotonic() - self._latest_at if self.latest else None

    def is_sampling(self) -> bool:
        age = self.age()
        return age is not None and age <= 5 + 2 * self.settings.interval
