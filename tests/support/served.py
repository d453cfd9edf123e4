"""A station with its HTTP server, in this process, fed by the test."""

import queue
import threading
from contextlib import contextmanager

from spn1.config import Config
from spn1.daemon.live import Live
from spn1.daemon.station import run_station
from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.stream import server
from support.processes import eventually


class Served:
    def __init__(self, url, live):
        self.url, self.live, self.entries = url, live, queue.Queue()

    def feed(self, source):
        source = list(source)
        expected = self.live.readings + sum(entry.kind == entries.REPLY for entry in source)
        for entry in source:
            self.entries.put(entry)
        eventually(lambda: self.live.readings == expected)

    def reply(self, time, line):
        self.feed([Entry(time, entries.REPLY, line)])


@contextmanager
def served(data, address="127.0.0.1:0", values=None):
    config = Config({"site.latitude": 55.791, "site.longitude": 12.525, **(values or {})})
    live = Live(config.settings())
    with server.listen(address) as listener, server.serving(listener, config, data, live):
        station = Served(server.url_of(listener), live)
        source = iter(station.entries.get, None)
        thread = threading.Thread(target=run_station, args=(data, live, source, threading.Event()))
        thread.start()
        try:
            yield station
        finally:
            station.entries.put(None)
            thread.join()
