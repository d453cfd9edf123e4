"""Telling an ESP32 that is sending frames from an SPN1, where the baud rate matters."""

import numpy as np
import pytest

from spn1.board import probe
from spn1.errors import Spn1Error
from spn1_logger.formats import link
from spn1_logger.instrument.protocol import BAUD, READY

FRAMES = b"".join(link.encode(["poll", {"time": t, "events": "3f" * 900}]) for t in range(3))


def misread(data):
    """What a UART at 9600 baud makes of bytes that were sent at 115200."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8)[:, None], axis=1, bitorder="little")
    line = np.pad(np.pad(bits, ((0, 0), (1, 0))), ((0, 0), (0, 1)), constant_values=1).ravel()
    found, at, width = [], 0, link.BAUD // BAUD
    while at + 10 * width < len(line):
        if line[at] == 0:
            samples = line[at + width * 3 // 2 :: width][:8]
            found.append(np.packbits(samples, bitorder="little")[0])
            at += width * 19 // 2
        at += 1
    return bytes(found)


class Line:
    def __init__(self, monkeypatch, by_baud):
        self.by_baud, self.sent, self.now = by_baud, b"", 0.0
        monkeypatch.setattr(probe, "Port", self.open)
        monkeypatch.setattr(probe, "time", self)

    def open(self, name, baud=BAUD):
        self.waiting = self.by_baud[baud]
        return self

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def read(self):
        self.now += 0.05
        data, self.waiting = self.waiting, b""
        return data

    def write(self, data):
        self.sent += data

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


def test_frames_at_another_speed_are_not_taken_for_an_spn1(monkeypatch):
    noise = misread(FRAMES) + READY
    line = Line(monkeypatch, {BAUD: noise, link.BAUD: FRAMES})
    probe.refuse_instrument("esp32")
    assert line.sent == b"RR"


@pytest.mark.parametrize(
    ("heard", "words"),
    [(READY, "is an SPN1"), (b"0.0,1\r?" + READY, "is an SPN1"), (b"\xfe" + READY, "with noise")],
)
def test_an_spn1_gets_nothing_but_its_wake_byte_even_on_a_bad_line(monkeypatch, heard, words):
    line = Line(monkeypatch, {BAUD: heard, link.BAUD: b"\x00\x80"})
    with pytest.raises(Spn1Error, match=words):
        probe.refuse_instrument("spn1")
    assert set(line.sent) == set(b"R")
