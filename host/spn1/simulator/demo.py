"""Sources for a station without hardware: the real driver, polling the simulator."""

import itertools
import threading
import time
from collections.abc import Callable, Iterable, Iterator

from spn1.daemon.link import schedule
from spn1.daemon.link.port import Port
from spn1.daemon.link.sampler import GATHER, sample_port
from spn1.journal.entries import Entry
from spn1.simulator.faults import Faults
from spn1.simulator.instrument import Instrument
from spn1.simulator.loopback import on_a_socket
from spn1.simulator.replay import Replay
from spn1.simulator.sky import Light, Sky
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Site

SOLAR_HOUR = 11  # late enough to show a morning, early enough to leave hours of daylight


def daytime_site(now: float) -> Site:
    """A place where it is late morning now, so that the demo needs no false clock."""
    longitude = (SOLAR_HOUR - now % DAY / 3600) * 15
    northern_summer = 4 <= time.gmtime(now).tm_mon <= 9
    return Site(35.0 if northern_summer else -35.0, round((longitude + 180) % 360 - 180, 1))


def sky_source(sky: Sky, speed: float, faults: Faults, stop: threading.Event) -> Iterator[Entry]:
    if speed == 1:
        times = schedule.on_the_second(1, stop.wait)
    else:
        times = schedule.paced(itertools.count(int(time.time())), speed, stop.wait)
    return _polled(sky.light, times, 1, speed, lambda light: Instrument(light, faults=faults))


def replay_source(
    replay: Replay, speed: float, faults: Faults, stop: threading.Event
) -> Iterator[Entry]:
    """Through the `S` command, since a recording has no detectors to report."""
    return _polled(
        replay.light,
        schedule.paced(replay.times(), speed, stop.wait),
        replay.interval,
        speed,
        lambda light: Instrument(light, has_f=False, replay=True, faults=faults),
    )


def _polled(
    light_at: Callable[[int], Light],
    times: Iterable[int],
    interval: int,
    speed: float,
    make_instrument: Callable[[Callable[[], Light]], Instrument],
) -> Iterator[Entry]:
    """The instrument and the driver share one clock, so no speed can put them out of step."""
    now = 0

    def ticking() -> Iterator[int]:
        nonlocal now
        for now in times:  # noqa: UP028
            yield now

    instrument = make_instrument(lambda: light_at(now))
    with on_a_socket(instrument, speed=speed) as url, Port(url) as port:
        yield from sample_port(port, interval, ticking(), GATHER / speed)
