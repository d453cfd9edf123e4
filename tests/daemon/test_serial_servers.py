import socket
import subprocess
from contextlib import contextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spn1.daemon.link import network_line
from spn1.daemon.link.port import Port, PortError
from spn1.daemon.link.sampler import sample_port
from spn1.daemon.link.telnet import Telnet, is_greeting
from spn1.simulator.instrument import Instrument
from spn1.simulator.pseudo_terminal import on_a_port
from spn1.simulator.sky import Light
from spn1_logger.instrument.replies import parse_reading
from support.outside import program
from support.processes import eventually
from support.stations import NOON

GREETING = bytes.fromhex("fffb03 fffd03 fffb01 fffe01 fffd00 fffb00 fffd2c")  # as ser2net's


class Listening(Instrument):
    def __init__(self):
        super().__init__(lambda: Light(500, 100), replay=True)
        self.heard = b""

    def receive(self, byte):
        self.heard += byte
        return super().receive(byte)


def accepts(address):
    with socket.socket() as client:
        return client.connect_ex(address) == 0


@contextmanager
def ser2net(folder, accepter, device):
    """The real server, with a banner as in Debian's configuration. Yields its HOST:PORT."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = free.getsockname()
    (folder / "ser2net.yaml").write_text(
        "connection: &spn1\n"
        f"  accepter: {accepter},127.0.0.1,{address[1]}\n"
        f"  connector: serialdev,{device},9600n81,local\n"
        "  options:\n"
        "    kickolduser: true\n"
        "    banner: Test port \\p\\r\\n\n"
    )
    command = [program("ser2net"), "-n", "-u", "-c", "ser2net.yaml", "-P", "ser2net.pid"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as server:
        try:
            eventually(lambda: accepts(address))
            yield f"127.0.0.1:{address[1]}"
        finally:
            server.kill()


@pytest.mark.parametrize(
    ("url", "accepter", "warns"),
    [
        ("rfc2217://{}", "telnet(rfc2217),tcp", False),
        ("rfc2217://{}?ign_set_control", "telnet(rfc2217),tcp", False),
        ("rfc2217://{}", "telnet,tcp", True),
        ("rfc2217://{}", "tcp", True),
        ("socket://{}", "tcp", False),
    ],
)
def test_ser2net_gives_readings_and_passes_on_only_safe_bytes(
    tmp_path, caplog, url, accepter, warns
):
    instrument = Listening()
    with on_a_port(instrument) as device, ser2net(tmp_path, accepter, device) as address:
        port = Port(url.format(address))
        found = list(sample_port(port, 5, range(NOON, NOON + 20, 5)))
        port.close()
    assert parse_reading(found[-1].payload).total == 500
    assert set(instrument.heard) == set(b"RIF")
    assert caplog.text.count("does not answer in RFC 2217") == warns


def test_a_server_that_says_nothing_is_sent_nothing(monkeypatch):
    monkeypatch.setattr(network_line, "GREETING_SECONDS", 0.1)
    with socket.create_server(("127.0.0.1", 0)) as server:
        with Port(f"rfc2217://127.0.0.1:{server.getsockname()[1]}") as port:
            port.write(b"R")
        with server.accept()[0] as client:
            assert client.makefile("rb").read() == b"R"


def test_a_server_that_hangs_up_is_explained():
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        Port(f"socket://127.0.0.1:{server.getsockname()[1]}") as port,
    ):
        server.accept()[0].close()
        with pytest.raises(PortError, match="server closed the connection"):
            eventually(port.read)


@pytest.mark.parametrize("noise", [b"\xff\xff\xff", b"\xff\xfe\x00", b"\xff\xfdT", b"S" + GREETING])
def test_noise_on_a_raw_port_is_no_greeting(noise):
    assert is_greeting(GREETING) and not is_greeting(noise)


@given(st.binary(max_size=40), st.integers(1, 9))
def test_data_comes_through_telnet_in_any_pieces(data, size):
    escaped = data.replace(b"\xff", b"\xff\xff")
    stream = GREETING + escaped + bytes.fromhex("fffa2c6b ffff fff0 fff1") + escaped
    session = Telnet(9600)
    pieces = [session.feed(stream[i : i + size]) for i in range(0, len(stream), size)]
    assert b"".join(pieces) == data + data


@pytest.mark.parametrize(("baud", "is_other"), [(9600, False), (19200, True)])
def test_the_servers_answer_to_the_settings_is_checked(baud, is_other):
    session = Telnet(9600)
    session.feed(GREETING)
    assert bytes.fromhex("fffa2c01 00002580 fff0") in session.take_outgoing()
    for answer in (f"65{baud:08x}", "6608", "6701", "6801"):
        assert not session.is_settled()
        session.feed(bytes.fromhex(f"fffa2c{answer}fff0"))
    assert session.is_settled() and session.has_other_settings() == is_other
