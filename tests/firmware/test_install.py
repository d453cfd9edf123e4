"""`spn1 board install` on real MicroPython and littlefs, from a bare board or the first release."""

import json
import shutil
from contextlib import closing

import pytest
import serial

from spn1.board import firmware, repl, room
from spn1.board import log as board_log
from spn1.board.connection import Connection
from spn1.board.install import install, outcome
from spn1.config import Config
from spn1.errors import Spn1Error
from spn1_logger.formats.slots import SLOTS
from support.bare_board import PICO_KIB, PICO_W_KIB, BareBoard
from support.boards import run_script
from support.processes import SITE, eventually


@pytest.fixture
def hurried(monkeypatch):
    """A pseudo-terminal loses no byte of a long burst, and the board's clock is quick."""
    monkeypatch.setattr(repl, "_BURST", 4096)
    monkeypatch.setattr("spn1.board.connection.PATIENCE", 1.0)


def config(data=None, **board):
    values = {"site.latitude": 55.791, "site.longitude": 12.525, "station.data": data}
    return Config(values | {f"board.{key}": value for key, value in board.items()})


@pytest.fixture(scope="module")
def release(tmp_path_factory, released):
    """The files of a board of the first release, with more minutes than a Pico W holds."""
    folder = tmp_path_factory.mktemp("release")
    released.spn1("board", "build", "-o", folder / "files", *SITE)
    files = folder / "files"
    name = run_script("fill_log.py", files / "log", 40 * SLOTS, library=[files / "lib"])
    return files, name


@pytest.mark.usefixtures("hurried")
def test_a_wrong_pin_is_named_and_the_next_install_mends_it(tmp_path):
    with BareBoard(tmp_path).powered() as board:
        status = install(board.port, config(tx_pin=2, led_pin=77))
        with pytest.raises(Spn1Error, match=r"tx_pin = 2.*bad TX pin.*led_pin = 77"):
            list(outcome(status))
        status = install(board.port, config())
        assert not status["problems"] and status["folder"] == "/spn1/b"
        assert "holds 13" in list(outcome(status))[1]
        eventually(lambda: board.status()["readings"])
    assert not [name for name in board.files() if name.startswith("/spn1/a")]


@pytest.mark.usefixtures("hurried")
def test_a_released_board_that_resets_for_ever_takes_an_install(tmp_path, release):
    shutil.copytree(release[0], tmp_path / "files", ignore=shutil.ignore_patterns("log"))
    settings = tmp_path / "files/board.json"
    settings.write_text(json.dumps(json.loads(settings.read_text()) | {"tx_pin": 2}))
    board = BareBoard(tmp_path)
    board.files(tmp_path / "files")
    with board.powered():
        eventually(lambda: board.resets)
        assert not install(board.port, config())["problems"]
    assert not [name for name in board.files() if name.startswith(("/lib", "/board"))]


@pytest.mark.parametrize(("fault", "cause"), [("module", "ValueError"), ("pin", "it hung")])
@pytest.mark.usefixtures("hurried")
def test_a_firmware_that_does_not_start_gives_way(tmp_path, monkeypatch, fault, cause):
    with BareBoard(tmp_path).powered() as board:
        install(board.port, config(log_kib=128))
        if fault == "module":
            damaged = firmware._compiled() | {"spn1_board/station.mpy": b"no bytecode"}
            monkeypatch.setattr(firmware, "_compiled", lambda _: damaged)
        with pytest.raises(Spn1Error, match=f"did not start .{cause}.*gone back"):
            install(board.port, config(led_pin=13 if fault == "pin" else 25))
        assert eventually(lambda: board.status()["readings"])
        assert board.status()["config"]["log_kib"] == 128


@pytest.mark.usefixtures("hurried")
def test_a_first_firmware_that_hangs_still_answers_and_can_be_replaced(tmp_path):
    with BareBoard(tmp_path).powered() as board:
        with pytest.raises(Spn1Error, match=r"cannot start \(it hung"):
            install(board.port, config(led_pin=13))
        with serial.Serial(board.port, timeout=20) as terminal:
            terminal.write(b"\x03")
            assert b"Not logging" in terminal.read_until(b"spn1> ")
        assert not install(board.port, config())["problems"]


def test_a_damaged_configuration_is_named(tmp_path):
    firmware.build(tmp_path / "files", None)
    (tmp_path / "files/board.json").write_text('{"version": 1, "uart"')
    board = BareBoard(tmp_path)
    board.files(tmp_path / "files")
    with board.powered(), pytest.raises(Spn1Error, match=r"board\.json is missing or damaged"):
        board.status()


@pytest.mark.usefixtures("hurried")
def test_a_board_keeps_a_main_file_of_its_own_and_its_log_allows_for_other_files(tmp_path):
    (tmp_path / "files").mkdir()
    (tmp_path / "files/main.py").write_text("print('mine')")
    (tmp_path / "files/photo").write_bytes(bytes(200_000))
    board = BareBoard(tmp_path, PICO_KIB)
    board.files(tmp_path / "files")
    with board.powered():
        kib = install(board.port, config(log_kib=65536))["config"]["log_kib"]
    files = board.files()
    assert files["/main.py.old"] == 13 and files["/photo"] == 200_000
    assert 100 < PICO_KIB - 196 - kib - 2 * files["/spn1/a/firmware.bin"] / 1024 + 64 < 176


@pytest.mark.timeout(900)
def test_an_upgrade_with_a_full_flash_and_a_power_cut_at_each_write(tmp_path, release):
    """Also the one install at the pace that a real board needs."""
    board, data = BareBoard(tmp_path), tmp_path / "data"
    segments = len([name for name in board.files(release[0]) if name.startswith("/log")])
    assert 30 < segments < 40
    data.mkdir()
    with board.powered():
        with pytest.raises(Spn1Error, match=r"would lose up to [\d,]+ minutes.*as before"):
            install(board.port, config(data))
        assert board.status()["first"] <= 2 * SLOTS  # it drops some itself, for want of room
    board_log.Cursors(data).advance(release[1], 10 * SLOTS)
    shutil.copy(board.flash, tmp_path / "before")
    (tmp_path / "writes").unlink()
    with board.powered():
        status = install(board.port, config(data))
        assert status["log"] == release[1] and 0 < status["first"] <= 10 * SLOTS
        with closing(Connection(board.port)) as connection:
            connection.open()
            minutes = board_log.fetch(connection, 10 * SLOTS).minutes
    assert minutes and all(m["ghi"] == (m["time"] - 1782000000) // 60 % 1000 for m in minutes)

    outcomes = run_script("install_cuts.py", tmp_path / "before", tmp_path / "writes", heap="1M")
    firmwares = [each[0].split("/")[1] for each in outcomes]
    assert firmwares == sorted(firmwares, reverse=True) and len(outcomes) > 100
    assert set(firmwares) == {"lib", "firmware"}
    for _, first, last, count, is_whole in outcomes:
        assert first <= 10 and last >= segments - 1 and count == last - first + 1 and is_whole


@pytest.mark.usefixtures("hurried")
def test_a_full_log_of_ours_leaves_room_for_the_next_firmware(tmp_path, caplog):
    with BareBoard(tmp_path).powered() as board:
        kib = install(board.port, config())["config"]["log_kib"]
    run_script("fill_log.py", tmp_path / "log", (SLOTS - 1) * (kib // 16 - 2))
    (tmp_path / "files").mkdir()
    (tmp_path / "log").rename(tmp_path / "files/log")
    board.files(tmp_path / "files")
    with board.powered():
        before = eventually(lambda: (found := board.status())["end"] and found)
        assert before["end"] - before["first"] >= 1440 * room.days_in(kib)
        assert install(board.port, config())["first"] <= before["first"] + SLOTS
        with pytest.raises(Spn1Error, match="to fit a log of 64 KiB"):
            install(board.port, config(log_kib=64))
        assert "This loses" not in caplog.text
        install(board.port, config(log_kib=64), may_discard=True)
        with pytest.raises(Spn1Error, match="leaving them in /log"):
            install(board.port, config(log_folder="/other"))
    assert "This loses up to" in caplog.text


@pytest.mark.parametrize("folder", ["/spn1/a", "spn1", "//log/../spn1/b/log", "/lib/spn1_board"])
def test_a_log_in_the_firmwares_own_folder_is_refused(folder):
    with pytest.raises(Spn1Error, match="the firmware's own"):
        install("no port", config(log_folder=folder))


def test_a_pico_holds_three_weeks_and_a_flash_without_room_is_refused():
    size = room.flash_kib([firmware.bundle(config()), *firmware.site_files(config()).values()])
    assert room.days_in(room.log_kib(PICO_KIB, 8, size, 0)) > 21
    with pytest.raises(Spn1Error, match="other files take 700"):
        room.log_kib(PICO_W_KIB, 700, size, 0)
