"""The broker under [mqtt]: its address, credentials and TLS, and connecting again and again."""

import math
import ssl
import threading
from collections.abc import Callable
from time import monotonic
from typing import Any
from urllib.parse import urlsplit

from spn1.config import Config
from spn1.errors import Spn1Error, reason
from spn1.extras import require
from spn1.stream.mqtt.session import Session

FIRST_RETRY_SECONDS = 1.0
LONGEST_RETRY_SECONDS = 30.0
UPGRADE_SECONDS = 3600.0  # on MQTT 3.1.1, before version 5 is tried again
_STEADY_SECONDS = 5  # a connection that ends sooner counts as a failed attempt
_UNSUPPORTED = "unsupported protocol version"

NewSession = Callable[[int], Session]  # from a version of MQTT, and not yet connected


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


class Broker:
    """Speaks MQTT 5 where it can, since 3.1.1 acknowledges even a message that is denied."""

    def __init__(self, config: Config, closing: threading.Event, role: str = "station") -> None:
        """`role` is what a message calls us."""
        self.paho = require("paho.mqtt.client", "mqtt")
        self.url: str = config.required("mqtt.broker")
        self._closing, self._role = closing, role
        address = urlsplit(self.url)
        is_secure = address.scheme == "mqtts"
        if not is_secure and (config.mqtt.ca_file or config.mqtt.cert_file):
            raise Spn1Error("Certificates are set, so mqtt.broker must start with mqtts://.")
        self._tls = _tls(config) if is_secure else None
        self._address = address.hostname or "", address.port or (8883 if is_secure else 1883)
        self._username = config.mqtt.username
        self._password = config.secret("mqtt.password") if self._username else None

    def client(self, name: str, version: int, **options: Any) -> Any:
        """A paho client with the credentials."""
        interface = self.paho.CallbackAPIVersion.VERSION2
        client = self.paho.Client(interface, name, protocol=version, **options)
        if self._tls:
            client.tls_set_context(self._tls)
        if self._username:
            client.username_pw_set(self._username, self._password)
        return client

    def keep_connected(
        self,
        new_session: NewSession,
        serve: Callable[[Session, float], bool],
        report: Callable[[str], None],
    ) -> None:
        """Connect and `serve` until `closing` is set, and `report` each failure in words.

        `serve` gets an accepted session and the monotonic time at which to leave it. It ends the
        session, and returns False if that was lost.
        """
        delay = FIRST_RETRY_SECONDS
        while not self._closing.is_set():
            try:
                session, leave_at = self._negotiate(new_session)
            except (OSError, UnicodeError) as error:
                trouble = f"cannot be reached: {reason(error)}"
            else:
                began = monotonic()
                if session.is_accepted and serve(session, leave_at):
                    continue
                if monotonic() - began > _STEADY_SECONDS:
                    delay = FIRST_RETRY_SECONDS
                refusal = session.refusal
                trouble = f"refuses the {self._role}: {refusal}" if refusal else "does not answer"
            if not self._closing.is_set():
                report(f"The broker {self.url} {trouble}")
            self._closing.wait(delay)
            delay = min(2 * delay, LONGEST_RETRY_SECONDS)

    def _negotiate(self, new_session: NewSession) -> tuple[Session, float]:
        """The last session tried, in the best version to be had, and when to try for a better."""
        new, old = self.paho.MQTTv5, self.paho.MQTTv311
        session = self._connect(new_session(new))
        if _is_unanswered(session):
            # An old broker hangs up, but so does a proxy during an outage. Only one that accepts
            # 3.1.1, and then hangs up on 5 again, is old.
            probe = self._connect(new_session(old))
            if not probe.is_accepted:
                return probe, math.inf
            probe.leave()
            session = self._connect(new_session(new))
        if _is_unanswered(session) or session.refusal == _UNSUPPORTED:
            return self._connect(new_session(old)), monotonic() + UPGRADE_SECONDS
        return session, math.inf

    def _connect(self, session: Session) -> Session:
        """The session, which the broker has accepted or which else has ended."""
        try:
            if not self._closing.is_set():
                session.connect(*self._address, self._closing)
        finally:
            if not session.is_accepted:
                session.end()
        return session


def _is_unanswered(session: Session) -> bool:
    return not session.is_accepted and not session.refusal
