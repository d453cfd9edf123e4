"""The real schedule, watch and storage, under a clock that the test sets."""

import itertools
import threading

import pytest

from spn1.archive.archiver import rebuild
from spn1.daemon import last_run
from spn1.daemon.clock import Clocks, ClockWatch, doubted_since
from spn1.daemon.link.schedule import on_the_second
from spn1.daemon.live import Live
from spn1.daemon.station import run_station
from spn1.journal import entries
from spn1.journal.corrections.clock_doubts import Doubt
from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.kinds import Piece, TrueTime
from spn1.journal.entries import Entry
from spn1_logger.dates import DAY
from spn1_logger.measurement.quality import BIT
from spn1_logger.measurement.settings import Settings
from support.stations import LYNGBY, NOON, s_reply, stored

YEAR = 365 * DAY


def run(data, changes, readings=300, start=NOON, mid_reply=False):
    """`changes` gives the clock's error and whether it is synchronised, from a reading's number on.

    A reading's global is its number. Gives the live state, and which samples were streamed flagged.
    """
    true, (error, synchronised) = start - 0.5, changes[0]

    def wait(seconds):
        nonlocal true
        true += seconds

    def polls():
        nonlocal error, synchronised
        for number, due in enumerate(
            itertools.islice(on_the_second(1, wait, clocks.wall), readings)
        ):
            if mid_reply:
                error, synchronised = changes.get(number + 1, (error, synchronised))
            yield Entry(due, entries.REPLY, s_reply(number, 0))
            error, synchronised = changes.get(number + 1, (error, synchronised))

    clocks, live = (
        Clocks(lambda: true + error, lambda: true, lambda: synchronised),
        Live(Settings(LYNGBY)),
    )
    streamed = []
    live.listeners.append(lambda sample: streamed.append(bool(sample.qc_failed & BIT["clock"])))
    watch = ClockWatch(live, last_run.recall(data / "raw", int(clocks.wall())).later, clocks)
    run_station(data, live, watch.watched(polls()), threading.Event())
    return live, streamed


def flags(data, kind, key="ghi"):
    return sorted((row[key], bool(row["qc_failed"] & BIT["clock"])) for row in stored(data, kind))


@pytest.mark.parametrize("mid_reply", [False, True])
@pytest.mark.parametrize("error", [-56 * YEAR, -3 * 3600, -180, 180, 3 * 3600, 10 * YEAR])
def test_a_wrong_clock_that_is_then_set(tmp_path, error, mid_reply):
    live, _ = run(tmp_path, {0: (error, False), 120: (0, True)}, 420, mid_reply=mid_reply)
    assert flags(tmp_path, "samples") == [(number, number < 120) for number in range(420)]
    assert not live.problems
    minutes = list(stored(tmp_path, "minutes"))
    sound = [minute for minute in minutes if not minute["qc_failed"] & BIT["clock"]]
    assert [(m["time"], m["count"]) for m in sound] == [(NOON + 60 * i, 60) for i in range(2, 7)]
    assert [m["ghi"] for m in sound] == pytest.approx([60 * i + 29.5 for i in range(2, 7)])
    rebuild(tmp_path)
    assert list(stored(tmp_path, "minutes")) == minutes


@pytest.mark.parametrize("step", [-40, -1, 40])
def test_a_small_step_uses_no_second_twice_and_flags_nothing(tmp_path, step):
    run(tmp_path, {0: (0, False), 100: (step, False)})
    found = flags(tmp_path, "samples", "time")
    assert len(set(found)) == 300 and not any(flag for _, flag in found)


def test_a_clock_behind_the_record_is_flagged_as_it_is_streamed(tmp_path):
    run(tmp_path, {0: (0, True)}, 120)
    live, streamed = run(tmp_path, {0: (-600, False)}, 120, start=NOON + 600)
    assert all(streamed) and "behind the record" in live.problems["clock"]
    assert flags(tmp_path, "minutes", "count") == [(60, False)] * 2  # the first run's stand
    assert len(flags(tmp_path, "samples")) == 240


def test_a_right_clock_that_is_set_wrong(tmp_path):
    run(tmp_path, {0: (0, True), 100: (DAY, False), 200: (0, True)})
    assert flags(tmp_path, "samples") == [(number, 100 <= number < 200) for number in range(300)]


def test_a_run_in_the_future_does_not_spoil_the_next(tmp_path):
    run(tmp_path, {0: (YEAR, False)}, 60)
    for start, synchronised in ((NOON + 600, True), (NOON + 1200, False)):
        assert not any(run(tmp_path, {0: (0, synchronised)}, 60, start)[1])
    assert [flag for _, flag in flags(tmp_path, "minutes", "time")] == [False, False, True]


@pytest.mark.parametrize("synchronised", [False, True])
@pytest.mark.parametrize("step", [70, -70, DAY])
def test_a_step_that_is_undone_flags_only_what_lay_between(tmp_path, step, synchronised):
    changes = {0: (0, synchronised), 200: (step, synchronised), 205: (0, synchronised)}
    live, _ = run(tmp_path, changes)
    assert flags(tmp_path, "samples") == [(number, 200 <= number < 205) for number in range(300)]
    assert [flag for _, flag in flags(tmp_path, "minutes", "time")[:2]] == [False, False]
    assert not live.problems


def test_a_doubt_ends_once_the_clock_has_passed_the_record(tmp_path):
    run(tmp_path, {0: (0, False)}, 120)
    live, streamed = run(tmp_path, {0: (-600, False)}, 200, start=NOON + 600)
    assert streamed == [True] * 120 + [False] * 80 and not live.problems


@pytest.mark.parametrize(
    ("days", "step", "flagged_days"), [(70, 70, 10), (70, -600, 63), (70, 3600, 70), (1, 70, 1)]
)
def test_a_step_that_drift_explains_flags_from_when_the_drift_passed_a_minute(
    days, step, flagged_days
):
    whole = Doubt("a", NOON, NOON + days * DAY)
    assert whole.end - doubted_since(whole, step, was_sure=False) == flagged_days * DAY


def test_vouching_for_a_running_clock_ends_its_doubt(tmp_path):
    live = Live(Settings(LYNGBY))
    clocks = Clocks(lambda: NOON, lambda: 0, lambda: False)
    watch = ClockWatch(live, Doubt("earlier", NOON, NOON + DAY), clocks)
    polls = watch.watched(itertools.repeat(Entry(NOON, entries.REPLY)))
    stretch = next(polls).payload.split()[0].decode()
    assert watch.trusted_stretch() is None and "clock" in live.problems
    live.corrections = Corrections().with_trial(
        TrueTime(0, 0, 1, (Piece(stretch, NOON, NOON + DAY),))
    )
    next(polls)
    assert watch.trusted_stretch() == stretch and not live.problems
