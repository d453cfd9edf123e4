"""The connection to the broker, which keeps itself up and never holds anyone."""

import hashlib
import threading
from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import Any

from spn1.config import Config
from spn1.daemon.live import Live
from spn1.errors import Spn1Error
from spn1.stream.mqtt.broker import Broker
from spn1.stream.mqtt.session import Delivery, Session

REFUSED_RETRY_SECONDS = 30.0  # before a refused message or subscription is offered again


class Link:
    def __init__(self, config: Config, live: Live, on_weather: Callable[[bytes], None]) -> None:
        self._closing = threading.Event()
        self._broker = Broker(config, self._closing)
        if not config.mqtt.topic:
            raise Spn1Error('Set mqtt.topic, such as "spn1/roof". Each station needs its own.')
        self._topic, self._weather_topic = config.mqtt.topic, config.mqtt.weather_topic
        self._live, self._on_weather = live, on_weather
        self._session: Session | None = None  # while the broker has accepted one
        self._announcing = threading.Lock()  # so that "online" never follows "offline"
        self._thread = threading.Thread(target=self._run, name="broker", daemon=True)

    def open(self) -> None:
        self._thread.start()

    def is_up(self) -> bool:
        return self._session is not None

    def publish(self, subtopic: str, payload: bytes) -> None:
        """Publish with QoS 0, or not at all during an outage."""
        if session := self._session:
            session.publish(f"{self._topic}/{subtopic}", payload)

    def deliver(self, subtopic: str, payloads: list[bytes], retain: bool = False) -> Delivery:
        """Start publishing with QoS 1. What is not accepted is the caller's to offer again."""
        delivery = Delivery(f"{self._topic}/{subtopic}", payloads, retain)
        if session := self._session:
            session.deliver(delivery)
        else:
            delivery.done.set()
        return delivery

    def report_refusal(self, name: str, refusal: str) -> None:
        """Show why the broker refuses the minute, status or weather topic; empty if it does not."""
        topic = self._weather_topic if name == "weather" else f"{self._topic}/{name}"
        words = f"The broker {self._broker.url} refuses the {name} topic, {topic}: {refusal}"
        self._live.set_problem(f"{name} topic", words if refusal else "")

    def close(self) -> None:
        with self._announcing:
            self._closing.set()
        if session := self._session:
            self.deliver("status", [b"offline"], retain=True).done.wait(2)
            session.disconnect()
        self._thread.join(0.5)  # no longer, as it may hang on a silent broker

    def _run(self) -> None:
        report = partial(self._live.set_problem, "broker")
        self._broker.keep_connected(self._new_session, self._serve, report)

    def _new_session(self, version: int) -> Session:
        # The same name after a reboot ends the old session, whose will would else come too late.
        name = "spn1" + hashlib.sha256(self._topic.encode()).hexdigest()[:19]
        client = self._broker.client(name, version)
        client.will_set(f"{self._topic}/status", "offline", qos=1, retain=True)
        return Session(client, self._receive)

    def _receive(self, message: Any) -> None:
        if not message.retain:  # a retained value may be months old
            self._on_weather(message.payload)

    def _serve(self, session: Session, leave_at: float) -> bool:
        """Keep a session going until it is lost, or True if we left it at `leave_at`."""
        self._session = session
        try:
            if self._closing.is_set():  # too late for `close` to have seen it
                return True
            self._live.set_problem("broker", "")
            status, retry_at = self._announce(session), monotonic() + REFUSED_RETRY_SECONDS
            while session.exchange():
                if status.refusal or status.accepted:
                    self.report_refusal("status", status.refusal)
                if session.subscription_refusal is not None:
                    self.report_refusal("weather", session.subscription_refusal)
                if monotonic() >= leave_at and not self._closing.is_set():
                    session.leave()
                    return True
                if (status.refusal or session.subscription_refusal) and monotonic() >= retry_at:
                    status, retry_at = self._announce(session), monotonic() + REFUSED_RETRY_SECONDS
            return False
        finally:
            self._session = None
            session.end()

    def _announce(self, session: Session) -> Delivery:
        """Subscribe to the weather, and say that the station is online."""
        if self._weather_topic:
            session.subscribe([self._weather_topic], qos=0)
        with self._announcing:
            payloads = [] if self._closing.is_set() else [b"online"]
            return self.deliver("status", payloads, retain=True)
