"""Joins the access point, and joins it again whenever it is lost."""

import sys

from spn1_board.station import Station
from spn1_board.wifi.tasks import reason, wait

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from spn1_board.wifi.tasks import Task

_JOIN_SECONDS = 30
_RETRY_SECONDS = 10
_WRONG_PASSWORD, _NO_NETWORK = "the password is wrong", "no such network is in reach on 2.4 GHz"
# WLAN.status() of a Pico W, then of an ESP32, where a wrong password mostly ends in a time-out.
_FAILURES = {
    -3: _WRONG_PASSWORD,
    -2: _NO_NETWORK,
    2: "it gives the board no address" if sys.platform != "esp32" else "it does not answer",
    15: _WRONG_PASSWORD,
    201: _NO_NETWORK,
    202: _WRONG_PASSWORD,
    204: _WRONG_PASSWORD,
}


class Radio:
    def __init__(self, station: Station) -> None:
        """Starting the radio blocks, so it is done here, before the first poll."""
        try:
            import network

            self._wlan: Any = network.WLAN(network.STA_IF)
        except (ImportError, AttributeError):
            raise OSError("this board, or its MicroPython, has no radio")
        self._wlan.active(True)
        if sys.platform == "esp32":
            self._wlan.config(reconnects=0)  # while it retries, it does not say why it fails
        self._station = station

    def name_server(self) -> str:
        return str(self._wlan.ifconfig()[3])

    def joined(self) -> "Task[None]":
        while not self._wlan.isconnected():
            yield False

    def stay_joined(self, password: str) -> "Task[None]":
        wlan, station = self._wlan, self._station
        ssid = station.config["wifi_ssid"]
        while True:
            station.details["wifi_address"] = None
            try:
                if not wlan.isconnected():
                    wlan.connect(ssid, password)
                if not (yield from wait(_JOIN_SECONDS, wlan.isconnected)):
                    status = wlan.status()
                    raise OSError(_FAILURES.get(status, f"the radio's status is {status}"))
                station.problems.pop("wifi", None)
                station.details["wifi_address"] = wlan.ifconfig()[0]
                while wlan.isconnected():
                    yield False
                station.details["wifi_address"] = None
                station.problems["wifi"] = f"lost {ssid}"
            except Exception as error:
                station.problems["wifi"] = f"cannot join {ssid}: {reason(error)}"
            try:
                wlan.disconnect()
            except OSError:
                pass
            yield from wait(_RETRY_SECONDS)
