import math
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spn1.board import probe
from spn1.config import Config
from spn1.console.targets import InstrumentTarget
from spn1.daemon.link import sampler
from spn1.errors import Spn1Error
from spn1.journal.entries import cause_of
from spn1.journal.faults import FAULTS, WITHOUT_GAP
from spn1.setup import doctor
from spn1_logger.instrument.replies import parse_reading
from support.links import Link
from support.stations import NOON, f_reply


def outcomes(found, interval=1):
    """Each poll's outcome, once it is sure that it has just one and that readings are on time."""
    result = []
    for entry in found:
        second = entry.time - NOON
        if entry.kind == "reply":
            assert 0 <= parse_reading(entry.payload).total - second <= min(interval, 2)
            result.append((second, "reply"))
        elif entry.kind == "fault" and cause_of(entry) not in WITHOUT_GAP:
            assert cause_of(entry) in FAULTS
            result.append((second, cause_of(entry)))
    assert [second for second, _ in result] == list(range(interval, result[-1][0] + 1, interval))
    return [outcome for _, outcome in result]


@pytest.mark.parametrize("round_trip", [0, 0.15, 0.25, 0.45, 0.7])
@pytest.mark.parametrize("answers", [{}, {"R": b"\xaf\0?\xaf"}, {"F": b"F?\xaf"}])
def test_a_round_trip_of_up_to_700_ms_gives_a_reading_each_second(round_trip, answers):
    link = Link(round_trip, **answers)
    assert outcomes(link.sampled(18))[6:] == ["reply"] * 12
    assert set(link.sent) <= set(b"RIFS")


def test_a_450_ms_link_loses_only_the_second_of_the_identity():
    assert outcomes(Link(0.45).sampled(100)) == ["skipped"] + ["reply"] * 99


@pytest.mark.parametrize(
    ("round_trip", "interval", "expected", "words"),
    [
        (1.2, 1, {"reply", "slow"}, "every 1 s. Give --interval 2."),
        (1.2, 2, {"reply"}, ""),
        (2.5, 1, {"slow"}, "every 1 s. Give --interval 3."),
        (2.5, 10, {"reply"}, ""),
        (3.9, 10, {"slow"}, "too long to date a reading"),
    ],
)
def test_a_slower_link_gives_what_it_can_and_is_named(
    caplog, round_trip, interval, expected, words
):
    found = outcomes(Link(round_trip).sampled(60 * interval, interval), interval)
    assert set(found[15:]) == expected
    warnings = [r.message for r in caplog.records if r.levelname == "WARNING"]
    assert [words in each for each in warnings] == ([True] if words else [])


def test_a_unit_that_is_slow_to_wake_is_waited_for():
    assert outcomes(Link(0.25, waking=0.2).sampled(30))[-10:] == ["reply"] * 10


@settings(max_examples=50)
@given(
    st.sampled_from([0, 0.45, 1.2]),
    st.lists(st.sampled_from([0, 0, 0, 0.4, 0.95, 2.05, 3.1, 6]), max_size=30),
)
def test_no_jitter_misdates_a_reading(round_trip, delays):
    assert "reply" in outcomes(Link(round_trip, delays=delays).sampled(100))[-5:]


def test_an_identity_from_before_a_stall_does_not_vouch_for_a_reading():
    link = Link(1.2, delays=[0, 0, 6, 0, 6, 0, 0, 0, 0, 2, 6, 9, 9, 6])
    assert "reply" in outcomes(link.sampled(70))[-2:]


@pytest.mark.parametrize("interval", [1, 10])
def test_no_reading_is_dated_from_before_a_slow_reconnect(interval):
    link = Link(connecting=3)
    link.open()
    link.now, link.lost_at = 0.5, 5 * interval
    found = outcomes(link.sampled(12 * interval, interval), interval)
    assert found[3:6] == ["reply", "port", "skipped"] and found[-1] == "reply"


@pytest.mark.parametrize(("interval", "lost"), [(1, 16), (10, 3), (60, 2)])
def test_a_half_open_connection_is_given_up_by_the_clock(interval, lost):
    link = Link()
    link.half_open_from = 3 * interval
    found = outcomes(link.sampled(25 * interval, interval), interval)
    assert found == ["reply"] * 2 + ["silent"] * lost + ["reply"] * (23 - lost)


def test_a_stall_of_this_computer_is_not_blamed_on_the_link():
    link = Link()
    write = link.write

    def stalling(byte):
        write(byte)
        if 3 < link.now < 4:
            link.now += 100

    link.write = stalling
    found = link.sampled(110)
    assert [e.payload.split(b" ", 1)[1] for e in found if e.kind == "gap"] == [b"no poll was made"]
    assert sum(entry.kind == "fault" for entry in found) == 1


def test_the_fall_back_to_s_and_the_return_are_each_logged_once(caplog):
    caplog.set_level("INFO")
    link = Link()
    wait = link.wait

    def spoiling(seconds):
        link.answers = {"F": f_reply() + b",ERR\r"} if 5 < link.now < 60 else {}
        return wait(seconds)

    link.wait = spoiling
    assert outcomes(link.sampled(120)) == ["reply"] * 120
    _, fell_back, returned = caplog.messages
    assert "Falling back to S" in fell_back and "ERR" in fell_back and "F works again" in returned


def test_firmware_without_f_is_no_news(caplog):
    assert outcomes(Link(F=b"F?\xaf").sampled(30)) == ["reply"] * 30
    assert "WARNING" not in caplog.text


class LinkTime:
    """Stands in for the time module."""

    def __init__(self, link):
        self.sleep = link.wait
        self.monotonic = lambda: link.now
        self.time = lambda: NOON + link.now


def on_link_time(monkeypatch, link):
    clock = LinkTime(link)

    def poll(port, polls, **options):
        return sampler.poll(port, polls, 0, timer=clock.monotonic, **options)

    for module in ("spn1.console.targets", "spn1.setup.doctor"):
        monkeypatch.setattr(f"{module}.poll", poll)
    for module in ("spn1.console.targets", "spn1.board.probe", "spn1.daemon.link.sampler"):
        monkeypatch.setattr(f"{module}.time", clock)
    for module in (doctor, probe):
        monkeypatch.setattr(module, "Port", lambda name: link)


@pytest.mark.parametrize(("round_trip", "state"), [(0.45, "ok"), (1.2, "warning"), (2.5, "fail")])
def test_the_doctor_measures_the_link(monkeypatch, round_trip, state):
    on_link_time(monkeypatch, Link(round_trip))
    found = {each.part: each for each in doctor.examine(Config({"instrument.port": Link.name}))}
    assert (found["instrument"].state, found["link"].state) == ("ok", state)
    assert math.isclose(int(found["link"].words.split()[5]), 1000 * round_trip, abs_tol=20)


@pytest.mark.parametrize("round_trip", [0.45, 1.2, 2.5])
def test_the_console_dates_a_slow_links_readings(monkeypatch, round_trip):
    on_link_time(monkeypatch, link := Link(round_trip, connecting=3))
    target = InstrumentTarget(link, Config({}), lambda *_: None)
    samples = [each for each in islice(target.samples(), 5) if not isinstance(each, str)]
    assert len(samples) >= 3
    for sample in samples:
        assert -0.06 < sample["ghi"] - int(sample["time"][17:19]) < 1.06
    assert int(target.status()["round_trip"].split()[0]) >= 1000 * round_trip


def test_an_instrument_on_a_slow_link_is_not_taken_for_a_board(monkeypatch):
    on_link_time(monkeypatch, link := Link(1.2))
    with pytest.raises(Spn1Error, match="is an SPN1"):
        probe.refuse_instrument(link.name)
    assert link.sent == b"RR"
