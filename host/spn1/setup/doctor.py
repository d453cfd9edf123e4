"""What is wrong with a set-up: port, instrument, clock, site, disk and record."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from spn1.archive import database, verification
from spn1.config import Config
from spn1.daemon import clock, last_run
from spn1.daemon.link import adapters
from spn1.daemon.link.notices import advice, is_too_slow, keeps_up, slow_link_words
from spn1.daemon.link.port import Port
from spn1.daemon.link.sampler import PATIENCE_MS, poll
from spn1.errors import Spn1Error, counted
from spn1.journal import entries, maintenance
from spn1.journal.corrections.log import read_corrections
from spn1.journal.data_folder import archive_path, is_in_use, journal_folder
from spn1.journal.faults import FAULTS
from spn1_logger.dates import iso_time
from spn1_logger.instrument import poller
from spn1_logger.instrument.replies import parse_identity, parse_reading
from spn1_logger.measurement import quality, sun

OK, WARNING, FAIL = "ok", "warning", "fail"
BYTES_A_DAY = 5e6
_POLLS = 6  # enough to get past an F that fails on a slow link
_SILENT_POLLS = 3
_READING_SECONDS = 3.0  # of the journal


class Finding(NamedTuple):
    part: str
    state: str
    words: str


Light = tuple[int, float] | None  # a time, and global irradiance then


def examine(config: Config) -> Iterator[Finding]:
    now, data = int(time.time()), Path(config.station.data) if config.station.data else None
    light: Light = None
    if data and is_in_use(data):
        finding, light = _running_station(data, now)
        yield finding
    elif config.board.port and not config.instrument.port:
        yield _device(config.board.port)
    else:
        for finding, found in _instrument(config.instrument.port, config.instrument.interval):
            light = light or found
            yield finding
    yield _clock(data, now)
    yield _site(config, light, now)
    yield _disk(data) if data else Finding("disk", FAIL, "No data folder is set. Give --data.")
    if data and journal_folder(data).is_dir():
        try:
            yield from _stored(config, data, now)
        except Spn1Error as error:
            yield Finding("record", FAIL, str(error))


def _stored(config: Config, data: Path, now: int) -> Iterator[Finding]:
    journal = journal_folder(data)
    findings, read, days = verification.spot_check(data, _READING_SECONDS)
    if findings:
        yield Finding("record", FAIL, verification.in_words(findings) + ".")
    elif read < days:
        words = f"No damage is known, and this read {read} of {counted(days, 'day')}."
        yield Finding("record", OK, f"{words} `spn1 verify` reads all.")
    else:
        yield Finding(
            "record", OK, f"The journal's {counted(days, 'day reads', 'days read')} back sound."
        )
    has_site = config.site.latitude is not None and config.site.longitude is not None
    if has_site and (words := read_corrections(journal).disagreement(config.location(), now)):
        yield Finding("site", WARNING, words)
    for reminder in maintenance.reminders(journal, now):
        if reminder["overdue"]:
            yield Finding(
                "maintenance",
                WARNING,
                f"The {reminder['task']} check was due on {reminder['due']}.",
            )


def _running_station(data: Path, now: int) -> tuple[Finding, Light]:
    """Its port is its own, so ask its record."""
    minutes = []
    with suppress(Spn1Error), database.reading(archive_path(data)) as connection:
        minutes = database.records(connection, "minutes", now - 600, now)
    light = (minutes[-1]["time"] + 30, minutes[-1]["ghi"]) if minutes else None
    last = last_run.recall(journal_folder(data), now).entry
    if last and last.kind == entries.REPLY and now - last.time < 130:
        return Finding("instrument", OK, "The station is running, and readings arrive."), light
    is_fault = last and last.kind == entries.FAULT
    if last and is_fault and entries.cause_of(last) == poller.SLOW:
        words = f"The station is running, but loses readings. {FAULTS[poller.SLOW]}: see its log."
        return Finding("instrument", WARNING if light else FAIL, words), light
    cause = FAULTS.get(entries.cause_of(last), "") if last and is_fault else "See its log"
    return Finding(
        "instrument", FAIL, f"The station is running, but stores no readings. {cause}."
    ), None


def _device(name: str) -> Finding:
    try:
        with Port(name):
            return Finding("port", OK, f"{name} opens. `spn1 console` talks to the board on it.")
    except Spn1Error as error:
        return Finding("port", FAIL, str(error))


def _instrument(name: str | None, interval: int) -> Iterator[tuple[Finding, Light]]:
    """Other ports are only listed, unless none is configured."""
    plugged = adapters.plugged_in()
    listed = "; ".join(f"{each.device} ({each.description})" for each in plugged) or "none"
    failures = []
    for candidate in [name] if name else [each.device for each in plugged]:
        try:
            words, light, polls = _ask(candidate)
        except Spn1Error as error:
            failures.append(str(error))
            continue
        hint = "" if name else " Set it as instrument.port."
        if candidate.startswith(("/dev/ttyUSB", "/dev/ttyACM")):
            hint += (
                " That name can change at a reboot: `spn1 init --systemd` gives it a stable one."
            )
        yield Finding("port", OK, f"{candidate} opens.{hint}"), None
        yield Finding("instrument", OK, words), light
        if polls.is_link_slow():
            yield _slow_link(polls.round_trip_ms, interval), None
        return
    words = " ".join(failures) or "No port is set. Give --port."
    yield Finding("instrument", FAIL, f"{words} USB serial adapters: {listed}."), None


def _ask(name: str) -> tuple[str, Light, poller.Poller]:
    """What the instrument on a port says, its light, and the poller that measured the link."""
    who, cause = "An instrument that gives no identity", "silent"
    polls = poller.Poller(2, PATIENCE_MS)
    with Port(name) as port:
        for count in range(_POLLS):
            if count == _SILENT_POLLS and not polls.round_trip_ms:
                break
            for kind, data in poll(port, polls):
                if kind == poller.IDENTITY:
                    identity = parse_identity(data)
                    who = f"{identity.firmware}, serial number {identity.serial},"
                elif kind in (poller.REPLY, poller.SLOW):
                    reading = parse_reading(data)
                    words = (
                        f"{who} reads {reading.total:g} W/m² of global and {reading.diffuse:g} of "
                        "diffuse."
                    )
                    return words, (int(time.time()), reading.total), polls
                elif kind != poller.SKIPPED:
                    cause = kind
    raise Spn1Error(f"{FAULTS[cause]} on {name}. {advice(cause, name)}")


def _slow_link(round_trip_ms: int, interval: int) -> Finding:
    state = OK if keeps_up(round_trip_ms, interval) else WARNING
    if is_too_slow(round_trip_ms, interval):
        state = FAIL
    return Finding("link", state, slow_link_words(round_trip_ms, interval))


def _clock(data: Path | None, now: int) -> Finding:
    later, synchronised = (
        data and last_run.recall(journal_folder(data), now).later,
        clock.is_synchronised(),
    )
    if doubt := clock.reason_to_doubt(now, later.end if later else 0, synchronised):
        return Finding(
            "clock", FAIL, f"The clock is wrong: {doubt}. Set it, or fit a real-time clock."
        )
    if synchronised:
        return Finding("clock", OK, f"It is {iso_time(now)}, and synchronised.")
    return Finding(
        "clock", WARNING, f"Nothing is known to keep it right. Is it {iso_time(now)} in UTC?"
    )


def _site(config: Config, light: Light, now: int) -> Finding:
    if config.site.latitude is None or config.site.longitude is None:
        return Finding("site", FAIL, "No site is set. Give --lat and --lon.")
    site, mend = config.location(), "Check the clock, and the signs of latitude and longitude."
    zenith, _, factor = sun.position(light[0] if light else now, site.latitude, site.longitude)
    where = (
        f"The sun should be {abs(90 - zenith):.0f}° {'above' if zenith < 90 else 'below'} the "
        "horizon"
    )
    if config.site.timezone:
        offset = datetime.fromtimestamp(now, ZoneInfo(config.site.timezone)).utcoffset()
        hours = (offset.total_seconds() if offset else 0) / 3600 - site.longitude / 15
        if abs((hours + 12) % 24 - 12) > 4:
            return Finding(
                "site",
                FAIL,
                (
                    f"Longitude {site.longitude:g} is far from {config['site.timezone']}. East is "
                    "positive."
                ),
            )
    if not light:
        return Finding("site", WARNING, f"{where}. There is no reading to hold against that.")
    found = f"{where}, and global is {light[1]:.0f} W/m²."
    flags = quality.check_irradiance(light[1], light[1], 0.0, zenith, factor)
    if flags.failed & (quality.BIT["ghi_rare"] | quality.BIT["night_high"]):
        return Finding("site", FAIL, f"{found} That is too bright. {mend}")
    if zenith < 75 and light[1] < 5:
        return Finding("site", FAIL, f"{found} That is too dark. Is it covered or indoors? {mend}")
    return Finding("site", OK, found)


def _disk(data: Path) -> Finding:
    existing = next(folder for folder in (data, *data.resolve().parents) if folder.exists())
    if not is_in_use(data) and not (existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)):
        return Finding("disk", FAIL, f"This user cannot write to {existing}.")
    free = shutil.disk_usage(existing).free
    days = free / BYTES_A_DAY
    state = FAIL if days < 7 else WARNING if days < 366 else OK
    lasting = counted(round(days), "day")
    return Finding(
        "disk", state, f"{free / 1e9:.2f} GB are free in {existing}, for {lasting} at 1 Hz."
    )
