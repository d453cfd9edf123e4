"""Sleep, the supply's voltage and each chip's own pins, against stand-ins for the chips."""

import pytest

from spn1.board.firmware import main_file
from spn1.simulator.emulated_board import FLASH_BYTES
from support.boards import run_script, site_files

PICO = "Raspberry Pi Pico with RP2040"
PICO_W = "Raspberry Pi Pico W with RP2040"
ESP32 = "Generic ESP32 module with ESP32"


def run(folder, chip=PICO, usb_power="no", answers="yes", **board):
    (folder / "flash").write_bytes(b"\xff" * FLASH_BYTES)
    values = {f"board.{key}": value for key, value in ({"ds3231": True} | board).items()}
    arguments = main_file(), folder / "flash", chip, usb_power, answers
    return run_script("on_a_battery.py", *arguments, heap="1M", config=site_files(folder, values))


@pytest.mark.parametrize("chip", [PICO, PICO_W])
def test_on_a_battery_it_sleeps_between_polls_and_misses_none(tmp_path, chip):
    seen = run(tmp_path, chip, battery=True)
    (tmp_path / "awake").mkdir()
    assert seen["readings"] == run(tmp_path / "awake", chip)["readings"] > 100
    assert seen["asleep_ms"] > 110_000 and not seen["slept_on_a_reply"]
    assert seen["volts"] == 3.9 and not seen["problems"]
    assert (seen["unasked"], seen["spectra"]) == (0, 1)


@pytest.mark.parametrize("given", [{"usb_power": "yes"}, {"answers": "no"}, {"battery": False}])
def test_it_stays_awake_on_usb_or_while_a_reply_may_be_late_or_unless_told(tmp_path, given):
    assert run(tmp_path, **{"battery": True} | given)["asleep_ms"] == 0


def test_a_divider_of_ones_own(tmp_path):
    assert run(tmp_path, supply_pin=26, supply_divider=6.1)["volts"] == 12.2


@pytest.mark.parametrize(
    ("chip", "given", "part", "words"),
    [
        (ESP32, {"tx_pin": 17, "rx_pin": 16}, "uart", "REPL is on UART 0"),
        (ESP32, {"uart": 2, "tx_pin": 9, "rx_pin": 10}, "uart", "flash or REPL has that pin"),
        (PICO_W, {"uart": 1, "tx_pin": 24, "rx_pin": 25}, "uart", "radio has that pin"),
        (PICO, {"led_pin": 0}, "led_pin", "the SPN1's line has that pin"),
        (PICO, {"sda_pin": 1}, "i2c", "the SPN1's line has that pin"),
    ],
)
def test_a_pin_that_something_else_needs_is_left_alone(tmp_path, chip, given, part, words):
    seen = run(tmp_path, chip, **given)
    assert words in seen["problems"][part] and 0 not in seen["outputs"]
    assert bool(seen["readings"]) == (part != "uart")
