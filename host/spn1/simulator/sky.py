"""A simulated sky: a field of clouds that the wind carries past the sun."""

import math
import random
from functools import lru_cache
from typing import NamedTuple

from spn1.spectrum.clearsky import clear_sky
from spn1_logger.measurement import sun
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import RADIANS

CLOUD_BASE = 1200.0  # m
WIND = 9.0  # m/s, from the west
_SCALES = ((2.6e4, 0.48), (1700, 0.3), (600, 0.15), (190, 0.07))  # sizes in m, and weights
_SKY_POINTS = ((0, 0), (1500, 0), (-1500, 0), (0, 1500), (0, -1500))  # m east and north


class Light(NamedTuple):
    """What falls on the instrument, in W/m², and from where."""

    ghi: float
    dhi: float
    zenith: float = 0.0
    azimuth: float = 0.0


class Sky:
    """`cover` runs from 0 (clear) to 1 (overcast). The same time always gives the same light."""

    def __init__(self, site: Site, cover: float = 0.4, seed: int = 0) -> None:
        self._site = site
        self._cover = cover
        self._seed = seed

    def light(self, time: float) -> Light:
        zenith, azimuth, _ = sun.position(time, self._site.latitude, self._site.longitude)
        clear_ghi, clear_dhi, _ = clear_sky(time, self._site)
        clear_beam = clear_ghi - clear_dhi
        reach = CLOUD_BASE * math.tan(min(zenith, 80) * RADIANS)
        east, north = reach * math.sin(azimuth * RADIANS), reach * math.cos(azimuth * RADIANS)
        beam = clear_beam * (1 - self._opacity(east, north, time))

        # Scattered clouds add light, and can lift global above a clear sky's. A full deck dims it.
        around = sum(self._opacity(x, y, time) for x, y in _SKY_POINTS) / len(_SKY_POINTS)
        passed_on = 0.2 + 0.3 * _noise(time / 900, 0.5, self._seed)
        dhi = clear_dhi + around * passed_on * clear_beam
        return Light(beam + dhi, dhi, zenith, azimuth)

    def _opacity(self, east: float, north: float, time: float) -> float:
        east -= WIND * time
        density = sum(w * _noise(east / size, north / size, self._seed) for size, w in _SCALES)
        # Densities crowd around one half, so the threshold moves slowly there and fast at the ends.
        offset = 1 - 2 * self._cover
        threshold = 0.5 + 0.15 * offset + 0.4 * offset**7
        return _smooth((density - threshold) / 0.09 + 0.5)


def _smooth(x: float) -> float:
    x = min(max(x, 0.0), 1.0)
    return x * x * (3 - 2 * x)


def _noise(x: float, y: float, seed: int) -> float:
    """From 0 to 1, and smooth over a distance of about one."""
    column, row = math.floor(x), math.floor(y)
    across, up = _smooth(x - column), _smooth(y - row)
    below, above = (
        (1 - across) * _corner(column, r, seed) + across * _corner(column + 1, r, seed)
        for r in (row, row + 1)
    )
    return (1 - up) * below + up * above


@lru_cache(maxsize=1024)
def _corner(column: int, row: int, seed: int) -> float:
    return random.Random(f"{column} {row} {seed}").random()
