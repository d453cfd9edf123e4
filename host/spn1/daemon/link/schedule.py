"""When to poll. Each schedule yields a reading's time at the moment it is due."""

import time
from collections.abc import Callable, Iterable, Iterator

Clock = Callable[[], float]
Wait = Callable[[float], bool]  # sleeps, and returns True to stop: threading.Event.wait

TOLERATED_DELAY = 0.5  # seconds; any later, and the reading would belong to another second
SMALL_STEP = 60  # seconds by which a clock may be set without its times being in doubt
LONGEST_REPLAYED_GAP = 60


def on_the_second(
    interval: int, wait: Wait, clock: Clock = time.time, after: int | None = None
) -> Iterator[int]:
    """Multiples of `interval` in UTC. Each is aimed at by the clock, so delays do not add up.

    After a small step back, or a start just behind `after`, no second is used twice.
    """
    previous, now = after, clock()
    while True:
        due = (int(now) // interval + 1) * interval
        if wait(min(due - now, 1.0)):  # in short steps, to notice a clock that is set
            return
        now = clock()  # once: a wait that ends just short of `due` must aim at it again
        is_used = previous is not None and 0 <= previous - due <= SMALL_STEP
        if 0 <= now - due < TOLERATED_DELAY and not is_used:
            previous = due
            yield due
            now = clock()


def paced(
    times: Iterable[int], speed: float, wait: Wait, clock: Clock = time.monotonic
) -> Iterator[int]:
    """Every one of `times`, at `speed` times their own pace or as near to it as can be."""
    due, previous = clock(), None
    for moment in times:
        if previous is not None:
            due += min(moment - previous, LONGEST_REPLAYED_GAP) / speed
        if wait(max(0.0, due - clock())):
            return
        previous = moment
        yield moment
