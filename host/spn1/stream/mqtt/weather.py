"""Temperature and humidity from a topic, on their way into the journal."""

import json
import logging
from collections import deque
from collections.abc import Iterable, Iterator

from spn1.config.toml_keys import is_number
from spn1.daemon.recorder import Checkpoint
from spn1.journal import entries
from spn1.journal.entries import Entry

log = logging.getLogger(__name__)

MAX_BYTES = 4096
SECONDS_BETWEEN = 60  # in the journal, however often they come


def parse(payload: bytes) -> tuple[float, float] | None:
    try:
        found = json.loads(payload) if len(payload) <= MAX_BYTES else None
    except (ValueError, RecursionError):
        return None
    if not isinstance(found, dict):
        return None
    temp_air = found.get("temp_air", found.get("temperature"))
    humidity = found.get("relative_humidity", found.get("humidity"))
    if not (is_number(temp_air, -90, 60) and is_number(humidity, 0, 105)):
        return None
    return temp_air, min(humidity, 100)  # type: ignore[return-value,type-var]


class WeatherInbox:
    def __init__(self) -> None:
        self._latest: deque[tuple[float, float]] = deque(maxlen=1)
        self._has_complained = False

    def receive(self, payload: bytes) -> None:
        if weather := parse(payload):
            self._latest.append(weather)
        elif not self._has_complained:
            self._has_complained = True
            log.warning(
                'The weather topic needs JSON like {"temp_air": 12.5, "relative_humidity": 80}, '
                "in °C and %%, not %r. Such messages are passed over.",
                payload[:60],
            )

    def merged(self, source: Iterable[Entry | Checkpoint]) -> Iterator[Entry | Checkpoint]:
        noted_at = 0
        for entry in source:
            if (
                isinstance(entry, Entry)
                and entry.kind in (entries.REPLY, entries.FAULT)
                and self._latest
                and abs(entry.time - noted_at) >= SECONDS_BETWEEN
            ):
                noted_at = entry.time
                yield entries.weather_entry(entry.time, *self._latest.pop())
            yield entry
