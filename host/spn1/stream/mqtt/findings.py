"""The daily checks' findings, as one retained message."""

import logging
from time import monotonic

from spn1.daemon.live import Live
from spn1.journal.entries import to_json
from spn1.stream.mqtt.link import Link
from spn1.stream.mqtt.session import Delivery
from spn1_logger.scalar import Record

log = logging.getLogger(__name__)

RETRY_SECONDS = 3600.0  # so long, since some brokers refuse a topic by hanging up


class FindingsTopic:
    """A refusal is logged, but is no failure of the station: a broker's access rules may name
    only the other topics."""

    def __init__(self, link: Link, live: Live) -> None:
        self._link, self._live = link, live
        self._sent: Record | None = None
        self._delivery: Delivery | None = None
        self._retry_at = 0.0

    def tend(self) -> None:
        """Send them when they are new, and after an outage, in which a broker may forget them."""
        if self._delivery and self._delivery.done.is_set():
            if self._delivery.refusal:
                log.warning(
                    "The broker refuses %s: %s.", self._delivery.topic, self._delivery.refusal
                )
            if not self._delivery.accepted:
                self._sent, self._retry_at = None, monotonic() + RETRY_SECONDS
            self._delivery = None
        findings, is_free = (
            self._live.findings,
            not self._delivery and monotonic() >= self._retry_at,
        )
        if not self._link.is_up():
            self._sent = None
        elif findings and findings is not self._sent and is_free:
            self._sent = findings
            self._delivery = self._link.deliver("checks", [to_json(findings)], retain=True)
