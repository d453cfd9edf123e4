"""The daemon's task that makes the four checks once a day, on the archive."""

import logging
import sqlite3
import time
import zlib
from functools import partial
from pathlib import Path

import numpy as np

from spn1.analysis.result import FAIL
from spn1.analysis.self_checks.findings import checks_of, findings_of
from spn1.analysis.self_checks.series import COLUMNS, RECENT, Series
from spn1.analysis.self_checks.survey import Steps, surveying
from spn1.archive import database
from spn1.daemon.background.scheduler import Task
from spn1.daemon.live import Live
from spn1.journal import maintenance
from spn1.journal.data_folder import archive_path, journal_folder
from spn1.journal.maintenance import Visit
from spn1.table import Table, length
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Site
from spn1_logger.measurement.sun import solar_midnight

log = logging.getLogger(__name__)

LOOK_SECONDS = 30.0
SETTLE_SECONDS = 3.0  # for which the archive must stay as it is, since it may be catching up
REST_FOR_WORK = 1  # so it takes half a core at most


def daily_checks(data: Path, live: Live) -> Task:
    return Task("daily checks", "The daily checks are not being made", _Checking(data, live).step)


class _Checking:
    """Checks after the start and after each solar midnight, and when the past has changed: by a
    correction, a visit, or days that arrive late."""

    def __init__(self, data: Path, live: Live) -> None:
        self._data, self._live = data, live
        self._seen: int | None = None
        self._checked: int | None = None
        self._work: Steps[None] | None = None

    def step(self) -> float:
        if self._work:
            return self._go_on(self._work)
        if not (latest := self._live.latest):
            return SETTLE_SECONDS
        visits = maintenance.visits(journal_folder(self._data))
        state = self._state(latest.time, visits)
        if state == self._checked:
            return LOOK_SECONDS
        if state == self._seen:
            self._work = self._checking(latest.time, visits, state)
            return 0.0
        self._seen = state
        return SETTLE_SECONDS

    def _go_on(self, work: Steps[None]) -> float:
        began, self._work = time.thread_time(), None  # after an error, it starts afresh
        if next(work, None) is None:
            return LOOK_SECONDS
        self._work = work
        return REST_FOR_WORK * (time.thread_time() - began)

    def _state(self, now: int, visits: list[Visit]) -> int:
        """A number that changes with all that calls for new checks."""
        with database.reading(archive_path(self._data)) as connection:
            days = database.rows(connection, "days", now - RECENT, now - DAY, ["count"])
            noted = database.revisions(connection, now - RECENT - DAY, now + DAY)
        revisions = [each for each in noted.items() if each[1]]
        today = solar_midnight(now, self._live.site.longitude)
        corrections = self._live.corrections.last_id
        return zlib.crc32(repr((today, days, revisions, corrections, visits)).encode())

    def _checking(self, now: int, visits: list[Visit], state: int) -> Steps[None]:
        live, archive = self._live, archive_path(self._data)
        with database.reading(archive) as connection:
            start = _first_minute(connection, live.site, now - RECENT, now)
        step = max(live.settings.interval, 60)
        series = Series(live.site, start, now, step, partial(_minutes, archive), visits)
        survey = yield from surveying(series)
        checks = checks_of(survey, self._data.absolute(), live.corrections.shadows)
        findings = findings_of(survey, checks, now)
        before = live.findings["checks"] if live.findings else {}
        for name, check in findings["checks"].items():
            if check["verdict"] == FAIL and before.get(name, {}).get("verdict") != FAIL:
                log.warning("The %s check fails. %s", name, check["summary"])
        live.findings, self._checked = findings, state


def _first_minute(connection: sqlite3.Connection, site: Site, earliest: int, now: int) -> int:
    """Of those at the present site."""
    for day in range(earliest // DAY * DAY, now, DAY):
        note = database.note(connection, day)
        for setup in note.setups if note else ():
            if setup.place[:2] != (site.latitude, site.longitude):
                earliest = max(earliest, setup.end)
    found = database.select(connection, "SELECT min(time) FROM minutes WHERE time >= ?", earliest)
    return min(found[0][0] or now, now) if found else now


def _minutes(archive: Path, start: int, end: int) -> Table:
    with database.reading(archive) as connection:
        table = database.table_between(connection, "minutes", start, end, COLUMNS)
    return table | {"period": np.full(length(table), 60)}
