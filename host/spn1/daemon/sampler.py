"""Polls an instrument on a port, and turns what happens into journal entries."""

import logging
import time
from collections.abc import Callable, Generator, Iterable

from spn1.daemon.port import Port, PortError
from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.journal.faults import PORT_LOST
from spn1_logger.dates import floor_minute
from spn1_logger.instrument import poller
from spn1_logger.instrument.protocol import Exchange
from spn1_logger.instrument.replies import Identity, parse_identity

log = logging.getLogger(__name__)

# Seconds to let a reply gather, since waking for each of its bytes would triple the daemon's work.
GATHER = 0.03
FAILURES_BEFORE_REOPENING = 60  # which wakes a hung adapter, or a half-open network link
FAULTS_WITH_EVIDENCE = 10  # in a minute; later ones are journalled without their bytes


def sample_port(
    port: Port, interval: int, schedule: Iterable[int], gather: float = GATHER
) -> Generator[Entry, None, None]:
    """For each time in the schedule, a reply or the fault that took its place."""
    polls = poller.Poller(interval)
    previous, faults, failures, known = None, 0, 0, None
    for due in schedule:
        if previous is not None and due > previous + interval:
            yield entries.gap_entry(previous + interval, due, "no poll was made")
        if previous is None or floor_minute(due) != floor_minute(previous):
            faults = 0
        previous = due
        try:
            port.open()
            polls.begin()
            converse(port, polls, gather)
            events = polls.events
        except PortError as error:
            events = [(PORT_LOST, str(error).encode())]
            polls = poller.Poller(interval)  # whatever comes back may be another instrument
        failures = 0 if events[-1][0] == poller.REPLY else failures + 1
        if failures and failures % FAILURES_BEFORE_REOPENING == 0:
            port.close()
        for kind, data in events:
            if kind == poller.REPLY:
                yield Entry(due, entries.REPLY, data)
            elif kind == poller.IDENTITY:
                known = _announce(parse_identity(data), known)
                yield Entry(due, entries.IDENTITY, data)
            else:
                faults += 1
                yield entries.fault_entry(
                    due, kind, data if faults <= FAULTS_WITH_EVIDENCE else b""
                )


def _announce(identity: Identity, known: str | None) -> str:
    if known is None:
        log.info("Instrument: %s, serial number %s.", identity.firmware, identity.serial)
    elif known != identity.serial:
        log.warning(
            "The instrument %s was swapped for %s. Does the calibration still hold?",
            known,
            identity.serial,
        )
    return identity.serial


def converse(
    port: Port,
    talker: poller.Poller | Exchange,
    gather: float,
    trace: Callable[[str, bytes], None] = lambda direction, data: None,
) -> None:
    """Carry bytes between the port and the protocol until that is done."""
    began, heard = time.monotonic(), b""
    data = port.read(wait=False)
    while True:
        outgoing = talker.step(data, int((time.monotonic() - began) * 1000))
        heard += data
        if heard and (outgoing or talker.done):
            trace("received", heard)
            heard = b""
        if talker.done:
            return
        if outgoing:
            port.write(outgoing)
            trace("sent", outgoing)
        elif data and gather:
            time.sleep(gather)
        data = port.read()
