"""What runs beside the sampling: HTTP and MQTT."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from spn1.config import Config
from spn1.daemon.live import Live
from spn1.daemon.recorder import Checkpoint
from spn1.errors import Spn1Error
from spn1.journal.entries import Entry

Source = Iterable[Entry | Checkpoint]


@contextmanager
def published(station: Config, data: Path, live: Live) -> Iterator[Callable[[Source], Source]]:
    """Publish as configured, and yield what adds the broker's weather to a source."""
    if not station.mqtt.broker:
        yield lambda source: source
        return
    from spn1.stream.mqtt.publisher import Publisher

    publisher = Publisher(station, data, live)
    with publisher.running():
        yield publisher.weather.merged


@contextmanager
def served(station: Config, data: Path, live: Live, any_port: bool = False) -> Iterator[str | None]:
    """Serve HTTP as configured, and yield the dashboard's address."""
    if station["http.listen"] == "off":
        yield None
        return
    from spn1.stream import access, server

    access.require_consent(station)
    try:
        listener = server.listen(station.http.listen)
    except Spn1Error:
        if not any_port:
            raise
        listener = server.listen("127.0.0.1:0")
    with listener, server.serving(listener, station, data, live):
        yield server.url_of(listener)
