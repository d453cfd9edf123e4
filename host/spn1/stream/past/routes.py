"""The HTTP routes of the past, for `spn1 run` and `spn1 view` alike."""

import asyncio
import math
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from time import monotonic
from typing import TypeVar

from aiohttp import web

from spn1.archive.day_summary import day_span
from spn1.errors import Spn1Error, reason, suggestion
from spn1.journal.entries import to_json
from spn1.stream.pages import json_response, refuse_unknown
from spn1.stream.past import documents
from spn1.stream.past.days import Days
from spn1.stream.past.download import FORMATS, KINDS, Downloads, Order
from spn1.stream.past.recording import Recording
from spn1.stream.station_spectra import Spectra
from spn1.table import length
from spn1.table.flag_descriptions import FAILURES
from spn1.table.times import parse_time
from spn1_logger.dates import DAY, from_date, iso_date, iso_time
from spn1_logger.measurement.averaging import IRRADIANCES

MAX_DAYS = 366
MAX_WAITING = 32  # requests; a week's page makes eight
SUMMARIES_HELD = 400  # by a daemon, for the time in which its archive still lacks them
_YEARS = range(1900, 2200)

Result = TypeVar("Result")


class PastRoutes:
    """All reading is done on one thread, so a crowd takes no more memory than one visitor."""

    def __init__(self, recording: Recording, spectra: Spectra, is_live: bool) -> None:
        self._recording, self._spectra, self._is_live = recording, spectra, is_live
        self.days = Days(recording, SUMMARIES_HELD) if is_live else Days(recording)
        self._downloads = Downloads()
        self._reader = ThreadPoolExecutor(1, "past")
        self._waiting = 0
        self.days_asked_at = -math.inf  # by the monotonic clock

    def add_to(self, app: web.Application) -> None:
        app.router.add_get("/api/past", self.record)
        app.router.add_get("/api/past/days", self.daily)
        app.router.add_get("/api/past/day", self.day)
        app.router.add_get("/api/past/spectrum", self.spectrum)
        app.router.add_get("/api/past/download", self.download, allow_head=False)
        app.on_cleanup.append(self._close)

    async def read(self, work: Callable[[], Result]) -> Result:
        """Do something with the recording on its thread. Its failure is not the request's fault."""
        if self._waiting >= MAX_WAITING:
            raise _unavailable(f"The limit is {MAX_WAITING} requests for the past at a time.")
        self._waiting += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._reader, work)
        except (Spn1Error, OSError) as error:
            raise _unavailable(reason(error)) from None
        finally:
            self._waiting -= 1

    async def record(self, request: web.Request) -> web.Response:
        document = await self.read(lambda: documents.record_document(self._recording))
        return json_response(document | {"live": self._is_live, "tests": FAILURES})

    async def daily(self, request: web.Request) -> web.Response:
        refuse_unknown(request, "start", "end", "course")
        self.days_asked_at = monotonic()
        dates = range(*_span(_date(request, "start"), _date(request, "end")), DAY)
        course = _choice(request, "course", IRRADIANCES) if "course" in request.query else None
        return _json(
            await self.read(lambda: documents.days_json(self._recording, self.days, dates, course))
        )

    async def day(self, request: web.Request) -> web.Response:
        refuse_unknown(request, "date")
        date = _date(request, "date")
        return _json(
            await self.read(lambda: to_json(documents.day_document(self._recording, date)))
        )

    async def spectrum(self, request: web.Request) -> web.Response:
        from spn1.stream.past.spectrum import moment_document  # most daemons never need it

        refuse_unknown(request, "time")
        time, recording = _time(request, "time"), self._recording
        row, site = await self.read(lambda: (recording.row_at(time), recording.site_at(time)))
        if not length(row):
            return json_response({"error": "Nothing was recorded at that moment."}, 404)
        # On the event loop, as the live spectra are, since they share an estimator.
        return json_response(moment_document(row, self._spectra.at_site(site)))

    async def download(self, request: web.Request) -> web.StreamResponse:
        refuse_unknown(request, "start", "end", "kind", "format", "dry_run")
        kind, format = _choice(request, "kind", KINDS), _choice(request, "format", list(FORMATS))
        read = _date if kind == "days" else _time
        start, end = _span(read(request, "start"), read(request, "end"), spare=2 * 3600)
        calendar = await self.read(self._recording.calendar)
        if "dry_run" in request.query:
            refusal = self._downloads.refusal(format)
            return json_response({}) if refusal is None else refusal
        name = self._file_name(kind, start, end)
        if kind == "days":
            start, end = day_span(calendar, start)[0], day_span(calendar, end)[0]
        order = Order(self._recording.origin, kind, format, start, end, calendar)
        return await self._downloads.answer(request, order, name)

    def _file_name(self, kind: str, start: int, end: int) -> str:
        """Of letters that every file system and header takes, whatever the station is called."""
        station = "-".join(re.findall(r"[A-Za-z0-9]+", self._recording.config.station.name))
        if kind == "days":
            span = f"{iso_date(start)}_{iso_date(end - DAY)}"
        else:
            span = "_".join(iso_time(time)[:16].replace(":", "") + "Z" for time in (start, end))
        return f"{station[:40] or 'station'}_{kind}_{span}"

    async def _close(self, app: web.Application) -> None:
        self._reader.shutdown(wait=False, cancel_futures=True)


def _json(body: bytes) -> web.Response:
    return web.Response(body=body, content_type="application/json")


def _unavailable(words: str) -> web.HTTPServiceUnavailable:
    text = to_json({"error": words}).decode()
    return web.HTTPServiceUnavailable(text=text, content_type="application/json")


def _time(request: web.Request, name: str) -> int:
    time = parse_time(request.query.get(name, ""), name)
    if not from_date(_YEARS.start, 1, 1) <= time < from_date(_YEARS.stop, 1, 1):
        raise Spn1Error(f"{name} must lie in the years {_YEARS[0]} to {_YEARS[-1]}.")
    return time


def _date(request: web.Request, name: str) -> int:
    if (date := _time(request, name)) % DAY:
        raise Spn1Error(f"{name} must be a date such as 2026-06-21, without a time of day.")
    return date


def _span(start: int, end: int, spare: int = 0) -> tuple[int, int]:
    """`spare` is the seconds by which a year of local days may be longer."""
    if start >= end:
        raise Spn1Error("start must be before end.")
    if end - start > MAX_DAYS * DAY + spare:
        raise Spn1Error(f"Ask for {MAX_DAYS} days at most, or use `spn1 export`.")
    return start, end


def _choice(request: web.Request, name: str, choices: Sequence[str]) -> str:
    """The first choice is the default."""
    if (value := request.query.get(name, choices[0])) not in choices:
        raise Spn1Error(f"There is no {name} {value[:40]!r}. {suggestion(value, choices)}")
    return value
