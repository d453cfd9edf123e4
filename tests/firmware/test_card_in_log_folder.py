"""The released way: `log_folder` on a card that the user's own boot.py mounts."""

import threading
from contextlib import closing

import pytest

from spn1.board.connection import Connection
from spn1.board.log import Cursors
from spn1.board.source import BoardSource
from spn1.daemon.link.port import Port
from spn1.daemon.live import Live
from spn1.daemon.station import run_station
from spn1.errors import Spn1Error
from spn1.simulator.instrument import Instrument
from spn1.simulator.pseudo_terminal import on_a_port
from spn1.simulator.sky import Light
from spn1_logger.measurement.settings import Settings
from support.boards import World
from support.cards import taken_in, trial
from support.processes import eventually
from support.stations import LYNGBY, NOON, stored

LOGGED = [0, 1, 2, 3, 4, 10, 11, 12, *range(100, 700)]  # minutes after noon


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mounted")
    return trial("mounted_log", folder) | {"card": folder / "card"}


def test_the_board_goes_on_answering_and_logs_to_flash(outcome):
    assert "logging to /log instead of /sd/log" in outcome["problems"]["log_folder"]
    assert "readings " in outcome["console"] and "T11:04:00Z  global" in outcome["console"]
    assert (outcome["before"], outcome["meanwhile"]) == ([0, 1], [3, 4])
    assert outcome["failed_read"] == ["log", [1500]]


def test_no_minute_is_stranded_once_the_card_is_back(outcome):
    assert outcome["before"] + outcome["after"] == LOGGED
    assert outcome["left_on_flash"] == [] and outcome["same_name"]


def test_read_card_takes_in_such_a_folder_once_it_knows_the_site(outcome, tmp_path):
    with pytest.raises(Spn1Error, match="Give --lat and --lon"):
        taken_in(outcome["card"], tmp_path)
    assert "damaged" not in taken_in(outcome["card"], tmp_path, Settings(LYNGBY))
    assert [(minute["time"] - NOON) // 60 for minute in stored(tmp_path, "minutes")] == LOGGED
    assert "and 0 minutes. The folder" in taken_in(outcome["card"] / "log", tmp_path)


def test_a_log_sized_for_a_card_leaves_room_on_the_flash(tmp_path):
    assert trial("fallback_size", tmp_path) >= 80


def test_a_connected_host_follows_the_board_to_its_flash(tmp_path):
    values = {"board.log_folder": "/sd/log", "board.ds3231": True, "instrument.interval": 10}
    world, data, stop = World(tmp_path, values), tmp_path / "data", threading.Event()
    (tmp_path / "card").touch()
    instrument = Instrument(lambda: Light(500.0, 100.0), replay=True)
    live, cursors = Live(Settings(LYNGBY)), Cursors(data)
    with (
        on_a_port(instrument, speed=1e9) as name,
        Port(name) as port,
        world.powered(NOON, port, "stepped_board_with_card.py"),
        closing(Connection(str(world.link))) as connection,
    ):
        world.run_until(NOON + 305)
        source = BoardSource(connection, cursors, live, stop, world.now).entries(connection.open())
        thread = threading.Thread(target=run_station, args=(data, live, source, stop))
        thread.start()
        try:
            eventually(lambda: list(cursors._next.values()) == [6])
            (tmp_path / "failing").touch()
            world.run_until(NOON + 425)
            eventually(lambda: len(cursors._next) == 2 and min(cursors._next.values()) >= 4)
        finally:
            stop.set()
            thread.join()
    minutes = stored(data, "minutes")
    assert [minute["count"] for minute in minutes[1:7]] == [6] * 6
