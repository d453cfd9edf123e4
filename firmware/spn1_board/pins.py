"""The UART, the I²C bus and the LED. One that cannot be had is None, and a problem says why."""

import sys

import machine

from spn1_logger.instrument import protocol
from spn1_logger.scalar import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    Device = TypeVar("Device")

_RADIO_PINS = (23, 24, 25, 29)  # of a Pico W
_FLASH_PINS = (6, 7, 8, 9, 10, 11)  # of the first ESP32


def _chip() -> str:
    """Such as "Raspberry Pi Pico W with RP2040"."""
    return getattr(sys.implementation, "_machine", "")


def is_pico() -> bool:
    return "Raspberry Pi Pico" in _chip()


def is_pico_w() -> bool:
    return is_pico() and " W " in _chip()


def pin(config: Record, key: str, *mode: int) -> machine.Pin:
    """Raises ValueError for a pin that the board itself needs, or does not have."""
    number = config[key]
    if is_pico_w() and number in _RADIO_PINS:
        raise ValueError("a Pico W's radio has that pin")
    if _chip().endswith("ESP32") and number in _FLASH_PINS + (1, 3):
        raise ValueError("an ESP32's flash or REPL has that pin")
    return machine.Pin(number, *mode)


def _opened(
    make: "Callable[[], Device]", config: Record, keys: tuple[str, ...], problems: dict[str, str]
) -> "Device | None":
    try:
        return make()
    except (ValueError, TypeError, OSError) as error:
        given = ", ".join([f"{key} = {config[key]}" for key in keys])
        problems[keys[0]] = f"this board cannot have {given} ({error})"
        return None


def uart(config: Record, problems: dict[str, str]) -> machine.UART | None:
    def make() -> machine.UART:
        if sys.platform == "esp32" and config["uart"] == 0:
            raise ValueError("an ESP32's REPL is on UART 0, and could change the calibration")
        tx, rx = pin(config, "tx_pin"), pin(config, "rx_pin")
        return machine.UART(config["uart"], protocol.BAUD, tx=tx, rx=rx, rxbuf=512)

    return _opened(make, config, ("uart", "tx_pin", "rx_pin"), problems)


def bus(config: Record, problems: dict[str, str]) -> machine.I2C | None:
    def make() -> machine.I2C:
        sda, scl = (spare_pin(config, key) for key in ("sda_pin", "scl_pin"))
        return machine.I2C(config["i2c"], sda=sda, scl=scl, freq=100000)

    if not (config["ds3231"] or config["bme280"]):
        return None
    return _opened(make, config, ("i2c", "sda_pin", "scl_pin"), problems)


def led(config: Record, problems: dict[str, str]) -> machine.Pin | None:
    if is_pico_w() and config["led_pin"] == 25:
        # The default. Here the LED hangs on the radio, which is not worth its current for that.
        if not config.get("wifi_ssid"):
            return None
        config = dict(config, led_pin="LED")
    return _opened(
        lambda: spare_pin(config, "led_pin", machine.Pin.OUT), config, ("led_pin",), problems
    )


def spare_pin(config: Record, key: str, *mode: int) -> machine.Pin:
    """For anything but the SPN1's line, which must carry nothing else."""
    if config[key] in (config["tx_pin"], config["rx_pin"]):
        raise ValueError("the SPN1's line has that pin")
    return pin(config, key, *mode)
