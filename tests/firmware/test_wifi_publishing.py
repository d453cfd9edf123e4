"""What the firmware, on real MicroPython, publishes to a real Mosquitto."""

import time

import numpy as np
import pytest

from spn1.journal.reading.board_minutes import completed
from spn1.table import columns
from spn1_logger.dates import DAY, iso_time
from spn1_logger.formats import slots
from support.broker import Listener, free_port, mosquitto
from support.processes import SITE, eventually
from support.stations import NOON
from support.wifi_boards import JOINED, NO_NETWORK, WifiBoard, ntp_answer, udp_server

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


def test_an_outage_is_made_up_for_across_a_power_cut_and_a_restart(tmp_path, broker):
    # The sun sets meanwhile, which is where a host has most to add to a stored minute.
    board = WifiBoard(tmp_path, NOON + 8 * 3600 + 15 * 60)
    values = {"board.ds3231": True, "instrument.interval": 20, "weather.temp_air": 12.5}
    board.install(broker.values | values | {"board.supply_pin": 26})
    with board.powered():
        board.run(700)
        before = len(assert_equal_to_usb(board, broker))
        board.run(1500, radio=NO_NETWORK, silent=True)
        assert len(broker.of("minute")) == before
    with board.powered(radio=JOINED, silent=False):
        board.run(20)
        minutes = assert_equal_to_usb(board, broker)
        board.restart()
    assert len(minutes) > before + 20
    assert min(m["zenith"] for m in minutes) < 90 < max(m["zenith"] for m in minutes)
    assert (minutes[5]["supply_voltage"], minutes[before + 5]["supply_voltage"]) == (4.0, None)
    # Only those since the position was stored, after ten minutes, come twice.
    slots_sent = [m["slot"] for m in broker.of("minute")]
    assert slots_sent.count(minutes[5]["slot"]) == 1 and len(slots_sent) > len(minutes)

    with board.powered():
        board.run(100)
        assert_equal_to_usb(board, broker)
    again = [m["slot"] for m in broker.of("minute")][len(slots_sent) :]
    assert again and min(again) > max(slots_sent)


def test_minutes_wait_for_the_time_server_and_an_earlier_boots_go_undated(tmp_path, broker):
    board = WifiBoard(tmp_path, NOON + 17)
    with udp_server(lambda question: None) as ntp:
        values = {"board.ntp_server": f"127.0.0.1:{ntp.port}", "instrument.interval": 10}
        board.install(broker.values | values, calibrations=((NOON - DAY, 1.9, 1.2),))
        with board.powered(radio=NO_NETWORK):
            board.run(125)
        with board.powered(radio=JOINED, silent=True):
            board.run(125)
            ntp.answer = lambda question: ntp_answer(question, board.now(), leap=3)
            board.run(125, silent=False)
            eventually(lambda: len(broker.of("undated")) >= 2)
            assert not broker.of("minute") and not broker.of("sample")
            ntp.answer = lambda question: ntp_answer(question, board.now())
            board.run(400)
            minutes = assert_equal_to_usb(board, broker)
            undated = [m for m in board.minutes() if m["time"] is None]

    late = [m for m in minutes if m["uptime"] is not None]
    assert len(late) >= 4 and len(minutes) > len(late)
    assert all(m["boot_time"] == NOON + 147 and m["time_shift"] == 27 for m in late)
    assert all(m["dni"] and m["dni_max"] is None for m in late)
    published = {m["slot"]: m for m in broker.of("undated")}
    assert list(published) == [m["slot"] for m in undated] and len(undated) == 2
    for minute in undated:
        found = published[minute["slot"]]
        assert found.keys() == minutes[0].keys() and found["time"] is found["zenith"] is None
        expected = columns.shown(minute, columns.UNDATED)
        assert {key: found[key] for key in expected} == pytest.approx(expected)


def test_without_a_time_server_undated_minutes_go_again_once_they_are_dated(tmp_path, broker):
    board = WifiBoard(tmp_path, NOON)
    board.install(broker.values | {"instrument.interval": 10})
    with board.powered():
        board.run(130)
        eventually(lambda: len(broker.of("undated")) == 2)
        with board.usb() as connection:
            connection.set_clock(lambda: board.time)
        board.run(10)
        minutes = assert_equal_to_usb(board, broker)
    assert [m["uptime"] for m in minutes] == [0, 60, 120]


def test_board_emulate_uses_this_computers_network(tmp_path, broker, start):
    start("simulate", "--link", tmp_path / "tty", *SITE)
    eventually((tmp_path / "tty").exists)
    with udp_server(lambda question: ntp_answer(question, time.time())) as ntp:
        url = broker.values["mqtt.broker"].replace("127.0.0.1", "localhost")
        (tmp_path / "station.toml").write_text(
            f'[board]\nwifi_ssid = "roof"\nntp_server = "localhost:{ntp.port}"\n'
            f'[mqtt]\nbroker = "{url}"\ntopic = "spn1/roof"\n'
        )
        start("board", "emulate", "--port", "tty", "--link", "usb", "--flash", "flash", *SITE)
        sample = eventually(lambda: broker.of("sample"), 120)[0]
    assert sample["origin"] == "simulated" and sample["time"] > iso_time(int(time.time()) - 600)
