"""The DS3231 battery-backed clock, kept in UTC."""

from machine import I2C

from spn1_logger.dates import DAY, from_date, to_date

_ADDRESS = 0x68
_STATUS = 0x0F
_STOPPED = 0x80  # set when the oscillator has been without power
_TWELVE_HOURS = 0x40  # a mode we never set, so the time is someone else's


def read(bus: I2C) -> int | None:
    """The time, or None if the chip has lost it. Raises OSError if it does not answer."""
    raw = bus.readfrom_mem(_ADDRESS, 0, _STATUS + 1)
    if raw[_STATUS] & _STOPPED or raw[2] & _TWELVE_HOURS:
        return None
    second, minute, hour, _, day, month, year = [10 * (b >> 4) + (b & 15) for b in raw[:7]]
    date = (2000 + year, month, day)
    midnight = from_date(*date)
    if year < 6 or hour > 23 or minute > 59 or second > 59 or to_date(midnight) != date:
        return None
    return midnight + 3600 * hour + 60 * minute + second


def write(bus: I2C, time: int) -> None:
    """Call it as the second begins: writing restarts the chip's own second."""
    year, month, day = to_date(time)
    weekday = (time // DAY + 3) % 7 + 1
    fields = (time % 60, time // 60 % 60, time // 3600 % 24, weekday, day, month, year - 2000)
    bus.writeto_mem(_ADDRESS, 0, bytes([16 * (field // 10) + field % 10 for field in fields]))
    status = bus.readfrom_mem(_ADDRESS, _STATUS, 1)[0]
    bus.writeto_mem(_ADDRESS, _STATUS, bytes([status & ~_STOPPED]))
