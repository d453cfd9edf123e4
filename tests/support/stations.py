"""Readings and data folders to test with."""

import threading

from spn1.analysis.source import Request, Source
from spn1.archive import database
from spn1.daemon.live import Live
from spn1.daemon.station import run_station
from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.table import BEGINNING, END, joined
from spn1_logger.dates import from_date
from spn1_logger.instrument.replies import parse_reading
from spn1_logger.measurement import detectors
from spn1_logger.measurement.sample import Meter
from spn1_logger.measurement.settings import Settings, Site

LYNGBY = Site(55.791, 12.525, 50.0)
MIDSUMMER = from_date(2026, 6, 21)
NOON = MIDSUMMER + 11 * 3600
IDENTITY = b"ISPN1 v1.03 Mar 13 2007\rUnits: W.m-2\r1mV radio off\rA106"
WORKED_DETECTORS = (80.0, 700.0, 390.0, 81.0, 698.0, 200.0, 520.0)


def s_reply(ghi, dhi):
    return f"S{ghi:7.1f},{dhi:7.1f},{detectors.is_sunshine(ghi, dhi):d}".encode()


def f_reply(values=WORKED_DETECTORS, reported=None):
    ghi, dhi = reported or detectors.corrected(max(values) + min(values), 2 * min(values))
    tail = ",".join(f"{value:6.1f}" for value in (0, *values, 21.5, 23.0))
    return b"F" + s_reply(ghi, dhi)[1:] + b"," + tail.encode()


def sample_of(reply, time=NOON, site=LYNGBY, **settings):
    return Meter(Settings(site, **settings)).sample(time, parse_reading(reply))


def replies(times):
    """An identity, and then readings whose values differ from second to second."""
    times = list(times)
    yield Entry(times[0], entries.IDENTITY, IDENTITY)
    for time in times:
        yield Entry(time, entries.REPLY, s_reply(400 + time % 60, 100 + time % 7))


def record(data, source, settings=None, keep_days=0):
    live = Live(settings or Settings(LYNGBY))
    run_station(data, live, source, threading.Event(), keep_days=keep_days)
    return live


def exported_table(data, kind, start=BEGINNING, end=END):
    return joined(list(Source(Request([data], start=start, end=end, kind=kind)).tables()))


def stored(data, kind):
    """Records. Minutes and days are the archive's own: an export would fill in what it lacks."""
    if kind in database.TABLES:
        with database.reading(data / "archive.sqlite") as connection:
            return database.records(connection, kind, BEGINNING, END)
    table = exported_table(data, kind)
    rows = zip(*(values.tolist() for values in table.values()), strict=True)
    return [dict(zip(table, row, strict=True)) for row in rows]
