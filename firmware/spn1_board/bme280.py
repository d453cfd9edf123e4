"""Air temperature and humidity from a BME280, by the floating-point formulas of its data sheet."""

import struct
import time

from machine import I2C

_ADDRESSES = (0x76, 0x77)
_CHIP_ID = 0x60  # the look-alike BMP280, which has no humidity, says 0x58
_NOT_MEASURED = 0x80000


def read(bus: I2C) -> tuple[float, float]:
    """°C and %. One forced measurement, so that the chip does not warm itself. Raises OSError."""
    address = _find(bus)
    t1, t2, t3 = struct.unpack("<Hhh", bus.readfrom_mem(address, 0x88, 6))
    h1 = bus.readfrom_mem(address, 0xA1, 1)[0]
    h2, h3, high4, shared, high5, h6 = struct.unpack("<hBbBbb", bus.readfrom_mem(address, 0xE1, 7))
    h4, h5 = 16 * high4 + (shared & 15), 16 * high5 + (shared >> 4)

    bus.writeto_mem(address, 0xF2, b"\x01")  # humidity once
    bus.writeto_mem(address, 0xF4, b"\x21")  # temperature once, no pressure, forced mode
    time.sleep_ms(10)
    raw = bus.readfrom_mem(address, 0xFA, 5)
    raw_temperature, raw_humidity = raw[0] << 12 | raw[1] << 4 | raw[2] >> 4, raw[3] << 8 | raw[4]
    if raw_temperature == _NOT_MEASURED:
        raise OSError("the BME280 did not measure")

    excess = raw_temperature / 16384 - t1 / 1024
    fine = excess * t2 + (excess / 8) ** 2 * t3
    warmth = fine - 76800
    gain = h2 / 65536 * (1 + h6 / 67108864 * warmth * (1 + h3 / 67108864 * warmth))
    humidity = (raw_humidity - 64 * h4 - h5 / 16384 * warmth) * gain
    return fine / 5120, min(max(humidity * (1 - h1 * humidity / 524288), 0.0), 100.0)


def _find(bus: I2C) -> int:
    for address in _ADDRESSES:
        try:
            if bus.readfrom_mem(address, 0xD0, 1)[0] == _CHIP_ID:
                return address
        except OSError:
            pass
    raise OSError("no BME280 answers")
