"""The optional parts: the card and the radio. Nothing that one does wrong reaches the logging.

A part is made with the station, and has:

    take(second, events)  after each poll. It only notes what it needs, and writes nothing.
    tend()                between polls, many times. It does one short step, and returns True if
                          it wants the next one soon. `station.spare_ms()` tells how long it has.
    close()               before a reset.

It reports its own trouble in `station.problems`, under its name.
"""

from spn1_board.station import Station

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The key of board.json that asks for each part, and its module and class.
_KINDS = (("sd_card", "card", "Card"), ("wifi_ssid", "wifi", "Wifi"))


class Parts:
    def __init__(self, station: Station) -> None:
        self._problems = station.problems
        self._parts: list[tuple[str, Any]] = []
        for key, name, kind in _KINDS:
            if station.config.get(key):
                try:
                    module = __import__("spn1_board." + name + ".part", None, None, [kind])
                    self._parts.append((name, getattr(module, kind)(station)))
                except Exception as error:
                    self._problems[name] = f"cannot start: {error}"

    def take(self, second: int, events: list[tuple[str, bytes]]) -> None:
        self._call("take", second, events)

    def tend(self) -> bool:
        return self._call("tend")

    def close(self) -> None:
        self._call("close")

    def _call(self, method: str, *arguments: object) -> bool:
        wants_more = False
        for name, part in self._parts:
            try:
                wants_more = bool(getattr(part, method)(*arguments)) or wants_more
            except Exception as error:
                self._problems[name] = repr(error)
        return wants_more
