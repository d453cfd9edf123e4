"""When the sky's light comes and goes. That depends on the clock, and hardly on a tilt."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spn1.analysis.self_checks.series import Series
from spn1.table import Array
from spn1.table.arrays import median, runs
from spn1_logger.dates import DAY
from spn1_logger.measurement import sun
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import Values

DAWN, DUSK = 1, -1
REFERENCE = -1.0  # degrees: about the sun's elevation at a clear sky's first light
FIRST_LIGHT = 1.0, 5.0  # W/m² above the night's offset. Time between the two counts in part
_DAYLIGHT = 15.0  # W/m², above any night's offset
_LEAST_NIGHT = 90  # minutes
_DARK = 2.5, 4.5  # degrees below first light, between which the night's offset is taken
_SEARCHED = 14  # degrees below daylight
_DEEPEST_SUN, _HIGHEST_SUN = -5, 4  # degrees that a day must pass, to have a twilight
_LOW_SUN, _LOW_BEAM = 7, 10.0  # degrees above first light, and the W/m² that show a sun there
_MARGIN = 6 * 3600  # so that a twilight near a day's end is whole, whatever the clock


class Twilight(NamedTuple):
    time: float  # of the first or last light, by the station's clock
    side: int  # DAWN or DUSK
    lateness: float  # seconds after the sun passed REFERENCE
    rate: float  # degrees a second by which the sun then rose or sank
    is_sunny: bool  # whether the sun shone soon after that dawn, or shortly before that dusk


def twilights_of(series: Series, day: int) -> Iterator[Twilight]:
    """Found from the light alone, since the clock may be hours off."""
    passages = _passages(day, series.site)
    rows = series.rows(day - _MARGIN, day + DAY + _MARGIN)
    has_diffuse = 2 * np.isfinite(rows.dhi).sum() > np.isfinite(rows.ghi).sum()
    values = rows.dhi if has_diffuse else rows.ghi
    times = rows.time[0] + np.arange(0, DAY + 2 * _MARGIN, 60)
    light = _by_minute(times, rows.time, values, series.step)
    for side, (passage, rate) in passages.items():
        # A dusk is a dawn with time reversed, so that the method favours neither.
        moments, brightening = times[::side], light[::side]
        for start, end in runs(~(brightening > _DAYLIGHT)):
            if end - start < _LEAST_NIGHT or end == len(light) or not 0 <= moments[end] - day < DAY:
                continue
            minutes = _first_light(brightening[start:end], 1 / (60 * rate))
            if minutes is not None:
                time = moments[start] + side * 60 * minutes
                above_first_light = side * (rows.time - time) * rate
                is_low = (above_first_light > 0) & (above_first_light < _LOW_SUN)
                is_sunny = bool((rows.ghi - rows.dhi > _LOW_BEAM)[is_low].any())
                yield Twilight(time, side, within_half_a_day(time - passage), rate, is_sunny)


def within_half_a_day(seconds: Values) -> Values:
    return (seconds + DAY / 2) % DAY - DAY / 2


def _passages(day: int, site: Site) -> dict[int, tuple[float, float]]:
    """When the sun passes REFERENCE at dawn and at dusk, and how fast. Not on a polar day."""
    times = day + np.arange(0, DAY + 1, 300.0)
    elevation = 90 - sun.position(times, site.latitude, site.longitude, np)[0]
    if max(elevation[0], elevation[-1]) > _DEEPEST_SUN or elevation.max() < _HIGHEST_SUN:
        return {}
    up = np.flatnonzero(elevation > REFERENCE)
    found = {}
    for side, above in ((DAWN, up[0]), (DUSK, up[-1])):
        rate = (elevation[above] - elevation[above - side]) / 300
        found[side] = times[above] - side * (elevation[above] - REFERENCE) / rate, rate
    return found


def _by_minute(minutes: Array, times: Array, values: Array, step: int) -> Array:
    """Interpolated between rows, but not across a gap."""
    known = np.isfinite(values)
    times, values = times[known], values[known]
    if not len(times):
        return np.full(len(minutes), np.nan)
    spacing = np.diff(times, prepend=-np.inf, append=np.inf)[np.searchsorted(times, minutes)]
    return np.where(spacing <= max(1.5 * step, 300), np.interp(minutes, times, values), np.nan)


def _first_light(night: Array, minutes_a_degree: float) -> float | None:
    """The index in a night's minutes, which end at daylight. None if a gap hides it."""
    earliest = max(len(night) - round(_SEARCHED * minutes_a_degree), 0)
    near, far = (round(degrees * minutes_a_degree) for degrees in _DARK)
    low, high = FIRST_LIGHT
    # The offset drifts with the weather, so each round takes it nearer to the first light.
    dark_from, dark_to = earliest, earliest + far - near
    for _ in range(3):
        if dark_from < 0 or dark_to >= len(night) or np.isnan(night[dark_to:]).any():
            return None
        above = night[dark_to:] - median(night[dark_from:dark_to])
        first = dark_to - 0.5 + float(np.clip((high - above) / (high - low), 0, 1).sum())
        if np.isnan(first):
            return None
        dark_from, dark_to = round(first) - far, round(first) - near
    return first
