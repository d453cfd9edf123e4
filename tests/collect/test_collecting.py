"""`spn1 collect` against a real Mosquitto."""

import csv
import errno
import logging
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from spn1.board.log import Cursors
from spn1.collect import collector
from spn1.config import Config
from spn1.errors import Spn1Error
from spn1.journal.writer import JournalWriter
from spn1.stream.mqtt import broker
from support.broker import free_port, mosquitto
from support.logged_boards import LoggedBoard, publish
from support.old_broker import relay
from support.processes import eventually, refusal, succeeds
from support.stations import exported_table

NOON = 1750507200  # 21 June 2025


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def board(tmp_path):
    return LoggedBoard(tmp_path / "flash")


def minutes(board, start, count, topic="spn1/roof"):
    times = range(NOON + 60 * start, NOON + 60 * (start + count), 60)
    return [(f"{topic}/minute", payload) for payload in board.logs(times)]


def is_level(data, board):
    return Cursors(data).next_slot(board.log.name) == board.log.ring.end()


@contextmanager
def collecting(data, port, topic="spn1/roof"):
    config, stop = Config({"mqtt.broker": f"mqtt://127.0.0.1:{port}"}), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(collector.collect, config, topic, data, 10, stop)
        try:
            yield
        finally:
            stop.set()
        running.result()


@pytest.fixture
def said(caplog, monkeypatch):
    """Waits for words in the log."""
    monkeypatch.setattr(broker, "FIRST_RETRY_SECONDS", 0.05)
    monkeypatch.setattr(collector, "FIRST_RETRY_SECONDS", 0.05)
    caplog.set_level(logging.INFO, "spn1")
    return lambda words: eventually(lambda: words in caplog.text)


def test_a_killed_collector_loses_nothing_and_its_folders_serve_meanwhile(tmp_path, port, start):
    roof, mast = LoggedBoard(tmp_path / "a"), LoggedBoard(tmp_path / "b", {"site.latitude": -30})
    mast.config["name"] = "The mast"
    (tmp_path / "station.toml").write_text(
        f'version = 1\n[station]\ndata = "all"\n[mqtt]\nbroker = "mqtt://127.0.0.1:{port}"\n'
    )
    folders = tmp_path / "all/spn1+roof", tmp_path / "all/spn1+mast"
    with mosquitto(tmp_path, port):
        first = start("collect", "--topic", "spn1/+")
        first.wait_for("Collecting")
        about = [("spn1/roof/board", roof.description()), ("spn1/mast/board", mast.description())]
        publish(port, [*about, *minutes(roof, 0, 400)])
        first.process.kill()
        first.process.wait()
        publish(port, [*minutes(roof, 400, 100), *minutes(mast, 0, 5, "spn1/mast")])
        second = start("collect", "--topic", "spn1/+")
        eventually(lambda: is_level(folders[0], roof) and is_level(folders[1], mast))
        assert "in use" in refusal("collect", "--topic", "spn1/+", cwd=tmp_path)
        succeeds(
            "export", "minutes", "--data", folders[1], "--format", "toa5", "-o", tmp_path / "m"
        )
        assert second.stop() == 0
    rows = list(csv.reader((tmp_path / "m").read_text().splitlines()))
    assert "The_mast" in rows[0] and len(rows) == 4 + 5
    assert float(rows[4][rows[1].index("zenith")]) == pytest.approx(55, abs=1)
    assert exported_table(folders[0], "minutes")["count"].tolist() == [60] * 500
    assert "agrees" in succeeds("verify", "--data", folders[0]).stdout
    assert "from 2 boards." in second.output() and "missing" not in second.output()


def test_a_full_disk_leaves_the_minutes_with_the_broker(tmp_path, port, board, said, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    data = tmp_path / "data"
    with mosquitto(tmp_path, port):
        with (
            monkeypatch.context() as patch,
            pytest.raises(Spn1Error, match="still with the broker"),
        ):
            patch.setattr(JournalWriter, "append", full)
            with collecting(data, port):
                said("Collecting")
                publish(port, [("spn1/roof/board", board.description()), *minutes(board, 0, 300)])
                said("stay with the broker: No space left")
        assert Cursors(data).next_slot(board.log.name) == 0
        with collecting(data, port):
            eventually(lambda: is_level(data, board))
    assert len(exported_table(data, "minutes")["time"]) == 300


def test_a_disk_that_recovers_needs_no_restart(tmp_path, port, board, said):
    data = tmp_path / "data"
    with mosquitto(tmp_path, port), collecting(data, port):
        said("Collecting")
        blocked = data / "raw/2025-06-21.log"
        blocked.mkdir()
        publish(port, [("spn1/roof/board", board.description()), *minutes(board, 0, 30)])
        said("stay with the broker")
        blocked.rmdir()
        said("being stored again")
        eventually(lambda: is_level(data, board))
    assert len(exported_table(data, "minutes")["time"]) == 30


def test_a_dead_broker_is_tried_until_it_comes(tmp_path, port, board, said):
    data = tmp_path / "data"
    with pytest.raises(Spn1Error, match="cannot be reached"), collecting(data, port):
        said("Still trying")
    with collecting(data, port, "spn1/#"):
        time.sleep(0.2)
        with mosquitto(tmp_path, port):
            said("Collecting")
            huge = [("spn1/roof/minute", bytes(size)) for size in (50_000, 2_000_000)]
            publish(port, [("spn1/roof/board", board.description()), *huge, *minutes(board, 0, 3)])
            eventually(lambda: is_level(data / "spn1+roof", board))
    said("more than 16384 bytes")


def test_what_the_brokers_queue_drops_is_reported_as_a_hole(tmp_path, port, board, said):
    data = tmp_path / "data"
    with mosquitto(tmp_path, port, "max_queued_messages 10\n"):
        with collecting(data, port):
            said("Collecting")
            publish(port, [("spn1/roof/board", board.description())])
        publish(port, minutes(board, 0, 30))
        with collecting(data, port):
            eventually(lambda: Cursors(data).next_slot(board.log.name))
            publish(port, minutes(board, 30, 1))
            said("did not come")
    stored = len(exported_table(data, "minutes")["time"])
    assert 9 <= stored <= 11
    said(f"up to {31 - stored} minutes did not come")


def test_a_broker_without_mqtt_5_keeps_the_session_too(tmp_path, port, board, said):
    data = tmp_path / "data"
    with mosquitto(tmp_path, port), relay(port, answer_to_5=b"") as old:
        with collecting(data, old.port):
            said("Collecting")
        publish(port, [("spn1/roof/board", board.description()), *minutes(board, 0, 50)])
        with collecting(data, old.port):
            eventually(lambda: is_level(data, board))
    assert len(exported_table(data, "minutes")["time"]) == 50


@pytest.mark.parametrize("topic", ["", "a/#/b", "a+", "$SYS/#", "a\nb"])
def test_a_bad_filter_is_one_error(tmp_path, topic):
    with pytest.raises(Spn1Error, match="--topic must be"):
        collector.collect(Config({}), topic, tmp_path / "data", 1, threading.Event())
