import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spn1.journal.reading import board_minutes
from spn1_logger.formats import slots
from spn1_logger.measurement.averaging import Minute
from spn1_logger.measurement.quality import BIT
from spn1_logger.measurement.settings import Settings
from support.boards import run_script
from support.stations import LYNGBY, NOON, s_reply, sample_of

CONTEXT = {"log": 7, "boot": 9, "dated": 1, "first_minute": NOON // 60, "interval": 1}
CONTEXT |= {"origin": "measured", "ghi_factor": 1.012, "dhi_factor": 1.05}


def trial(name):
    return run_script("storage_trials.py", name, heap="64M")


def test_three_weeks_fit_in_one_mebibyte():
    result = trial("capacity")
    ((oldest, newest),) = result["held"]
    assert newest == result["newest"] and oldest > 0
    assert newest - oldest + 1 >= 21 * 1440


def test_a_power_cut_at_any_write_loses_at_most_the_minute_being_written():
    outcomes = trial("power_cuts")
    assert len(outcomes) > 20 and {held[0][0] for _, held in outcomes} == {0, 510}
    for writing, ((_, newest), afterwards) in outcomes:
        assert newest in (writing - 1, writing) and afterwards == [5000, 5000]


def test_a_power_cut_leaves_the_outbox_its_old_position_or_its_new():
    outcomes = trial("outbox_cuts")
    assert len(outcomes) == 40
    assert all(stored in (writing - 1, writing) for writing, stored in outcomes)


def test_the_outbox_spares_the_two_blocks_of_the_root_folder():
    result = run_script("wear_trial.py", 848, 656, 80, 2, 1, heap="8M")
    assert 0 < result["root_erases_a_day"] * 3653 < 30_000


def test_segments_are_dropped_in_no_fixed_rhythm_and_never_late():
    leads = [
        sum(slots.segment_due(first + held) > number for held in range(1, slots.SLOTS + 1))
        for number, first in enumerate(range(0, 200 * slots.SLOTS, slots.SLOTS))
    ]
    assert max(leads) <= slots.MOST_LEAD and len(set(leads)) > 64
    assert all(slots.segment_due(number * slots.SLOTS + 1) == number for number in range(200))


def test_a_full_disk_drops_the_oldest():
    ((oldest, newest),) = trial("full_disk")
    assert 0 < oldest < 2500 and newest == 2999


def test_damage_on_a_card_costs_only_the_damaged_slots():
    assert trial("sd_card") == [[0, 1, None, 3, 4, None, 5, 6, 7], True]


def test_the_fields_fit_the_slot():
    for fields in (slots._MINUTE, slots._CONTEXT):
        assert math.prod((high - low) * steps + 2 for _, low, high, steps in fields) <= 2**239


def record_of(values):
    minute = Minute(NOON + 600)
    for ghi, share in values:
        minute.add(sample_of(s_reply(ghi, ghi * share)), 1)
    return minute.record()


@given(st.lists(st.tuples(st.floats(0, 1400), st.floats(0, 1)), min_size=1, max_size=60))
def test_a_minute_comes_back_to_a_twentieth_of_a_watt(values):
    record, context = record_of(values), slots.pack_context(CONTEXT)
    ((_, back),) = slots.unpack_minutes(context, slots.pack_minute(record, NOON // 60, context))
    record["qc_failed"] &= ~BIT["dropout"]  # which the host finds from the lowest readings
    for name in record.keys() & back.keys() - {"origin"}:
        assert back[name] == pytest.approx(record[name], abs=0.0501, nan_ok=True), name
    assert (back["ghi_factor"], back["boot"]) == (1.012, 9)


@pytest.mark.parametrize(("lowest", "is_dropout"), [(0, True), (400, False)])
def test_the_host_finds_a_dropout_in_a_stored_minute(lowest, is_dropout):
    context = slots.pack_context(CONTEXT)
    slot = slots.pack_minute(record_of([(500, 0.2), (lowest, 0.2)]), NOON // 60, context)
    ((_, back),) = slots.unpack_minutes(context, slot)
    stored = back | {"time_shift": 0, "uptime": None, "temp_air": None}
    minute = board_minutes.completed(stored, Settings(LYNGBY))
    assert bool(minute["qc_failed"] & BIT["dropout"]) == is_dropout


def test_a_value_beyond_the_range_is_missing_not_clipped():
    context = slots.pack_context(CONTEXT)
    slot = slots.pack_minute(record_of([(500, 0.2), (3000, 0.2)]), NOON // 60, context)
    ((_, back),) = slots.unpack_minutes(context, slot)
    assert math.isnan(back["ghi_max"]) and back["ghi"] == 1750 and back["qc_failed"]


def test_a_minute_cannot_be_read_under_another_context():
    slot = slots.pack_minute(record_of([(500, 0.2)]), NOON // 60, slots.pack_context(CONTEXT))
    other = slots.pack_context(CONTEXT | {"first_minute": 5})
    assert list(slots.unpack_minutes(other, slot)) == [(0, None)]


def test_slots_in_format_1_still_open():
    data = bytes.fromhex(
        "80000000000000000000000000000000003a40f4767fe94751ef21f1d3c8f0e8"
        "00aff7055d96841c9b83af131b2e88d46c595b7bc93f2bec3a6f69a37c77bf82"
    )
    ((_, minute),) = slots.unpack_minutes(b"", data)
    assert (minute["time"], minute["ghi"], minute["dhi_max"]) == (NOON + 600, 550, 300)
    assert (minute["count"], minute["sunshine_seconds"], minute["dhi_factor"]) == (2, 2, 1.05)
