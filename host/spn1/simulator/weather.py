"""The demo's weather: days of different kinds, and the sun out at the start."""

import itertools
from functools import partial

import numpy as np

from spn1.simulator.sky import Sky
from spn1.table import Array
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Site
from spn1_logger.measurement.sun import solar_midnight
from spn1_logger.scalar import Values

# The cloud cover of today, of yesterday and so on back. It repeats, also into the future.
COVERS = np.array([0.4, 0, 0.55, 1, 0.3, 0, 0, 0.7, 0, 1, 1, 0.45, 0, 0.6, 0, 0.35, 0, 0, 0.5])
SUNNY_SECONDS = 300


def changing_sky(site: Site, start: int) -> Sky:
    """A sky of clear, broken and overcast days, in which no cloud hides the sun for the first
    `SUNNY_SECONDS` from `start`."""
    cover_at = partial(_cover, solar_midnight(start, site.longitude))
    first_minutes = np.arange(start, start + SUNNY_SECONDS + 1, 2)
    clear_beam = _beam(Sky(site, 0), first_minutes)
    # About one cloud field in four has such an opening, and at night every one will do.
    skies = (Sky(site, cover_at, seed) for seed in itertools.count())
    return next(sky for sky in skies if (_beam(sky, first_minutes) > clear_beam - 1).all())


def _cover(today: int, time: Values) -> Values:
    """`today` is the solar midnight that began the first of `COVERS`."""
    days_ago = -np.floor_divide(time - today, DAY).astype(int)
    return COVERS[days_ago % len(COVERS)]


def _beam(sky: Sky, times: Array) -> Array:
    light = sky.light(times, np)
    beam: Array = light.ghi - light.dhi
    return beam
