"""The supply's voltage, and sleep between polls."""

import sys

import machine

from spn1_board import pins
from spn1_logger.scalar import Record

_VSYS_PIN, _VBUS_PIN, _RADIO_SELECT_PIN = 29, 24, 25
_WAKING_MS = 20  # for the clocks to settle before a poll


class Power:
    def __init__(self, config: Record, problems: dict[str, str]) -> None:
        self._divider = config.get("supply_divider", 3)  # a Pico's own is a third too
        self._adc: machine.ADC | None = None
        self._usb_power: machine.Pin | None = None
        try:
            if config.get("supply_pin") is not None:
                self._adc = machine.ADC(pins.spare_pin(config, "supply_pin"))
                if sys.platform == "esp32":
                    self._adc.atten(self._adc.ATTN_11DB)  # type: ignore[attr-defined]
            # The radio's clocks would stop too, and on an ESP32 so would the REPL's UART.
            if config.get("battery") and pins.is_pico() and not config.get("wifi_ssid"):
                sense = "WL_GPIO2" if pins.is_pico_w() else _VBUS_PIN
                self._usb_power = machine.Pin(sense, machine.Pin.IN)
        except (ValueError, TypeError, OSError) as error:
            problems["supply"] = f"cannot use supply_pin = {config.get('supply_pin')} ({error})"

    def voltage(self) -> float | None:
        """In volts, or None where nothing measures it."""
        if not (self._adc or pins.is_pico()):
            return None
        middle = sorted([self._volts_at_pin() for _ in range(5)])[2]
        return round(float(middle * self._divider), 2)

    def _volts_at_pin(self) -> float:
        if self._adc and sys.platform == "esp32":
            return float(self._adc.read_uv() / 1e6)
        if self._adc:
            return self._adc.read_u16() * 3.3 / 65535
        if not pins.is_pico_w():
            return machine.ADC(machine.Pin(_VSYS_PIN)).read_u16() * 3.3 / 65535
        # On a Pico W the pin is also the radio's clock, and shows VSYS while that is deselected.
        machine.Pin(_RADIO_SELECT_PIN, machine.Pin.OUT, value=1)
        try:
            return machine.ADC(machine.Pin(_VSYS_PIN)).read_u16() * 3.3 / 65535
        finally:
            machine.Pin(_VSYS_PIN, machine.Pin.ALT, machine.Pin.PULL_DOWN, alt=7)

    def sleep(self, ms: int) -> bool:
        """Stop the clocks for most of `ms`. False if that is not allowed: it would end USB."""
        if self._usb_power is None or ms < 2 * _WAKING_MS or self._usb_power.value():
            return False
        machine.lightsleep(ms - _WAKING_MS)
        return True
