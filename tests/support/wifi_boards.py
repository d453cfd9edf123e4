"""A board with a radio on real MicroPython, and time and name servers for it on loopback."""

import json
import socketserver
import struct
import subprocess
import threading
from contextlib import closing, contextmanager, suppress

from spn1.board import log as board_log
from spn1.board.connection import Connection
from spn1.board.firmware import main_file, write_site_files
from spn1.config import Config
from spn1.simulator.emulated_board import FLASH_BYTES
from spn1.simulator.pseudo_terminal import pseudo_terminal
from support.boards import command_for, environment
from support.processes import eventually

SITE = {"site.latitude": 55.791, "site.longitude": 12.525}
JOINED, NO_NETWORK, WRONG_PASSWORD = 3, -2, -3  # WLAN.status() on a Pico W


class WifiBoard:
    """Runs tests/micropython/wifi_board.py. `time` is the true time, in seconds."""

    def __init__(self, folder, time):
        self.folder, self.time, self.link = folder / "board", time, folder / "usb"
        (self.folder / "site").mkdir(parents=True)
        (self.folder / "flash").write_bytes(b"\xff" * FLASH_BYTES)
        (self.folder / "now").write_bytes(bytes(8))
        self._orders = {"number": 0, "radio": JOINED, "piece": 9999, "dns_port": None}
        self._orders |= {"silent": False, "unplugged": False}

    def install(self, values, calibrations=()):
        self.config = Config(SITE | {"board.wifi_ssid": "roof"} | values, calibrations)
        write_site_files(self.folder / "site", self.config)

    def now(self):
        """The true time at which the board last waited for a server."""
        return int.from_bytes((self.folder / "now").read_bytes(), "big") / 1000

    def _order(self, orders):
        self._orders |= orders | {"until": round(1000 * self.time)}
        self._orders["number"] += 1
        (self.folder / "orders.new").write_text(json.dumps(self._orders))
        (self.folder / "orders.new").replace(self.folder / "orders")

    def run(self, seconds, **orders):
        """With `silent`, time passes without waiting for servers. Orders stand until changed."""
        self.time += seconds
        self._order(orders)

        def report():
            assert self._process.poll() is None, "the board has reset"
            with suppress(FileNotFoundError, ValueError):  # while it is being written
                found = json.loads((self.folder / "report").read_text())
                return found["number"] == self._orders["number"] and found

        self.seen = eventually(report, 60)
        assert self.seen["flash_writes_while_due"] == 0

    @contextmanager
    def powered(self, **orders):
        """Leaving the block cuts the power."""
        start, self.time = self.time, self.time + 3.5
        self._order(orders | {"start": round(1000 * start)})
        command = command_for("wifi_board.py", main_file(), self.folder, heap="400K")
        with pseudo_terminal(self.link) as (usb, _):
            options = {"stdin": usb, "stdout": usb, "env": environment(self.folder / "site")}
            with subprocess.Popen(command, **options) as self._process:
                try:
                    self.run(0)
                    yield self
                finally:
                    self._process.kill()

    @contextmanager
    def usb(self):
        with closing(Connection(str(self.link))) as connection:
            connection.port.open()
            yield connection

    def status(self):
        with self.usb() as connection:
            return connection.request("status", tries=20)[1]

    def problems(self):
        return self.status()["problems"]

    def minutes(self):
        """As a host on USB fetches them."""
        found, number, end = [], 0, self.status()["end"]
        with self.usb() as connection:
            while number < end:
                batch = board_log.fetch(connection, number)
                found, number = found + batch.minutes, batch.end
        return found

    def restart(self):
        """The orderly way, as before an upgrade."""
        with self.usb() as connection:
            connection.send("repl")
            self._process.wait(60)
        self._order({})
        command = command_for("wifi_board.py", main_file(), self.folder, heap="400K")
        subprocess.run(command, env=environment(), check=True, capture_output=True)  # the REPL


class _Datagram(socketserver.BaseRequestHandler):
    def handle(self):
        question, line = self.request
        self.server.questions.append(question)
        if answer := self.server.answer(question):
            line.sendto(answer, self.client_address)


@contextmanager
def udp_server(answer):
    """`answer` turns a question into the answer, or None. It may be replaced meanwhile."""
    with socketserver.UDPServer(("127.0.0.1", 0), _Datagram) as server:
        server.answer, server.questions, server.port = answer, [], server.server_address[1]
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def ntp_answer(question, time, leap=0, mode=4, stratum=2, source=b"GPS\0", origin=None, held=0):
    """Figure 1 of RFC 4330. The server says that it `held` the question for so many seconds."""
    stamps = [round((each + 2208988800) * 2**32) % 2**64 for each in (time, time + held)]
    head = struct.pack(">BBbbII4s8x", leap << 6 | 4 << 3 | mode, stratum, 6, -20, 0, 0, source)
    return head + (origin or question[40:48]) + struct.pack(">QQ", *stamps)


def dns_answer(question, code=0):
    """An alias, and then its address, 127.0.0.1. Names are compressed as real servers do."""
    alias = b"\xc0\x0c" + struct.pack(">HHIH", 5, 1, 60, 7) + b"\x04real\xc0\x0c"
    address = b"\x04real\xc0\x0c" + struct.pack(">HHIH", 1, 1, 60, 4) + bytes([127, 0, 0, 1])
    records = [] if code else [alias, address]
    head = question[:2] + struct.pack(">HHHHH", 0x8180 | code, 1, len(records), 0, 0)
    return head + question[12:] + b"".join(records)
