"""Crowds of idle connections, and clients that read slowly or not at all."""

import http.client
import json
import select
import socket
import sys
import time
from contextlib import ExitStack, suppress
from urllib.parse import urlsplit

import pytest

from spn1.stream import connection, connection_limits, routes, tcp
from support.processes import events, eventually, get_json, open_url
from support.served import served
from support.stations import MIDSUMMER, NOON, f_reply, record, replies

DAY_OF_MINUTES = "/api/minutes?start=2026-06-21&end=2026-06-22"
READER_BUFFER = 4096  # bytes; with less than a segment or two, TCP itself may crawl


def request(path, more=""):
    return f"GET {path} HTTP/1.1\r\nHost: localhost\r\n{more}\r\n".encode()


def client(station, sent=b"", buffer=1024):
    """A socket whose own kernel takes next to nothing on its behalf."""
    sock = socket.socket()
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer)
    sock.settimeout(20)
    sock.connect(("127.0.0.1", urlsplit(station.url).port))
    sock.sendall(sent)
    return sock


def is_reset(sock):
    """Seen without reading. A reset, unlike a close, leaves nothing in the server's kernel."""
    return sock.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR) != 0


def is_readable(sock):
    return bool(select.select([sock], [], [], 0)[0])


@pytest.fixture
def data(tmp_path):
    record(tmp_path, replies(range(NOON - 600 * 60, NOON, 60)))
    return tmp_path


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(connection_limits, "STALL_SECONDS", 0.6)


@pytest.fixture(params=["as it is", "with a kernel that does not tell"])
def platform(request, monkeypatch):
    if request.param != "as it is":
        monkeypatch.setattr(tcp, "unacknowledged_bytes", lambda sock: None)


@pytest.fixture
def small_server(monkeypatch):
    monkeypatch.setattr(connection_limits, "MAX_CONNECTIONS", 10)
    monkeypatch.setattr(connection_limits, "SPARED_NEWCOMERS", 2)


@pytest.mark.parametrize("sent", [b"", b"GET /health HTTP/1.1\r\nHo"])
def test_idle_connections_make_way_and_working_ones_stay(data, small_server, sent):
    with served(data) as station, ExitStack() as stack:
        stream = stack.enter_context(open_url(station.url + "api/stream"))
        download = http.client.HTTPResponse(
            stack.enter_context(client(station, request(DAY_OF_MINUTES), READER_BUFFER))
        )
        download.begin()
        crowd = [stack.enter_context(client(station, sent)) for _ in range(60)]
        station.reply(NOON, f_reply())
        assert get_json(station.url + "health")[0] == 200
        eventually(lambda: sum(not is_readable(each) for each in crowd) < 10)
        assert next(events(stream))["ghi_raw"] == 780
        assert len(json.load(download)) == 600


def test_stalled_downloads_make_way_too(data, small_server):
    with served(data) as station, ExitStack() as stack:
        stream = stack.enter_context(open_url(station.url + "api/stream"))
        for _ in range(12):
            assert stack.enter_context(client(station, request(DAY_OF_MINUTES))).recv(1)
        station.reply(NOON, f_reply())
        assert get_json(station.url + "health")[0] == 200
        assert next(events(stream))["ghi_raw"] == 780


def test_dribbling_a_request_does_not_keep_a_connection(tmp_path, impatient):
    def is_ended():
        with suppress(ConnectionError):
            sock.send(b"a")
        return is_readable(sock)

    with served(tmp_path) as station, client(station, b"GET /") as sock:
        eventually(is_ended)
        with suppress(ConnectionError):
            assert sock.recv(1) == b""


@pytest.mark.parametrize("start", [NOON, MIDSUMMER + 23 * 3600], ids=["day", "night"])
def test_a_stream_that_is_not_read_is_reset(tmp_path, impatient, platform, start):
    with served(tmp_path) as station, client(station, request("/api/stream")) as deaf:
        assert deaf.recv(1)
        for second in range(start, start + 20):  # too few to fill a buffer of the usual size
            station.reply(second, f_reply())
        assert eventually(lambda: is_reset(deaf))


def test_any_answer_that_is_not_read_is_reset(data, impatient, platform):
    asked = [
        request(DAY_OF_MINUTES),
        request("/api/station"),
        request("/api/station", "Connection: close\r\n"),
        request("/static/panels.js") * 100,
    ]
    with served(data) as station, ExitStack() as stack:
        for deaf in [stack.enter_context(client(station, each)) for each in asked]:
            assert eventually(lambda deaf=deaf: is_reset(deaf))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells what is unacknowledged")
def test_a_client_that_ends_its_side_and_never_reads_is_reset(tmp_path, impatient):
    with served(tmp_path) as station, client(station, request("/api/station")) as deaf:
        assert deaf.recv(1)
        deaf.shutdown(socket.SHUT_WR)
        assert eventually(lambda: is_reset(deaf))


def test_a_slow_reader_gets_all_of_a_long_answer(data, impatient, platform, monkeypatch):
    monkeypatch.setattr(connection, "SEND_BUFFER_BYTES", 2048)
    asked = request(DAY_OF_MINUTES, "Connection: close\r\n")
    with served(data) as station, client(station, asked, READER_BUFFER) as sock:
        response, body = http.client.HTTPResponse(sock), b""
        response.begin()
        for _ in range(60):  # for twice as long as a stall may last
            body += response.read(1024)
            time.sleep(0.02)
        assert len(json.loads(body + response.read())) == 600


def test_a_stream_with_nothing_to_say_stays(tmp_path, impatient, monkeypatch):
    monkeypatch.setattr(routes, "HEARTBEAT_SECONDS", 60)
    with served(tmp_path) as station, open_url(station.url + "api/stream") as stream:
        with client(station) as idle:
            assert idle.recv(1) == b""  # so the stream has been quiet for longer than a stall
        station.reply(NOON, f_reply())
        assert next(events(stream))["ghi_raw"] == 780
