import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spn1_logger.instrument.replies import parse_identity, parse_reading
from support.stations import IDENTITY, WORKED_DETECTORS, f_reply


def test_a_real_units_s_reply():
    reading = parse_reading(b"S   11.1,    8.8,0")
    assert (reading.total, reading.diffuse, reading.sunshine, reading.detectors) == (
        11.1,
        8.8,
        0,
        (),
    )


@pytest.mark.parametrize("line", [f_reply(), f_reply().replace(b",   0.0,", b",")])
def test_f_has_thirteen_fields_or_twelve(line):
    reading = parse_reading(line)
    assert (reading.total, reading.detectors, reading.temp_case) == (796.7, WORKED_DETECTORS, 21.5)


def test_the_tail_of_an_f_reply_may_leave_out_a_leading_zero():
    line = f_reply().replace(b" 0.0,", b" -.1,").replace(b"21.5", b"-.5").replace(b" 80.0", b" .2")
    reading = parse_reading(line)
    assert (reading.total, reading.detectors[0], reading.temp_case) == (796.7, 0.2, -0.5)
    assert reading.line == line


@pytest.mark.parametrize("line", [b"S1011.1,8.8,1", b"S\0\xaf 1011.1, 8.8, 1?\0"])
def test_widths_vary_and_strays_may_pad(line):
    assert parse_reading(line).total == 1011.1


@pytest.mark.parametrize(
    "line",
    [
        b"",
        b"S 11.1, 8.8",
        b"S 11.1, 8.8,2",
        b"S 11.1, 8.8,0,0",
        b"S 111, 8.8,0",  # a lost point
        b"S 1\x001.1, 8.8,0",  # a digit turned to NUL
        b"S \x0011.1, 8.8,0",
        b"S .1, 8.8,0",  # a lost digit, for all we know
        f_reply().replace(b"796.7", b"-.7"),
        f_reply().replace(b"21.5,", b"21.5"),  # a lost comma, which leaves twelve fields
        f_reply().replace(b" 21.5", b"\0.5"),
        f_reply().replace(b"21.5", b"-."),
        b"S 1 1.1, 8.8,0",
        b"S nan, inf,0",
        b"S 1e3, 1_0,0",
        b"S 11111.1, 8.8,0",
        b"F 11.1, 8.8,0",
        f_reply() + b", 1.0",
        f_reply().replace(b"390", b"3x0"),
    ],
)
def test_damage_is_refused(line):
    with pytest.raises(ValueError):
        parse_reading(line)


@given(st.binary(max_size=40) | st.text("SF ,.-01e\0?", max_size=16).map(str.encode))
def test_any_bytes_give_finite_numbers_or_a_value_error(line):
    try:
        reading = parse_reading(b"S" + line)
    except ValueError:
        return
    assert math.isfinite(reading.total) and math.isfinite(reading.diffuse)


def test_the_manuals_identity():
    identity = parse_identity(IDENTITY)
    assert identity.firmware == "SPN1 v1.03 Mar 13 2007"
    assert (identity.serial, identity.origin) == ("A106", "measured")
    assert parse_identity(IDENTITY.replace(b"A106", b"SIMULATED")).origin == "simulated"
    with pytest.raises(ValueError):
        parse_identity(IDENTITY[:30])
