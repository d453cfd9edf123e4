import os
import select
import socket
import termios
import threading
from collections import Counter
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import pytest
import serial
import serial.rfc2217

from spn1.daemon.link.port import Port, PortError
from spn1.daemon.link.sampler import sample_port
from spn1.simulator.faults import Faults
from spn1.simulator.instrument import Instrument
from spn1.simulator.pseudo_terminal import on_a_port
from spn1.simulator.sky import Light
from spn1_logger.instrument.replies import parse_reading
from support.stations import NOON


def steady(**options):
    return Instrument(lambda: Light(500, 100), replay=True, **options)


def kinds(found):
    return [e.payload.split()[0].decode() if e.kind == "fault" else e.kind for e in found]


def test_the_line_is_9600_8n1_without_echo_and_held_alone():
    with on_a_port(steady()) as name, Port(name):
        descriptor = os.open(name, os.O_RDWR | os.O_NOCTTY)
        iflag, _, cflag, lflag, _, speed, _ = termios.tcgetattr(descriptor)
        os.close(descriptor)
        with pytest.raises(PortError, match="in use by another program"):
            Port(name).open()
    framing = cflag & (termios.CSIZE | termios.PARENB | termios.CSTOPB | termios.CRTSCTS)
    assert (speed, framing) == (termios.B9600, termios.CS8)
    assert not lflag & termios.ECHO and not iflag & (termios.IXON | termios.IXOFF)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("/dev/no-such-port", "does not exist"),
        (__file__, "not a serial port"),
        ("loop://", "give a device"),
        ("socket://127.0.0.1", "HOST:PORT"),
        ("rfc2217://127.0.0.1:x", "HOST:PORT"),
    ],
)
def test_a_wrong_port_is_explained(name, message):
    with pytest.raises(PortError, match=message):
        Port(name).open()


def test_a_closed_network_port_is_explained():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(PortError, match=r"Cannot reach .*refused"):
            Port(f"socket://127.0.0.1:{unused.getsockname()[1]}").open()


def test_no_permission_is_explained():
    with on_a_port(steady()) as name:
        os.chmod(name, 0)  # noqa: PTH101
        user = os.geteuid()
        os.seteuid(user or 65534)  # root may open anything
        try:
            with pytest.raises(PortError, match=r"No permission .* dialout"):
                Port(name).open()
        finally:
            os.seteuid(user)


@contextmanager
def device_server(scheme, instrument):
    """A serial server. For RFC 2217 its telnet side is pyserial's own."""

    def serve():
        with suppress(OSError), listener.accept()[0] as client:
            telnet = scheme == "rfc2217" and serial.rfc2217.PortManager(
                serial.serial_for_url("loop://"), SimpleNamespace(write=client.sendall)
            )
            while select.select([client], [], [], 20)[0] and (data := client.recv(999)):
                for byte in b"".join(telnet.filter(data)) if telnet else data:
                    client.sendall(instrument.receive(bytes([byte])).data)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"{scheme}://127.0.0.1:{listener.getsockname()[1]}"


@pytest.mark.parametrize("scheme", ["socket", "rfc2217"])
def test_through_the_network(scheme):
    with device_server(scheme, steady()) as url, Port(url) as port:
        found = list(sample_port(port, 5, [NOON, NOON + 5]))
    assert kinds(found) == ["identity", "reply", "reply"]
    assert parse_reading(found[-1].payload).total == 500


@pytest.mark.parametrize("fault", ["torn", "garbled", "endless", "silent"])
def test_a_bad_reply_is_journalled_and_the_next_is_good(fault):
    instrument = steady(faults=Faults({fault: 1}))

    def schedule():
        yield NOON
        instrument.faults.apply("none")
        yield from (NOON + 1, NOON + 2, NOON + 3)

    with on_a_port(instrument, speed=1000) as name, Port(name) as port:
        found = list(sample_port(port, 1, schedule()))
    assert kinds(found)[1] == fault and kinds(found)[-1] == "reply"
    assert all(entry.time > NOON for entry in found if entry.kind == "reply")
    assert max(len(entry.payload) for entry in found) < 280
    assert instrument.unsafe_bytes == 0


def test_a_late_reply_is_not_the_next_ones():
    lights = iter([Light(111, 11), Light(222, 22)])

    def light():
        instrument.faults.apply("late=0" if instrument.faults.shares else "late=1")
        return next(lights)

    instrument = Instrument(light, replay=True)
    with on_a_port(instrument) as name, Port(name) as port:
        found = list(sample_port(port, 1, [NOON, NOON + 1]))
    assert "late" in kinds(found)
    assert 111 not in [parse_reading(e.payload).total for e in found if e.kind == "reply"]


def test_every_fault_is_counted_but_few_keep_their_bytes():
    with on_a_port(steady(faults=Faults({"garbled": 1})), speed=1e4) as name, Port(name) as port:
        found = list(sample_port(port, 1, range(NOON, NOON + 120), gather=0))
    assert Counter(kinds(found)) == {"identity": 1, "garbled": 120}
    assert sum(entry.payload.startswith(b"garbled ") for entry in found) == 20


def test_a_lost_port_and_a_missed_poll_are_recorded(tmp_path):
    def schedule():
        with on_a_port(steady(), tmp_path / "port"):
            yield NOON
        yield from (NOON + 5, NOON + 10)
        with on_a_port(steady(), tmp_path / "port"):
            yield NOON + 30

    port = Port(str(tmp_path / "port"))
    found = list(sample_port(port, 5, schedule()))
    port.close()
    assert kinds(found) == ["identity", "reply", "port", "port", "gap", "identity", "reply"]
    assert found[4].payload.startswith(b"2026-06-21T11:00:15Z")
