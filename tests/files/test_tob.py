"""Campbell's binary tables give what was packed into them, and say what damage has cost."""

import gzip
import random
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest

from spn1 import api
from spn1.errors import Spn1Error
from support.tob_files import COLUMNS, STAMP, frame, frames, split_frame, tob1, tob3

MINUTE = timedelta(minutes=1)


def made_rows(count, step=MINUTE):
    start = datetime(2025, 6, 21, 11)
    return [(start + i * step, round(700.1 + i / 10, 1), 100.3 + i) for i in range(count)]


ROWS = made_rows(30)
FRAMES = frames(ROWS, 10)


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "card").write_bytes(content)
        return api.read(tmp_path / "card", tz="UTC")

    return read


def assert_holds(found, rows, period=MINUTE):
    ends, ghi, dhi = zip(*rows, strict=True)
    assert found["time"].tolist() == [end - period for end in ends]
    np.testing.assert_allclose([found["ghi"], found["dhi"]], [ghi, dhi], rtol=1e-12)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("content", [tob1(ROWS), tob3(FRAMES)], ids=["TOB1", "TOB3"])
def test_means_are_stamped_at_their_end_and_have_their_printed_digits(read, caplog, content, pack):
    assert_holds(read(pack(content)), ROWS)
    assert "left out" not in caplog.text


def test_fp2_keeps_its_sign_and_decimals_and_nan_is_missing(read):
    values = [-1.234, 0.001, 79.9, 1034.0, 0.0, np.nan]
    rows = [(row[0], value, value) for row, value in zip(ROWS, values, strict=False)]
    assert_holds(read(tob1(rows)), rows)


def test_samples_are_instants_whatever_else_the_table_holds(read):
    columns = [("Count", "", "Smp", "UINT2"), ("When", "", "Smp", "SecNano")]
    columns += [("Total", "W/m²", "Smp", "IEEE8"), ("Diffuse", "W/m²", "Smp", "IEEE4")]
    found = read(tob1([(time, 9000, 5, *values) for time, *values in ROWS], columns))
    assert_holds(found, ROWS, period=timedelta())


def test_a_table_too_wide_or_too_narrow_for_the_librarys_defaults(read):
    more = [(f"Soil_probe_number_{i}", "mV", "Avg", "IEEE8") for i in range(300)]
    assert_holds(read(tob1([(*row, *[1.0] * 300) for row in ROWS], COLUMNS + more)), ROWS)
    assert_holds(read(tob3(frames(made_rows(330), 165))), made_rows(330))


@pytest.mark.parametrize("interval, seconds", [("10 SEC", 10), ("30 MIN", 1800), ("1 HR", 3600)])
def test_the_records_of_a_frame_are_an_interval_apart(read, interval, seconds):
    rows = made_rows(6, step := timedelta(seconds=seconds))
    assert_holds(read(tob3(frames(rows, 3), interval)), rows, step)


def test_a_ring_is_put_in_order(read):
    newest = frame(ROWS[20:], 20, stamp=STAMP ^ 0xFFFF)
    assert_holds(read(tob3([newest, *FRAMES[:2]])), ROWS)


def test_record_numbers_that_start_again_do_not_shuffle_the_rows(read):
    assert_holds(read(tob1(ROWS, numbers=[*range(15), *range(15)])), ROWS)


def test_minor_frames_keep_their_own_times(read):
    split = split_frame([ROWS[:2], ROWS[6:10]], 0, len(FRAMES[0]), [STAMP - 1, STAMP])
    assert_holds(read(tob3([split, *FRAMES[1:]])), ROWS[:2] + ROWS[6:])


def test_what_the_card_held_before_is_no_data_and_no_damage(read, caplog):
    stale = frame(made_rows(10, timedelta(hours=1)), 500, stamp=STAMP - 1)
    assert_holds(read(tob3([*FRAMES, stale, b"\xff" * len(stale)])), ROWS)
    assert "damaged" not in caplog.text


@pytest.mark.parametrize(
    "damaged",
    [bytes(len(FRAMES[1])), frame(ROWS[10:20], 10, flags=0xC000), frame(ROWS[10:20], 10, flags=6)],
    ids=["erased", "minor frames of no length", "an offset without minor frames"],
)
def test_a_damaged_frame_is_left_out_with_a_warning(read, caplog, damaged):
    assert_holds(read(tob3([FRAMES[0], damaged, FRAMES[2]])), ROWS[:10] + ROWS[20:])
    assert "has 1 damaged frame," in caplog.text


@pytest.mark.parametrize(
    "content, kept, warning",
    [
        (tob3(FRAMES)[:-5], 20, "cut short"),
        (tob1(ROWS)[:-5], 29, "last record broke off"),
        (tob1(ROWS)[:-183] + tob1(ROWS)[-182:], 19, "damaged after record 19"),
    ],
    ids=["torn frame", "torn record", "lost byte"],
)
def test_the_rows_before_a_break_are_kept(read, caplog, content, kept, warning):
    assert_holds(read(content), ROWS[:kept])
    assert warning in caplog.text


@pytest.mark.parametrize(
    "content, message",
    [
        (tob3(FRAMES)[:150], "header is unsound"),
        (tob3(FRAMES).replace(b"TOB3", b"TOB2"), "Save it as TOA5"),
        (tob3(FRAMES).replace(b"FP2", b"FP9"), "unknown data type"),
        (tob3(FRAMES).replace(b"Sec100Usec", b"Fortnights"), "not a sound TOB3"),
        (tob3(FRAMES, "0 SEC"), "no interval"),
        (tob1(ROWS).replace(b"SECONDS", b"Battery"), "without time stamps"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_header_that_cannot_be_followed_is_refused(read, content, message):
    with pytest.raises(Spn1Error, match=message):
        read(content)


@pytest.mark.timeout(120)
@pytest.mark.parametrize("content", [tob1(ROWS), tob3(FRAMES)], ids=["TOB1", "TOB3"])
def test_no_damage_gives_a_traceback_or_more_rows(read, content):
    chance = random.Random(1)
    for _ in range(100):
        place = chance.randrange(len(content))
        damaged = content[:place] + chance.randbytes(chance.randrange(3)) + content[place + 1 :]
        try:
            assert len(read(damaged)["time"]) <= len(ROWS)
        except Spn1Error as error:
            assert "card" in str(error)


def test_without_the_library_the_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "camp2ascii.decode", None)
    with pytest.raises(Spn1Error, match="camp2ascii, from the 'campbell' extra"):
        read(tob1(ROWS))


def test_a_file_that_is_only_a_header_is_a_warning_beside_others(tmp_path, caplog):
    (tmp_path / "new").write_bytes(tob1([]))
    (tmp_path / "old").write_bytes(tob1(ROWS))
    assert_holds(api.read([tmp_path / "new", tmp_path / "old"], tz="UTC"), ROWS)
    assert "no rows" in caplog.text
