"""A board's supply voltage, from its reports to /health and /metrics."""

import threading

from spn1.board.log import Cursors
from spn1.board.source import BoardSource
from spn1.daemon import live as live_module
from spn1.daemon.live import Live
from spn1.stream.documents import health_document
from spn1.stream.metrics import metrics_text
from spn1_logger.measurement.settings import Settings
from support.stations import LYNGBY


def test_the_supply_is_shown_only_while_a_board_reports_it(tmp_path, monkeypatch):
    live, now = Live(Settings(LYNGBY)), [100.0]
    monkeypatch.setattr(live_module, "monotonic", lambda: now[0])
    source = BoardSource(None, Cursors(tmp_path), live, threading.Event())

    def shown():
        lines = [line for line in metrics_text(live, tmp_path).splitlines() if line[0] != "#"]
        return health_document(live)["supply_voltage"], [x for x in lines if "supply" in x]

    list(source._poll_entries({"time": None}, {}))  # as a released board's
    assert shown() == (None, [])
    list(source._poll_entries({"time": None, "supply_voltage": 3.87}, {}))
    assert shown() == (3.87, ["spn1_supply_volts 3.87"])
    now[0] += 60
    assert shown() == (None, [])
