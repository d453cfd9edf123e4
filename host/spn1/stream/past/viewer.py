"""The dashboard of recorded data, with no instrument: what `spn1 view` serves."""

import asyncio
import socket
from collections.abc import AsyncIterator
from contextlib import AbstractContextManager, suppress
from functools import partial
from time import monotonic

from aiohttp import web

from spn1.analysis.source import Source
from spn1.archive.archiver import Progress
from spn1.errors import Spn1Error
from spn1.stream import pages, server
from spn1.stream.documents import station_document
from spn1.stream.past.loaded import LoadedRecording
from spn1.stream.past.recording import Recording
from spn1.stream.past.routes import MAX_DAYS, PastRoutes
from spn1.stream.past.viewed_folder import ViewedFolder
from spn1.stream.station_spectra import Spectra
from spn1.table import BEGINNING, END
from spn1_logger.dates import DAY
from spn1_logger.scalar import Record

_SLICE_SECONDS = 0.1  # of work ahead, after which a page's request gets its turn
_QUIET_SECONDS = 1.0  # after such a request, before that work goes on


class Viewer:
    """Reads files at once, and a data folder as it is asked for. It writes to neither."""

    def __init__(self, source: Source, progress: Progress = lambda share: None) -> None:
        self.findings: Record | None = None  # of the checks; any thread may replace it whole
        self._recording: Recording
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
            task = asyncio.create_task(self._summarise_all(past))
            yield
            task.cancel()
            await asyncio.wait([task])

        app = pages.application(config, "past.html", lambda: self.findings)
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
                    while monotonic() - past.days_asked_at < _QUIET_SECONDS:
                        await asyncio.sleep(_QUIET_SECONDS)
