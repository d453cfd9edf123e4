"""A board's log, format 1: slots of 32 bytes, each a minute or the context of those that follow.

Three weeks must fit in 1 MiB, so a slot's fields are the digits of one number in mixed radix. Its
top bit marks a context. A minute's checksum also covers its context, so that it cannot be read
under another one if its own is damaged.
"""

import binascii

from spn1_logger.instrument.replies import ORIGINS
from spn1_logger.measurement.quality import BIT, TESTS
from spn1_logger.scalar import NAN, Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

VERSION = 1
SIZE = 32
MINUTES_IN_CONTEXT = 1024
SEGMENT_KIB = 16
SLOTS = 511  # in a segment; with littlefs's own pointers, this fills four blocks of 4 KiB
MOST_LEAD = 127  # slots by which a full log may drop its oldest segment early
_BODY = SIZE - 2
_CONTEXT_MARK = 1 << (8 * _BODY - 1)
_TESTS = TESTS[:12]

# Name, lowest value, highest value, steps in one unit. A value out of range is stored as missing.
_CONTEXT = (
    ("log", 0, 1 << 24, 1),  # names this log, so that a host notices a new one
    ("boot", 0, 1 << 24, 1),
    ("dated", 0, 1, 1),  # if not, minutes count from the boot
    ("first_minute", 0, 1 << 28, 1),
    ("interval", 1, 60, 1),
    ("origin", 0, 3, 1),
    ("ghi_factor", 0, 4, 100000),
    ("dhi_factor", 0, 4, 100000),
)
_MINUTE = (
    ("minute", 0, MINUTES_IN_CONTEXT - 1, 1),
    ("count", 1, 60, 1),
    ("sunshine_seconds", 0, 60, 1),
    ("tests", 0, 3 ** len(_TESTS) - 1, 1),
    ("ghi", -50, 2200, 20),
    ("ghi_min", -50, 2200, 10),
    ("ghi_max", -50, 2200, 10),
    ("ghi_std", 0, 1100, 10),
    ("dhi", -50, 1500, 20),
    ("dhi_min", -50, 1500, 10),
    ("dhi_max", -50, 1500, 10),
    ("dhi_std", 0, 750, 10),
    ("dni", -100, 2400, 10),
    ("dni_min", -100, 2400, 10),
    ("dni_max", -100, 2400, 10),
    ("dni_std", 0, 1250, 10),
    ("temp_case", -50, 90, 5),
    ("temp_air", -60, 60, 10),  # only if measured
    ("relative_humidity", 0, 100, 1),
)


def segments_in(kib: int) -> int:
    """How many a log of this size keeps. It leaves two segments' room for the file system."""
    return max(2, kib // SEGMENT_KIB - 2)


def segment_due(end: int) -> int:
    """The newest segment that a log of `end` slots has made room for.

    Room is made early, by a lead that looks random. littlefs hands out its free blocks in a fixed
    round, and a log with a fixed rhythm falls into step with it and wears them unevenly.
    """
    last = max(end - 1, 0)
    lead: int = binascii.crc32(str(last // SLOTS).encode()) % (MOST_LEAD + 1)
    return (last + lead) // SLOTS


def is_context(slot: bytes) -> bool:
    return slot[0] >= 0x80


def pack_context(context: Record) -> bytes:
    values = dict(context, origin=ORIGINS.index(context["origin"]))
    return _sealed(_CONTEXT_MARK | _to_number(_CONTEXT, values), b"")


def unpack_context(slot: bytes) -> Record | None:
    number = _unsealed(slot, b"")
    if number is None or not is_context(slot):
        return None
    context = _from_number(_CONTEXT, number ^ _CONTEXT_MARK)
    context["origin"] = ORIGINS[context["origin"]]
    return context


def pack_minute(record: Record, first_minute: int, context: bytes) -> bytes:
    tests = 0
    for test in _TESTS:
        bit = BIT[test]
        tests = 3 * tests + (
            1 if record["qc_failed"] & bit else 2 * bool(record["qc_untested"] & bit)
        )
    values = dict(record, minute=record["time"] // 60 - first_minute, tests=tests)
    values["count"] = min(record["count"], 60)
    if record["water_vapour"] != "measured":
        values["temp_air"] = values["relative_humidity"] = NAN
    return _sealed(_to_number(_MINUTE, values), context)


def unpack_minutes(context: bytes, data: bytes) -> "Iterator[tuple[int, Record | None]]":
    """Each minute's place among the slots of `data`, and its record, or None if it is damaged.

    `context` is the slot in force at the first of them. A record includes its context's fields.
    """
    known = unpack_context(context)
    for place in range(len(data) // SIZE):
        slot = data[place * SIZE : (place + 1) * SIZE]
        if found := unpack_context(slot):
            context, known = slot, found
            continue
        number = _unsealed(slot, context)
        yield place, None if number is None or known is None else _minute(number, known)


def _minute(number: int, context: Record) -> Record:
    record = _from_number(_MINUTE, number)
    record.update(context)
    record["time"] = 60 * (record.pop("first_minute") + record.pop("minute"))
    tests, masks = record.pop("tests"), [0, 0, 0]
    for test in reversed(_TESTS):
        tests, result = divmod(tests, 3)
        masks[result] |= BIT[test]
    record["qc_failed"], record["qc_untested"] = masks[1], masks[2]
    return record


def _to_number(fields: tuple[tuple[str, int, int, int], ...], values: Record) -> int:
    number = 0
    for name, lowest, highest, steps in fields:
        missing, value = (highest - lowest) * steps + 1, values[name]
        digit = round((value - lowest) * steps) if lowest <= value <= highest else missing
        number = number * (missing + 1) + digit
    return number


def _from_number(fields: tuple[tuple[str, int, int, int], ...], number: int) -> Record:
    values: Record = {}
    for name, lowest, highest, steps in reversed(fields):
        missing = (highest - lowest) * steps + 1
        number, digit = divmod(number, missing + 1)
        scaled = digit + lowest * steps
        values[name] = NAN if digit == missing else scaled if steps == 1 else scaled / steps
    return values


def _sealed(number: int, context: bytes) -> bytes:
    body = number.to_bytes(_BODY, "big")
    checksum: int = binascii.crc32(context + body) & 0xFFFF
    return body + checksum.to_bytes(2, "big")


def _unsealed(slot: bytes, context: bytes) -> int | None:
    number = int.from_bytes(slot[:_BODY], "big")
    return number if _sealed(number, context) == slot else None
