"""The station as the network meets it: tokens, crowds and Prometheus."""

import base64
import functools
import json
import re
import socket
import subprocess
from contextlib import ExitStack
from itertools import islice
from urllib.parse import urlsplit

import numpy as np

from spn1.analysis.self_checks.findings import checks_of, findings_of
from spn1.analysis.self_checks.series import series_of
from spn1.analysis.self_checks.survey import survey_of
from support.outside import ROOT, program
from support.processes import SITE, events, get_json, open_url, refusal
from support.served import served
from support.stations import LYNGBY, NOON, f_reply, replies

TOKEN = "a-token-of-some-length"


def test_serving_beyond_loopback_takes_a_setting():
    assert "--public" in refusal("demo", *SITE, "--http", "0.0.0.0:0")


def test_a_token_guards_every_route_and_a_browser_can_give_it(tmp_path, page):
    (tmp_path / "token").write_text(TOKEN + "\n")
    with served(tmp_path, values={"http.token_file": str(tmp_path / "token")}) as station:
        station.reply(NOON, f_reply())
        basic = "Basic " + base64.b64encode(f"me:{TOKEN}".encode()).decode()
        for path in ("", "api/latest", "api/stream", "metrics", "health", "static/main.js"):
            for offer, status in (
                ("", 401),
                ("Bearer é", 401),
                ("Basic =", 401),
                (f"Bearer {TOKEN}", 200),
                (basic, 200),
            ):
                with open_url(station.url + path, headers={"Authorization": offer}) as response:
                    assert response.status == status
        past = ("", "/days", "/day", "/spectrum", "/download")
        for path in ("past", "api/checks", "static/past/main.js", *(f"api/past{p}" for p in past)):
            assert open_url(station.url + path).status == 401
        known = page.context.browser.new_page(http_credentials={"username": "x", "password": TOKEN})
        with known.expect_response("**/api/stream*") as stream:
            known.goto(station.url)
        assert stream.value.status == 200


def test_another_sites_name_is_refused(tmp_path):
    with served(tmp_path) as station:
        found = {
            host: open_url(station.url, headers={"Host": host}).status
            for host in ("localhost:80", "[::1]:80", "127.0.0.1", "example.org")
        }
    assert list(found.values()) == [200, 200, 200, 403]


def connected(url):
    address = urlsplit(url)
    return socket.create_connection((address.hostname, address.port), timeout=20)


def test_200_clients_of_which_half_never_read(tmp_path):
    parse = functools.cache(json.loads)  # a hundred readers get the same long lines
    with served(tmp_path) as station, ExitStack() as stack:
        for _ in range(100):
            deaf = stack.enter_context(connected(station.url))
            deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            deaf.sendall(b"GET /api/stream HTTP/1.1\r\nHost: localhost\r\n\r\n")
        readers = [
            events(stack.enter_context(open_url(station.url + "api/stream")), parse)
            for _ in range(100)
        ]
        for start in range(NOON, NOON + 100, 20):
            station.feed(replies(range(start, start + 20)))
            for reader in readers:
                assert [event["ghi"] for event in islice(reader, 20)] == [
                    400 + t % 60 for t in range(start, start + 20)
                ]
        assert get_json(station.url + "health")[0] == 200


def test_promtool_accepts_the_metrics_and_the_rules(tmp_path):
    with served(tmp_path) as station:
        station.reply(NOON, f_reply())
        nothing = survey_of(series_of({"time": np.zeros(0, int)}, LYNGBY))
        station.live.findings = findings_of(nothing, checks_of(nothing), NOON)
        text = open_url(station.url + "metrics").read()
    rules = ROOT / "deploy/alerts.yml"
    subprocess.run([program("promtool"), "check", "metrics"], input=text, check=True)
    subprocess.run([program("promtool"), "check", "rules", rules], check=True)
    assert set(re.findall(rb"spn1_\w+", rules.read_bytes())) <= set(re.findall(rb"spn1_\w+", text))
