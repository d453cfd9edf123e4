import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spn1_logger.instrument.poller import Poller
from spn1_logger.instrument.replies import parse_reading
from support.stations import IDENTITY, f_reply, s_reply


class Line:
    """An instrument whose readings give the second in which they were asked for."""

    def __init__(self, delays=(), strays=False, **answers):
        self.delays, self.strays, self.answers = iter(delays), strays, answers
        self.sent, self.on_the_way = b"", []

    def send(self, command, now):
        self.sent += command
        second = now // 1000
        answer = {
            "R": b"\xaf",
            "I": IDENTITY + b"\r\r",
            "S": s_reply(second, 0) + b"\r",
            "F": f_reply(reported=(second, 0)) + b"\r",
            **self.answers,
        }[command.decode()]
        behind = self.on_the_way[-1][0] if self.on_the_way else 0
        self.on_the_way.append((max(now + next(self.delays, 10), behind), answer))

    def receive(self, now):
        arrived = b"".join(data for due, data in self.on_the_way if due <= now)
        self.on_the_way = [item for item in self.on_the_way if item[0] > now]
        return arrived + (b"\xaf" if self.strays and now % 100 == 20 else b"")


def poll(line, seconds, poller=None):
    poller, results = poller or Poller(1), []
    for second in seconds:
        poller.begin()
        for elapsed in range(0, 1000, 10):
            now = 1000 * second + elapsed
            if not poller.done and (command := poller.step(line.receive(now), elapsed)):
                line.send(command, now)
        assert poller.done
        results.append(poller.events)
    return results


def last_kinds(results):
    return [events[-1][0] for events in results]


def test_new_firmware_is_identified_once_and_asked_f():
    line = Line()
    results = poll(line, range(3))
    assert line.sent == b"RIRFRFRF"
    assert results[0][0] == ("identity", IDENTITY)
    assert last_kinds(results) == ["reply"] * 3


def test_old_firmware_is_asked_s_and_loses_no_reading():
    line = Line(F=b"F?\xaf")
    assert last_kinds(poll(line, range(5))) == ["reply"] * 5
    assert line.sent == b"RI" + b"RFRS" * 3 + b"RS" * 2


def letters(results):
    """The command that gave each poll's reading, or - for a poll without one."""
    return "".join(chr(e[-1][1][0]) if e[-1][0] == "reply" else "-" for e in results)


def test_an_f_of_unknown_layout_gives_way_to_s_and_costs_no_reading():
    results = poll(Line(F=b"F 1.0, 1.0,0, 5, 6\r"), range(6))
    assert letters(results) == "S" * 6
    kept = [data for events in results for kind, data in events if kind == "fallback"]
    assert kept == [b"F 1.0, 1.0,0, 5, 6"] * 3


@pytest.mark.parametrize(
    ("answer", "lost"),
    [
        (f_reply().replace(b"23.0", b"ERR") + b"\r", 0),
        (f_reply() + b", 1.0\r", 0),
        (b"F?\xaf", 0),
        (f_reply(), 3),
        (b"", 3),
        (b"F" + b" 1.0," * 99, 3),
    ],
)
def test_an_f_that_worked_and_then_fails_gives_way_to_s_until_it_is_back(answer, lost):
    line, poller = Line(), Poller(1)
    assert letters(poll(line, range(2), poller)) == "FF"
    line.answers = {"F": answer}
    results = poll(line, range(2, 12), poller)
    assert letters(results) == "-" * lost + "S" * (10 - lost)
    assert parse_reading(results[-1][-1][1]).total == 11 and poller.f_fault
    line.answers = {}
    assert letters(poll(line, range(12, 22), poller)) == "S" * 8 + "FF"
    assert not poller.f_fault


def test_an_f_that_stays_silent_is_tried_ever_more_rarely():
    found = letters(poll(Line(F=b""), range(8000)))
    pauses = [len(run) for run in found.split("-") if run]
    assert pauses[:9] == [15, 30, 60, 120, 240, 480, 960, 1920, 3600]


def test_a_unit_that_will_not_identify_is_still_read():
    assert last_kinds(poll(Line(I=b""), range(16)))[-3:] == ["reply"] * 3


def test_a_slow_unit_is_read_once_identified():
    assert last_kinds(poll(Line(delays=[290] * 99), range(4))) == ["skipped"] + ["reply"] * 3


def test_a_swapped_unit_is_noticed():
    line, poller = Line(), Poller(1)
    poll(line, [0], poller)
    line.answers = {"R": b""}
    assert last_kinds(poll(line, [1, 2], poller)) == ["silent"] * 2
    other = IDENTITY.replace(b"A106", b"A999")
    line.answers = {"I": other + b"\r\r"}
    assert poll(line, [3], poller)[0][0] == ("identity", other)


def test_a_late_reply_is_reported_and_the_next_is_fresh():
    results = poll(Line(delays=[10, 10, 10, 1200]), range(2))
    assert [kind for kind, _ in results[1]] == ["late", "reply"]
    assert parse_reading(results[1][-1][1]).total == 1


@settings(max_examples=400)
@given(
    st.lists(st.sampled_from([10, 10, 10, 400, 950, 1100, 2050, 3100]), max_size=40), st.booleans()
)
def test_no_delay_passes_one_reply_off_as_another(delays, strays):
    results = poll(Line(delays, strays), range(100))
    for second, events in enumerate(results):
        assert all(parse_reading(data).total == second for kind, data in events if kind == "reply")
    assert last_kinds(results)[-1] == "reply"


PIECES = st.binary(max_size=300) | st.sampled_from(
    [b"\xaf", b"\r", b"T", b"\x0f", b"?\xaf", IDENTITY + b"\r\r", f_reply() + b"\r", b"S 1.0,"]
)


@settings(max_examples=300)
@given(st.lists(st.tuples(PIECES, st.integers(0, 400)), max_size=60))
def test_whatever_arrives_only_safe_bytes_leave_and_only_sound_replies_pass(pieces):
    poller, elapsed = Poller(1), 0
    for data, step in pieces:
        if poller.done:
            poller.begin()
            elapsed = 0
        assert poller.step(data, elapsed) in (b"", b"R", b"I", b"F", b"S")
        elapsed += step
        assert len(poller.events) <= 6
        for kind, kept in poller.events:
            assert len(kept) <= 256
            assert kind != "reply" or parse_reading(kept)
