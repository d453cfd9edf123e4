"""The HTTP routes of a running station. All are read-only."""

import asyncio
import time
from pathlib import Path

import numpy as np
from aiohttp import web

from spn1.archive import database
from spn1.config import Config
from spn1.daemon.live import Live
from spn1.errors import Spn1Error, suggestion
from spn1.journal import maintenance
from spn1.journal.data_folder import archive_path, journal_folder
from spn1.journal.entries import to_json
from spn1.processing import days
from spn1.stream import documents, pages
from spn1.stream.broadcast import Broadcast
from spn1.stream.connection import send, send_event
from spn1.stream.metrics import metrics_text
from spn1.stream.pages import json_response, refuse_unknown
from spn1.stream.past.folder import StationRecording
from spn1.stream.past.routes import PastRoutes
from spn1.stream.station_spectra import Spectra
from spn1.table import columns, length
from spn1.table.calendar import solar
from spn1.table.times import parse_time
from spn1_logger.dates import DAY
from spn1_logger.measurement.sample import Sample
from spn1_logger.measurement.sun import solar_midnight
from spn1_logger.scalar import Record

MAX_CLIENTS = 256
MAX_RANGE_DAYS = 7
HEARTBEAT_SECONDS = 15
_PAGE_SECONDS = 4 * 3600  # minutes are sent in pages, so that a week of them takes little memory


class Routes:
    def __init__(self, config: Config, data: Path, live: Live) -> None:
        self._config = config
        self._archive = archive_path(data)
        self._journal = journal_folder(data)
        self._live = live
        self._spectra = Spectra(config, live)
        self._recording = StationRecording(config, data, live)
        self.broadcast = Broadcast(self._encode)

    def _encode(self, sample: Sample, model: str) -> bytes:
        document = documents.sample_document(sample, self._spectra, model)
        return to_json(document | {"board_spectrum": self._live.board_spectra.get(sample.time)})

    def _model(self, request: web.Request) -> str:
        return self._spectra.model(request.query.get("model"))[0].name

    def application(self) -> web.Application:
        app = pages.application(self._config, "index.html", lambda: self._live.findings)
        PastRoutes(self._recording, self._spectra, is_live=True).add_to(app)
        app.router.add_get("/api/latest", self.latest)
        app.router.add_get("/api/stream", self.stream, allow_head=False)
        app.router.add_get("/api/minutes", self.minutes, allow_head=False)
        app.router.add_get("/api/station", self.station)
        app.router.add_get("/api/clearsky", self.clear_sky)
        app.router.add_get("/api/today", self.today)
        app.router.add_get("/health", self.health)
        app.router.add_get("/metrics", self.metrics)
        return app

    async def latest(self, request: web.Request) -> web.Response:
        sample, model = self._live.latest, self._model(request)
        if sample is None:
            return json_response({"error": "No reading has arrived yet."}, 503)
        return web.Response(
            body=self.broadcast.encoded(sample, model), content_type="application/json"
        )

    async def stream(self, request: web.Request) -> web.StreamResponse:
        model = self._model(request)
        if len(self.broadcast) >= MAX_CLIENTS:
            return json_response({"error": f"The limit is {MAX_CLIENTS} stream clients."}, 503)
        response = web.StreamResponse(
            headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}
        )
        with self.broadcast.subscription() as queue:
            await response.prepare(request)
            message = b": connected\n\n"
            while await send_event(request, response, message):
                try:
                    async with asyncio.timeout(HEARTBEAT_SECONDS):
                        sample = await queue.get()
                except TimeoutError:
                    message = b": waiting\n\n"
                    continue
                if sample is None:
                    break
                message = b"data: %s\n\n" % self.broadcast.encoded(sample, model)
                await asyncio.sleep(0)  # a fast replay must not keep the other routes waiting
        return response

    async def minutes(self, request: web.Request) -> web.StreamResponse:
        start, end = self._range(request)
        names = _chosen_columns(request)
        response = web.StreamResponse(headers={"Content-Type": "application/json"})
        opening = b"["
        for first in range(start, end, _PAGE_SECONDS):
            last = min(first + _PAGE_SECONDS, end)
            try:
                rows = await asyncio.to_thread(self._page, first, last, names)
            except Spn1Error:
                if response.prepared:
                    raise ConnectionResetError from None  # never a short list that looks whole
                return json_response({"error": "The archive cannot be read just now."}, 503)
            await response.prepare(request)
            if rows:
                if not await send(request, response, opening + rows):
                    return response
                opening = b","
        await send(request, response, b"[]" if opening == b"[" else b"]")
        return response

    async def station(self, request: web.Request) -> web.Response:
        site, interval = self._live.site, self._live.settings.interval
        return json_response(documents.station_document(self._config, site, interval))

    async def clear_sky(self, request: web.Request) -> web.Response:
        return json_response(documents.clear_sky_document(self._now(), self._live.site))

    async def today(self, request: web.Request) -> web.Response:
        try:
            return json_response(await asyncio.to_thread(self._sums_of_today))
        except Spn1Error:
            return json_response({"error": "The archive cannot be read just now."}, 503)

    def _sums_of_today(self) -> Record | None:
        site = self._live.site
        start = solar_midnight(self._now(), site.longitude)
        with database.reading(self._archive) as connection:
            minutes = database.table_of_day(connection, "minutes", start, days.NEEDED)
        minutes["period"] = np.full(length(minutes), 60)
        minutes["qc_failed"] |= maintenance.marks(
            maintenance.visits(self._journal), minutes["time"], 60
        )
        sums = days.daily_sums(minutes, solar(site.longitude), site)
        if not length(sums):
            return None
        return columns.shown(
            {name: values[0].item() for name, values in sums.items()}, columns.DAYS
        )

    async def health(self, request: web.Request) -> web.Response:
        document = documents.health_document(self._live)
        return json_response(document, 200 if document["status"] == "ok" else 503)

    async def metrics(self, request: web.Request) -> web.Response:
        content_type = "text/plain; version=0.0.4; charset=utf-8"
        return web.Response(
            text=metrics_text(self._live, self._journal), headers={"Content-Type": content_type}
        )

    def _now(self) -> int:
        """The station's present, which in a replay is the recording's."""
        sample = self._live.latest
        return sample.time + int(self._live.age() or 0) if sample else int(time.time())

    def _range(self, request: web.Request) -> tuple[int, int]:
        query = request.query
        refuse_unknown(request, "start", "end", "columns")
        end = parse_time(query["end"], "end") if "end" in query else self._now() + 1
        start = parse_time(query["start"], "start") if "start" in query else end - DAY
        if start >= end:
            raise Spn1Error("start must be before end.")
        if end - start > MAX_RANGE_DAYS * DAY:
            raise Spn1Error(f"Ask for {MAX_RANGE_DAYS} days at most, or use `spn1 export`.")
        return start, end

    def _page(self, start: int, end: int, names: list[str]) -> bytes:
        with database.reading(self._archive) as connection:
            rows = database.records(connection, "minutes", start, end)
        rows = maintenance.marked(rows, maintenance.visits(self._journal))
        return b",".join(to_json(columns.shown(row, names)) for row in rows)


def _chosen_columns(request: web.Request) -> list[str]:
    names = request.query["columns"].split(",") if "columns" in request.query else columns.MINUTES
    for name in names:
        if name not in columns.MINUTES:
            raise Spn1Error(f"Unknown column {name[:40]!r}. {suggestion(name, columns.MINUTES)}")
    return list(dict.fromkeys(["time", *names]))
