"""A lasting session on the broker, whose messages are acknowledged once they are on the disk."""

import hashlib
import json
import logging
import os
import threading
from contextlib import closing, suppress
from pathlib import Path
from time import monotonic
from typing import Any

from spn1.atomic_write import whole_file
from spn1.collect import messages, topics
from spn1.collect.archiving import Archiving
from spn1.collect.boards import Boards
from spn1.collect.notices import Notices
from spn1.config import Config
from spn1.errors import Spn1Error, reason
from spn1.journal.data_folder import locked
from spn1.stream.mqtt.broker import FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS, Broker
from spn1.stream.mqtt.link import REFUSED_RETRY_SECONDS
from spn1.stream.mqtt.session import Session

log = logging.getLogger(__name__)

VERSION = 1
BATCH = 200  # messages that the broker may send ahead, and that share a sync of the disk
SESSION_SECONDS = 366 * 86400  # for which the broker is asked to wait for us
MOST_PACKET_BYTES = 1 << 20  # the broker drops larger ones for us


def collect(
    config: Config, topic: str, data: Path, most_boards: int, stop: threading.Event
) -> Boards:
    """Collect until `stop` is set. Fails if the broker or the disk was never, or is not, usable."""
    topics.check_filter(topic)
    broker, archiving = Broker(config, stop, "collector"), Archiving(config.station.keep_days)
    with (
        locked(data, "collector.lock", data),
        closing(Boards(data, topic, most_boards, archiving)) as boards,
    ):
        boards.open_known()
        boards.commit()
        greeting = f"Collecting {topic} from {broker.url} into {data}."
        collector = _Collector(broker, _client_name(data, topic), topic, boards, stop, greeting)
        with archiving.running():
            collector.run()
    return boards


def _client_name(data: Path, topic: str) -> str:
    """The name under which the broker keeps our session. It moves with the folder, and two
    folders that collect the same boards each get all the minutes."""
    path, token = data / "collector.json", None
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        token = json.loads(path.read_bytes())["token"]
    if not token:
        token = os.urandom(8).hex()
        with whole_file(path) as unfinished, unfinished.open("w") as file:
            json.dump({"version": VERSION, "token": token}, file)
            file.flush()
            os.fsync(file.fileno())
    return "spn1c" + hashlib.sha256(f"{token} {topic}".encode()).hexdigest()[:18]


class _Collector:
    def __init__(
        self,
        broker: Broker,
        name: str,
        topic: str,
        boards: Boards,
        stop: threading.Event,
        greeting: str,
    ) -> None:
        self._broker, self._name, self._topic, self._boards = broker, name, topic, boards
        self._stop, self._greeting = stop, greeting
        self._inbox: list[Any] = []
        self._notices = Notices("Collector")
        self._has_subscribed = False
        self._broker_trouble = f"The broker {broker.url} does not answer"
        self._disk_trouble, self._disk_delay = "", FIRST_RETRY_SECONDS

    def run(self) -> None:
        self._broker.keep_connected(self._new_session, self._serve, self._report_broker)
        if self._disk_trouble:
            raise Spn1Error(f"Some minutes are still with the broker: {self._disk_trouble}.")
        if not self._has_subscribed:
            raise Spn1Error(f"{self._broker_trouble}.")

    def _report_broker(self, trouble: str) -> None:
        self._broker_trouble = trouble
        self._notices.state(
            "broker", trouble and f"{trouble}. Still trying.", "The broker is back."
        )

    def _new_session(self, version: int) -> Session:
        self._inbox.clear()  # what was not acknowledged comes again
        paho = self._broker.paho
        if version != paho.MQTTv5:
            client = self._broker.client(self._name, version, manual_ack=True, clean_session=False)
            return Session(client, self._receive)
        wishes = paho.Properties(paho.PacketTypes.CONNECT)
        wishes.SessionExpiryInterval = SESSION_SECONDS
        wishes.ReceiveMaximum, wishes.MaximumPacketSize = BATCH, MOST_PACKET_BYTES
        client = self._broker.client(self._name, version, manual_ack=True)
        return Session(client, self._receive, clean_start=False, properties=wishes)

    def _receive(self, message: Any) -> None:
        message.payload = message.payload[: messages.MOST_BYTES + 1]  # enough to be refused
        self._inbox.append(message)

    def _serve(self, session: Session, leave_at: float) -> bool:
        subscribe_at = 0.0
        try:
            while not self._stop.is_set() and monotonic() < leave_at:
                if session.subscription_refusal != "" and monotonic() >= subscribe_at:
                    session.subscribe(topics.subscriptions(self._topic), qos=1)
                    subscribe_at = monotonic() + REFUSED_RETRY_SECONDS
                if not self._fill_inbox(session):
                    return False
                self._note_subscription(session.subscription_refusal)
                if self._inbox and not self._store_inbox(session):
                    break
            session.leave()
        finally:
            session.end()
        if self._disk_trouble:  # the broker sends it all again on the next connection
            self._stop.wait(self._disk_delay)
            self._disk_delay = min(2 * self._disk_delay, LONGEST_RETRY_SECONDS)
        return True

    def _fill_inbox(self, session: Session) -> bool:
        """Wait a moment for a message, and take those right behind it. False if cut off."""
        seconds = 0.25
        while len(self._inbox) < BATCH:
            count = len(self._inbox)
            if not session.exchange(seconds):
                return False
            if len(self._inbox) == count:
                break
            seconds = 0.002
        return True

    def _note_subscription(self, refusal: str | None) -> None:
        if refusal:
            self._report_broker(f"The broker {self._broker.url} refuses {self._topic}: {refusal}")
        elif refusal is not None:
            self._report_broker("")
            if not self._has_subscribed:
                log.info("%s", self._greeting)
            self._has_subscribed = True

    def _store_inbox(self, session: Session) -> bool:
        try:
            for message in self._inbox:
                with suppress(UnicodeDecodeError):  # a topic that no broker should pass on
                    self._boards.take(message.topic, message.payload)
            self._boards.commit()
        except (OSError, Spn1Error) as error:
            self._boards.roll_back()
            self._disk_trouble = reason(error).rstrip(".")
            words = f"Minutes cannot be stored, and stay with the broker: {self._disk_trouble}."
            self._notices.state("disk", words, "")
            return False
        self._disk_trouble, self._disk_delay = "", FIRST_RETRY_SECONDS
        self._notices.state("disk", "", "Minutes are being stored again.")
        for message in self._inbox:
            session.acknowledge(message)
        self._inbox.clear()
        return True
