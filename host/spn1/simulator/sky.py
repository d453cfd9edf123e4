"""A simulated sky: a field of clouds that the wind carries past the sun."""

from collections.abc import Callable
from typing import NamedTuple

from spn1.spectrum.clearsky import clear_sky
from spn1_logger import scalar
from spn1_logger.measurement import sun
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import RADIANS, Maths, Values

CLOUD_BASE = 1200.0  # m
WIND = 9.0  # m/s, from the west
TWILIGHT_AT_SUNSET = 3.5  # W/m²
_SCALES = ((2.6e4, 0.48), (1700, 0.3), (600, 0.15), (190, 0.07))  # sizes in m, and weights
_SKY_POINTS = ((0, 0), (1500, 0), (-1500, 0), (0, 1500), (0, -1500))  # m east and north


class Light(NamedTuple):
    """What falls on the instrument, in W/m², and from where."""

    ghi: Values
    dhi: Values
    zenith: Values = 0.0
    azimuth: Values = 0.0


class Sky:
    """The light at a site. The same time always gives the same light.

    `cover` runs from 0 (clear) to 1 (overcast). It is a number, or a function of the time.
    """

    def __init__(
        self, site: Site, cover: float | Callable[[Values], Values] = 0.4, seed: int = 0
    ) -> None:
        self._site = site
        self._cover_at = cover if callable(cover) else lambda time: cover
        self._seed = seed % 65521  # a larger one would swamp the place in `_corner`

    def light(self, time: Values, xp: Maths = scalar) -> Light:
        """At one time, or with numpy as `xp` at an array of them."""
        zenith, azimuth, _ = sun.position(time, self._site.latitude, self._site.longitude, xp)
        clear_ghi, clear_dhi, _ = clear_sky(time, self._site, xp)
        clear_beam, cover = clear_ghi - clear_dhi, self._cover_at(time)

        def opacity(east: Values, north: Values) -> Values:
            return _opacity(east - WIND * time, north, cover, self._seed, xp)

        slant = xp.minimum(zenith, 80) * RADIANS
        reach = CLOUD_BASE * xp.sin(slant) / xp.cos(slant)
        east, north = reach * xp.sin(azimuth * RADIANS), reach * xp.cos(azimuth * RADIANS)
        beam = clear_beam * (1 - opacity(east, north))

        # Scattered clouds add light, and can lift global above a clear sky's. A full deck dims it.
        around = sum(opacity(x, y) for x, y in _SKY_POINTS) / len(_SKY_POINTS)
        passed_on = 0.2 + 0.3 * _noise(time / 900, 0.5, self._seed, xp)
        dhi = clear_dhi + around * passed_on * clear_beam + twilight(90 - zenith, xp)
        return Light(beam + dhi, dhi, zenith, azimuth)


def twilight(elevation: Values, xp: Maths = scalar) -> Values:
    """The diffuse light, in W/m², that the clear-sky model lacks with the sun near the horizon.

    That model is dark from sunset on. This is all but gone with the sun 6° down, or 30° up.
    """
    above = xp.maximum(elevation, 0)
    return 2 * TWILIGHT_AT_SUNSET / (1 + xp.exp(-elevation / 1.1)) * xp.exp(-((above / 15) ** 2))


def _opacity(east: Values, north: Values, cover: Values, seed: int, xp: Maths) -> Values:
    """The cloud at a place in the field, given in m: 0 for none, 1 if it would hide the sun."""
    density = sum(weight * _noise(east / size, north / size, seed, xp) for size, weight in _SCALES)
    # Densities crowd around one half, so the threshold moves slowly there and fast at the ends.
    offset = 1 - 2 * cover
    threshold = 0.5 + 0.15 * offset + 0.4 * offset**7
    step = (density - threshold) / 0.09 + 0.5
    return _smooth(xp.minimum(xp.maximum(step, 0.0), 1.0))


def _smooth(x: Values) -> Values:
    """An S-curve from (0, 0) to (1, 1)."""
    return x * x * (3 - 2 * x)


def _noise(x: Values, y: Values, seed: int, xp: Maths) -> Values:
    """From 0 to 1, and smooth over a distance of about one."""
    column, row = x // 1, y // 1
    across, up = _smooth(x - column), _smooth(y - row)
    below, above = (
        (1 - across) * _corner(column, r, seed, xp) + across * _corner(column + 1, r, seed, xp)
        for r in (row, row + 1)
    )
    return (1 - up) * below + up * above


def _corner(column: Values, row: Values, seed: int, xp: Maths) -> Values:
    """A random number from 0 to 1 for a point of the grid: the far digits of a sine."""
    return 1e5 * xp.sin(1.7320508 * column + 23.140693 * row + 7.3890561 * seed) % 1
