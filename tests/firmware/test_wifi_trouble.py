"""A board's network when it fails or refuses: the trouble is named, and no reading is lost."""

import json
import socket
import subprocess
from contextlib import contextmanager

import pytest

from spn1_logger.dates import from_date
from support.boards import run_script
from support.broker import Listener, free_port, mosquitto
from support.old_broker import MQTT_5, MQTT_311, relay
from support.outside import program
from support.processes import eventually
from support.stations import NOON
from support.wifi_boards import (
    JOINED,
    NO_NETWORK,
    WRONG_PASSWORD,
    WifiBoard,
    dns_answer,
    ntp_answer,
    udp_server,
)


@contextmanager
def board_for(folder, url, values=(), start=NOON, **orders):
    board = WifiBoard(folder, start)
    board.install(
        {"mqtt.broker": url, "mqtt.topic": "spn1/roof", "board.ds3231": True, **dict(values)}
    )
    with board.powered(**orders):
        yield board


def test_a_board_without_a_radio_logs_and_says_so(tmp_path):
    with board_for(tmp_path, "mqtt://127.0.0.1", radio=None) as board:
        board.run(60)
        assert "has no radio" in board.problems()["wifi"] and board.minutes()
        assert board.seen["addresses"] == []


def test_a_dead_access_point_name_server_or_broker_costs_no_reading(tmp_path):
    port = free_port()
    with (
        udp_server(lambda question: None) as dns,
        board_for(
            tmp_path, f"mqtt://broker.test:{port}", radio=WRONG_PASSWORD, dns_port=dns.port
        ) as board,
    ):

        def problem_after(seconds, name, **orders):
            board.run(seconds, **orders)
            return board.problems()[name]

        assert problem_after(35, "wifi") == "cannot join roof: the password is wrong"
        assert "no such network" in problem_after(40, "wifi", radio=NO_NETWORK)
        assert not dns.questions
        assert "127.0.0.53: no answer" in problem_after(25, "broker", radio=JOINED, silent=True)
        dns.answer = lambda question: dns_answer(question, code=3)
        assert "no such name" in problem_after(25, "broker", silent=False)
        dns.answer = lambda question: dns_answer(question)[:-2]
        assert "a damaged answer" in problem_after(45, "broker")
        dns.answer = dns_answer
        assert "ECONNREFUSED" in problem_after(62, "broker")
        assert dns.questions[-1][12:] == b"\x06broker\x04test\0\0\1\0\1"
        with mosquitto(tmp_path, port), Listener(port) as listener:
            board.run(62)
            counts = [minute["count"] for minute in board.minutes()]
            eventually(lambda: len(listener.of("minute")) == len(counts))
            assert board.problems() == {}
        assert counts[1:] == [60, 60, 60] and board.seen["skipped"] == 0


def test_a_broker_that_goes_silent_is_sent_no_more_than_one_message(tmp_path):
    """More would fill lwIP's memory, whereupon a write blocks until the watchdog bites."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        url = f"mqtt://127.0.0.1:{server.getsockname()[1]}"
        with board_for(tmp_path, url, silent=True) as board, server.accept()[0] as line:
            line.settimeout(60)
            assert b"MQTT" in line.recv(999)
            line.sendall(b"\x20\3\0\0\0")
            for number in (1, 2):  # of the status and the board's document
                board.run(1)
                line.recv(9999)
                line.sendall(bytes([0x40, 2, 0, number]))
            board.run(26)
            received = b"".join(iter(lambda: line.recv(9999), b""))
            assert received.count(b"spn1/roof/") == 1
            assert board.problems() == {"broker": "no connection: no answer"}
            assert board.seen["skipped"] == 0


def test_the_broker_hears_of_a_silent_instrument(tmp_path):
    port = free_port()
    with (
        mosquitto(tmp_path, port),
        Listener(port) as listener,
        board_for(tmp_path, f"mqtt://127.0.0.1:{port}", unplugged=True) as board,
    ):
        board.run(30)
        assert eventually(lambda: listener.of("board"))[-1]["link"] == "silent"


@pytest.mark.parametrize(
    ("answer_to_5", "outage", "versions"),
    [
        (b"\x20\2\0\1", 0, [MQTT_5, MQTT_311]),
        (b"", 0, [MQTT_5, MQTT_311, MQTT_5, MQTT_311]),
        (None, 1, [MQTT_5, MQTT_311, MQTT_5]),  # an outage is not taken for an old broker
    ],
)
def test_only_an_old_broker_gets_mqtt_311(tmp_path, answer_to_5, outage, versions):
    port = free_port()
    with (
        mosquitto(tmp_path, port),
        Listener(port) as listener,
        relay(port, answer_to_5, outage) as old,
        board_for(tmp_path, f"mqtt://127.0.0.1:{old.port}", start=NOON - 8) as board,
    ):
        board.run(10)
        eventually(lambda: listener.of("minute") and listener.of("sample"))
        assert old.versions == versions


def test_a_refused_minute_stays_unsent_and_no_secret_is_shown(tmp_path):
    port, guarded, secrets = free_port(), free_port(), ("wpa-sesame å 🔑", "open-sesame")
    for name, secret in zip(("wifi", "mqtt"), secrets, strict=True):
        (tmp_path / name).write_text(secret + "\n")

    def allow(password, topics):
        subprocess.run(
            [program("mosquitto_passwd"), "-c", "-b", tmp_path / "users", "roof", password],
            check=True,
        )
        rules = "".join(f"topic write spn1/roof/{topic}\n" for topic in topics)
        (tmp_path / "acl").write_text("user roof\n" + rules)
        files = f"password_file {tmp_path}/users\nacl_file {tmp_path}/acl\n"
        return mosquitto(tmp_path, port, f"listener {guarded} 127.0.0.1\n{files}")

    values = {"mqtt.username": "roof", "mqtt.password_file": str(tmp_path / "mqtt")}
    values |= {"board.wifi_password_file": str(tmp_path / "wifi"), "instrument.interval": 5}
    with board_for(tmp_path, f"mqtt://127.0.0.1:{guarded}", values) as board:
        with allow("another", []):
            board.run(15)
            shown = [board.status()]
        assert "refuses the board: not authorized" in shown[0]["problems"]["broker"]
        with allow(secrets[1], ["status", "board", "sample"]), Listener(port) as listener:
            board.run(120)
            assert board.problems() == {"minute_topic": "the broker refuses it: not authorized"}
            assert eventually(lambda: listener.of("sample")) and not listener.of("minute")
        with allow(secrets[1], ["#"]), Listener(port) as listener:
            board.run(30)
            slots = [minute["slot"] for minute in board.minutes()]
            eventually(lambda: [minute["slot"] for minute in listener.of("minute")] == slots)
            shown += [board.status(), listener.of("board")]
        assert len(slots) == 2 and shown[1]["problems"] == {}
        assert board.seen["joins"] == ["roof", secrets[0]]
    assert "sesame" not in json.dumps(shown)


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    for name in ("ca", "stranger", "broker.test", "client"):
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
        request += f" -keyout {name}.key -out {name}.pem -subj /CN={name}"
        if name in ("broker.test", "client"):
            request += " -CA ca.pem -CAkey ca.key"
        command = [program("openssl"), *request.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder


@pytest.mark.parametrize(
    ("host", "authority", "problem"),
    [
        ("broker.test", "ca", None),
        ("broker.test", "stranger", "not correctly signed by the trusted CA"),
        ("other.test", "ca", "does not match"),
    ],
)
def test_tls_only_with_a_verified_broker(tmp_path, certificates, host, authority, problem):
    port, secure = free_port(), free_port()
    more = (
        f"listener {secure} 127.0.0.1\nrequire_certificate true\nuse_identity_as_username true\n"
        f"cafile {certificates}/ca.pem\ncertfile {certificates}/broker.test.pem\n"
        f"keyfile {certificates}/broker.test.key\n"
    )
    files = {"ca": f"{authority}.pem", "cert": "client.pem", "key": "client.key"}
    values = {f"mqtt.{key}_file": str(certificates / name) for key, name in files.items()}
    with (
        mosquitto(tmp_path, port, more),
        Listener(port) as listener,
        udp_server(dns_answer) as dns,
        board_for(
            tmp_path, f"mqtts://{host}:{secure}", values, NOON - 10, dns_port=dns.port
        ) as board,
    ):
        board.run(25)
        assert board.seen["skipped"] == 0
        if problem:
            assert problem in board.problems()["broker"] and not listener.messages
        else:
            assert board.problems() == {}
            eventually(lambda: listener.of("minute") and listener.of("spectrum"))


def test_only_a_sound_ntp_answer_sets_the_clock_and_the_ds3231(tmp_path):
    board = WifiBoard(tmp_path, NOON)
    ahead = from_date(2040, 1, 1) - NOON  # beyond the wrap of NTP's seconds
    unsound = [
        ({"leap": 3}, "its own clock is not set"),
        ({"stratum": 16}, "its own clock is not set"),
        ({"mode": 3}, "a damaged answer"),
        ({"held": 5}, "a round trip of"),
    ]
    with udp_server(lambda question: ntp_answer(question, NOON, origin=b"not ours")) as ntp:
        values = {"board.ds3231": True, "instrument.interval": 60}
        board.install(values | {"board.ntp_server": f"127.0.0.1:{ntp.port}"})
        with board.powered(silent=True):
            eventually(lambda: ntp.questions)
            board.run(8)
            assert "no answer" in board.problems()["ntp"]
            for tries, (fields, words) in enumerate(unsound):
                ntp.answer = lambda question, f=fields: ntp_answer(question, NOON + ahead, **f)
                board.run(16 * 2**tries, silent=False)
                assert words in board.problems()["ntp"] and len(ntp.questions) == tries + 2
            assert board.seen["ds3231"].endswith("26")

            ntp.answer = lambda question: ntp_answer(question, board.now() + ahead)
            board.run(256 + 70)
            assert board.problems() == {} and board.seen["ds3231"].endswith("010140")
            with board.usb() as connection:
                boot_time_ms = connection.request("clock")[3]
            assert boot_time_ms == pytest.approx(1000 * (NOON + ahead) + 1500, abs=3)

            ntp.answer = lambda question: ntp_answer(question, 0, stratum=0, source=b"DENY")
            board.run(900)
            assert len(ntp.questions) == 6
            board.run(1200)
            assert "DENY" in board.problems()["ntp"] and len(ntp.questions) == 7


def test_the_outbox_keeps_its_place_in_each_log_and_passes_over_damage(tmp_path):
    (tmp_path / "flash").write_bytes(b"\xff" * 256 * 1024)
    assert run_script("wifi_outbox.py", tmp_path / "flash", heap="400K") == {
        "damaged": [1, 3],
        "card fails": [101, 102, 103, 104, 105],
        "card returns": [4],
        "new topic": [1, 3, 4],
        "position lost": [1, 3, 4],
    }
