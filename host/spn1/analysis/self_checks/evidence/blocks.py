"""A day's clear sky in a few numbers, which is all that the fits keep of it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spn1.analysis.self_checks.evidence.daylight import Daylight
from spn1.table import Array
from spn1.table.arrays import median, quantile
from spn1_logger.measurement import atmosphere, sun
from spn1_logger.measurement.settings import Site

HUMID = 90.0  # % of relative humidity, from which the dome may be wet
_LOWEST_SUN = 12.0  # degrees. Below, haze and the cosine error swamp a tilt
_HIGH_SUN = 25.0
_BLOCK = 1800  # seconds
_LEAST_IN_A_BLOCK = 600  # clear seconds
_LEAST_IN_A_GLIMPSE = 10  # rows
_STEADY_BEAM = 0.012  # its change from row to row, as a share of the model's


class Blocks(NamedTuple):
    """Means over some of one day's rows."""

    time: Array  # by the station's clock
    elevation: Array  # of the sun, in degrees
    azimuth: Array
    beam: Array  # as shares of the light above the air
    diffuse: Array
    water: float  # precipitable, in cm
    has_humidity: bool  # if not, `water` is the season's usual
    offset: float  # seconds by which the clock was taken to be late

    def air_mass(self) -> Array:
        return np.asarray(atmosphere.air_mass(90 - self.elevation, np))

    def part(self, rows: Array) -> "Blocks":
        return self._replace(**{name: getattr(self, name)[rows] for name in self._fields[:5]})

    def cut_at(self, times: Sequence[int]) -> list[tuple[int, "Blocks"]]:
        """Its parts between those times, each with the number of them that lie before it."""
        sides = np.searchsorted(times, self.time)
        if sides[0] == sides[-1]:
            return [(int(sides[0]), self)]
        return [(side, self.part(sides == side)) for side in sorted(set(sides.tolist()))]

    def with_offset(self, offset: float, site: Site) -> "Blocks":
        """As they would be for another offset of the clock, some minutes from theirs."""
        old, new = (
            sun.position(self.time - late, site.latitude, site.longitude, np)
            for late in (self.offset, offset)
        )
        scale = sun.cos_zenith(old[0], np) / sun.cos_zenith(new[0], np)
        return self._replace(
            elevation=self.elevation + old[0] - new[0],
            azimuth=self.azimuth + new[1] - old[1],
            beam=self.beam * scale,
            diffuse=self.diffuse * scale,
            offset=offset,
        )


def clear_blocks(day: Daylight, site: Site, cleanings: Sequence[int]) -> Blocks | None:
    """The clear rows by half hours, if there are any. No block spans a cleaning."""
    times = day.rows.time
    keys = ((times - times[0]) // _BLOCK).astype(int) + np.searchsorted(cleanings, times)
    is_used = day.is_clear & (day.elevation > _LOWEST_SUN) & _is_dry(day)
    seconds = np.bincount(keys, is_used) * day.step
    return _means(day, site, keys, is_used & (seconds[keys] >= _LEAST_IN_A_BLOCK))


def glimpse(day: Daylight, site: Site, cleanings: Sequence[int]) -> Blocks | None:
    """One block for a day of broken cloud: its strongest steady beam, with the least diffuse that
    it had in sunshine."""
    share = day.beam_share
    change = np.maximum(abs(np.diff(share, prepend=0)), abs(np.diff(share, append=0)))
    is_used = (change < _STEADY_BEAM) & (share > 0.7) & (day.elevation > _HIGH_SUN) & _is_dry(day)
    sides = np.searchsorted(cleanings, day.rows.time[is_used])
    if is_used.sum() < _LEAST_IN_A_GLIMPSE or sides[0] != sides[-1]:
        return None
    least_diffuse = quantile(day.rows.dhi[is_used] / day.extraterrestrial[is_used], 0.05)
    # The strongest rows of one half hour, so that the block has one sun.
    best = np.where(is_used, share, 0).argmax()
    is_used &= abs(day.rows.time - day.rows.time[best]) <= _BLOCK / 2
    is_used &= share >= median(share[is_used])
    found = _means(day, site, np.zeros(len(share), int), is_used)
    return found and found._replace(diffuse=np.array([least_diffuse]))


def _is_dry(day: Daylight) -> Array:
    return ~(day.rows.relative_humidity >= HUMID)


def _means(day: Daylight, site: Site, keys: Array, is_used: Array) -> Blocks | None:
    if not is_used.any():
        return None
    rows, keys = day.rows, keys[is_used]
    counts = np.bincount(keys)

    def means(values: Array) -> Array:
        return np.asarray(np.bincount(keys, values[is_used])[counts > 0] / counts[counts > 0])

    east, north = (means(part(np.radians(day.azimuth))) for part in (np.sin, np.cos))
    above_the_air = means(day.extraterrestrial)
    with np.errstate(all="ignore"):  # a logger's fill values give nonsense, which is dropped
        water = atmosphere.precipitable_water(rows.temp_air, rows.relative_humidity, np)
    measured = median(water[is_used & (water > 0.1) & (water < 10)])
    usual = atmosphere.usual_water(int(rows.time[0]), site.latitude, site.elevation)
    return Blocks(
        means(rows.time),
        means(day.elevation),
        np.degrees(np.arctan2(east, north)),
        means(rows.ghi - rows.dhi) / above_the_air,
        np.maximum(means(rows.dhi), 0) / above_the_air,
        usual if np.isnan(measured) else measured,
        not np.isnan(measured),
        day.offset,
    )
