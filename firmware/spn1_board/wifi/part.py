"""The Wi-Fi part: gives the radio, the time and the publisher a step each between polls."""

import json

from spn1_board.station import Station
from spn1_board.wifi.radio import Radio
from spn1_logger.scalar import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spn1_board.wifi.publisher import Publisher

SECRETS = "/board.secrets"
_SECRETS_VERSION = 1
_LEAST_SPARE_MS = 100


class Wifi:
    def __init__(self, station: Station) -> None:
        self._station, self._has_just_polled = station, False
        secrets, radio = _secrets(station.folder), Radio(station)
        self._tasks = [radio.stay_joined(secrets["wifi_password"])]
        self._publisher: Publisher | None = None
        # Each is loaded only if it is wanted, to spare the heap.
        if station.config.get("ntp"):
            from spn1_board.wifi import ntp

            self._tasks.append(ntp.keep_time(station, radio))
        if station.config.get("mqtt"):
            from spn1_board.wifi import publisher

            self._publisher = publisher.Publisher(station, radio, secrets)
            self._tasks.append(self._publisher.run())

    def take(self, second: int, events: list[tuple[str, bytes]]) -> None:
        self._has_just_polled = True

    def tend(self) -> bool:
        # Polls of a silent SPN1 may leave no spare time, and the broker should hear of that.
        if self._station.spare_ms() < _LEAST_SPARE_MS and not self._has_just_polled:
            return False
        self._has_just_polled = wants_more = False
        for task in self._tasks:
            wants_more = next(task) or wants_more
        return wants_more

    def close(self) -> None:
        if self._publisher:
            self._publisher.close()


def _secrets(folder: str) -> Record:
    try:
        with open(folder + SECRETS) as file:
            secrets: Record = json.load(file)
        if secrets["version"] == _SECRETS_VERSION:
            return secrets
    except (OSError, ValueError, KeyError, TypeError):
        pass
    raise ValueError("board.secrets is missing, damaged or of another version")
