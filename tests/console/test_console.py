import fcntl
import os
import struct
import subprocess
import termios
import time

import pytest
import serial

from spn1.simulator.demo import daytime_site
from spn1.simulator.instrument import Instrument
from spn1.simulator.pseudo_terminal import on_a_port
from spn1.simulator.sky import Light
from support.outside import program
from support.processes import SPN1, eventually, exported, get_json, refusal, spn1, succeeds

DAY = daytime_site(time.time())
SITE = ["--lat", DAY.latitude, "--lon", DAY.longitude]
TOUR = "# a script\nidentify\nread\nwatch 2\ndetectors\nspectrum\nstatus\nraw on\nread\nhelp\n"


def check_tour(output):
    for expected in (
        "serial number SIMULATED",
        "MAX + MIN =",
        "███",
        "1600 nm",
        "watch [N]",
        "F  800.0",
    ):
        assert expected in output
    assert output.count("global  800.") + output.count("global  799.") >= 5


@pytest.fixture
def instrument():
    instrument = Instrument(lambda: Light(800, 150, 30, 100), replay=True)
    with on_a_port(instrument) as instrument.port:
        yield instrument
    assert instrument.unsafe_bytes == 0


@pytest.fixture
def board(instrument, start, tmp_path):
    program("micropython")
    link, flash = tmp_path / "usb", tmp_path / "flash"
    board = start(
        "board", "emulate", "--port", instrument.port, "--link", link, "--flash", flash, *SITE
    )
    board.wait_for("is at")
    board.link = link
    return board


def test_an_instrument(instrument):
    output = succeeds(
        "console", "--port", instrument.port, *SITE, input=TOUR + "Z\nsend ?\n"
    ).stdout
    check_tour(output)
    assert "sent  R" in output and "received  \\xaf" in output and "2006/01/01" in output


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("T", "change the calibration for good"),
        ("send T", "change the calibration for good"),
        ("send RT", "change the calibration for good"),
        ("send 0x0F", "firmware download"),
        ("\x0f", "firmware download"),
        ("send é", "not known to be safe"),
        ("reed", "Did you mean 'read'?"),
        ("watch -1", "whole number"),
        ("spectrum", "--lat and --lon"),
        ("log", "needs a board"),
    ],
)
def test_a_refusal_says_why_and_the_script_goes_on(instrument, line, why):
    result = spn1("console", "--port", instrument.port, input=f"{line}\nread\n")
    assert result.returncode == 1 and why in result.stderr and "global  80" in result.stdout


def test_frames_and_firmware_are_never_sent_to_an_instrument(instrument):
    assert "is an SPN1" in refusal("console", "--board", instrument.port)
    assert "is an SPN1" in refusal("board", "install", "--board", instrument.port, *SITE)


def test_completion_and_history_at_a_terminal(instrument, tmp_path):
    def session(keys, expected):
        ours, theirs = os.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        os.set_blocking(ours, False)
        options = {"env": os.environ | {"XDG_STATE_HOME": str(tmp_path), "TERM": "xterm"}}
        command = [*SPN1, "console", "--port", instrument.port]
        with (
            subprocess.Popen(command, stdin=theirs, stdout=theirs, **options) as process,
            os.fdopen(ours, "r+b", 0) as keyboard,
        ):
            screen = bytearray()
            try:
                for typed, shown in zip([b"", *keys], [b"spn1>", *expected], strict=True):
                    keyboard.write(typed)
                    eventually(lambda: screen.extend(keyboard.read() or b"") or shown in screen)  # noqa: B023
            finally:
                process.kill()
                os.close(theirs)

    session([b"ide\t", b"\r"], [b"ntify", b"SIMULATED"])
    session([b"\x1b[A", b"\r"], [b"identify", b"SIMULATED"])


def test_a_board(board):
    script = "time\ntime set\nconfig elevation 120\nlog\n" + TOUR
    output = succeeds("console", "--board", board.link, input=script).stdout
    check_tour(output)
    assert "has no date" in output and "s from this computer" in output and "120.0" in output
    assert "from -90 to 90" in refusal(
        "console", "--board", board.link, input="config latitude nan"
    )


def test_a_board_at_a_plain_terminal(board):
    with serial.Serial(str(board.link), 115200, timeout=20) as terminal:

        def ask(line):
            terminal.write(line + b"\r")
            return terminal.read_until(b"spn1> ").decode()

        assert "watch" in ask(b"helq\x7fp")
        eventually(lambda: "uptime" in ask(b"read"))
        assert "Unknown command" in ask(b"T")
        assert "give UTC as" in ask(b"time 2026-02-30T12:00:00Z")
        assert time.strftime("%Y-%m-%dT%H", time.gmtime()) in ask(
            time.strftime("time %Y-%m-%dT%H:%M:%SZ", time.gmtime()).encode()
        )
        eventually(lambda: "1700 nm" in ask(b"spectrum"))
        for line, expected in [
            (b"detectors", "7 "),
            (b"identify", "SIMULATED"),
            (b"status", "link ok"),
            (b"config", "tx_pin 0"),
            (b"log", "global 8"),
        ]:
            assert expected in ask(line)
        terminal.write(b"repl\r")
        assert b"Logging is off" in terminal.read_until(b"next reset")


def test_a_daemon_on_a_board(board, start, tmp_path):
    daemon = start(
        "run", "--board", board.link, *SITE, "--data", tmp_path / "data", "--http", "127.0.0.1:0"
    )
    url = daemon.url()
    eventually(lambda: get_json(url + "health")[0] == 200)
    check_tour(succeeds("console", "--url", url, input=TOUR).stdout)
    latest = get_json(url + "api/latest")[1]
    ours, theirs = latest["spectrum"]["irradiance"], latest["board_spectrum"]["irradiance"]
    assert len(theirs) == 136 and 10 * sum(theirs) == pytest.approx(sum(ours), rel=0.01)

    board.process.kill()  # a power cut, which must also end the MicroPython below it
    eventually(lambda: get_json(url + "health")[1]["link"] == "port")
    start(*board.process.args[3:])
    eventually(lambda: get_json(url + "health")[1]["link"] == "ok")
    assert daemon.stop() == 0
    assert {row["origin"] for row in exported(tmp_path / "data", "minutes")} == {"simulated"}
    assert "Cannot reach" in refusal("console", "--url", url)
