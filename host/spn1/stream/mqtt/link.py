"""The connection to the broker, which keeps itself up and never holds anyone."""

import hashlib
import logging
import ssl
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from spn1.config import Config
from spn1.daemon.live import Live
from spn1.errors import Spn1Error, reason
from spn1.extras import require

log = logging.getLogger(__name__)

KEEPALIVE_SECONDS = 30
LONGEST_RETRY_SECONDS = 30


def _tls(config: Config) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=config["mqtt.ca_file"])
        if config["mqtt.cert_file"]:
            context.load_cert_chain(config["mqtt.cert_file"], config["mqtt.key_file"], password="")
    except OSError as error:
        raise Spn1Error(
            f"Cannot load mqtt.ca_file, cert_file or key_file: {reason(error)}."
        ) from None
    return context


class Link:
    def __init__(self, config: Config, live: Live, on_weather: Callable[[bytes], None]) -> None:
        mqtt, address = require("paho.mqtt.client", "mqtt"), urlsplit(config["mqtt.broker"])
        if not config["mqtt.topic"]:
            raise Spn1Error('Set mqtt.topic, such as "spn1/roof". Each station needs its own.')
        self._topic, self._weather_topic = config["mqtt.topic"], config["mqtt.weather_topic"]
        self._live, self._broker, self._on_weather = live, config["mqtt.broker"], on_weather
        self._closing, self._is_down = False, threading.Event()
        self.acknowledged: set[int] = set()  # message numbers, of which there are 65,535
        # The same name after a reboot ends the old session, whose will would else come too late.
        name = "spn1" + hashlib.sha256(self._topic.encode()).hexdigest()[:19]
        client = self._client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, name)
        is_secure = address.scheme == "mqtts"
        if is_secure:
            client.tls_set_context(_tls(config))
        elif config["mqtt.ca_file"] or config["mqtt.cert_file"]:
            raise Spn1Error("Certificates are set, so mqtt.broker must start with mqtts://.")
        if config["mqtt.username"]:
            client.username_pw_set(config["mqtt.username"], config.secret("mqtt.password"))
        client.will_set(f"{self._topic}/status", "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, LONGEST_RETRY_SECONDS)
        client.on_connect, client.on_message = self._connected, self._received
        client.on_connect_fail = lambda *_: self._down(f"cannot be reached{_why()}")
        client.on_disconnect = self._disconnected
        client.on_publish = lambda client, data, number, *_: self.acknowledged.add(number)
        client.connect_async(
            address.hostname, address.port or (8883 if is_secure else 1883), KEEPALIVE_SECONDS
        )

    def open(self) -> None:
        self._client.loop_start()

    def is_up(self) -> bool:
        return bool(self._client.is_connected())

    def publish(self, subtopic: str, payload: bytes, qos: int = 0) -> int:
        return int(self._client.publish(f"{self._topic}/{subtopic}", payload, qos).mid)

    def close(self) -> None:
        self._closing = True
        if self.is_up():
            with suppress(RuntimeError, ValueError):  # lost meanwhile, so the will speaks
                self._status("offline").wait_for_publish(2)
        self._client.disconnect()
        # No loop_stop, which would wait for a thread that may hang on a silent broker.
        self._is_down.wait(0.5)

    def _status(self, word: str) -> Any:
        return self._client.publish(f"{self._topic}/status", word, qos=1, retain=True)

    def _down(self, words: str) -> None:
        if not self._closing:
            self._live.set_problem("broker", f"The broker {self._broker} {words}")

    def _connected(
        self, client: Any, data: object, flags: object, code: Any, properties: object
    ) -> None:
        if code.is_failure:
            self._down(f"refuses the station: {str(code).lower()}")
            return
        self._live.set_problem("broker", "")
        self._status("online")
        if self._weather_topic:
            client.subscribe(self._weather_topic)

    def _disconnected(self, *_: object) -> None:
        if self._closing:
            self._is_down.set()
        if "broker" not in self._live.problems:  # a refusal says more
            self._down("does not answer")

    def _received(self, client: object, data: object, message: Any) -> None:
        if not message.retain:  # a retained value may be months old
            self._on_weather(message.payload)


def _why() -> str:
    """paho passes no error to `on_connect_fail`, but calls it while it handles one."""
    error = sys.exception()
    return f": {reason(error)}" if isinstance(error, OSError) else ""
