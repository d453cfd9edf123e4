"""The connection to the broker, which keeps itself up and never holds anyone."""

import hashlib
import math
import ssl
import threading
from collections.abc import Callable
from time import monotonic
from urllib.parse import urlsplit

from spn1.config import Config
from spn1.daemon.live import Live
from spn1.errors import Spn1Error, reason
from spn1.extras import require
from spn1.stream.mqtt.session import Delivery, Session

FIRST_RETRY_SECONDS = 1.0
LONGEST_RETRY_SECONDS = 30.0
REFUSED_RETRY_SECONDS = 30.0  # before a refused message or subscription is offered again
UPGRADE_SECONDS = 3600.0  # on MQTT 3.1.1, before version 5 is tried again
_STEADY_SECONDS = 5  # a connection that ends sooner counts as a failed attempt
_UNSUPPORTED = "unsupported protocol version"


def _tls(config: Config) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=config.mqtt.ca_file)
        if config.mqtt.cert_file:
            context.load_cert_chain(config.mqtt.cert_file, config.mqtt.key_file, password="")
    except OSError as error:
        raise Spn1Error(
            f"Cannot load mqtt.ca_file, cert_file or key_file: {reason(error)}."
        ) from None
    return context


class Link:
    """Speaks MQTT 5 where it can, since 3.1.1 acknowledges even a message that is denied."""

    def __init__(self, config: Config, live: Live, on_weather: Callable[[bytes], None]) -> None:
        self._paho, address = (
            require("paho.mqtt.client", "mqtt"),
            urlsplit(config.required("mqtt.broker")),
        )
        if not config.mqtt.topic:
            raise Spn1Error('Set mqtt.topic, such as "spn1/roof". Each station needs its own.')
        self._topic, self._weather_topic = config.mqtt.topic, config.mqtt.weather_topic
        self._live, self._broker, self._on_weather = live, config.mqtt.broker, on_weather
        is_secure = address.scheme == "mqtts"
        if not is_secure and (config.mqtt.ca_file or config.mqtt.cert_file):
            raise Spn1Error("Certificates are set, so mqtt.broker must start with mqtts://.")
        self._tls = _tls(config) if is_secure else None
        self._address = address.hostname or "", address.port or (8883 if is_secure else 1883)
        self._username = config.mqtt.username
        self._password = config.secret("mqtt.password") if self._username else None
        self._session: Session | None = None  # while the broker has accepted one
        self._closing = threading.Event()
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
        words = f"The broker {self._broker} refuses the {name} topic, {topic}: {refusal}"
        self._live.set_problem(f"{name} topic", words if refusal else "")

    def close(self) -> None:
        with self._announcing:
            self._closing.set()
        if session := self._session:
            self.deliver("status", [b"offline"], retain=True).done.wait(2)
            session.disconnect()
        self._thread.join(0.5)  # no longer, as it may hang on a silent broker

    def _run(self) -> None:
        delay = FIRST_RETRY_SECONDS
        while not self._closing.is_set():
            try:
                session, leave_at = self._negotiate()
            except (OSError, UnicodeError) as error:
                self._down(f"cannot be reached: {reason(error)}")
            else:
                began = monotonic()
                if session.is_accepted and self._serve(session, leave_at):
                    continue
                if monotonic() - began > _STEADY_SECONDS:
                    delay = FIRST_RETRY_SECONDS
                refusal = session.refusal
                self._down(f"refuses the station: {refusal}" if refusal else "does not answer")
            self._closing.wait(delay)
            delay = min(2 * delay, LONGEST_RETRY_SECONDS)

    def _negotiate(self) -> tuple[Session, float]:
        """The last session tried, in the best version to be had, and when to try for a better."""
        session = self._connect(self._paho.MQTTv5)
        if _is_unanswered(session):
            # An old broker hangs up, but so does a proxy during an outage. Only one that accepts
            # 3.1.1, and then hangs up on 5 again, is old.
            probe = self._connect(self._paho.MQTTv311)
            if not probe.is_accepted:
                return probe, math.inf
            _leave(probe)
            session = self._connect(self._paho.MQTTv5)
        if _is_unanswered(session) or session.refusal == _UNSUPPORTED:
            return self._connect(self._paho.MQTTv311), monotonic() + UPGRADE_SECONDS
        return session, math.inf

    def _connect(self, version: int) -> Session:
        """A session that the broker has accepted, or else one that has ended."""
        # The same name after a reboot ends the old session, whose will would else come too late.
        name = "spn1" + hashlib.sha256(self._topic.encode()).hexdigest()[:19]
        client = self._paho.Client(self._paho.CallbackAPIVersion.VERSION2, name, protocol=version)
        if self._tls:
            client.tls_set_context(self._tls)
        if self._username:
            client.username_pw_set(self._username, self._password)
        client.will_set(f"{self._topic}/status", "offline", qos=1, retain=True)
        session = Session(client, self._on_weather)
        try:
            if not self._closing.is_set():
                session.connect(*self._address)
        finally:
            if not session.is_accepted:
                session.end()
        return session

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
                    _leave(session)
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
            session.subscribe(self._weather_topic)
        with self._announcing:
            payloads = [] if self._closing.is_set() else [b"online"]
            return self.deliver("status", payloads, retain=True)

    def _down(self, words: str) -> None:
        if not self._closing.is_set():
            self._live.set_problem("broker", f"The broker {self._broker} {words}")


def _is_unanswered(session: Session) -> bool:
    return not session.is_accepted and not session.refusal


def _leave(session: Session) -> None:
    session.disconnect()
    session.exchange()
    session.end()
