"""Dew or frost on the dome, as a humid morning's light shows it.

Drops and ice scatter the beam into the diffuse, and bend a low sun onto the detectors. Fog and mist
also take the beam, but they dim the whole.
"""

from typing import NamedTuple

import numpy as np

from spn1.analysis.self_checks.evidence.blocks import HUMID
from spn1.analysis.self_checks.evidence.daylight import Daylight
from spn1.table.arrays import median, runs

_LEAST_SECONDS = 1200
_LOW_SUN = 5, 25  # degrees
_UNDIMMED = 0.9  # of the day's clear sky
_TOO_BRIGHT = 1.35, 15.0  # times the day's clear sky, and W/m² more
_STEADY = 0.04  # the change from row to row, as a share of the clear sky


class Morning(NamedTuple):
    """One that was humid at sunrise, on a day that then had clear sky."""

    sunrise: int
    wet_minutes: int  # 0 if the light shows no dew
    is_freezing: bool


def humid_morning(day: Daylight) -> Morning | None:
    rows, is_morning = day.rows, day.azimuth < 180
    at_sunrise = is_morning & (abs(day.elevation) < 5)
    is_later = day.is_clear & (day.elevation > min(_LOW_SUN[1], 0.7 * day.elevation.max()))
    is_humid = median(rows.relative_humidity[at_sunrise]) >= HUMID
    if not is_humid or is_later.sum() * day.step < _LEAST_SECONDS:
        return None
    clear = day.clear_ghi * median(rows.ghi[is_later] / day.clear_ghi[is_later])
    share = rows.ghi / np.maximum(clear, 1)
    is_scattered = (share > _UNDIMMED) & (day.beam_share < median(day.beam_share[is_later]) / 2)
    is_too_bright = rows.ghi > _TOO_BRIGHT[0] * clear + _TOO_BRIGHT[1]
    is_wet = (is_scattered | is_too_bright) & is_morning
    is_wet &= (day.elevation > _LOW_SUN[0]) & (day.elevation < _LOW_SUN[1])
    is_wet &= abs(np.diff(share, prepend=0)) < _STEADY * np.sqrt(day.step / 60)
    lengths = [(end - start) * day.step for start, end in runs(is_wet)]
    seconds = sum(each for each in lengths if each >= _LEAST_SECONDS)
    is_freezing = median(rows.temp_air[at_sunrise]) <= 1  # a dome is colder than the air
    return Morning(int(median(rows.time[at_sunrise])), seconds // 60, is_freezing)
