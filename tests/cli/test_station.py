import socket
from itertools import islice

import pandas as pd
import pytest

from support.outside import measured
from support.processes import SITE, events, exported, open_url, refusal, spn1, succeeds
from support.stations import NOON, record, replies


def test_from_init_to_export(start, tmp_path):
    simulator = start("simulate", "--link", tmp_path / "tty", *SITE)
    simulator.wait_for("is at")
    succeeds("init", "--port", tmp_path / "tty", *SITE, "--http", "127.0.0.1:0", cwd=tmp_path)
    assert "exists" in refusal("init", cwd=tmp_path)
    daemon = start("run")
    with open_url(daemon.url() + "api/stream") as response:
        streamed = list(islice(events(response), 3))
    assert "in use by another program" in refusal("run", "--data", "other", cwd=tmp_path)

    rows = {row["time"]: row for row in exported(tmp_path / "data", "samples")}
    for sample in streamed:
        assert float(rows[sample["time"]]["ghi"]) == sample["ghi"]
        assert rows[sample["time"]]["origin"] == sample["origin"] == "simulated"
    simulator.type("silent")
    daemon.wait_for("Still trying")
    assert daemon.stop() == 0
    count = sum(int(minute["count"]) for minute in exported(tmp_path / "data", "minutes"))
    assert count == len(exported(tmp_path / "data", "samples"))
    assert simulator.stop() == 0 and not (tmp_path / "tty").is_symlink()


def test_the_demo_draws_a_spectrum():
    output = succeeds("demo", "--duration", 4, "--http", "off", "--history", 0).stdout
    assert "simulated" in output and "███" in output and "1600 nm" in output


def test_the_buoy_recording_arrives_whole_and_its_spectra_stream(start, page, tmp_path):
    recording = measured("irradiance/spn1_buoy_5s.csv.gz")
    options = ["--speed", "inf", "--data", tmp_path / "data", "--http", "127.0.0.1:0"]
    demo = start("demo", "--replay", recording, "--lat", 71, "--lon", -164, *options)
    page.goto(demo.url())
    page.wait_for_selector("#live-spectrum")
    assert page.text_content("#origin") == "Replay of a recording"
    page.close()
    assert demo.process.wait(800) == 0, demo.output()

    assert "69120 readings, 0 faults" in demo.output()
    days = exported(tmp_path / "data", "days")
    assert [round(float(day["ghi_energy"]), 3) for day in days] == [3.323, 5.803, 3.090, 3.707]
    assert {(day["completeness"], day["origin"]) for day in days} == {("1", "replayed")}
    ours, theirs = pd.DataFrame(exported(tmp_path / "data", "samples")), pd.read_csv(recording)
    assert (pd.to_datetime(ours["time"]) == pd.to_datetime(theirs["Time"], utc=True)).all()
    assert (ours["ghi"].astype(float) == theirs["SPN Total"]).all()
    assert (ours["dhi"].astype(float) == theirs["SPN Diffuse"]).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--port", "/dev/none", *SITE, "--data", "d"], "does not exist"),
        (["run", "--port", "/dev/none", "--data", "d"], "Give --lat"),
        (["run", "--config", "none.toml"], "Cannot read none.toml"),
        (["demo", "--lat", "95", "--lon", "0"], "--lat must be a number from -90 to 90"),
        (["demo", "--speed", "0"], "--speed must be above 0"),
        (["demo", "--replay", "none.csv", *SITE], "none.csv"),
        (["export", "days", "--data", ".", "-o", "x.csv"], "not a station's data folder"),
        (["rebuild", "--data", "d"], "not a station's data folder"),
    ],
)
def test_a_mistake_gets_one_message_and_leaves_nothing(tmp_path, arguments, message):
    assert message in refusal(*arguments, cwd=tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_taken_http_address_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        assert "another program is using it" in refusal("demo", "--http", address)


def test_a_run_without_one_reading_fails(start, tmp_path):
    start("simulate", "--link", tmp_path / "tty", "--fault", "silent").wait_for("is at")
    options = ["--data", tmp_path / "data", "--http", "off", "--duration", 2]
    result = spn1("run", "--port", tmp_path / "tty", *SITE, *options)
    assert result.returncode == 1 and "No reading came" in result.stderr


def test_stored_data_is_protected(tmp_path):
    data = tmp_path / "data"
    record(data, replies(range(NOON, NOON + 120)))
    assert "already holds a journal" in refusal("demo", "--data", data)
    for target in (data / "archive.sqlite", data / "raw" / "2026-06-21.log"):
        message = refusal("export", "minutes", "--data", data, "-o", target, "--format", "csv")
        assert "would overwrite" in message
    window = ["--start", "2026-06-21T11:00:30Z", "--end", "2026-06-21T11:01Z"]
    assert len(exported(data, "samples", *window)) == 30
