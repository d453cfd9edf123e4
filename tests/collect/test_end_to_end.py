"""The firmware on real MicroPython, a real Mosquitto and `spn1 collect`, from one station.toml."""

from contextlib import closing

from spn1.board import log as board_log
from spn1.board.connection import Connection
from support.broker import Listener, free_port, mosquitto
from support.processes import eventually, read_rows, succeeds

STATION = """version = 1
[station]
name = "Roof"
data = "data"
[site]
latitude = 55.791
longitude = 12.525
[board]
ds3231 = true
wifi_ssid = "field"
[mqtt]
broker = "mqtt://127.0.0.1:{port}"
topic = "spn1/roof"
"""


def test_an_emulated_boards_minutes_reach_an_export(tmp_path, start):
    port, data, usb = free_port(), tmp_path / "data", tmp_path / "usb"
    (tmp_path / "station.toml").write_text(STATION.format(port=port))
    with mosquitto(tmp_path, port), Listener(port) as listener:
        collector = start("collect")
        collector.wait_for("Collecting spn1/roof")
        start("simulate", "--link", tmp_path / "spn1")
        eventually((tmp_path / "spn1").exists)
        board = start("board", "emulate", "--port", "spn1", "--link", usb, "--flash", "flash.bin")
        eventually(lambda: len(listener.of("sample")) >= 3, 120)
        with closing(Connection(str(usb))) as connection:
            status = connection.open()
            connection.request("config", "elevation", "50")  # which ends the open minute early
            eventually(lambda: connection.request("status")[1]["end"])
            batch = board_log.fetch(connection, 0)
        eventually(lambda: board_log.Cursors(data).next_slot(status["log"]) >= batch.end)
        board.stop()
        collector.wait_for("spn1/roof: it is offline")
        assert collector.stop() == 0
        published = listener.of("minute")[0]
    assert "Refused" not in collector.output() and "missing" not in collector.output()
    succeeds("export", "minutes", "-o", "minutes.csv", cwd=tmp_path)
    row = read_rows(tmp_path / "minutes.csv")[0]
    fullest = max(m["count"] for m in batch.minutes if m["time"] == batch.minutes[0]["time"])
    assert (row["time"], row["logger"]) == (published["time"], "board")
    assert int(row["count"]) >= fullest > 0
    assert abs(float(row["zenith"]) - published["zenith"]) < 0.01
    assert "agrees" in succeeds("verify", cwd=tmp_path).stdout
