"""Polls an instrument on a port, and turns what happens into journal entries."""

import logging
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress

from spn1.daemon.link.notices import LinkNotices
from spn1.daemon.link.port import Port, PortError
from spn1.daemon.link.schedule import TOLERATED_DELAY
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
PATIENCE_MS = 4000  # the longest round trip that can be told from silence
# Seconds of failed polls after which the port is opened anew. That wakes a hung adapter or a
# half-open connection. A device gets longer, since closing it may cut the instrument's power.
REOPEN_DEVICE = 60
REOPEN_NETWORK = 15
LONGEST_POLL = 20  # seconds, with connecting; any longer, and it was this computer that stood still
FAULTS_WITH_EVIDENCE = 10  # in a minute; later ones are journalled without their bytes

Event = tuple[str, bytes]
Trace = Callable[[str, bytes], None]
Timer = Callable[[], float]


def sample_port(
    port: Port,
    interval: int,
    schedule: Iterable[int],
    gather: float = GATHER,
    timer: Timer = time.monotonic,
) -> Generator[Entry, None, None]:
    """For each time in the schedule, a reply or the fault that took its place."""
    minute, faults, known = None, 0, None
    for due, events in _polls(port, interval, schedule, gather, timer):
        if isinstance(events, Entry):
            yield events
            continue
        if floor_minute(due) != minute:
            minute, faults = floor_minute(due), 0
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


def _polls(
    port: Port, interval: int, schedule: Iterable[int], gather: float, timer: Timer
) -> Iterator[tuple[int, list[Event] | Entry]]:
    """Each time that was due with its poll's events, or with a gap for those before it."""
    polls, notices = poller.Poller(interval, PATIENCE_MS), LinkNotices(interval)
    previous, failing_since = None, None
    busy_until, busy_with = 0.0, ""
    for due in schedule:
        began = timer()
        if previous is not None:
            missed = previous + interval
            while busy_with and missed < due and missed <= busy_until:
                yield missed, [(busy_with, b"")]
                missed += interval
            if missed < due:
                yield due, entries.gap_entry(missed, due, "no poll was made")
        previous = due
        try:
            events = poll(port, polls, gather, timer=timer, began=began)
        except PortError as error:
            events = [(PORT_LOST, str(error).encode())]
            polls = poller.Poller(interval, PATIENCE_MS)  # it may come back as another instrument
        notices.note(polls, events)
        yield due, events

        outcome = events[-1][0]
        if outcome in (poller.REPLY, poller.SLOW, PORT_LOST):
            failing_since = None
        elif failing_since is None or due < failing_since:
            failing_since = due
        elif due - failing_since >= (REOPEN_NETWORK if port.is_network else REOPEN_DEVICE):
            failing_since = None
            port.close()
            with suppress(PortError):  # now, so as not to delay the next poll, which will report it
                port.open()
        took = timer() - began
        busy_until = due + took
        busy_with = _cause_of_overrun(outcome, polls) if took < LONGEST_POLL else ""


def _cause_of_overrun(outcome: str, polls: poller.Poller) -> str:
    """The fault of the polls that fell due during one with this outcome, if it is the link's."""
    if outcome != poller.REPLY:
        return outcome
    return poller.SLOW if polls.is_link_slow() else ""


def poll(
    port: Port,
    polls: poller.Poller,
    gather: float = GATHER,
    trace: Trace = lambda direction, data: None,
    timer: Timer = time.monotonic,
    began: float | None = None,
) -> list[Event]:
    """Open the port if need be, and make the poll that was due at `began` by `timer`, or now."""
    began = timer() if began is None else began
    port.open()
    if timer() - began >= TOLERATED_DELAY:  # a reading would now belong to a later time
        return [(poller.SKIPPED, b"")]
    polls.begin()
    converse(port, polls, gather, trace, lambda: timer() - began)
    return polls.events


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
    trace: Trace,
    elapsed: Timer,
) -> None:
    """Carry bytes between the port and the protocol until that is done. `elapsed` gives seconds."""
    heard = b""
    data = port.read(wait=False)
    while True:
        outgoing = talker.step(data, int(elapsed() * 1000))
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
