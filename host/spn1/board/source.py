"""A board as the daemon's source: its live polls, and the minutes that it stored meanwhile."""

import base64
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from spn1.board import log as board_log
from spn1.board.connection import Connection
from spn1.daemon.live import Live
from spn1.daemon.recorder import Checkpoint
from spn1.errors import Spn1Error, counted
from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.journal.faults import FAULTS, NO_DATE, PORT_LOST
from spn1_logger.instrument import poller
from spn1_logger.measurement.settings import settings_to_record
from spn1_logger.scalar import Record

log = logging.getLogger(__name__)

RENEW_SECONDS = 2.0
SET_CLOCK_SECONDS = 600.0
RECONNECT_SECONDS = 1.0
FRESH_WEATHER_SECONDS = 120  # the board measures once a minute


def board_spectrum(report: Record, status: Record) -> Record | None:
    """The spectrum in a poll's report, in the form of the API."""
    if "spectrum" not in report:
        return None
    model, start_nm, step_nm, packed, extrapolated = report["spectrum"]
    irradiance = np.frombuffer(base64.b64decode(packed), "<f4").astype(float).round(5).tolist()
    about = {
        "model": model,
        "basis": status["config"]["spectrum"]["basis"],
        "extrapolated": extrapolated,
    }
    return about | {"start_nm": start_nm, "step_nm": step_nm, "irradiance": irradiance}


class BoardSource:
    def __init__(
        self,
        connection: Connection,
        cursors: board_log.Cursors,
        live: Live,
        stop: threading.Event,
        clock: Callable[[], float] = time.time,
        trusted: Callable[[], str | None] = lambda: "",
    ) -> None:
        """`trusted` names the clock's stretch, or gives None while the clock is in doubt."""
        self._trusted = trusted
        self._connection = connection
        self._cursors = cursors
        self._live = live
        self._stop = stop
        self._clock = clock
        self._identity = ""
        self._weather: list[float] | None = None
        self._storing = threading.Event()  # a batch is on its way to the disk
        self._retry_at = 0.0
        self._is_dated = False  # whether the board knows the date
        self._accounted_until: int | None = None

    def entries(self, status: Record | None) -> Iterator[Entry | Checkpoint]:
        """`status` is what opening the connection gave."""
        while not self._stop.is_set():
            try:
                yield from self._follow(status or self._connection.open())
            except Spn1Error as error:
                self._connection.close()
                yield from self._gap_before(self._now())
                yield entries.fault_entry(self._now(), PORT_LOST, str(error).encode())
                self._stop.wait(RECONNECT_SECONDS)
            status = None

    def _now(self) -> int:
        return int(self._clock())

    def _gap_before(self, moment: int) -> Iterator[Entry]:
        if self._accounted_until is not None and moment > self._accounted_until:
            yield entries.gap_entry(self._accounted_until, moment, FAULTS[PORT_LOST].lower())
        self._accounted_until = moment + self._live.settings.interval

    def _follow(self, status: Record) -> Iterator[Entry | Checkpoint]:
        """Until the board restarts, or we stop."""
        stretch = self._trusted()
        ahead = None if stretch is None else self._connection.set_clock(self._clock)
        self._is_dated = False
        yield from self._greet(status, ahead)
        clock_set_at, renewed_at, end = time.monotonic(), -RENEW_SECONDS, 0
        while not self._stop.is_set():
            now = time.monotonic()
            if now - renewed_at >= RENEW_SECONDS:
                _, boot, end, problems = self._connection.request("live")
                if boot != status["boot"]:
                    log.warning("The board has restarted.")
                    return
                if ("log_folder" in problems) != ("log_folder" in status["problems"]):
                    return  # it has gone on to the log on its flash, which has another name
                renewed_at = now
                trouble = "; ".join(f"{part}: {text}" for part, text in problems.items())
                self._live.set_problem("board", trouble and f"The board reports {trouble}")
            elif now - clock_set_at >= SET_CLOCK_SECONDS or stretch != self._trusted():
                clock_set_at, stretch = now, self._trusted()
                if stretch is not None:
                    self._connection.set_clock(self._clock)
            # Minutes that are taken before the board learns the date would stay undated.
            elif (stretch is not None or self._is_dated) and self._has_backlog(status["log"], end):
                yield from self._collect(status["log"], end)
            elif self._storing.is_set():
                time.sleep(0.002)
            else:
                self._connection.receive()
            while self._connection.polls:
                yield from self._poll_entries(self._connection.polls.popleft(), status)

    def _greet(self, status: Record, ahead_ms: int | None) -> Iterator[Entry]:
        about = {key: status[key] for key in ("firmware", "platform", "log", "boot", "config")}
        yield Entry(self._now(), entries.BOARD, entries.to_json(about | {"ahead_ms": ahead_ms}))
        theirs, settings = status["config"]["settings"], self._live.settings
        if theirs["interval"] != settings.interval:
            settings.interval = theirs["interval"]  # the board sets the pace
            self._identity, self._weather = "", None
            yield self._live.settings_entry(self._now())
        clock = "had no time" if ahead_ms is None else f"was {ahead_ms / 1000:+.1f} s off"
        clock = "is left alone" if self._trusted() is None else f"{clock}, and is set"
        log.info("Board: firmware %s. Its clock %s.", status["firmware"], clock)
        ours = settings_to_record(settings)
        for key in ("latitude", "longitude", "corrections"):
            if abs(ours[key] - theirs[key]) > 0.01:
                log.warning(
                    "The board's %s is %s and the station's %s. Run `spn1 board install` again.",
                    *(key, theirs[key], ours[key]),
                )
        if self._cursors.next_slot(status["log"]) > status["end"]:
            self._cursors.advance(status["log"], 0)  # its flash was put back to an earlier state
        if 0 < self._cursors.next_slot(status["log"]) < status["first"]:
            log.warning(
                "The board's log has wrapped since it was last collected: minutes are lost."
            )

    def _has_backlog(self, name: int, end: int) -> bool:
        ready = not self._storing.is_set() and time.monotonic() >= self._retry_at
        return ready and self._cursors.next_slot(name) < end

    def _collect(self, name: int, end: int) -> Iterator[Entry | Checkpoint]:
        batch = board_log.fetch(self._connection, self._cursors.next_slot(name))
        if batch.log != name:
            raise Spn1Error("The board's log was exchanged.")
        if batch.damaged:
            log.warning("The board's log has %s.", counted(batch.damaged, "damaged record"))
        for minute in batch.minutes:
            yield board_log.minute_entry(minute, self._now())
            if minute["time"] is None and minute["uptime"] == 0:
                log.warning(
                    "The board lost power before it learnt the date of some minutes. "
                    "`spn1 export undated` gives them."
                )

        def on_disk(stored: bool) -> None:
            if stored:
                with suppress(Spn1Error):  # the cursor in memory still serves this run
                    self._cursors.advance(name, batch.end)
            else:
                self._retry_at = time.monotonic() + 30
            self._storing.clear()

        self._storing.set()
        yield Checkpoint(on_disk)

    def _poll_entries(self, report: Record, status: Record) -> Iterator[Entry]:
        when = report["time"]
        self._is_dated = when is not None
        self._live.note_supply(when, report.get("supply_voltage"))  # older firmware has none
        if when is None:  # it is in the board's log, and is dated from there
            if self._trusted() is None:
                yield entries.fault_entry(self._now(), NO_DATE)
            return
        yield from self._gap_before(when)
        if report["identity"] and report["identity"] != self._identity:
            self._identity = report["identity"]
            yield Entry(when, entries.IDENTITY, bytes.fromhex(self._identity))
        weather = report["weather"]
        if weather and weather != self._weather and when - weather[0] <= FRESH_WEATHER_SECONDS:
            self._weather = weather
            yield entries.weather_entry(when, *weather[1:])
        for kind, data in report["events"]:
            if kind == poller.REPLY:
                self._live.note_board_spectrum(when, board_spectrum(report, status))
                yield Entry(when, entries.REPLY, bytes.fromhex(data))
            else:
                yield entries.fault_entry(when, kind, bytes.fromhex(data)[:64])
