"""Runs the HTTP routes on a thread of their own."""

import asyncio
import errno
import logging
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from aiohttp import web
from aiohttp.http import HttpProcessingError

from spn1.config import Config
from spn1.config.keys import split_address
from spn1.daemon.live import Live
from spn1.errors import Spn1Error, reason
from spn1.stream.connection_limits import ConnectionLimits
from spn1.stream.routes import Routes

_LISTEN_BACKLOG = 1024
_ACCEPTED_AT_ONCE = 8  # so that a request is read before a crowd behind it can push it out


def _is_our_fault(record: logging.LogRecord) -> bool:
    """aiohttp logs a traceback for each malformed request, with which anyone could fill the log."""
    error = record.exc_info[1] if record.exc_info else None
    return not isinstance(error, HttpProcessingError | ConnectionError)


_request_log = logging.getLogger(__name__)
_request_log.addFilter(_is_our_fault)


def listen(address: str) -> socket.socket:
    """Take the address before anything else starts, so that a clash is the only message."""
    parts = split_address(address)
    assert parts, "the configuration checks addresses"
    try:
        family = socket.AF_INET6 if ":" in parts[0] else socket.AF_INET
        return socket.create_server(parts, family=family, backlog=_LISTEN_BACKLOG)
    except (OSError, UnicodeError) as error:
        in_use = getattr(error, "errno", None) == errno.EADDRINUSE
        cause = "another program is using it" if in_use else reason(error).partition(" (")[0]
        raise Spn1Error(
            f"Cannot serve on {address}: {cause}. Give --http another HOST:PORT."
        ) from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


@contextmanager
def serving(listener: socket.socket, config: Config, data: Path, live: Live) -> Iterator[None]:
    """Serve a running station."""

    def application() -> web.Application:
        routes = Routes(config, data, live)

        async def end_streams(app: web.Application) -> None:
            live.listeners.remove(routes.broadcast.publish)
            routes.broadcast.deliver(None)

        app = routes.application()
        app.on_shutdown.append(end_streams)
        live.listeners.append(routes.broadcast.publish)
        return app

    with serving_application(listener, application):
        yield


@contextmanager
def serving_application(
    listener: socket.socket, application: Callable[[], web.Application]
) -> Iterator[None]:
    """Serve what `application` makes, which is called on the server's own event loop."""

    async def start() -> tuple[web.AppRunner, asyncio.Server, asyncio.Task[None]]:
        runner = web.AppRunner(
            application(),
            access_log=None,
            logger=_request_log,
            shutdown_timeout=1,
            keepalive_timeout=3600,  # ConnectionLimits ends idle connections
            handler_cancellation=True,
        )
        await runner.setup()
        http = runner.server
        assert http
        acceptor = await loop.create_server(
            lambda: limits.watch(http()), sock=listener, backlog=_ACCEPTED_AT_ONCE
        )
        listener.listen(_LISTEN_BACKLOG)  # asyncio takes one number for both
        return runner, acceptor, asyncio.create_task(limits.drop_stalled())

    async def finish() -> None:
        acceptor.close()
        await runner.cleanup()
        watchdog.cancel()
        limits.drop_all()
        await asyncio.wait([watchdog])  # in which turn the sockets close too

    limits = ConnectionLimits()
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, name="http", daemon=True)
    thread.start()
    runner, acceptor, watchdog = asyncio.run_coroutine_threadsafe(start(), loop).result()
    try:
        yield
    finally:
        asyncio.run_coroutine_threadsafe(finish(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
