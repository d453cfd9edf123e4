"""From a board's messages to its folder, without a broker."""

import json
import logging
import time
from contextlib import closing, contextmanager
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from spn1.archive import database, export, verification
from spn1.board.log import Cursors, minute_entry
from spn1.collect import folder, messages, notices, topics
from spn1.collect.archiving import Archiving
from spn1.collect.boards import Boards
from spn1.errors import Spn1Error
from spn1.journal import entries
from spn1.journal.corrections import log as correction_log
from spn1.journal.corrections.kinds import TrueSite
from spn1.journal.data_folder import sole_writer
from spn1.journal.parts import parts_by_day
from spn1.journal.reading.day_reader import DayReader
from spn1.journal.undated import undated_minutes
from spn1.table import BEGINNING, END
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Settings
from support.journals import station
from support.logged_boards import LoggedBoard, changed, with_context
from support.stations import LYNGBY, exported_table

NOON = 1750507200  # 21 June 2025


def minutes(count, start=NOON):
    return range(start, start + 60 * count, 60)


@pytest.fixture
def board(tmp_path):
    return LoggedBoard(tmp_path / "flash")


@pytest.fixture
def data(tmp_path, caplog):
    caplog.set_level(logging.INFO, "spn1")
    (tmp_path / "data").mkdir()
    return tmp_path / "data"


@contextmanager
def collecting(data, topic="roof", most=10, keep_days=0):
    archiving = Archiving(keep_days)
    with closing(Boards(data, topic, most, archiving)) as boards, archiving.running():
        boards.open_known()
        yield boards


def give(boards, kind, *payloads, topic="roof"):
    for payload in payloads:
        boards.take(f"{topic}/{kind}", payload)
    boards.commit()


def times(data):
    return exported_table(data, "minutes")["time"].tolist()


def test_the_journal_gets_what_usb_gives_and_the_cursor_passes_every_context(data, board, caplog):
    sent = board.logs(minutes(100))
    board.reboot()
    sent += board.logs(minutes(409 + 509, NOON + DAY))
    board.reboot()  # with one slot left in the segment, which stays empty
    sent += board.logs(minutes(3, NOON + 3 * DAY))
    numbers = [json.loads(each)["slot"] for each in sent]
    assert {b - a for a, b in pairwise(numbers)} == {1, 2, 3}
    with collecting(data) as boards:
        give(boards, "board", board.description())
        give(boards, "minute", *sent)
    read = (e for day in parts_by_day(data / "raw") for e in DayReader(data / "raw", day).read())
    found = [entry for entry in read if entry.kind == entries.MINUTE]
    assert found == [minute_entry(minute, 0) for minute in board.fetched_from(0)]
    assert Cursors(data).next_slot(board.log.name) == board.log.ring.end()
    assert "did not come" not in caplog.text


def test_a_collected_folder_gets_the_summaries_of_its_closed_days(data, board):
    with collecting(data) as boards:
        give(boards, "board", board.description())
        give(boards, "minute", *board.logs([*minutes(3), *minutes(3, NOON + 2 * DAY)]))
    with database.reading(data / "archive.sqlite") as connection:
        made = database.select(connection, "SELECT time FROM summaries WHERE length(summary)")
    assert made == [(NOON // DAY * DAY,)]


def test_a_hole_holds_the_cursor_until_usb_fills_it_and_nothing_doubles(data, board, caplog):
    sent = board.logs(minutes(10))
    with collecting(data) as boards:
        give(boards, "board", board.description())
        give(boards, "minute", *sent[:3], *sent[7:9], sent[1], sent[8])
        give(boards, "minute", sent[9])
    assert caplog.text.count("up to 4 minutes did not come (slots 4 to 7") == 1
    gaps = list(export.gaps_of_folder(data, BEGINNING, END, int(time.time())))
    assert gaps == [(NOON + 180, NOON + 420, "no minute has come from the board")]
    cursor = Cursors(data).next_slot(board.log.name)
    assert cursor == 4

    by_usb = [minute_entry(minute, 0) for minute in board.fetched_from(cursor)]
    station(data, [entries.settings_entry(NOON + 900, Settings(LYNGBY)), *by_usb])
    Cursors(data).advance(board.log.name, board.log.ring.end())
    with collecting(data) as boards:
        give(boards, "minute", *board.logs([NOON + 600]))
        assert not boards.folders["roof"].holes()
    assert times(data) == list(minutes(11))
    assert exported_table(data, "days")["count"].tolist() == [660]
    assert Cursors(data).next_slot(board.log.name) == board.log.ring.end()


def test_a_hole_that_the_log_has_wrapped_over_is_given_up(data, board, caplog):
    sent = board.logs(minutes(10))
    with collecting(data) as boards:
        give(boards, "board", board.description())
        give(boards, "minute", *sent[:3], *sent[7:])
        give(boards, "board", board.description(first=9))
    assert "up to 4 minutes never came" in caplog.text
    assert Cursors(data).next_slot(board.log.name) == 11


def test_minutes_before_the_board_message_outlast_a_restart(data, board, monkeypatch, caplog):
    sent = board.logs(minutes(4))
    with collecting(data) as boards:
        give(boards, "minute", *sent[:3])
        monkeypatch.setattr(folder, "MOST_WAITING_BYTES", 1000)
        give(boards, "minute", sent[3])
    assert "waiting.log is full" in caplog.text
    assert Cursors(data).next_slot(board.log.name) == 0
    with collecting(data) as boards:
        give(boards, "board", board.description())
    assert times(data) == list(minutes(3)) and not (data / "waiting.log").exists()


def test_undated_minutes_are_filed_until_the_board_dates_them(data, board):
    sent = board.logs([0, 60, 120], dated=False)
    with collecting(data) as boards:
        give(boards, "board", board.description())
        give(boards, "undated", *sent, sent[0])
        give(boards, "minute", changed(sent[2], boot_time=NOON + 10))
    left = undated_minutes(data / "raw", correction_log.read_corrections(data / "raw"))
    assert [minute["uptime"] for minute in left] == [0, 60]
    assert times(data) == [NOON + 120]


def test_days_on_which_the_board_was_off_are_no_damage_and_old_ones_are_pruned(data, board):
    with collecting(data) as boards:
        give(boards, "board", board.description())
        give(boards, "minute", *board.logs([NOON, NOON + 5 * DAY, NOON + 9 * DAY]))
    assert verification.verify(data)[0] == []
    with collecting(data, keep_days=2):
        pass
    assert times(data) == [NOON + 5 * DAY, NOON + 9 * DAY]


def test_a_corrected_site_holds_until_the_boards_own_changes(data, board):
    with collecting(data) as boards:
        give(boards, "board", board.description())
    correction_log.add(data / "raw", TrueSite(-55.0, 12.5, None, None, None))
    with collecting(data) as boards:
        give(boards, "board", board.description())
        give(boards, "minute", *board.logs([NOON]))
        board.config["settings"]["latitude"] = 23.4
        give(boards, "board", board.description())
        give(boards, "minute", *board.logs([NOON + 60]))
    assert exported_table(data, "minutes")["zenith"] == pytest.approx([79, 11], abs=1)


HOSTILE = [
    *(
        "..",
        "a/..",
        "../x",
        "/etc",
        "a//b",
        "a\\..\\b",
        "C:",
        "a.",
        "a ",
        ".git",
        "-rf",
        "a\x1b[2J",
    ),
    *("con", "NUL.txt", "Com1", "raw", "Lock", "archive.sqlite", "collector.json", "é" * 51),
    *("ROOF", "PROGRA~1", "cafe\u0301", "file"),
]


def test_hostile_topics_make_no_folder(data, board, caplog):
    (data / "file").touch()
    with collecting(data, "#") as boards:
        for topic in ("roof", "caf\u00e9", "a/b", *HOSTILE):
            give(boards, "board", board.description(), topic=topic)
    assert boards.refused == len(HOSTILE) and "\x1b" not in caplog.text
    assert {path.name for path in data.iterdir()} == {"roof", "caf\u00e9", "a+b", "file"}
    assert {path.name for path in data.parent.iterdir()} == {"data", "flash"}


def test_boards_beyond_the_limit_are_refused_in_few_lines(data, board, caplog):
    with collecting(data, "+", most=2) as boards:
        for number in range(200):
            give(boards, "board", board.description(), topic=f"b{number}")
    assert len(list(data.iterdir())) == 2 and boards.refused == 198
    assert caplog.text.count("--max-boards") == notices.LINES_AN_HOUR


def test_junk_is_refused_with_its_cause(data, board, caplog):
    (good,) = board.logs([NOON])
    settings = board.config["settings"]
    junk = [
        ("minute", b"\xff{", "not a JSON object"),
        ("undated", b"[" * 9000, "not a JSON object"),
        ("minute", good + b" " * 20000, "more than 16384 bytes"),
        ("minute", b'{"logger": "host", "ghi": 1}', "a host's `spn1 run`"),
        ("minute", changed(good, slot=-1), "`slot`"),
        ("minute", changed(good, stored="00" * 64), "damaged"),
        ("undated", with_context(good, ghi_factor=0), "damaged"),
        ("minute", with_context(good, first_minute=5), "between 2006 and 2099"),
        ("board", board.description(version=2), "Upgrade"),
        ("board", board.description(identity="00"), "`identity`"),
        ("board", board.description(config={"settings": settings | {"latitude": 91}}), "latitude"),
        ("status", b"?", "neither"),
    ]
    with collecting(data, "+") as boards:
        for kind, payload, cause in junk:
            caplog.clear()
            give(boards, kind, payload)
            assert cause in caplog.text
    assert not list(data.iterdir())


_SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)
_JSON = st.recursive(_SCALARS, lambda v: st.lists(v) | st.dictionaries(st.text(max_size=3), v))


@hypothesis_settings(max_examples=25)
@given(value=_JSON)
def test_any_value_under_any_key_is_taken_or_refused(board, value):
    good, about = board.logs([NOON])[0], board.description()
    tries = [(messages.minute, changed(good, **{key: value})) for key in json.loads(good)]
    tries += [(messages.description, changed(about, **{key: value})) for key in json.loads(about)]
    for key in board.config["settings"]:
        config = {"settings": board.config["settings"] | {key: value}}
        tries.append((messages.description, changed(about, config=config)))
    for read, payload in tries:
        try:
            found = read(payload)
        except topics.Refused:
            continue
        if read is messages.minute:
            assert minute_entry(found.record, 0).time == NOON
        else:
            assert entries.to_json([found.for_journal, found.settings, found.supply_voltage])


def test_a_boards_state_is_told_when_it_changes(data, board, caplog):
    with collecting(data, "+") as boards:
        give(boards, "status", b"offline")
        for volts, problems in ((4.1, {"card": "absent"}), (4.05, {"card": "absent"}), (3.4, {})):
            give(boards, "board", board.description(supply_voltage=volts, problems=problems))
        give(boards, "status", b"online", b"online")
    assert caplog.messages[1:] == [
        "roof: it is offline.",
        "roof: its supply has 4.10 V.",
        "roof: the board reports card: absent.",
        "roof: its supply has 3.40 V.",
        "roof: the board reports no more problems.",
        "roof: it is online again.",
    ]


def test_a_folder_that_is_in_use_or_anothers_is_an_error(data, board):
    with collecting(data, "mistyped") as boards:
        boards.commit()
    with collecting(data) as boards:
        give(boards, "board", board.description())
    with pytest.raises(Spn1Error, match="holds the board roof, not mast"), collecting(data, "mast"):
        pass
    with sole_writer(data), pytest.raises(Spn1Error, match="in use"), collecting(data):
        pass
