import numpy as np
import pandas as pd
import pvlib
import pytest

from spn1.analysis.self_checks.evidence.clear_minutes import like_clear_sky
from spn1.analysis.self_checks.evidence.daylight import Tilt, daylight_of

pytestmark = pytest.mark.filterwarnings("ignore:DatetimeIndex.values", "ignore:A future version")


def with_pvlibs_sky(lyngby):
    times = pd.to_datetime(lyngby.rows["time"], unit="s", utc=True)
    place = pvlib.location.Location(55.791, 12.525, altitude=50)
    sun = place.get_solarposition(times, method="ephemeris")
    clear = place.get_clearsky(times, solar_position=sun, linke_turbidity=3)["ghi"]
    frame = pd.DataFrame({"ghi": lyngby.rows["ghi"], "clear": clear}, times)
    return frame.asfreq("min")


@pytest.mark.parametrize("minutes", [1, 5, 10])
def test_the_criteria_pick_the_rows_that_pvlibs_do(lyngby, minutes):
    frame = with_pvlibs_sky(lyngby).resample(f"{minutes}min").mean()
    with pytest.warns(RuntimeWarning, match="converge"):
        theirs = pvlib.clearsky.detect_clearsky(
            frame["ghi"], frame["clear"], infer_limits=minutes > 1, max_iterations=1
        )
    ours = like_clear_sky(frame["ghi"].to_numpy(), frame["clear"].to_numpy(), minutes)
    by_day = frame["clear"] > 0  # our spread of the slope is not divided by a negative mean
    by_day &= frame["ghi"].rolling(21, center=True, min_periods=1).min() > 0
    assert ours[by_day].sum() > 1500 / minutes
    assert np.array_equal(ours[by_day], theirs[by_day])


def test_our_clear_minutes_are_pvlibs_that_have_sun(lyngby):
    frame = with_pvlibs_sky(lyngby)
    theirs = pvlib.clearsky.detect_clearsky(frame["ghi"], frame["clear"])
    series = lyngby.survey().series
    days = [daylight_of(series, day, 0, Tilt()) for day in series.days()]
    high = {t for day in days for t in day.rows.time[day.elevation > 12].tolist()}
    ours = high & {t for day in days for t in day.rows.time[day.is_clear].tolist()}
    theirs = high & set(theirs.index[theirs].as_unit("s").asi8.tolist())
    assert len(ours & theirs) > 0.95 * max(len(ours), len(theirs)) > 1000
