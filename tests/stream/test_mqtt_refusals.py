"""Brokers that deny a topic, or speak only MQTT 3.1.1."""

import json
import signal
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from spn1.config import Config
from spn1.daemon.live import Live
from spn1.journal.corrections.in_force import Corrections
from spn1.stream.documents import health_document
from spn1.stream.metrics import metrics_text
from spn1.stream.mqtt import broker as connecting
from spn1.stream.mqtt import link, publisher, session
from spn1.stream.mqtt.outbox import Outbox
from spn1_logger.dates import iso_time
from support.broker import Listener, free_port, mosquitto
from support.old_broker import MQTT_5, MQTT_311, relay
from support.processes import eventually
from support.stations import MIDSUMMER, NOON, record, replies

TIMES = range(NOON, NOON + 50 * 60, 60)


@pytest.fixture
def port(monkeypatch):
    monkeypatch.setattr(publisher, "LOOK_SECONDS", 0.1)
    monkeypatch.setattr(publisher, "REFUSED_RETRY_SECONDS", 0.1)
    monkeypatch.setattr(link, "REFUSED_RETRY_SECONDS", 0.1)
    monkeypatch.setattr(connecting, "FIRST_RETRY_SECONDS", 0.05)
    return free_port()


@pytest.fixture
def sample(tmp_path):
    """The last reading of an archive of 50 minutes."""
    latest = record(tmp_path, replies(TIMES)).latest
    assert unsent(tmp_path) == list(TIMES)  # and the outbox is made before two threads open it
    return latest


@contextmanager
def publishing(data, port, sample, **values):
    """Yields the station's state, and what makes the publisher look for minutes at once."""
    given = {"mqtt.broker": f"mqtt://127.0.0.1:{port}", "mqtt.topic": "spn1/roof", **values}
    config = Config({"site.latitude": 55.8, "site.longitude": 12.5, **given})
    live = Live(config.settings())
    live.latest = sample

    def until(condition):
        return eventually(lambda: live.note_sample(sample) or condition())

    with publisher.Publisher(config, data, live).running():
        yield live, until


def unsent(data):
    with closing(Outbox(data)) as outbox:
        outbox.include(MIDSUMMER)
        batch = outbox.next_batch(Corrections())
    return [minute["time"] for minute in batch.minutes] if batch else []


def has_all(listener):
    return {minute["time"] for minute in listener.of("minute")} == set(map(iso_time, TIMES))


@contextmanager
def guarded(folder, port, allowed):
    """A broker with an access list on a second port. Yields that, and what mends the list."""
    acl, second = folder / "acl", free_port()
    acl.write_text(f"topic readwrite {allowed}\n")
    more = f"listener {second} 127.0.0.1\nallow_anonymous true\nacl_file {acl}\n"
    with mosquitto(folder, port, more) as broker:

        def mend():
            acl.write_text("topic readwrite #\n")
            broker.send_signal(signal.SIGHUP)

        yield second, mend


@pytest.mark.parametrize(("denied", "allowed"), [("minute", "status"), ("status", "minute")])
def test_a_denied_topic_shows_until_the_list_is_mended(tmp_path, port, sample, denied, allowed):
    with (
        guarded(tmp_path, port, f"spn1/roof/{allowed}") as (second, mend),
        Listener(port) as listener,
        publishing(tmp_path, second, sample) as (live, until),
    ):
        until(lambda: live.problems)
        (problem,) = health_document(live)["problems"]
        assert f"spn1/roof/{denied}: not authorized" in problem
        metrics = metrics_text(live, tmp_path)
        assert "spn1_broker_ok 0" in metrics and f'refusing{{topic="{denied}"}} 1' in metrics
        mend()
        until(lambda: has_all(listener) and listener.of("status") and not live.problems)
        assert "spn1_broker_ok 1" in metrics_text(live, tmp_path)
    assert unsent(tmp_path) == []


def test_denied_minutes_stay_unsent_and_are_not_pressed(tmp_path, port, sample, monkeypatch):
    monkeypatch.setattr(publisher, "LOOK_SECONDS", 0)
    monkeypatch.setattr(publisher, "REFUSED_RETRY_SECONDS", 600)
    log = tmp_path / "log"
    (tmp_path / "acl").write_text("topic write spn1/roof/status\ntopic write spn1/roof/sample\n")
    more = f"acl_file {tmp_path}/acl\nlog_type all\nlog_dest file {log}\n"
    with mosquitto(tmp_path, port, more), publishing(tmp_path, port, sample) as (live, until):
        until(lambda: live.problems)
        before = log.read_text().count("spn1/roof/sample")
        until(lambda: log.read_text().count("spn1/roof/sample") > before + 20)
        assert 0 < log.read_text().count("spn1/roof/minute") <= session.MOST_IN_FLIGHT
    assert unsent(tmp_path) == list(TIMES)


def test_minutes_are_delivered_with_no_subscriber_and_a_narrow_window(tmp_path, port, sample):
    with (
        mosquitto(tmp_path, port, "max_inflight_messages 2\n"),
        publishing(tmp_path, port, sample) as (live, until),
    ):
        until(lambda: not unsent(tmp_path))
        assert not live.problems


def test_a_denied_subscription_shows(tmp_path, port, sample):
    # An acl_file grants every subscription, and then passes nothing on. This plugin refuses.
    plugins = list(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"))
    if not plugins:
        pytest.skip("Mosquitto's dynamic security plugin is not installed")
    rules = tmp_path / "rules.json"
    rules.write_text(json.dumps({"defaultACLAccess": {"publishClientSend": True}}))
    more = f"plugin {plugins[0]}\nplugin_opt_config_file {rules}\n"
    with (
        mosquitto(tmp_path, port, more),
        publishing(tmp_path, port, sample, **{"mqtt.weather_topic": "in"}) as (live, until),
    ):
        assert "in: not authorized" in until(lambda: live.problems.get("weather topic"))
        assert 'refusing{topic="weather"} 1' in metrics_text(live, tmp_path)


@pytest.mark.parametrize(
    "answer",
    [b"\x20\x02\x00\x01", b"\x20\x03\x00\x84\x00", b"\x20\x02\x00\x02", b""],
    ids=["old code", "new code", "wrong code", "hangs up"],
)
def test_a_broker_without_version_5_gets_every_minute(tmp_path, port, sample, answer, caplog):
    with mosquitto(tmp_path, port), Listener(port) as listener, relay(port, answer) as old:
        with publishing(tmp_path, old.port, sample) as (_, until):
            until(lambda: has_all(listener))
        eventually(lambda: listener.of("status") == ["online", "offline"])
    assert (old.versions[0], old.versions[-1]) == (MQTT_5, MQTT_311)
    assert unsent(tmp_path) == [] and "broker" not in caplog.text


@pytest.mark.parametrize("outage", [1, 2, 3])
def test_an_outage_does_not_cost_version_5(tmp_path, port, sample, outage):
    with (
        guarded(tmp_path, port, "spn1/roof/status") as (second, _),
        relay(second, outage=outage) as proxy,
        publishing(tmp_path, proxy.port, sample) as (live, until),
    ):
        until(lambda: "minute topic" in live.problems)
    assert proxy.versions[-1] == MQTT_5 and unsent(tmp_path) == list(TIMES)


def test_version_5_is_taken_up_once_the_broker_has_it(tmp_path, port, sample, monkeypatch):
    monkeypatch.setattr(connecting, "UPGRADE_SECONDS", 0.3)
    with (
        mosquitto(tmp_path, port),
        Listener(port) as listener,
        relay(port, b"") as old,
        publishing(tmp_path, old.port, sample) as (_, until),
    ):
        until(lambda: listener.of("status"))
        old.answer_to_5 = None
        until(lambda: len(listener.of("status")) > 1 and old.versions[-1] == MQTT_5)
        assert "offline" not in listener.of("status")


@pytest.mark.parametrize("denial", ["hangs up", "is silent"])
def test_a_denial_without_a_code_shows_too(tmp_path, port, sample, monkeypatch, denial):
    monkeypatch.setattr(session, "ANSWER_SECONDS", 0.2)
    with mosquitto(tmp_path, port), Listener(port) as listener, relay(port) as proxy:
        proxy.denial = denial
        with publishing(tmp_path, proxy.port, sample) as (live, until):
            assert "no acknowledgement" in until(lambda: live.problems.get("minute topic"))
            assert unsent(tmp_path) == list(TIMES)
            proxy.denial = None
            until(lambda: has_all(listener) and not live.problems)
