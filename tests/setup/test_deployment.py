import json
import re
import subprocess
import time
from fnmatch import fnmatchcase

import pytest

from spn1 import config
from spn1.daemon import clock
from spn1.daemon.link.adapters import Adapter
from spn1.setup.deployment import udev_rule, unit
from spn1.setup.doctor import examine
from spn1.simulator.demo import daytime_site
from spn1.simulator.instrument import Instrument
from spn1.simulator.pseudo_terminal import on_a_port, pseudo_terminal
from spn1.simulator.sky import Light
from support.outside import program
from support.processes import SITE, refusal, spn1, succeeds
from support.stations import record, replies


def test_systemd_accepts_the_unit(tmp_path):
    for name in ("roof", "mast"):
        succeeds(
            "init",
            *SITE,
            "--systemd",
            "--usb",
            f"0403:6001:{name}",
            "-o",
            f"{name}.toml",
            cwd=tmp_path,
        )
    path, analyze = tmp_path / "spn1@roof.service", program("systemd-analyze")
    path.write_text((tmp_path / "spn1@.service").read_text())
    verified = subprocess.run([analyze, "verify", path], capture_output=True, text=True)
    assert (verified.returncode, verified.stderr) == (0, "")
    subprocess.run([analyze, "security", "--offline=true", "--threshold=25", path], check=True)
    station = config.load(tmp_path / "roof.toml")
    assert (station["station.data"], station["instrument.port"]) == (
        "/var/lib/spn1/roof",
        "/dev/spn1-roof",
    )
    rule = (tmp_path / "99-spn1-roof.rules").read_text()
    assert 'ATTRS{serial}=="roof"' in rule and 'ENV{ID_MM_DEVICE_IGNORE}="1"' in rule


def test_the_unit_allows_serial_drivers_and_no_others():
    patterns = re.findall(r"^DeviceAllow=char-(\S+) rw$", unit("python"), re.MULTILINE)
    serial = ["ttyUSB", "ttyACM", "ttyAMA", "ttyS", "ttySC", "ttyMAX", "ttymxc", "ttyTHS"]
    names = [*serial, "mem", "input", "i2c", "spi", "gpiochip", "watchdog"]
    assert [n for n in names if any(fnmatchcase(n, each) for each in patterns)] == serial


def test_what_would_break_a_unit_or_a_rule_is_kept_out(tmp_path):
    assert "roof.toml" in refusal("init", "--systemd", "-o", 'a" b.toml', cwd=tmp_path)
    assert "0403:6001" in refusal(
        "init", "--systemd", "--usb", '0403:6001:x", RUN+="y', cwd=tmp_path
    )
    assert not list(tmp_path.iterdir())
    rule = udev_rule("roof", Adapter("", 0x67B, 0x2303, 'x", RUN+="y', "1-1.3"))
    assert "RUN" not in rule and 'KERNELS=="1-1.3"' in rule


def doctor(port, data, longitude_error=0):
    site = daytime_site(time.time())
    longitude = (site.longitude + longitude_error + 180) % 360 - 180
    result = spn1(
        "doctor",
        "--port",
        port,
        "--lat",
        site.latitude,
        "--lon",
        longitude,
        "--data",
        data,
        "--json",
    )
    failures = {
        each["part"]: each["words"] for each in json.loads(result.stdout) if each["state"] == "fail"
    }
    assert result.returncode == bool(failures)
    return failures


@pytest.mark.parametrize(
    ("ghi", "error", "words"), [(500, 0, ""), (500, 180, "too bright"), (0, 0, "too dark")]
)
def test_the_doctor_holds_the_site_against_the_daylight(tmp_path, ghi, error, words):
    with on_a_port(Instrument(lambda: Light(ghi, ghi / 2))) as port:
        found = doctor(port, tmp_path / "data", error)
    assert list(found) == (["site"] if words else []) and words in found.get("site", "")
    assert not (tmp_path / "data").exists()


def test_the_doctor_names_a_missing_port_a_silent_one_and_a_bad_folder(tmp_path):
    (tmp_path / "file").touch()
    found = doctor(tmp_path / "none", tmp_path / "file/data")
    assert "plugged in" in found["instrument"] and "cannot write" in found["disk"]
    with pseudo_terminal() as (_, port):
        assert "does not answer" in doctor(port, tmp_path)["instrument"]


def test_the_doctor_sees_a_clock_behind_the_record(tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "is_synchronised", lambda: False)
    record(tmp_path, replies([int(time.time()) + 7200]))
    station = config.Config(
        {"station.data": str(tmp_path), "instrument.port": str(tmp_path / "none")}
    )
    found = {each.part: each for each in examine(station)}
    assert found["clock"].state == "fail" and "behind the record" in found["clock"].words
