import socket
import subprocess
import threading
import time
from contextlib import contextmanager

import pytest

from spn1 import config as configuration
from spn1.archive.archiver import rebuild
from spn1.archive.recalibration import recalibrate
from spn1.cli.services import published
from spn1.config import Config
from spn1.daemon.live import Live
from spn1.daemon.station import run_station
from spn1.errors import Spn1Error
from spn1.journal.corrections.log import read_corrections
from spn1.simulator.demo import daytime_site
from spn1.stream.mqtt import publisher, weather
from spn1.stream.mqtt.outbox import Outbox
from spn1_logger.dates import DAY, iso_time
from support.broker import Listener, free_port, mosquitto
from support.outside import program
from support.processes import SITE, eventually, get_json, open_url
from support.served import Served
from support.stations import MIDSUMMER, NOON, record, replies


@contextmanager
def station(data, port, **values):
    given = {"mqtt.broker": f"mqtt://127.0.0.1:{port}", "mqtt.topic": "spn1/roof"}
    config = Config({"site.latitude": 55.8, "site.longitude": 12.5, **given, **values})
    fed = Served(None, Live(config.settings()))
    with published(config, data, fed.live) as with_weather:
        source = with_weather(iter(fed.entries.get, None))
        thread = threading.Thread(
            target=run_station, args=(data, fed.live, source, threading.Event())
        )
        thread.start()
        try:
            yield fed
        finally:
            fed.entries.put(None)
            thread.join()


@pytest.fixture
def port(monkeypatch):
    monkeypatch.setattr(publisher, "LOOK_SECONDS", 0.1)
    return free_port()


def test_every_minute_arrives_through_an_outage_and_a_restart(tmp_path, port):
    data, start = tmp_path / "data", MIDSUMMER - 600
    with mosquitto(tmp_path, port):
        listener = Listener(port)
    with listener:
        with station(data, port) as fed:
            with mosquitto(tmp_path, port):
                fed.feed(replies(range(start, start + 121)))
                eventually(lambda: len(listener.of("minute")) == 2)
            eventually(lambda: "broker" in fed.live.problems)
            fed.feed(replies(range(start + 121, start + 300)))
            with mosquitto(tmp_path, port):
                eventually(lambda: len(listener.of("minute")) >= 4)
                assert not fed.live.problems
            fed.feed(replies(range(start + 300, start + 330)))
        with station(data, port) as fed:  # still without a broker, and over midnight
            fed.feed(replies(range(start + 330, start + 18000)))
        with mosquitto(tmp_path, port), station(data, port) as fed:
            fed.feed(replies([start + 18000]))
            eventually(lambda: len({minute["time"] for minute in listener.of("minute")}) == 300)
    counts = {minute["time"]: minute["count"] for minute in listener.of("minute")}
    assert all(counts[iso_time(time)] == 60 for time in range(start, start + 18000, 60))
    assert len(listener.of("minute")) < 306  # at least once, and seldom twice


def test_the_outbox_finds_minutes_that_grow_come_late_or_change(tmp_path):
    def taken():
        batch = outbox.next_batch(read_corrections(tmp_path / "raw"))
        outbox.note(batch)
        assert outbox.next_batch(read_corrections(tmp_path / "raw")) is None
        return [minute["time"] - NOON for minute in batch.minutes]

    record(tmp_path, replies([NOON - DAY, *range(NOON, NOON + 90)]))
    outbox = Outbox(tmp_path)
    outbox.include(MIDSUMMER + 400 * DAY)  # under a clock that was ahead
    outbox.include(MIDSUMMER)
    assert taken() == [0, 60]
    record(tmp_path, replies(range(NOON + 100, NOON + 130)))
    assert taken() == [60, 120]
    record(tmp_path, replies([NOON - 60]))
    assert taken() == [-60]
    recalibrate(tmp_path, [(NOON + 120, 1.1, 1.1)])
    rebuild(tmp_path)
    assert 120 in taken()


def test_weather_comes_in_and_goes_stale(tmp_path, port):
    with mosquitto(tmp_path, port), Listener(port) as listener:
        listener.client.publish("in", '{"temp_air": 40, "humidity": 9}', 1, True).wait_for_publish()
        with station(tmp_path / "data", port, **{"mqtt.weather_topic": "in"}) as fed:
            eventually(lambda: listener.of("status"))
            time.sleep(0.3)
            fed.feed(replies([NOON]))
            assert not fed.live.latest.water_measured  # a retained value has no known age
            times = iter(range(NOON + 1, NOON + 900))

            def is_measured():
                listener.client.publish("in", '{"temp_air": 21.5, "relative_humidity": 70}')
                fed.feed(replies([next(times)]))
                return fed.live.latest.water_measured

            eventually(is_measured)
            assert fed.live.latest.temp_air == 21.5
            time.sleep(0.3)
            fed.feed(replies([NOON + 1000, NOON + 2000]))  # one may still have been on its way
            assert not fed.live.latest.water_measured


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"\xff",
        b"[" * 4000,
        b"12",
        b'{"temp_air": 293, "humidity": 50}',
        b'{"temp_air": NaN, "humidity": 5}',
        b'{"temp_air": true, "humidity": 5}',
    ],
    ids=range(7),
)
def test_nonsense_is_no_weather(payload):
    assert weather.parse(payload) is None


@pytest.mark.parametrize("scheme", ["mqtt", "mqtts"])
def test_a_broker_that_never_answers_holds_nothing_up(tmp_path, scheme):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        broker = {"mqtt.broker": f"{scheme}://127.0.0.1:{silent.getsockname()[1]}"}
        with station(tmp_path, 0, **broker) as fed:
            connection, _ = silent.accept()
            fed.feed(replies(range(NOON, NOON + 600)))
        with connection:
            assert fed.live.readings == 600 and connection.recv(1)


@pytest.fixture
def secured(tmp_path, port):
    """A broker with a second listener, for TLS and a password. Gives that one's port."""
    request = (
        "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out ca.pem -subj /CN=test -addext "
        "subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(
        [program("openssl"), *request.split()], cwd=tmp_path, check=True, capture_output=True
    )
    subprocess.run(
        [program("mosquitto_passwd"), "-c", "-b", tmp_path / "users", "roof", "open-sesame"],
        check=True,
    )
    files = (
        f"certfile {tmp_path}/ca.pem\nkeyfile {tmp_path}/key.pem\npassword_file {tmp_path}/users\n"
    )
    secure = free_port()
    with mosquitto(tmp_path, port, f"listener {secure} 127.0.0.1\n{files}"):
        yield secure


def test_the_daemon_over_tls_keeps_its_password_and_leaves_a_will(tmp_path, port, secured, start):

    (tmp_path / "password").write_text("open-sesame\n")
    (tmp_path / "station.toml").write_text(
        f'[mqtt]\nbroker = "mqtts://127.0.0.1:{secured}"\ntopic = "spn1/roof"\nusername = "roof"\n'
        'password_file = "password"\nca_file = "ca.pem"\nspectrum_interval = 1\n'
    )
    start("simulate", "--link", tmp_path / "tty", *SITE)
    day = daytime_site(time.time())
    with Listener(port) as listener:
        where = ["--lat", day.latitude, "--lon", day.longitude, "--http", "127.0.0.1:0"]
        daemon = start("run", "--port", "tty", "--wait-for-port", "--data", "data", *where)
        eventually(lambda: listener.of("spectrum"))
        assert len(listener.of("spectrum")[0]["irradiance"]) == 1351
        assert listener.of("sample")[0]["origin"] == "simulated"
        assert get_json(daemon.url() + "health")[0] == 200
        shown = [
            open_url(daemon.url() + path).read() for path in ("health", "metrics", "api/station")
        ]
        daemon.process.kill()
        eventually(lambda: listener.of("status") == ["online", "offline"])
    shown += [path.read_bytes() for path in (tmp_path / "data").rglob("*.*")]
    assert b"sesame" not in b"".join(shown) + daemon.output().encode()


@pytest.mark.parametrize(("trusts", "words"), [(True, "not authorized"), (False, "certificate")])
def test_a_refusal_is_named(tmp_path, secured, monkeypatch, trusts, words):
    monkeypatch.setenv("SPN1_MQTT_PASSWORD", "wrong")
    values = {"mqtt.broker": f"mqtts://127.0.0.1:{secured}", "mqtt.username": "roof"}
    values["mqtt.ca_file"] = str(tmp_path / "ca.pem") if trusts else None
    with station(tmp_path / "data", 0, **values) as fed:
        assert words in eventually(lambda: fed.live.problems.get("broker"))


@pytest.mark.parametrize(
    "line", ['broker = "mqtt://me:sesame@host"', 'password = "sesame"', 'topic = "a/#"']
)
def test_a_mistake_in_the_configuration_shows_no_password(tmp_path, line):
    (tmp_path / "station.toml").write_text(f"[mqtt]\n{line}")
    with pytest.raises(Spn1Error, match="mqtt") as caught:
        configuration.load(tmp_path / "station.toml")
    assert "sesame" not in str(caught.value)


def test_a_minute_has_the_supply_that_a_board_measured_at_its_end(tmp_path, port):
    with (
        mosquitto(tmp_path, port),
        Listener(port) as listener,
        station(tmp_path / "data", port) as fed,
    ):
        for second, volts in ((30, 4.2), (60, 4.1), (61, 4.1), (120, None)):
            fed.live.note_supply(MIDSUMMER + second, volts)
        fed.feed(replies(range(MIDSUMMER, MIDSUMMER + 121)))
        eventually(lambda: len(listener.of("minute")) == 2)
    assert [minute["supply_voltage"] for minute in listener.of("minute")[:2]] == [4.1, None]
