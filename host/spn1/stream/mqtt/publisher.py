"""Sends samples and spectra as they come, and each minute until the broker has it."""

import sqlite3
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spn1.config import Config
from spn1.daemon.live import Live
from spn1.errors import Spn1Error, reason
from spn1.journal.entries import to_json
from spn1.stream.documents import sample_document
from spn1.stream.mqtt.findings import FindingsTopic
from spn1.stream.mqtt.link import REFUSED_RETRY_SECONDS, Link
from spn1.stream.mqtt.outbox import Batch, Outbox
from spn1.stream.mqtt.session import Delivery
from spn1.stream.mqtt.weather import WeatherInbox
from spn1.stream.station_spectra import Spectra
from spn1.table import columns
from spn1_logger.dates import DAY
from spn1_logger.measurement import quality
from spn1_logger.measurement.sample import Sample
from spn1_logger.scalar import Record

BACKLOG = 32  # samples
LOOK_SECONDS = 3.0  # between looks into the archive


class Publisher:
    def __init__(self, config: Config, data: Path, live: Live) -> None:
        self.weather = WeatherInbox()
        self._link, self._spectra = Link(config, live, self.weather.receive), Spectra(config, live)
        self._data, self._live, self._spectrum_every = data, live, config.mqtt.spectrum_interval
        self._findings = FindingsTopic(self._link, live)
        self._samples: deque[Sample] = deque(maxlen=BACKLOG)
        self._wake, self._stopping = threading.Event(), False
        self._spectrum_slot: int | None = None
        self._outbox: Outbox | None = None
        self._in_flight: tuple[Delivery, Batch] | None = None
        self._was_unanswered = False  # the last batch
        self._look_at = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        thread = threading.Thread(target=self._run, name="publisher", daemon=True)
        self._live.listeners.append(self._take)
        self._link.open()
        thread.start()
        try:
            yield
        finally:
            self._live.listeners.remove(self._take)
            self._stopping = True
            self._wake.set()
            thread.join()
            self._link.close()

    def _take(self, sample: Sample) -> None:
        self._samples.append(sample)
        self._wake.set()

    def _run(self) -> None:
        is_awaiting = False
        while not self._stopping:
            self._wake.wait(0.05 if is_awaiting and self._link.is_up() else 1)
            self._wake.clear()
            while self._samples:
                self._send_sample(self._samples.popleft())
            self._findings.tend()
            is_awaiting = self._tend_minutes()
        # The last minute was archived just now. What does not go in a moment waits for next time.
        self._look_at, deadline = 0, time.monotonic() + 2
        while self._tend_minutes() and self._link.is_up() and time.monotonic() < deadline:
            time.sleep(0.02)
        if self._outbox:
            self._outbox.close()

    def _send_sample(self, sample: Sample) -> None:
        if not self._link.is_up():
            return
        self._link.publish(
            "sample", to_json(columns.shown(columns.sample_record(sample), columns.SAMPLES))
        )
        if (
            self._spectrum_every
            and (slot := sample.time // self._spectrum_every) != self._spectrum_slot
        ):
            self._spectrum_slot, document = slot, sample_document(sample, self._spectra)
            if document["spectrum"]:
                about = {name: document[name] for name in ("time", "origin", "qc_failed")}
                self._link.publish("spectrum", to_json(about | document["spectrum"]))

    def _tend_minutes(self) -> bool:
        """Note the broker's answers and send more minutes. True while some await an answer."""
        try:
            if self._outbox and self._in_flight and self._in_flight[0].done.is_set():
                self._note_answers(self._outbox, *self._in_flight)  # a full disk makes us wait
                self._in_flight = None
            if not self._in_flight and self._live.latest and time.monotonic() >= self._look_at:
                self._look_at = time.monotonic() + LOOK_SECONDS
                self._outbox = self._outbox or Outbox(self._data)
                is_doubted = bool(self._live.latest.qc_failed & quality.BIT["clock"])
                self._outbox.include(self._live.latest.time // DAY * DAY, is_doubted)
                self._send_minutes(self._outbox)
                self._live.set_problem("outbox", "")
        except (sqlite3.Error, OSError, Spn1Error) as error:
            self._live.set_problem(
                "outbox", f"Minutes are not being published (mqtt.sqlite): {reason(error)}"
            )
            return False
        return self._in_flight is not None

    def _note_answers(self, outbox: Outbox, delivery: Delivery, batch: Batch) -> None:
        """Note as sent only what the broker accepted. The outbox offers the rest again."""
        refusal, is_unanswered = delivery.refusal, delivery.sent > 0 and not delivery.accepted
        if not refusal and is_unanswered and self._was_unanswered:
            # Once is an outage. Twice is a broker that denies by hanging up, or by silence.
            refusal = "no acknowledgement"
        self._was_unanswered = is_unanswered
        if len(delivery.accepted) == len(batch.minutes):
            outbox.note(batch)
            self._link.report_refusal("minute", "")
            self._look_at = 0
            return
        outbox.note(batch.only(sorted(delivery.accepted)))
        if refusal:
            self._link.report_refusal("minute", refusal)
            self._look_at = time.monotonic() + REFUSED_RETRY_SECONDS

    def _minute_payload(self, minute: Record) -> bytes:
        # A voltage is noted under the time that the clock showed, which a correction may move.
        is_moved = self._live.corrections.moves_readings_of(minute["time"] // DAY * DAY)
        volts = None if is_moved else self._live.minute_voltages.get(minute["time"])
        return to_json(columns.shown(minute, columns.MINUTES) | {"supply_voltage": volts})

    def _send_minutes(self, outbox: Outbox) -> None:
        if not self._link.is_up():
            return
        if batch := outbox.next_batch(self._live.corrections):
            payloads = [self._minute_payload(minute) for minute in batch.minutes]
            self._in_flight = self._link.deliver("minute", payloads), batch
        else:
            self._link.report_refusal("minute", "")
