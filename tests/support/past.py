"""A station with a past, and `spn1 view` in this process."""

from contextlib import contextmanager

from spn1.analysis.source import Request, Source
from spn1.config import Config
from spn1.journal import entries, maintenance
from spn1.journal.entries import Entry
from spn1.journal.maintenance import Visit
from spn1.stream import server
from spn1.stream.past.viewer import Viewer
from spn1.table import columns
from spn1_logger.dates import DAY
from support.journals import run, station
from support.processes import get_json
from support.stations import MIDSUMMER, s_reply

FIRST = MIDSUMMER - 2 * DAY  # 19 June 2026, a Friday
GAP = MIDSUMMER + 9 * 3600, MIDSUMMER + 12 * 3600
VISIT = Visit(MIDSUMMER + 14 * 3600, MIDSUMMER + 14 * 3600 + 600, ["cleaning"], "<b>gulls</b> & co")
SUMS = columns.DAYS[1:-1]


def with_offset(source):
    """As an instrument that reads 2 W/m² in the dark, so that a sum depends on its kind of day."""
    for entry in source:
        if entry.kind == entries.REPLY:
            ghi, dhi, _ = map(float, entry.payload[1:].split(b","))
            entry = Entry(entry.time, entry.kind, s_reply(ghi + 2, dhi + 2))
        yield entry


def station_with_a_past(data):
    """Clear days from 19 to 24 June 2026, a reading a minute. The 21st has a gap of three hours
    and a visit, and the 23rd has nothing."""
    spans = (
        (FIRST, GAP[0]),
        (GAP[1], FIRST + 4 * DAY - 3600),
        (FIRST + 5 * DAY, FIRST + 6 * DAY - 7200),
    )
    station(data, *(with_offset(run(range(*span, 60))) for span in spans))
    maintenance.add(data / "raw", VISIT)
    return data


@contextmanager
def viewed(*paths, values=None, config=None, **request):
    """Yields the viewer, with its `url`."""
    viewer = Viewer(Source(Request(paths, config or Config(values or {}), **request)))
    with server.listen("127.0.0.1:0") as listener, viewer.serving(listener):
        viewer.url = server.url_of(listener)
        yield viewer


def shown_days(url, start="2026-06-01", end="2026-07-01", more=""):
    """The days that have data, by date, once none is pending."""
    while True:
        status, found = get_json(f"{url}api/past/days?start={start}&end={end}{more}")
        assert status == 200, found
        if not any(day["pending"] for day in found["days"]):
            return {day["date"]: day for day in found["days"] if day["sums"]}
