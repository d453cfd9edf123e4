"""`killed.py DATA N`: a station, killed N times at random. Prints the times that it streamed."""

import itertools
import os
import random
import signal
import sys
import threading
import time
from pathlib import Path

import filelock  # noqa: F401  (once here, and not in each short life)

from spn1.daemon.live import Live
from spn1.daemon.station import run_station
from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1_logger.measurement.settings import Settings
from support.stations import LYNGBY, MIDSUMMER, s_reply


def station(data, start):
    live = Live(Settings(LYNGBY))
    live.listeners.append(lambda sample: os.write(1, b"%d\n" % sample.time))
    source = (Entry(second, entries.REPLY, s_reply(400, 100)) for second in itertools.count(start))
    paced = (time.sleep(0.0002) or entry for entry in source)
    run_station(data, live, paced, threading.Event())


chance = random.Random(0)
for life in range(int(sys.argv[2])):
    if not (child := os.fork()):
        try:  # every twentieth life crosses a midnight, and so compresses a day
            station(Path(sys.argv[1]), MIDSUMMER + life * 4320 - 20)
        finally:
            os._exit(1)
    time.sleep(chance.uniform(0, 0.08))
    os.kill(child, signal.SIGKILL)
    assert os.WIFSIGNALED(os.waitpid(child, 0)[1]), "it ended before it was killed"
