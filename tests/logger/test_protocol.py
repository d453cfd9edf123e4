import pytest
from hypothesis import given
from hypothesis import strategies as st

from spn1_logger.instrument import protocol
from spn1_logger.instrument.protocol import Exchange
from support.stations import IDENTITY

REPLY = b"S   11.1,    8.8,0"


def converse(command, pieces):
    exchange = Exchange(command, 900)
    sent = exchange.step(b"", 0) + exchange.step(b"\xaf", 1)
    for piece in pieces:
        sent += exchange.step(piece, 2)
    sent += exchange.step(b"", 900)
    assert sent == b"R" + command
    return exchange.outcome, exchange.reply


def cut(data, places):
    edges = [0, *sorted(places), len(data)]
    return [data[a:b] for a, b in zip(edges, edges[1:], strict=False)]  # noqa: RUF007


@given(st.binary(max_size=30).filter(lambda junk: b"S" not in junk), st.lists(st.integers(0, 60)))
def test_a_reply_is_found_behind_junk_in_any_pieces(junk, places):
    assert converse(b"S", cut(junk + REPLY + b"\r\0?", places)) == ("answered", REPLY)


@given(st.sampled_from(protocol.COMMANDS), st.binary(max_size=400), st.lists(st.integers(0, 400)))
def test_how_bytes_are_cut_changes_no_outcome(command, data, places):
    assert converse(command, cut(data, places))[0] == converse(command, [data])[0]


@pytest.mark.parametrize(
    ("command", "data", "outcome"),
    [
        (b"S", b"", "silent"),
        (b"S", b"\0\xaf", "silent"),
        (b"S", REPLY, "torn"),
        (b"S", b"\xfe\x80\r", "garbled"),
        (b"S", b"S" + b"1" * 10_000, "endless"),
        (b"F", b"F?\xaf", "refused"),
        (b"F", b"?\xaf", "refused"),
        (b"I", IDENTITY + b"\r\r", "answered"),
        (b"I", IDENTITY[:30], "torn"),
        (b"Z", b"Z2006/01/10 00:09:52\r", "answered"),
        (b"?", b"?\rS: reading\rT: test\r", "answered"),
    ],
)
def test_outcomes(command, data, outcome):
    result, kept = converse(command, [data])
    assert result == outcome
    assert len(kept) <= protocol.MAX_REPLY


@pytest.mark.parametrize("command", [b"T", b"\x0f", b"s", b"ST", b"S\r", b"", "S"])
def test_an_unsafe_command_cannot_be_built(command):
    with pytest.raises(ValueError, match="safe"):
        Exchange(command, 900)


def test_a_ready_byte_that_was_waiting_does_not_wake():
    exchange = Exchange(b"S", 900)
    assert exchange.step(b"\xaf", 0) == b"R"
    assert exchange.step(b"", 100) == b""
    assert exchange.step(b"", 300) == b"R"
    assert exchange.step(b"\xaf", 310) == b"S"
