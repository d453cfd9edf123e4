"""What a board publishes, checked. Anyone may have published it, so nothing is taken on trust."""

import json
from typing import Any, NamedTuple

from spn1.board.log import minutes_in
from spn1.collect.topics import Refused
from spn1.config import CALIBRATION_KEYS, KEYS
from spn1.config.toml_keys import is_number
from spn1_logger.formats import slots
from spn1_logger.instrument.replies import parse_identity
from spn1_logger.measurement.settings import settings_from_record, settings_to_record
from spn1_logger.scalar import Record

VERSION = 1
MOST_BYTES = 16384
_EARLIEST, _LATEST = 1136073600, 4102444800  # 2006 and 2100, as for a board's clock
_LONGEST_UPTIME = 1 << 30
_LAST_SLOT = 1 << 40
_LAST_NAME = 1 << 24  # of a log or a boot
_FACTOR = CALIBRATION_KEYS["calibration.ghi"]
_SETTINGS = {
    **{name: KEYS[f"site.{name}"] for name in ("latitude", "longitude", "elevation")},
    **{name: KEYS[f"instrument.{name}"] for name in ("interval", "corrections")},
}


class Minute(NamedTuple):
    record: Record  # as `spn1.board.log.fetch` gives it
    first_slot: int  # the slots from here up to the minute's own hold no other minute


class Description(NamedTuple):
    """From a board's `board` topic."""

    name: str
    settings: Record
    identity: str  # the instrument's, in hex; empty until it has answered
    log: int
    first: int  # the oldest slot that the log still has
    for_journal: Record  # as in the `board` entry of a host on USB
    problems: str
    supply_voltage: float | None


def _document(payload: bytes) -> Record:
    if len(payload) > MOST_BYTES:
        raise Refused(f"it has more than {MOST_BYTES} bytes")
    try:
        found = json.loads(payload, parse_constant=lambda _: None)
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict):
        raise Refused("it is not a JSON object")
    return found


def _is_whole(value: Any, lowest: int, highest: int) -> bool:
    return type(value) is int and lowest <= value <= highest


def _whole(document: Record, key: str, highest: int) -> int:
    if not _is_whole(document.get(key), 0, highest):
        raise Refused(f"its `{key}` is not a whole number from 0 to {highest}")
    return int(document[key])


def _bytes(document: Record, key: str) -> bytes:
    try:
        return bytes.fromhex(document[key])
    except (KeyError, TypeError, ValueError):
        raise Refused(f"its `{key}` is not hex") from None


def minute(payload: bytes) -> Minute:
    """The minute is read from its stored slots, so that it is the one that USB would give."""
    document = _document(payload)
    if "stored" not in document:
        if "logger" in document:
            raise Refused("it is from a host's `spn1 run`, whose own data folder has the minutes")
        raise Refused("it has no `stored`, so it is not a board's minute")
    stored, slot = _bytes(document, "stored"), _whole(document, "slot", _LAST_SLOT)
    context, own = stored[: slots.SIZE], stored[slots.SIZE :]
    boot_times = {}
    if document.get("boot_time") is not None:
        boot_times[_whole(document, "boot", _LAST_NAME)] = _whole(document, "boot_time", _LATEST)
    try:
        found = minutes_in(context, own, slot, boot_times)[0] if len(own) == slots.SIZE else []
    except (TypeError, ValueError, IndexError):  # a sound checksum over fields that are missing
        found = []
    if not found or not _is_usable(found[0]):
        raise Refused("its `stored` is damaged")
    if found[0]["time"] is not None and not _EARLIEST <= found[0]["time"] < _LATEST:
        raise Refused("its time is not between 2006 and 2099")
    return Minute(found[0], _first_slot(found[0], context))


def _is_usable(record: Record) -> bool:
    """One that is not would keep its whole day from being read."""
    counts = ("log", "boot", "interval", "count", "sunshine_seconds")
    return (
        all(type(record[name]) is int for name in counts)
        and all(_FACTOR.accepts(record[name]) for name in ("ghi_factor", "dhi_factor"))
        and (record["uptime"] is None or _is_whole(record["uptime"], 0, _LONGEST_UPTIME))
    )


def _first_slot(record: Record, context: bytes) -> int:
    """A context's slot is never published, and so must not count as a hole. One stands at the
    start of each segment, and before the minute from which it counts."""
    start = record["time"] if record["uptime"] is None else record["uptime"]
    opens_context = start == 60 * (slots.unpack_context(context) or {})["first_minute"]
    opens_segment = record["slot"] % slots.SLOTS == 1
    # Where both hold, the segment before may have ended a slot early, for want of room for two.
    return max(0, int(record["slot"] - opens_context - opens_segment))


def description(payload: bytes) -> Description:
    document = _document(payload)
    if _whole(document, "version", 1000) != VERSION:
        raise Refused(f"it is in format {document['version']}. Upgrade spn1-station to read it")
    config, problems = document.get("config"), document.get("problems")
    if not isinstance(config, dict) or not isinstance(config.get("settings"), dict):
        raise Refused("it has no `config` with `settings`")
    about = {key: document.get(key) for key in ("firmware", "platform", "log", "boot", "config")}
    try:
        json.dumps(about, allow_nan=False)
    except (ValueError, RecursionError):
        raise Refused("it has a number out of range") from None
    name, volts = config.get("name"), document.get("supply_voltage")
    troubles = problems.items() if isinstance(problems, dict) else ()
    return Description(
        name if isinstance(name, str) and name.isprintable() else "",
        checked_settings(config["settings"]),
        _identity(document),
        _whole(document, "log", _LAST_NAME),
        _whole(document, "first", _LAST_SLOT),
        about,
        "; ".join(f"{part}: {text}" for part, text in sorted(troubles)),
        volts if is_number(volts, 0, 1000) else None,
    )


def _identity(document: Record) -> str:
    if not document.get("identity"):
        return ""
    identity = _bytes(document, "identity")
    try:
        parse_identity(identity)
    except ValueError:
        raise Refused("its `identity` is not an SPN1's") from None
    return identity.hex()


def checked_settings(given: Record) -> Record:
    """Held to the limits of station.toml, and in the form in which JSON gives them back."""
    wrong = [name for name, key in _SETTINGS.items() if not key.accepts(given.get(name))]
    for name in ("temp_air", "relative_humidity"):
        values = given.get(name)
        if not isinstance(values, list) or (values and not KEYS[f"weather.{name}"].accepts(values)):
            wrong.append(name)
    calibrations = given.get("calibrations")
    if not isinstance(calibrations, list) or not all(map(_is_calibration, calibrations)):
        wrong.append("calibrations")
    if wrong:
        raise Refused(f"its settings have no usable `{wrong[0]}`")
    return dict(json.loads(json.dumps(settings_to_record(settings_from_record(given)))))


def _is_calibration(row: Any) -> bool:
    return (
        isinstance(row, list)
        and len(row) == 3
        and _is_whole(row[0], -(1 << 40), 1 << 40)
        and all(map(_FACTOR.accepts, row[1:]))
    )
