"""One connection to the broker, in one version of MQTT, and the broker's answers on it."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

KEEPALIVE_SECONDS = 30
GREETING_SECONDS = 15  # for the broker to accept or refuse the connection
ANSWER_SECONDS = 60  # for it to answer any of the messages that await an answer
MOST_IN_FLIGHT = 20  # paho's own limit


@dataclass(eq=False)
class Delivery:
    """Payloads to publish with QoS 1, and what became of them.

    It is done when the broker has taken all, has refused one, or is gone.
    """

    topic: str
    payloads: list[bytes]
    retain: bool = False
    sent: int = 0
    accepted: set[int] = field(default_factory=set)  # indices of payloads
    refusal: str = ""  # the broker's reason
    done: threading.Event = field(default_factory=threading.Event)


class Session:
    """Drives a paho client that is used once, so that nothing unanswered is sent again unasked.

    One thread calls `connect`, `exchange` and `end`. Any may call the rest.
    """

    def __init__(self, client: Any, on_message: Callable[[Any], None], **options: Any) -> None:
        """`on_message` gets paho's messages, and `options` are for paho's `connect`."""
        self.is_accepted = False
        self.refusal = ""  # the broker's reason for refusing or ending the connection
        self.subscription_refusal: str | None = None  # empty once granted
        self._wanted_qos = 0
        self._client, self._on_message, self._options = client, on_message, options
        self._lock = threading.Lock()  # never taken in a callback, where paho holds its own
        self._answers: deque[tuple[int, Any]] = deque()
        self._deliveries: list[Delivery] = []
        self._awaited: dict[int, tuple[Delivery, int]] = {}  # by message number
        self._window, self._answered_at, self._has_ended = MOST_IN_FLIGHT, 0.0, False
        client.on_connect, client.on_disconnect = self._connected, self._disconnected
        client.on_publish, client.on_subscribe = self._published, self._subscribed
        client.on_message = self._received
        # With this set, paho leaves all writing to the thread that runs its loop.
        client.on_socket_register_write = lambda *_: None

    def connect(self, host: str, port: int, closing: threading.Event) -> None:
        """Wait for the broker's word on the connection. OSError if it cannot be reached."""
        self._client.connect(host, port, KEEPALIVE_SECONDS, **self._options)
        deadline = monotonic() + GREETING_SECONDS
        while not self.is_accepted and monotonic() < deadline and self.exchange():
            if closing.is_set():
                return

    def exchange(self, seconds: float = 1.0) -> bool:
        """Send and receive for up to that long. False once the connection is lost."""
        try:
            is_open = not self._client.loop(seconds) and self._client.socket() is not None
        except Exception:
            # paho raises all sorts at what it cannot parse, such as most 3.1.1 refusals of MQTT 5.
            is_open = False
        with self._lock:
            self._note_answers()
            if is_open:
                self._send_more()
            is_ignored = bool(self._awaited) and monotonic() - self._answered_at > ANSWER_SECONDS
        return is_open and not is_ignored

    def publish(self, topic: str, payload: bytes) -> None:
        """Publish with QoS 0, to which a broker gives no answer."""
        self._client.publish(topic, payload)

    def deliver(self, delivery: Delivery) -> None:
        with self._lock:
            if self._has_ended:
                delivery.done.set()
            else:
                self._deliveries.append(delivery)
                self._send_more()

    def subscribe(self, filters: list[str], qos: int) -> None:
        self._wanted_qos = qos
        self._client.subscribe([(each, qos) for each in filters])

    def acknowledge(self, message: Any) -> None:
        """For a client with `manual_ack`. The next `exchange` sends it."""
        self._client.ack(message.mid, message.qos)

    def disconnect(self) -> None:
        """Ask to leave without the will. The next `exchange` does it."""
        self._client.disconnect()

    def leave(self) -> None:
        """Send what waits, leave without the will, and end."""
        self.disconnect()
        self.exchange()
        self.end()

    def end(self) -> None:
        """Close the socket, and give up what is unanswered."""
        with self._lock:
            self._has_ended = True
            for delivery in self._deliveries:
                delivery.done.set()
        client = self._client
        if sock := client.socket():
            sock.close()
        # paho closes its other sockets only when it is freed, which a cycle would put off.
        client.on_connect = client.on_disconnect = client.on_message = None
        client.on_publish = client.on_subscribe = None

    def _note_answers(self) -> None:
        while self._answers:
            number, code = self._answers.popleft()
            if number not in self._awaited:  # paho reports QoS 0 too, once written
                continue
            delivery, index = self._awaited.pop(number)
            self._answered_at = monotonic()
            if code.is_failure:  # "no matching subscribers" is none
                delivery.refusal = str(code).lower()
            else:
                delivery.accepted.add(index)

    def _send_more(self) -> None:
        for delivery in list(self._deliveries):
            while _has_more(delivery) and len(self._awaited) < self._window:
                if not self._awaited:
                    self._answered_at = monotonic()
                payload = delivery.payloads[delivery.sent]
                number = self._client.publish(delivery.topic, payload, 1, delivery.retain).mid
                self._awaited[number] = delivery, delivery.sent
                delivery.sent += 1
            is_awaited = any(each is delivery for each, _ in self._awaited.values())
            if not _has_more(delivery) and not is_awaited:
                self._deliveries.remove(delivery)
                delivery.done.set()

    def _connected(
        self, client: object, data: object, flags: object, code: Any, properties: object
    ) -> None:
        if code.is_failure:
            self.refusal = str(code).lower()
            return
        # An MQTT 5 broker may end a connection that exceeds this, and paho does not heed it.
        self._window = min(getattr(properties, "ReceiveMaximum", MOST_IN_FLIGHT), MOST_IN_FLIGHT)
        self.is_accepted = True

    def _disconnected(
        self, client: object, data: object, flags: Any, code: Any, properties: object
    ) -> None:
        if flags.is_disconnect_packet_from_server and code.is_failure:
            self.refusal = str(code).lower()

    def _published(
        self, client: object, data: object, number: int, code: Any, properties: object
    ) -> None:
        self._answers.append((number, code))

    def _subscribed(
        self, client: object, data: object, number: int, codes: list[Any], properties: object
    ) -> None:
        refusals = [str(code).lower() for code in codes if code.is_failure]
        refusals += ["it grants only QoS 0" for code in codes if code.value < self._wanted_qos]
        self.subscription_refusal = refusals[0] if refusals else ""

    def _received(self, client: object, data: object, message: Any) -> None:
        self._on_message(message)


def _has_more(delivery: Delivery) -> bool:
    return not delivery.refusal and delivery.sent < len(delivery.payloads)
