"""What `spn1 run` and `spn1 view` both serve: the pages and the findings, behind one guard."""

from collections.abc import Callable
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from spn1.config import Config
from spn1.errors import Spn1Error, suggestion
from spn1.journal.entries import to_json
from spn1.stream import access
from spn1.stream.connection import note_answering
from spn1_logger.scalar import Record

_STATIC = Path(__file__).parent / "static"
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Cache-Control": "no-cache",
    "Content-Security-Policy": "default-src 'self'",
    "X-Content-Type-Options": "nosniff",
}


def application(
    config: Config, front_page: str, findings: Callable[[], Record | None]
) -> web.Application:
    """An application to which more routes can be added. The guard covers those too."""

    async def checks(request: web.Request) -> web.Response:
        return json_response(findings())

    app = web.Application(
        middlewares=[note_answering, access.guard(config), _plain_errors], client_max_size=1024
    )
    app.on_response_prepare.append(_add_headers)
    app.router.add_get("/", _static_file(_STATIC / front_page))
    app.router.add_get("/past", _static_file(_STATIC / "past.html"))
    for path in _STATIC.rglob("*"):
        if path.suffix in _TYPES:
            app.router.add_get(
                f"/static/{path.relative_to(_STATIC).as_posix()}", _static_file(path)
            )
    app.router.add_get("/api/checks", checks)
    return app


def json_response(document: object, status: int = 200) -> web.Response:
    return web.Response(body=to_json(document), status=status, content_type="application/json")


def refuse_unknown(request: web.Request, *known: str) -> None:
    """Raise if the query has another parameter than these."""
    for name in request.query:
        if name not in known:
            raise Spn1Error(f"Unknown parameter {name[:40]!r}. {suggestion(name, known)}")


def _static_file(path: Path) -> Handler:
    async def handler(request: web.Request) -> web.Response:
        return web.Response(
            body=path.read_bytes(), content_type=_TYPES[path.suffix], charset="utf-8"
        )

    return handler


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


@web.middleware
async def _plain_errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except Spn1Error as error:
        return json_response({"error": str(error)}, 400)
