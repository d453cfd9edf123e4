"""The I²C drivers, on CPython with a bus of plain registers."""

import importlib
import struct
import sys
from types import SimpleNamespace

import bme280 as peer
import pytest

from spn1_logger.dates import from_date
from support.outside import ROOT


class Bus:
    def __init__(self, address):
        self.address, self.registers = address, bytearray(256)

    def readfrom_mem(self, address, register, count):
        if address != self.address:
            raise OSError(5)
        return bytes(self.registers[register : register + count])

    def writeto_mem(self, address, register, data):
        self.registers[register : register + len(data)] = data

    # As SMBus names them, for the other BME280 driver.
    def read_byte_data(self, address, register):
        return self.registers[register]

    def read_word_data(self, address, register):
        return int.from_bytes(self.registers[register : register + 2], "little")

    def read_i2c_block_data(self, address, register, count):
        return list(self.readfrom_mem(address, register, count))

    def write_byte_data(self, address, register, value):
        self.registers[register] = value


@pytest.fixture
def driver(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "firmware")
    monkeypatch.setitem(sys.modules, "machine", SimpleNamespace(I2C=Bus))
    monkeypatch.setattr("time.sleep_ms", lambda ms: None, raising=False)
    return lambda name: importlib.import_module(f"spn1_board.{name}")


@pytest.mark.parametrize(("raw_temperature", "raw_humidity"), [(519888, 30000), (400000, 26000)])
def test_the_bme280_agrees_with_another_driver(driver, raw_temperature, raw_humidity):
    bus = Bus(0x77)
    bus.writeto_mem(0, 0x88, struct.pack("<HhhH", 27504, 26435, -1000, 36477))
    bus.writeto_mem(0, 0xA1, b"\x4b")
    bus.writeto_mem(0, 0xD0, b"\x60")
    bus.writeto_mem(0, 0xE1, bytes.fromhex("6a01001329031e"))
    bus.writeto_mem(0, 0xFA, (raw_temperature << 4).to_bytes(3) + raw_humidity.to_bytes(2))
    expected = peer.sample(bus, 0x77, peer.load_calibration_params(bus, 0x77))
    assert 20 < expected.humidity < 90
    assert driver("bme280").read(bus) == pytest.approx(
        (expected.temperature, expected.humidity), abs=0.01
    )
    bus.writeto_mem(0, 0xD0, b"\x58")
    with pytest.raises(OSError, match="no BME280"):
        driver("bme280").read(bus)


def test_the_ds3231_gives_no_time_until_it_has_been_given_one(driver):
    ds3231, bus, time = driver("ds3231"), Bus(0x68), from_date(2028, 2, 29) + 86398
    bus.writeto_mem(0, 0, bytes.fromhex("00000001010100"))  # as at first power-up
    assert ds3231.read(bus) is None
    bus.writeto_mem(0, 0x0F, b"\x88")
    ds3231.write(bus, time)
    assert (bus.registers[:7].hex(), bus.registers[0x0F]) == ("58592302290228", 0x08)
    assert ds3231.read(bus) == time
    bus.writeto_mem(0, 0x0F, b"\x88")
    assert ds3231.read(bus) is None
