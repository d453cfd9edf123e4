"""The host's checks on a board's network, and where its secrets go."""

import json
import stat

import pytest

from spn1.board.firmware import site_files, write_site_files
from spn1.config import Config
from spn1.errors import Spn1Error

SITE = {"site.latitude": 55.791, "site.longitude": 12.525}
SOUND = SITE | {"board.wifi_ssid": "roof", "mqtt.broker": "mqtt://broker.test", "mqtt.topic": "a/b"}
TLS = {"mqtt.broker": "mqtts://broker.test"}
CERTIFICATE = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n"
FILES = {"short": "sesame", "long": "x" * 64, "empty": "", "two": 2 * CERTIFICATE}
FILES |= {"damaged": CERTIFICATE}


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"mqtt.topic": None}, "Set mqtt.topic"),
        ({"mqtt.topic": "x" * 129}, "mqtt.topic is too long"),
        ({"mqtt.broker": None}, "of no use without"),
        ({"mqtt.broker": "mqtt://[::1]"}, "mqtt.broker is an IPv6 address"),
        ({"mqtt.broker": "mqtt://192.168.1"}, "not an IPv4 address"),
        ({"board.ntp_server": "[::1]:123"}, "board.ntp_server is an IPv6 address"),
        ({"board.wifi_ssid": "å" * 17}, "at most 32 bytes"),
        ({"board.wifi_ssid": None, "board.wifi_password_file": "short"}, "set board.wifi_ssid"),
        ({"board.wifi_ssid": None, "board.ntp_server": "router"}, "set board.wifi_ssid"),
        ({"board.wifi_password_file": "short"}, "too short"),
        ({"board.wifi_password_file": "empty"}, "too short"),
        ({"board.wifi_password_file": "long"}, "too long"),
        ({"board.wifi_password_file": "sesame"}, "Cannot read the file"),
        ({"mqtt.password_file": "short"}, "set mqtt.username"),
        ({"mqtt.ca_file": "two"}, "must start with mqtts://"),
        (TLS, "set mqtt.ca_file"),
        (TLS | {"mqtt.ca_file": "two"}, "It holds 2"),
        (TLS | {"mqtt.ca_file": "damaged"}, "Cannot load"),
        (TLS | {"mqtt.ca_file": "two", "mqtt.key_file": "two"}, "set mqtt.cert_file"),
    ],
)
def test_a_mistake_is_named(tmp_path, monkeypatch, values, words):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(Spn1Error, match=words) as refusal:
        site_files(Config(SOUND | values))
    assert "sesame" not in str(refusal.value)


def test_secrets_go_in_a_file_that_only_its_owner_reads(tmp_path, monkeypatch):
    monkeypatch.setenv("SPN1_BOARD_WIFI_PASSWORD", "wpa-sesame")
    monkeypatch.setenv("SPN1_MQTT_PASSWORD", "open-sesame")
    path = tmp_path / "board.secrets"
    path.touch(0o644)
    write_site_files(tmp_path, Config(SOUND | {"mqtt.username": "roof"}))
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert {"wpa-sesame", "open-sesame"} < set(json.loads(path.read_text()).values())
    assert "sesame" not in (tmp_path / "board.json").read_text()


def test_without_a_network_the_broker_is_the_hosts_alone():
    files = site_files(Config(SOUND | {"board.wifi_ssid": None}))
    assert list(files) == ["board.json"] and b"broker.test" not in files["board.json"]


def test_the_weather_topic_is_not_ignored_in_silence(caplog):
    site_files(Config(SOUND | {"mqtt.weather_topic": "weather"}))
    assert "ignores mqtt.weather_topic" in caplog.text
