from datetime import UTC, datetime

from hypothesis import given
from hypothesis import strategies as st

from spn1_logger import dates


@given(st.integers(-(2**31), 2**33))
def test_the_calendar_is_pythons(time):
    moment = datetime.fromtimestamp(time, UTC)
    assert dates.iso_time(time) == moment.strftime("%Y-%m-%dT%H:%M:%SZ")
    assert dates.from_date(moment.year, moment.month, moment.day) == time - time % 86400
