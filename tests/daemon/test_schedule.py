from itertools import islice

from spn1.daemon.link.schedule import on_the_second, paced


class Time:
    """A clock whose every sleep overshoots."""

    def __init__(self, now):
        self.now = now

    def __call__(self):
        return self.now

    def wait(self, seconds):
        self.now += seconds + 0.003
        return False


def test_a_day_at_one_hertz_does_not_drift():
    time = Time(1000.4)
    for expected, due in zip(range(1001, 87401), on_the_second(1, time.wait, time), strict=False):
        assert due == expected and 0 < time.now - due < 0.004
        time.now += 0.2  # the poll


def test_a_longer_interval_falls_on_its_multiples():
    time = Time(1001.2)
    assert list(islice(on_the_second(5, time.wait, time), 3)) == [1005, 1010, 1015]


def test_after_a_stall_no_reading_is_backdated():
    time = Time(1000.0)
    times = on_the_second(1, time.wait, time)
    assert next(times) == 1001
    time.now += 7.3
    assert next(times) == 1009
    time.now -= 0.2  # a small step back must not repeat a second
    assert next(times) == 1010


def test_a_wait_that_ends_just_early_loses_no_second():
    now = 1000.5

    def clock():
        nonlocal now
        now += 0.001
        return now

    def wait(seconds):
        nonlocal now
        now += max(seconds - 0.0015, 0)
        return False

    assert list(islice(on_the_second(1, wait, clock), 3)) == [1001, 1002, 1003]


def test_a_replay_keeps_its_pace_and_shortens_long_gaps():
    time = Time(0.0)
    moments = [(due, round(time.now, 1)) for due in paced([0, 5, 10, 9000], 10, time.wait, time)]
    assert moments == [(0, 0), (5, 0.5), (10, 1), (9000, 7)]
