"""The card's firmware on real MicroPython and real FAT, against a stand-in on the SPI bus."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spn1.journal.corrections.in_force import Corrections
from spn1.journal.gaps import gaps
from spn1.simulator.instrument import Instrument
from spn1.simulator.pseudo_terminal import on_a_port
from spn1.simulator.sky import Light
from spn1_logger.formats import card_files
from spn1_logger.measurement.settings import Settings
from support.cards import reading_numbers, taken_in, trial
from support.processes import SITE, Background, eventually, refusal
from support.stations import LYNGBY, NOON, stored

WATCHDOG_MS = 8000
LONGEST_POLL_MS = 2000


def minutes_after_noon(data):
    return [(minute["time"] - NOON) // 60 for minute in stored(data, "minutes")]


def test_both_ends_give_the_published_checksums(tmp_path):
    # CMD0, CMD17, its response and 512 bytes of 0xFF are the specification's examples. CMD8 ends
    # in 0x87, and 0x31C3 is the check value of CRC-16/XMODEM.
    known = [[0b1001010, 0b0101010, 0b0110011, 0x87 >> 1], [0x7FA1, 0x31C3]]
    assert trial("known_values", tmp_path) == {"driver": known, "card": known}


def test_sectors_land_in_their_place_on_old_and_new_cards(tmp_path):
    assert trial("sectors", tmp_path) == [True, True]


def test_a_flipped_bit_on_the_wires_never_passes_for_data(tmp_path):
    outcomes = trial("flipped_bits", tmp_path)
    assert "wrong" not in outcomes and outcomes["noticed"] > 100


@given(st.binary(max_size=40) | st.just(b"\\x0a\\x5c\\\n"), st.booleans())
def test_any_bytes_make_one_line(payload, dated):
    line = card_files.encode(7, dated, 90, "reply", payload)
    assert line.splitlines() == [line[:-1]]
    assert card_files.decode(line) == (7, dated, 90, "reply", payload)
    assert card_files.decode(b"8" + line[1:]) is None


def test_a_bad_card_is_named_and_a_good_one_then_takes_its_place(tmp_path):
    outcomes = trial("bad_cards", tmp_path, heap="4M")
    words = {
        "absent": "no card answers",
        "blank": "no FAT16 or FAT32",
        "protected": "write-protected",
        "protected later": "write-protected",
        "full": "is full",
        "busy": "stays busy",
        "slow": "too slow",
    }
    assert outcomes.keys() == words.keys()
    for kind, (problem, readings, step_ms, is_unchanged, later_problem) in outcomes.items():
        assert words[kind] in problem and later_problem is None, kind
        assert step_ms + LONGEST_POLL_MS < WATCHDOG_MS - 2000, kind
        assert readings >= (25 if kind == "slow" else 29), kind  # of 30
        assert is_unchanged or kind in ("busy", "slow"), kind


def test_an_absence_costs_counted_replies_and_no_minute(tmp_path):
    outcome, data = trial("absence", tmp_path), tmp_path / "data"
    assert (outcome["away"], outcome["answer"], outcome["back"]) == ("no card answers", "log", None)
    lost = outcome["card"]["lost_replies"]
    assert f"dropped {lost} replies" in taken_in(tmp_path / "card", data)
    first_boot = [number for number in reading_numbers(data) if number <= outcome["readings"]]
    assert 150 < lost == outcome["readings"] - len(first_boot)
    gap = next(gaps(data / "raw", Corrections()))
    assert (gap.end - gap.start, gap.cause) == (lost, "the board's card was away")
    assert {*range(7), 10, 11} <= set(minutes_after_noon(data))

    # The card that took its place gets all minutes, and the replies from then on.
    assert "damaged" not in taken_in(tmp_path / "other", tmp_path / "second")
    assert {*range(7), 10, 11, 20, 21} <= set(minutes_after_noon(tmp_path / "second"))
    assert {sample["origin"] for sample in stored(tmp_path / "second", "samples")} == {"measured"}
    taken_in(tmp_path / "other", data)
    last_boot = [
        sample["time"] for sample in stored(data, "samples") if sample["time"] >= NOON + 1200
    ]
    assert last_boot[:130] == list(range(NOON + 1200, NOON + 1330))


def test_a_card_pulled_in_the_middle_of_a_write_and_put_back_loses_nothing(tmp_path):
    outcome = trial("pulled_while_writing", tmp_path)
    assert "no card answers" in outcome["problems"] and None not in outcome["problems"]
    taken_in(tmp_path / "card", tmp_path / "data")
    assert reading_numbers(tmp_path / "data") == list(range(1, outcome["readings"] + 1))


def test_free_space_on_a_large_card_is_found_between_polls(tmp_path):
    kind, problem, readings, step_ms = trial("large_card", tmp_path)
    assert (kind, problem) == ("FAT32", None) and readings >= 70 and step_ms < 800
    taken_in(tmp_path / "card", tmp_path / "data")
    assert reading_numbers(tmp_path / "data") == list(range(1, readings + 1))


def test_the_faults_of_a_silent_instrument_reach_the_card(tmp_path):
    assert trial("silent_instrument", tmp_path)["state"] == "ok"
    taken_in(tmp_path / "card", tmp_path / "data")
    gap = next(gaps(tmp_path / "data/raw", Corrections()))
    assert (gap.start, gap.cause) == (NOON, "the instrument does not answer")


def test_wrong_settings_are_named_and_cost_no_reading(tmp_path):
    words = ("the SPN1's line has that pin", "mosi_pin and sck_pin are both 19", "log_folder")
    for expected, (problem, readings) in zip(words, trial("wrong_settings", tmp_path), strict=True):
        assert expected in problem and readings >= 3


def test_the_card_keeps_what_the_flash_drops_and_a_damaged_copy_is_made_anew(tmp_path):
    assert trial("wrapping_log", tmp_path) > 0
    said = taken_in(tmp_path / "card", tmp_path / "data", Settings(LYNGBY))
    assert "passed over 1 damaged record" in said
    assert minutes_after_noon(tmp_path / "data") == list(range(1500))


@pytest.fixture
def emulate(tmp_path):
    with on_a_port(Instrument(lambda: Light(500.0, 100.0))) as port:
        files = ["--link", tmp_path / "usb", "--flash", tmp_path / "flash"]
        yield ["board", "emulate", "--port", port, *files, *SITE, "--card", tmp_path / "card"]


def test_the_emulated_board_writes_replies_to_a_new_image(tmp_path, emulate):
    def image():
        with (tmp_path / "card").open("rb") as file:
            return file.read(1 << 20)

    board = Background(emulate, tmp_path / "output")
    try:
        board.wait_for("An emulated board")
        eventually(lambda: b" reply F" in image(), 120)
    finally:
        board.process.terminate()
        board.process.communicate()
    assert image()[54:57] == b"FAT" and b"SIMULATED" in image()


def test_the_emulated_board_leaves_other_files_alone(tmp_path, emulate):
    (tmp_path / "card").write_text("my notes")
    assert "is not a card's image" in refusal(*emulate)
    assert (tmp_path / "card").read_text() == "my notes"
