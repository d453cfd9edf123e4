"""One day's rows beside the sun and a modelled clear sky."""

from typing import NamedTuple

import numpy as np

from spn1.analysis.self_checks.evidence.clear_minutes import clear_minutes
from spn1.analysis.self_checks.series import Rows, Series
from spn1.spectrum.clearsky import clear_sky
from spn1.table import Array
from spn1_logger.dates import DAY
from spn1_logger.measurement import sun

SUNLIT = 0.45  # of a clear sky's beam
_LEAST_BEAM = 8.0  # W/m², above what unequal detectors give under cloud
_LEAST_CLEAR_BEAM = 20.0  # W/m². With less to lose, a shadow cannot be told from haze


class Tilt(NamedTuple):
    """Degrees by which a sensor faces east and north."""

    east: float = 0.0
    north: float = 0.0

    def gain(self, elevation: Array, azimuth: Array) -> Array:
        """The beam on this plane, over the beam on a level one."""
        east, north = np.tan(np.radians(self))
        towards = east * np.sin(np.radians(azimuth)) + north * np.cos(np.radians(azimuth))
        lean = towards / np.tan(np.radians(np.maximum(elevation, 1)))
        return np.asarray(np.maximum(1 + lean, 0.05) / np.sqrt(1 + east**2 + north**2))


class Daylight(NamedTuple):
    rows: Rows
    step: int  # seconds
    offset: float  # seconds by which the rows' times are late
    elevation: Array  # of the sun, in degrees
    azimuth: Array
    extraterrestrial: Array  # on a level plane, in W/m²
    clear_ghi: Array  # the model's, on the sensor's plane
    clear_beam: Array
    beam_share: Array  # the beam as a share of the model's. NaN if missing, or the sun is low
    is_clear: Array


def daylight_of(series: Series, day: int, offset: float, tilt: Tilt) -> Daylight:
    """The solar day that starts at `day`, for a clock that is `offset` seconds late."""
    rows = series.rows(day + round(offset), day + round(offset) + DAY)
    site, times = series.site, rows.time - offset
    zenith, azimuth, factor = sun.position(times, site.latitude, site.longitude, np)
    elevation = 90 - zenith
    clear_ghi, clear_dhi, _ = clear_sky(times, site, np)
    clear_beam = (clear_ghi - clear_dhi) * tilt.gain(elevation, azimuth)
    beam = rows.ghi - rows.dhi
    share = np.where(beam < _LEAST_BEAM, 0, beam / np.maximum(clear_beam, 1))
    share[clear_beam < _LEAST_CLEAR_BEAM] = np.nan
    clear_ghi = clear_beam + clear_dhi
    is_clear = clear_minutes(rows.ghi, clear_ghi, share > SUNLIT, series.step / 60)
    above_the_air = sun.SOLAR_CONSTANT * factor * sun.cos_zenith(zenith, np)
    sky = elevation, azimuth, above_the_air, clear_ghi, clear_beam
    return Daylight(rows, series.step, offset, *sky, share, is_clear)
