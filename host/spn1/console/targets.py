"""What the console can be connected to. Each gives samples in the form of /api/latest."""

import http.client
import json
import os
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from spn1.board.connection import Connection
from spn1.board.source import board_spectrum
from spn1.config import Config
from spn1.daemon.link.port import Port
from spn1.daemon.link.sampler import GATHER, PATIENCE_MS, converse, poll
from spn1.errors import Spn1Error, reason
from spn1.journal.faults import FAULTS
from spn1.stream.documents import sample_document
from spn1.stream.station_spectra import Spectra
from spn1.table import columns
from spn1_logger.instrument import poller, protocol
from spn1_logger.instrument.replies import parse_identity, parse_reading
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import settings_from_record
from spn1_logger.scalar import Record

Trace = Callable[[str, bytes], None]
PATIENCE = 5  # seconds, beyond the interval, to wait for a reading
MAX_DOCUMENT = 1 << 20


class Target(Protocol):
    def samples(self) -> Iterator[Record | str]:
        """Fresh samples as they come, and in place of a missing one, why."""

    def identity(self) -> str: ...

    def status(self) -> Record: ...


def _identity_text(reply: bytes) -> str:
    if not reply:
        raise Spn1Error("The instrument has not said who it is.")
    identity = parse_identity(reply)
    return f"{identity.firmware}, serial number {identity.serial}"


class InstrumentTarget:
    """Without a site there is no sun, and so no DNI, limits or spectrum."""

    def __init__(self, port: Port, config: Config, trace: Trace) -> None:
        self._port = port
        self._trace = trace
        self._has_site = config.has_site()
        anywhere = {} if self._has_site else {"site.latitude": 0, "site.longitude": 0}
        self._meter = Meter(config.overridden(anywhere).settings())
        self._spectra = Spectra(config.overridden(anywhere))
        self._poller = poller.Poller(1, PATIENCE_MS)
        self._counts = {"readings": 0, "faults": 0}

    def samples(self) -> Iterator[Record | str]:
        while True:
            self._port.open()
            began = time.time()
            events = poll(self._port, self._poller, trace=self._trace)
            for kind, data in events:
                if kind == poller.IDENTITY:
                    self._meter.identity = parse_identity(data)
            kind, data = events[-1]
            if kind == poller.SKIPPED:
                continue  # the link is in step now, and nothing here needs a fixed pace
            if kind == poller.SLOW:
                kind = poller.REPLY  # too late for a station's second, but it gets its own time
            self._counts["readings" if kind == poller.REPLY else "faults"] += 1
            if kind == poller.REPLY:
                taken = int(began + self._poller.taken_ms / 1000)
                sample = self._meter.sample(taken, parse_reading(data), self._has_site)
                yield sample_document(sample, self._spectra)
            else:
                yield FAULTS[kind]
            time.sleep(max(0.0, int(began) + 1 - time.time()))

    def send(self, command: bytes) -> bytes:
        exchange = protocol.Exchange(command, PATIENCE_MS, PATIENCE_MS)
        self._port.open()
        began = time.monotonic()
        converse(self._port, exchange, GATHER, self._trace, lambda: time.monotonic() - began)
        if exchange.outcome != protocol.ANSWERED:
            raise Spn1Error(FAULTS[exchange.outcome] + ".")
        self._poller.round_trip_ms = exchange.round_trip_ms
        return exchange.reply

    def identity(self) -> str:
        try:
            return _identity_text(self.send(b"I"))
        except ValueError:
            raise Spn1Error(FAULTS[protocol.GARBLED] + ".") from None

    def status(self) -> Record:
        line = f"{self._port.name}, {protocol.BAUD} baud, 8N1"
        who = self.identity()
        round_trip = f"{self._poller.round_trip_ms} ms"
        return {"port": line, "instrument": who, "round_trip": round_trip, **self._counts}


class BoardTarget:
    def __init__(self, connection: Connection, trace: Trace) -> None:
        self.connection = connection
        self._trace = trace

    def samples(self) -> Iterator[Record | str]:
        """The sun, flags and spectrum are the board's own."""
        status = self.connection.status()
        meter = Meter(settings_from_record(status["config"]["settings"]))
        self.connection.request("live")
        self.connection.polls.clear()
        while True:
            report = self._next_report(meter.settings.interval)
            kind, data = report["events"][-1]
            self._trace("instrument", bytes.fromhex(data))
            if kind != poller.REPLY:
                yield FAULTS[kind]
                continue
            if report["identity"]:
                meter.identity = parse_identity(bytes.fromhex(report["identity"]))
            if report["weather"]:
                meter.note_weather(*report["weather"])
            dated = report["time"] is not None
            sample = meter.sample(report["time"] or 0, parse_reading(bytes.fromhex(data)), dated)
            if dated:
                sample.zenith, sample.azimuth = report["sun"]
                sample.qc_failed, sample.qc_untested = report["flags"]
            document = columns.shown(columns.sample_record(sample), columns.SAMPLES)
            when = document["time"] if dated else "(undated)"
            yield document | {"time": when, "spectrum": board_spectrum(report, status)}

    def _next_report(self, interval: int) -> Record:
        for _ in range(interval + PATIENCE):
            renew_at = time.monotonic() + 1
            self.connection.send("live")
            while not self.connection.polls and time.monotonic() < renew_at:
                self.connection.receive()
            if self.connection.polls:
                return self.connection.polls.popleft()
        raise Spn1Error("The board sends no readings.")

    def identity(self) -> str:
        if not self.connection.status()["identity"]:
            next(self.samples())  # just after power-up, let it poll once
        return _identity_text(bytes.fromhex(self.connection.status()["identity"]))

    def status(self) -> Record:
        status = self.connection.status()
        shown = {k: v for k, v in status.items() if k not in ("config", "identity", "first", "end")}
        return shown | {"stored_slots": status["end"] - status["first"]}


class DaemonTarget:
    def __init__(self, url: str, trace: Trace) -> None:
        url = url if "://" in url else f"http://{url}"
        if not url.startswith(("http://", "https://")):
            raise Spn1Error(f"--url must start with http:// or https://, not {url[:40]!r}.")
        self._url = url.rstrip("/")
        self._trace = trace
        self._get("/api/station")  # fail now if this is no station

    def _get(self, path: str) -> Any:
        request = urllib.request.Request(self._url + path)
        if token := os.environ.get("SPN1_HTTP_TOKEN"):
            request.add_unredirected_header("Authorization", f"Bearer {token}")
        try:
            try:
                response = urllib.request.urlopen(request, timeout=PATIENCE)
            except urllib.error.HTTPError as error:
                if error.code != 503:  # which /health answers with, and a body that says why
                    raise
                response = error
            with response:
                return json.loads(response.read(MAX_DOCUMENT))
        except OSError as error:
            cause = getattr(error, "reason", error)
            words = reason(cause) if isinstance(cause, Exception) else cause
            raise Spn1Error(f"Cannot reach a station at {self._url}: {words}.") from None
        except (ValueError, http.client.HTTPException):
            raise Spn1Error(f"{self._url} does not answer as a station does.") from None

    def samples(self) -> Iterator[Record | str]:
        last = None
        while True:
            health = self._get("/health")
            if not health["sampling"]:
                yield health["link_text"]
                time.sleep(1)
            elif health["readings"] != last:
                last = health["readings"]
                sample = self._get("/api/latest")
                self._trace("instrument", sample["reply"].encode())
                yield sample
            time.sleep(0.2)

    def identity(self) -> str:
        instrument = self._get("/health")["instrument"]
        if not instrument:
            raise Spn1Error("The instrument has not said who it is.")
        return f"{instrument['firmware']}, serial number {instrument['serial']}"

    def status(self) -> Record:
        status: Record = self._get("/health")
        return status
