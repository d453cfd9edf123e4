"""Downloads. A short-lived child process makes each, so the daemon stays small and never waits."""

import asyncio
import importlib.util
import pickle
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from aiohttp import web

from spn1.errors import Spn1Error, reason
from spn1.extras import missing
from spn1.stream.connection import break_off, send
from spn1.stream.pages import json_response
from spn1.stream.past.recording import StationFolder
from spn1.table.calendar import Calendar

if TYPE_CHECKING:
    from spn1.analysis.source import Request

KINDS = ("minutes", "days")
FORMATS = {"csv": (".csv", "text/csv; charset=utf-8"), "netcdf": (".nc", "application/x-netcdf")}
LONGEST_SECONDS = 3600  # so that a client that dribbles does not keep all others waiting
_PIECE_BYTES = 32 * 1024
_EXPORTER = [sys.executable, "-P", "-m", "spn1.stream.past.exporter"]


class Order(NamedTuple):
    """What the child is to write."""

    origin: "Request | StationFolder"
    kind: str
    format: str
    start: int
    end: int
    calendar: Calendar


class Downloads:
    """One at a time. Lives on the server's event loop."""

    def __init__(self) -> None:
        self._is_busy = False

    def refusal(self, format: str) -> web.Response | None:
        """Why a download could not start now, if so."""
        if format == "netcdf" and not importlib.util.find_spec("netCDF4"):
            words = f"Download CSV, or add netCDF to the station. {missing('netCDF4', 'files')}"
            return json_response({"error": words}, 501)
        if self._is_busy:
            words = (
                "Another download is under way, and the limit is one. Try again when it is done."
            )
            return json_response({"error": words}, 503)
        return None

    async def answer(self, request: web.Request, order: Order, name: str) -> web.StreamResponse:
        """Send the file under that name, to which its ending is added."""
        if (refusal := self.refusal(order.format)) is not None:
            return refusal
        ending, content_type = FORMATS[order.format]
        disposition = f'attachment; filename="{name}{ending}"'
        response = web.StreamResponse(
            headers={"Content-Type": content_type, "Content-Disposition": disposition}
        )
        self._is_busy = True
        try:
            with tempfile.TemporaryDirectory(prefix="spn1-", ignore_cleanup_errors=True) as scratch:
                async with asyncio.timeout(LONGEST_SECONDS):
                    await _relay(request, response, order, Path(scratch))
        except (Spn1Error, OSError) as error:  # a timeout is an OSError
            if not response.prepared:
                return json_response({"error": f"The download failed: {reason(error)}"}, 503)
            break_off(request)  # never a short file that looks whole
        finally:
            self._is_busy = False
        return response


async def _relay(
    request: web.Request, response: web.StreamResponse, order: Order, scratch: Path
) -> None:
    """Pass the child's output on at the client's pace. Raises unless all of it was sent."""
    (scratch / "order").write_bytes(pickle.dumps(order))
    with (scratch / "messages").open("wb") as messages:
        child = await asyncio.create_subprocess_exec(
            *_EXPORTER,
            scratch,
            stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.PIPE,
            stderr=messages,
            limit=_PIECE_BYTES,
        )
    assert child.stdout
    try:
        while piece := await child.stdout.read(_PIECE_BYTES):
            await response.prepare(request)
            if not await send(request, response, piece):
                raise ConnectionResetError
        if await child.wait():
            lines = (scratch / "messages").read_text("utf-8", "replace").splitlines()
            raise Spn1Error(lines[-1] if lines else "the program that writes it was stopped.")
    finally:
        if child.returncode is None:
            with suppress(ProcessLookupError):
                child.kill()
        await child.communicate()  # which also empties and closes the pipe
