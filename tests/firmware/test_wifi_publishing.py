"""What the firmware, on real MicroPython, publishes to a real Mosquitto."""

import numpy as np
import pytest

from spn1.journal.reading.board_minutes import completed
from spn1.table import columns
from spn1_logger.dates import iso_time
from spn1_logger.formats import slots
from support.broker import Listener, free_port, mosquitto
from support.processes import eventually
from support.stations import NOON
from support.wifi_boards import WifiBoard

EXTRA_KEYS = {"supply_voltage", "log", "slot", "boot", "uptime", "stored", "boot_time"}


@pytest.fixture
def broker(tmp_path):
    port = free_port()
    with mosquitto(tmp_path, port), Listener(port) as listener:
        listener.values = {"mqtt.broker": f"mqtt://127.0.0.1:{port}", "mqtt.topic": "spn1/tåg 🌞"}
        yield listener


def as_a_host_shows(minute, settings):
    journalled = {key: None if value != value else value for key, value in minute.items()}
    return columns.shown(completed(journalled, settings), columns.MINUTES)


def assert_equal_to_usb(board, broker):
    """Every dated minute of the log has been published, as a host on USB would have."""
    dated = {m["slot"]: m for m in board.minutes() if m["time"] is not None}
    eventually(lambda: {m["slot"] for m in broker.of("minute")} >= dated.keys())
    published = {m["slot"]: m for m in broker.of("minute")}
    assert dated and published.keys() == dated.keys()
    for slot, minute in dated.items():
        found = published[slot]
        assert found.keys() == {*columns.MINUTES, *EXTRA_KEYS}
        expected = as_a_host_shows(minute, board.config.settings())
        expected |= {key: minute[key] for key in ("log", "boot", "uptime")}
        assert {key: found[key] for key in expected} == pytest.approx(expected, abs=0.0011)
        stored = bytes.fromhex(found["stored"])
        [(_, unpacked)] = slots.unpack_minutes(stored[:32], stored[32:])
        assert (unpacked["ghi"], unpacked["boot"]) == (minute["ghi"], minute["boot"])
    return list(published.values())


def test_a_board_publishes_on_a_hosts_topics_with_a_hosts_columns(tmp_path, broker):
    board = WifiBoard(tmp_path, NOON - 5)
    values = {"board.ds3231": True, "mqtt.spectrum_interval": 30, "station.name": "Tåg"}
    board.install(broker.values | values)
    with board.powered(piece=100):  # so that no message is written at once
        board.run(130)
        minutes = assert_equal_to_usb(board, broker)
        assert board.problems() == {} and board.seen["skipped"] == 0
        # The only thing that it talks to is the broker: no time server is asked unbidden.
        assert len(board.seen["addresses"]) == 1
        with board.usb() as connection:
            connection.request("config", "elevation", "250")
        board.run(2)
        eventually(lambda: broker.of("board")[-1]["config"]["settings"]["elevation"] == 250)
    eventually(lambda: broker.of("status")[-1] == "offline")

    assert [m["count"] for m in minutes[-2:]] == [60, 60]
    topics = [topic.removeprefix("spn1/tåg 🌞/") for topic, _ in broker.messages]
    assert topics[:2] == ["status", "board"] and broker.of("status")[0] == "online"
    assert set(topics) == {"status", "board", "sample", "spectrum", "minute"}
    first = broker.of("board")[0]
    assert (first["version"], first["config"]["name"], first["log"]) == (
        1,
        "Tåg",
        minutes[0]["log"],
    )
    samples = {sample["time"]: sample for sample in broker.of("sample")}
    assert samples.keys() >= {iso_time(NOON + second) for second in range(120)}
    assert all(sample.keys() == set(columns.SAMPLES) for sample in samples.values())
    ghi = [samples[iso_time(NOON + second)]["ghi"] for second in range(60)]
    assert minutes[-2]["ghi"] == pytest.approx(np.mean(ghi), abs=0.03)
    spectra = broker.of("spectrum")[1:]
    assert [each["time"] for each in spectra] == [iso_time(NOON + 30 * i) for i in range(5)]
    for each in spectra:
        assert (each["start_nm"], each["step_nm"], len(each["irradiance"])) == (350, 10, 136)
        assert 0.9 < 10 * sum(each["irradiance"]) / samples[each["time"]]["ghi"] < 1
