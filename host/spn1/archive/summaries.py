"""The archive's table of day summaries, which is only a short cut.

A summary is stored with a checksum of itself and of all that it was made from. So one that a
correction, a visit, a move or damage has outdated is never used, whoever changed the archive.
"""

import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from spn1.archive import database
from spn1.archive.day_summary import day_span, summarised
from spn1.archive.reconcile import up_to_date
from spn1.errors import Spn1Error
from spn1.journal import maintenance
from spn1.journal.corrections.in_force import Corrections, days_in
from spn1.journal.maintenance import Visit
from spn1.journal.reading.setups import latest_run
from spn1.processing.days import NEEDED
from spn1.table import BEGINNING, END, Table, joined, length
from spn1.table.calendar import Calendar, solar
from spn1_logger.dates import DAY

FORMAT = 1  # part of each checksum, so summaries of another format are simply made again
_DATES_AT_ONCE = 200  # in a survey, to keep the daemon small


def archived_minutes(
    connection: sqlite3.Connection, start: int, end: int, names: Sequence[str]
) -> Table:
    """The archive's minutes in a span that lies within one UTC day."""
    table = database.table_between(connection, "minutes", start, end, names)
    return up_to_date(table, database.note(connection, start // DAY * DAY))


def in_utc_days(start: int, end: int) -> Iterator[tuple[int, int]]:
    """A span, cut at each UTC midnight."""
    return ((max(day, start), min(day + DAY, end)) for day in days_in(start, end))


def as_exported(pieces: Sequence[Table], visits: Sequence[Visit]) -> Table:
    """Minutes in one table, with the period and the `maintenance` flag that an export adds."""
    table = joined(pieces)
    failed = table["qc_failed"] | maintenance.marks(visits, table["time"], 60)
    return table | {"qc_failed": failed, "period": np.full(length(table), 60)}


def visits_between(visits: Sequence[Visit], start: int, end: int) -> list[Visit]:
    return [visit for visit in visits if visit.start < end and start < visit.end]


def fingerprints(
    connection: sqlite3.Connection, calendar: Calendar, dates: range, visits: Sequence[Visit]
) -> dict[int, int]:
    """For each of the dates that may have minutes, a number that changes when they do.

    It stands for the day's span, its visits, and the sums and corrections of its UTC days.
    """
    edges = calendar.starts(np.arange(dates.start, dates.stop + DAY, DAY)).tolist()
    first, last = edges[0] - DAY, edges[-1]
    revisions = database.revisions(connection, first, last)
    utc_days = {
        row[0]: zlib.crc32(repr((row, revisions.get(row[0]))).encode())
        for row in database.rows(connection, "days", first, last)
    }
    nearby, found = visits_between(visits, first, last), {}
    for date, start, end in zip(dates, edges, edges[1:], strict=False):
        if sources := [utc_days[day] for day in days_in(start, end) if day in utc_days]:
            during = [visit[:2] for visit in visits_between(nearby, start, end)]
            found[date] = zlib.crc32(repr((FORMAT, start, end, sources, during)).encode())
    return found


def stored(connection: sqlite3.Connection, wanted: dict[int, int]) -> dict[int, bytes]:
    """The packed summaries that still have these fingerprints, by date. A day that proved to have
    no minutes has an empty one."""
    query = "SELECT time, checksum, summary FROM summaries WHERE time >= ? AND time <= ?"
    rows = database.select(connection, query, min(wanted, default=0), max(wanted, default=0))
    return {
        date: packed
        for date, checksum, packed in rows
        if date in wanted
        and isinstance(packed, bytes)
        and checksum == zlib.crc32(packed, wanted[date])
    }


def dates_behind(
    connection: sqlite3.Connection, calendar: Calendar, visits: Sequence[Visit]
) -> list[int]:
    """Those that lack a sound summary, in order.

    A day that reaches into the newest UTC day gets none yet. It would change with every minute,
    and wear the card.
    """
    archived = sorted(database.archived_days(connection))
    behind = []
    while archived:
        dates = range(archived[0] - DAY, archived[0] + _DATES_AT_ONCE * DAY, DAY)
        with database.snapshot(connection):
            wanted = fingerprints(connection, calendar, dates, visits)
            lacking = wanted.keys() - stored(connection, wanted).keys()
        behind += [date for date in lacking if day_span(calendar, date)[1] <= archived[-1]]
        archived = [day for day in archived if day + DAY >= dates.stop]
    return sorted(set(behind))


def update(
    connection: sqlite3.Connection, calendar: Calendar, date: int, visits: Sequence[Visit]
) -> None:
    """Make and store the summary of one date."""
    start, end = day_span(calendar, date)
    visits = visits_between(visits, start, end)
    with database.snapshot(connection, to_write=True):
        wanted = fingerprints(connection, calendar, range(date, date + DAY, DAY), visits)
        if date not in wanted:  # deleted since the survey
            return
        pieces = [archived_minutes(connection, *span, NEEDED) for span in in_utc_days(start, end)]
        summary = summarised(as_exported(pieces, visits), calendar, date, ())
        packed = summary.packed() if summary else b""
        values = date, zlib.crc32(packed, wanted[date]), packed
        connection.execute("REPLACE INTO summaries VALUES (?, ?, ?)", values)


def forget_all(connection: sqlite3.Connection) -> None:
    with connection:
        connection.execute("DELETE FROM summaries")


def last_calendar(
    connection: sqlite3.Connection, journal: Path, corrections: Corrections
) -> Calendar | None:
    """The solar days of the station's last site, or None if nothing tells where that is."""
    newest = max(database.archived_days(connection), default=BEGINNING)
    note = database.note(connection, newest)
    if note and note.setups:
        return solar(note.setups[-1].longitude)
    try:
        run = latest_run(journal)
    except Spn1Error:
        return None
    return solar(corrections.settings_at(run, END - 1).site.longitude)


def update_all(
    connection: sqlite3.Connection, journal: Path, corrections: Corrections, most: int | None = None
) -> bool:
    """Make the summaries that are lacking, or only the `most` newest. True if more are left."""
    calendar = last_calendar(connection, journal, corrections)
    if not calendar:
        return False
    visits = maintenance.visits(journal)
    behind = dates_behind(connection, calendar, visits)[::-1]
    for date in behind[:most]:
        update(connection, calendar, date, visits)
    return most is not None and len(behind) > most
