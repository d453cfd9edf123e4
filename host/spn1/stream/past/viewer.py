"""The dashboard of recorded data, with no instrument: what `spn1 view` serves."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator
from contextlib import AbstractContextManager, suppress
from functools import partial
from time import monotonic, time

from aiohttp import web

from spn1.analysis.self_checks.findings import checks_of, findings_of
from spn1.analysis.self_checks.survey import Survey, step_on, surveying
from spn1.analysis.source import Source
from spn1.archive.archiver import Progress
from spn1.errors import Spn1Error
from spn1.stream import pages, server
from spn1.stream.documents import station_document
from spn1.stream.past.loaded import LoadedRecording
from spn1.stream.past.routes import MAX_DAYS, PastRoutes
from spn1.stream.past.viewed_folder import ViewedFolder
from spn1.stream.station_spectra import Spectra
from spn1.table import BEGINNING, END
from spn1_logger.dates import DAY
from spn1_logger.scalar import Record

log = logging.getLogger(__name__)

LOOK_SECONDS = 10.0  # between looks for what calls for new checks
_SLICE_SECONDS = 0.1  # of work ahead, after which a page's request gets its turn
_QUIET_SECONDS = 1.0  # after such a request, before that work goes on


class Viewer:
    """Reads files at once, and a data folder as it is asked for. It writes to neither."""

    def __init__(self, source: Source, progress: Progress = lambda share: None) -> None:
        self._findings: Record | None = None
        self._folder, self._typed = source.folder, source.request.typed
        self._recording: ViewedFolder | LoadedRecording
        if source.folder and source.span == (BEGINNING, END) and not source.request.average:
            self._recording = ViewedFolder(source, source.folder)
        else:
            self._recording = LoadedRecording(source, progress)
            if not self._recording.extent():
                raise Spn1Error("There are no rows to view. Check --start and --end.")
        self._recording.calendar()  # so that a --day that cannot be had is refused now
        self._spectra = Spectra(source.config)

    def serving(self, listener: socket.socket) -> AbstractContextManager[None]:
        return server.serving_application(listener, self._application)

    def _application(self) -> web.Application:
        config = self._recording.config
        past = PastRoutes(self._recording, self._spectra, is_live=False)

        async def station(request: web.Request) -> web.Response:
            site = await past.read(partial(self._recording.site_at, END))
            return pages.json_response(station_document(config, site, config.instrument.interval))

        async def working_ahead(app: web.Application) -> AsyncIterator[None]:
            works = self._summarise_all(past), self._keep_checking(past)
            tasks = [asyncio.create_task(work) for work in works]
            yield
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)

        app = pages.application(config, "past.html", lambda: self._findings)
        past.add_to(app)
        app.router.add_get("/api/station", station)
        app.cleanup_ctx.append(working_ahead)
        return app

    async def _summarise_all(self, past: PastRoutes) -> None:
        """Make the summaries that are not stored before they are asked for, the newest first."""
        with suppress(web.HTTPServiceUnavailable):  # the page that needs them will say why
            calendar = await past.read(self._recording.calendar)
            extent = await past.read(self._recording.extent)
            first, last = extent or (0, 0)
            for end in range(last // DAY * DAY + 2 * DAY, first - DAY, -MAX_DAYS * DAY):
                dates = range(end - MAX_DAYS * DAY, end, DAY)
                work = partial(past.days.within, _SLICE_SECONDS, calendar, dates)
                while (await past.read(work)).pending:
                    await _after_the_pages(past)

    async def _keep_checking(self, past: PastRoutes) -> None:
        """At the start, and again after a new day, a visit or a correction."""
        checked = None
        while True:
            try:
                if (state := await past.read(self._state)) != checked:
                    self._findings, checked = await self._check(past), state
            except web.HTTPServiceUnavailable:
                pass  # a page says why, and this tries again
            except Exception:  # which would else end the task without a word
                self._findings = None
                log.exception("The checks are not being made.")
                return
            await asyncio.sleep(LOOK_SECONDS)

    def _state(self) -> object:
        days = [edge // DAY for edge in self._recording.extent() or ()]
        return days, self._recording.marks(BEGINNING, END)

    async def _check(self, past: PastRoutes) -> Record:
        series, shadows = await past.read(self._recording.series)
        steps = surveying(series)
        while not isinstance(survey := await past.read(partial(step_on, steps)), Survey):
            await _after_the_pages(past)
        checks = checks_of(survey, self._folder, shadows, self._typed)
        return await past.read(partial(findings_of, survey, checks, int(time())))


async def _after_the_pages(past: PastRoutes) -> None:
    while monotonic() - past.days_asked_at < _QUIET_SECONDS:
        await asyncio.sleep(_QUIET_SECONDS)
