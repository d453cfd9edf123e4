from hypothesis import given
from hypothesis import strategies as st

from spn1_logger.formats import link


@given(st.lists(st.text() | st.integers() | st.none(), min_size=1))
def test_a_message_is_one_line_and_comes_back(message):
    (line,) = link.encode(message).split(b"\n")[1:-1]
    assert link.decode(line) == (1, message)


@given(st.integers(1, 22), st.integers(0, 255))
def test_a_changed_byte_is_noticed(place, byte):
    frame = bytearray(link.encode(["log", 511]))
    if frame[place] != byte:
        frame[place] = byte
        assert link.decode(bytes(frame)) is None


@given(st.binary())
def test_noise_is_no_frame(line):
    assert link.decode(b"$" + line) is None
