"""`spn1 board read-card`, on a card that the firmware wrote."""

import shutil

import pytest

from spn1.archive import archiver
from spn1.archive.verification import verify
from spn1.errors import Spn1Error
from spn1.journal import entries
from spn1.journal.data_folder import sole_writer
from spn1.journal.entries import Entry
from spn1_logger.dates import iso_time
from spn1_logger.formats import card_files
from spn1_logger.measurement.settings import Settings, Site
from support.cards import reading_numbers, taken_in, trial
from support.in_process import run
from support.journals import assert_same_tables, flip
from support.stations import IDENTITY, NOON, exported_table, record, replies, stored

SITE = Site(55.791, 12.525)
MIDNIGHT = NOON + 13 * 3600


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deployment")
    return trial("deployment", folder) | {"card": folder / "card"}


@pytest.fixture
def card(deployment, tmp_path):
    return shutil.copytree(deployment["card"], tmp_path / "card")


@pytest.fixture
def data(tmp_path):
    return tmp_path / "data"


def as_heard_live(card):
    """The dated replies, read without the code under test."""
    for path in sorted(card.glob("spn1/*/raw/2026/*")):
        for line in path.read_bytes().splitlines():
            if b" reply " in line:
                _, second, _, rest = line.split(b" ", 3)
                yield Entry(int(second), entries.REPLY, rest[:-9])


def contents(data):
    return {path.name: path.read_bytes() for path in (data / "raw").iterdir()}


def test_every_reading_with_a_known_time_comes_out_at_that_time(deployment, card, data):
    first, second, third = deployment["readings"]
    said = taken_in(card, data)
    assert f"Took in {first + second} replies" in said and f"leaves {third} replies" in said
    assert reading_numbers(data) == list(range(1, first + second + 1))
    samples = stored(data, "samples")
    times = [*range(NOON, NOON + first), *range(MIDNIGHT - 120, MIDNIGHT - 120 + second)]
    assert [sample["time"] for sample in samples] == times
    assert (samples[first]["temp_air"], samples[first]["water_vapour"]) == (21.5, "measured")
    assert samples[0]["water_vapour"] == "assumed"
    assert verify(data)[0] == []
    minutes = exported_table(data, "minutes")
    (data / "archive.sqlite").unlink()
    archiver.rebuild(data)
    assert_same_tables(exported_table(data, "minutes"), minutes)


def test_a_second_reading_changes_nothing(card, data):
    taken_in(card, data)
    before = contents(data)
    assert "Took in 0 replies and 0 minutes" in taken_in(card / "spn1", data)
    assert contents(data) == before


def test_it_fills_in_around_what_a_host_heard_live(card, data, tmp_path):
    heard = [entry for entry in as_heard_live(card) if entry.time >= MIDNIGHT]
    identity = Entry(MIDNIGHT, entries.IDENTITY, IDENTITY)
    weather = entries.weather_entry(MIDNIGHT, 21.5, 40)
    record(data, [identity, *heard[30:80]], Settings(SITE))
    assert "already had 50 replies" in taken_in(card, data)
    record(tmp_path / "host", [identity, weather, *heard], Settings(SITE))
    for kind in ("samples", "minutes"):
        found, expected = (
            exported_table(each, kind, MIDNIGHT) for each in (data, tmp_path / "host")
        )
        names = ("time", "ghi", "dhi", "zenith", "origin", "qc_failed")
        assert_same_tables({n: found[n] for n in names}, {n: expected[n] for n in names})
    assert verify(data)[0] == []


def test_another_reading_of_the_same_second_stands_and_is_told(card, data):
    record(data, replies(range(NOON + 10, NOON + 20)), Settings(SITE))
    assert "Left out 10 replies" in taken_in(card, data)
    times = exported_table(data, "samples")["time"].tolist()
    assert times == sorted(set(times))


def test_a_boot_that_the_user_dates_gets_its_replies_only_on_request(deployment, card, data):
    taken_in(card, data)
    began = NOON + 86400
    run("correct", "undated", "--data", data, "--time", iso_time(began))
    assert "--use-corrections" in taken_in(card, data)
    for _ in range(2):
        run("board", "read-card", card, "--data", data, "--use-corrections")
    times = exported_table(data, "samples", began)["time"].tolist()
    assert times == list(range(began, began + deployment["readings"][2]))
    assert verify(data)[0] == []


def test_a_later_word_on_a_boot_doubles_no_reply(card, data):
    taken_in(card, data)
    numbers, (path,) = reading_numbers(data), card.glob("spn1/*/boots.r1")
    boot = int(path.read_bytes().split()[0])
    with path.open("ab") as file:
        file.write(card_files.encode(boot, True, NOON - 3600, card_files.BOOT, b""))
    assert f"stay dated from {iso_time(NOON)}" in taken_in(card, data)
    assert reading_numbers(data) == numbers


def test_a_correction_of_the_boards_minutes_moves_their_replies_too(card, data, tmp_path):
    shutil.copytree(card, tmp_path / "minutes", ignore=shutil.ignore_patterns("raw"))
    taken_in(tmp_path / "minutes", data, Settings(SITE))
    span = ("--start", iso_time(NOON), "--end", iso_time(NOON + 600))
    run("correct", "clock", "--data", data, *span, "--shift", "3600")
    taken_in(card, data)
    assert exported_table(data, "samples")["time"][0] == NOON + 3600
    assert exported_table(data, "minutes")["time"][0] == NOON + 3600


def test_the_stations_calibration_applies_and_another_site_is_told(card, data, tmp_path):
    station = Settings(Site(55.9, 12.525), calibrations=((0, 1.1, 1.0),))
    assert "latitude is 55.791; the station's 55.9" in taken_in(card, data, station)
    taken_in(card, tmp_path / "plain")
    found, plain = (exported_table(each, "samples")["ghi"] for each in (data, tmp_path / "plain"))
    assert found == pytest.approx(1.1 * plain)


def test_damage_costs_only_its_own_lines(deployment, card, data):
    (path,) = card.glob("spn1/*/raw/2026/20260622.r1")
    text = path.read_bytes()
    flip(path, text.index(b"latitude"))
    flip(path, text.index(b" reply ") + 12)
    with path.open("ab") as file:
        file.write(bytes(200_000) + b"\n" + text[-60:-20])
    assert f"{path}: passed over 7 damaged records" in taken_in(card, data)
    assert len(reading_numbers(data)) == sum(deployment["readings"][:2]) - 1


def test_lines_in_format_1_still_open():
    line = b"8017201 1782086400 weather 21.5 40.0 6a60730d\n"
    assert card_files.decode(line) == (8017201, True, 1782086400, "weather", b"21.5 40.0")


def test_it_refuses_before_it_writes(card, data, tmp_path):
    with pytest.raises(Spn1Error, match=r"Cannot read .*nowhere"):
        taken_in(tmp_path / "nowhere", data)
    (tmp_path / "empty").mkdir()
    with pytest.raises(Spn1Error, match="holds no board's log"):
        taken_in(tmp_path / "empty", data)
    with sole_writer(data), pytest.raises(Spn1Error, match="in use"):
        taken_in(card, data)
    path = next(card.glob("spn1/*/raw/2026/*"))
    path.rename(path.with_suffix(".r2"))
    with pytest.raises(Spn1Error, match="format 2, which a later"):
        taken_in(card, data)
    assert contents(data) == {}
