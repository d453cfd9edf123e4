from itertools import islice

import pytest
from prometheus_client.parser import text_string_to_metric_families

from spn1.journal import entries
from spn1.journal.entries import Entry
from spn1.table import columns
from support.processes import events, eventually, get_json, open_url
from support.served import served
from support.stations import IDENTITY, MIDSUMMER, NOON, f_reply, replies, s_reply


@pytest.fixture
def station(tmp_path):
    with served(tmp_path) as station:
        yield station


def test_before_the_first_reading(station):
    assert get_json(station.url + "api/latest") == (503, {"error": "No reading has arrived yet."})
    assert get_json(station.url + "health")[0] == 503
    assert get_json(station.url + "api/minutes") == (200, [])


def test_latest_by_day_and_by_night(station):
    station.reply(NOON, f_reply())
    _, day = get_json(station.url + "api/latest")
    assert list(day) == [*columns.SAMPLES, "reply", "spectrum", "board_spectrum"]
    assert (day["time"], day["ghi_raw"], day["detector_2"]) == ("2026-06-21T11:00:00Z", 780, 700)
    spectrum = day["spectrum"]
    assert (spectrum["start_nm"], spectrum["step_nm"], len(spectrum["irradiance"])) == (
        350,
        1,
        1351,
    )
    assert spectrum["water_vapour"] == "assumed"
    assert 0.85 < sum(spectrum["irradiance"]) / day["ghi"] < 0.98

    station.reply(MIDSUMMER + 23 * 3600, s_reply(9, 9))
    _, night = get_json(station.url + "api/latest")
    assert night["spectrum"] is night["dni"] is night["detector_1"] is None
    assert night["qc_failed"] == "night_high"


def test_the_stream_gives_each_sample_as_latest_does(station):
    with open_url(station.url + "api/stream") as response:
        assert response.headers["Content-Type"] == "text/event-stream"
        station.feed(replies(range(NOON, NOON + 5)))
        streamed = list(islice(events(response), 5))
    assert [sample["ghi"] for sample in streamed] == [400, 401, 402, 403, 404]
    assert streamed[-1] == get_json(station.url + "api/latest")[1]


def test_a_choice_of_model_on_the_route_and_the_stream(station):
    with open_url(station.url + "api/stream?model=conversion") as response:
        station.reply(NOON, f_reply())
        streamed = next(events(response))["spectrum"]
    assert streamed["model"] == "conversion" and "MODELLED" in streamed["basis"]
    default, oke = (
        get_json(station.url + "api/latest" + query)[1]["spectrum"] for query in ("", "?model=oke")
    )
    assert (default["model"], oke["model"], oke["derived"]["uva"]) == ("allsky", "oke", None)
    assert default["derived"]["par"] == pytest.approx(sum(default["irradiance"][50:350]), rel=0.002)
    assert get_json(station.url + "api/stream?model=smarts")[0] == 400


def test_a_client_that_never_reads_holds_nothing_up(station):
    with open_url(station.url + "api/stream"):
        station.feed(replies(range(NOON, NOON + 3000)))
        assert get_json(station.url + "health")[1]["readings"] == 3000


def test_minutes(station):
    station.feed(replies(range(NOON - 9 * 3600, NOON + 1, 30)))
    eventually(lambda: len(get_json(station.url + "api/minutes")[1]) == 540)
    query = "start=2026-06-21T12:58%2B02:00&end=2026-06-21T10:59Z&columns=ghi,count"
    expected = [{"time": "2026-06-21T10:58:00Z", "ghi": 415, "count": 2}]
    assert get_json(station.url + "api/minutes?" + query) == (200, expected)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("start=yesterday", "start must be a date"),
        ("start=2026-01-01&end=2026-02-01", "7 days at most"),
        ("start=2026-01-02&end=2026-01-01", "before end"),
        ("columns=ghi;DROP", "Unknown column"),
        ("strat=2026-01-01", "Did you mean 'start'?"),
    ],
)
def test_a_bad_query_is_explained(station, query, message):
    status, answer = get_json(station.url + "api/minutes?" + query)
    assert status == 400 and message in answer["error"]


def test_nothing_can_be_written_or_reached_outside(station):
    assert open_url(station.url + "api/latest", data=b"{}").status == 405
    assert open_url(station.url + "static/..%2Froutes.py").status == 404


def test_metrics_parse_whatever_the_serial_number(station):
    odd = Entry(NOON, entries.IDENTITY, IDENTITY + b'"}\\')
    station.feed([odd, entries.fault_entry(NOON, "torn", b"F 1")])
    station.reply(NOON + 1, s_reply(500, 100))
    text = open_url(station.url + "metrics").read().decode()
    values = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert values["spn1_irradiance_watts_per_square_meter", "ghi"] == 500
    assert values["spn1_faults_total", "torn"] == values["spn1_readings_total",] == 1
    assert any('A106"}\\' in key for key in values)
