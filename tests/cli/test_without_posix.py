"""The nearest that these tests come to Windows."""

import json
import os
import signal
import sys
import threading
from types import SimpleNamespace

import pytest
import serial

from spn1.cli.options import InterruptibleEvent
from spn1.daemon.link import adapters, port
from support import processes
from support.outside import ROOT
from support.processes import SITE, eventually, exported, get_json, refusal, spn1, succeeds


@pytest.fixture
def without_posix(monkeypatch, tmp_path):
    command = [sys.executable, "-X", "warn_default_encoding", "-m", "support.without_posix"]
    monkeypatch.setattr(processes, "SPN1", command)
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONIOENCODING", "cp437:replace")
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "no-systemd"))
    monkeypatch.chdir(tmp_path)


def test_a_station_from_init_to_rebuild(without_posix, start, tmp_path):
    simulator = start("simulate", *SITE)
    url = simulator.wait_for(r"is at (socket://[\d.:]+)")[1]
    succeeds("init", "--port", url, *SITE, "--http", "127.0.0.1:0")
    findings = {each["part"]: each["state"] for each in json.loads(doctor().stdout)}
    assert (findings["instrument"], findings["clock"]) == ("ok", "warning")
    script = "\ufeffidentify\nread\n"
    assert "simulated" in succeeds("console", input=script, errors="replace").stdout

    station = start("run")
    eventually(lambda: get_json(station.url() + "health")[1]["readings"] >= 2)
    assert "in use by another" in refusal("run")
    succeeds("rebuild")
    station.process.send_signal(signal.SIGINT)
    simulator.process.send_signal(signal.SIGINT)
    assert (station.process.wait(60), simulator.process.wait(60)) == (0, 0)

    succeeds("rebuild")
    minutes = exported(tmp_path / "data", "minutes")
    readings = int(station.wait_for(r"Stopped after (\d+)")[1])
    assert sum(int(minute["count"]) for minute in minutes) == readings


def doctor():
    return spn1("doctor", "--json", errors="replace")


def test_the_demo(without_posix, tmp_path):
    rows = [f"2026-06-21T{time}Z,500,100" for time in ("23:59:58", "23:59:59")]
    rows += ["2026-06-22T00:00:00Z,500,100"]
    (tmp_path / "day.csv").write_text("\n".join(["time,ghi,dhi", *rows]))
    site = ["--lat", 35, "--lon", 180]
    options = ["--replay", "day.csv", "--speed", "inf", "--http", "127.0.0.1:0", *site]
    assert "3 readings, 0 faults" in succeeds("demo", *options, errors="replace").stdout


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("board emulate --link usb --flash flash", "Linux or macOS"),
        ("simulate --link tty", "Leave out --link"),
        ("init --systemd", "Leave out --systemd"),
    ],
)
def test_what_cannot_work_is_refused(without_posix, tmp_path, command, words):
    assert words in refusal(*command.split())
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("cause", "words"),
    [
        ("FileNotFoundError(2, 'Datei nicht gefunden.', None, 2)", "Device Manager"),
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "in use by another program"),
        ("OSError(22, 'Timeout', None, 121)", "Cannot open port COM3"),
    ],
)
def test_a_com_ports_error_is_explained_in_any_language(monkeypatch, cause, words):
    def refuse(name, *_, **__):
        raise serial.SerialException(f"could not open port {name!r}: {cause}")

    monkeypatch.setattr(port, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(port.PortError, match=words):
        port.Port("COM3").open()


@pytest.mark.parametrize("name", ["COM12", "com12", r"\\.\COM12"])
def test_a_com_ports_adapter_is_found(monkeypatch, name):
    adapter = adapters.Adapter("COM12", 0x403, 0x6001, "FT1", "1-1")
    monkeypatch.setattr(adapters, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(adapters, "plugged_in", lambda: [adapter])
    assert adapters.adapter_at(name) == adapter


@pytest.mark.parametrize("timeout", [None, 60])
def test_a_long_wait_comes_up_for_ctrl_c(monkeypatch, timeout):
    steps = []

    def wait(_, seconds):
        steps.append(seconds)
        return len(steps) == 3

    with monkeypatch.context() as patch:
        patch.setattr(threading.Event, "wait", wait)
        assert InterruptibleEvent().wait(timeout)
    assert len(steps) == 3 and max(steps) < 1
