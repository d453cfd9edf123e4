"""Records to try the checks without a reference on, and faults to plant in them.

The sun, the clear skies and the tilts are pvlib's, so that none shares a formula with the checks.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
from scipy.signal import lfilter

from spn1.analysis.self_checks.series import series_of
from spn1.analysis.self_checks.survey import Survey, survey_of
from spn1.journal.maintenance import Visit
from spn1.table import Array, Table
from spn1_logger.dates import DAY
from spn1_logger.measurement.settings import Site

LYNGBY = Site(55.791, 12.525, 50)


@dataclass(frozen=True)
class Light:
    """Minutes with the true place of the sun. Each method gives a copy with one more fault."""

    site: Site
    rows: Table
    elevation: Array
    azimuth: Array
    visits: tuple[Visit, ...] = ()

    def at(self, day: float) -> int:
        return int(self.rows["time"][0] + day * DAY)

    def survey(self) -> Survey:
        order = np.unique(self.rows["time"], return_index=True)[1]
        table = {name: values[order] for name, values in self.rows.items()}
        table["qc_failed"] = np.zeros(len(order), int)
        return survey_of(series_of(table, self.site, self.visits))

    def with_rows(self, **columns: Array) -> "Light":
        return replace(self, rows=self.rows | columns)

    def with_visit(self, day: float, task: str) -> "Light":
        return replace(self, visits=(*self.visits, Visit(self.at(day) - 60, self.at(day), [task])))

    def late(self, seconds: int, since: float = 0) -> "Light":
        return self.with_rows(time=self.rows["time"] + seconds * self._from(since))

    def tilted(self, east: float, north: float = 0, since: float = 0) -> "Light":
        slope, facing = np.hypot(east, north), np.degrees(np.arctan2(east, north))
        sun = 90 - self.elevation, self.azimuth
        on_plane = np.maximum(pvlib.irradiance.aoi_projection(slope, facing, *sun), 0)
        gain = on_plane / np.sin(np.radians(np.maximum(self.elevation, 0.5)))
        return self._beam_times(np.where(self._from(since) & (self.elevation > 0.5), gain, 1))

    def shaded(self, first: float, width: float, top: float = 90, since: float = 0) -> "Light":
        is_behind = ((self.azimuth - first) % 360 < width) & (self.elevation < top)
        return self._beam_times(~(is_behind & self._from(since)))

    def dimmed(self, share: Array) -> "Light":
        return self.with_rows(ghi=self.rows["ghi"] * share, dhi=self.rows["dhi"] * share)

    def dirty_until(self, day: float, loss: float) -> "Light":
        """With a logged cleaning then."""
        return self.dimmed(np.where(self._from(day), 1, 1 - loss)).with_visit(day, "cleaning")

    def days(self) -> Array:
        return np.asarray((self.rows["time"] - self.at(0)) / DAY)

    def _from(self, day: float) -> Array:
        return self.days() >= day

    def _beam_times(self, factor: Array) -> "Light":
        ghi, dhi = self.rows["ghi"], self.rows["dhi"]
        return self.with_rows(ghi=dhi + (ghi - dhi) * factor)


def _under_the_sun(site: Site, times: pd.DatetimeIndex, rows: Table) -> Light:
    sun = pvlib.solarposition.ephemeris(times, site.latitude, site.longitude)
    rows = {"time": times.as_unit("s").asi8} | rows
    return Light(site, rows, sun["elevation"].to_numpy(), sun["azimuth"].to_numpy())


def lyngby(path: Path) -> Light:
    """The measured month of the DTU Climate Station."""
    frame = pd.read_csv(path, index_col=0, parse_dates=True).tz_localize("UTC")
    names = {"ghi": "GHI", "dhi": "DHI", "temp_air": "air_temperature"}
    names["relative_humidity"] = "relative_humidity"
    rows = {ours: frame[theirs].to_numpy() for ours, theirs in names.items()}
    return _under_the_sun(LYNGBY, frame.index, rows)


def season(site: Site, start: str, days: int, seed: int = 0, cloud: float = 0.5) -> Light:
    """Simulated: Bird's clear sky in changing air, under clouds that hide the sun for about the
    share `cloud` of the time. Summers are hazier and wetter, and afternoons hazier."""
    chance = np.random.default_rng(seed)
    times = pd.date_range(start, periods=days * 1440, freq="min", tz="UTC")
    light = _under_the_sun(site, times, {})
    elevation, zenith = light.elevation, np.minimum(90 - light.elevation, 89.9)

    def wander(minutes: float) -> Array:
        """Noise of standard deviation one, which forgets itself in that time."""
        kept = np.exp(-1 / minutes)
        noise = chance.normal(size=len(times)) * np.sqrt(1 - kept**2)
        return np.asarray(lfilter([1], [1, -kept], noise, zi=[chance.normal()])[0])

    summer = np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 200) / 365) * site.latitude / 50
    afternoon = -np.sin(np.radians(light.azimuth))
    aerosol = 0.1 * np.exp(0.5 * wander(2000) + 0.3 * summer + 0.08 * afternoon)
    temp_air = 27 - 0.35 * abs(site.latitude) + 9 * summer + 3 * wander(3000)
    humidity = np.clip(72 + 10 * wander(1500) - 0.3 * elevation, 15, 100)
    water = pvlib.atmosphere.gueymard94_pw(temp_air, humidity) * np.exp(0.2 * wander(1500))
    pressure = pvlib.atmosphere.alt2pres(site.elevation)
    mass = pvlib.atmosphere.get_relative_airmass(zenith)
    above = pvlib.irradiance.get_extra_radiation(times).to_numpy()
    clear = pvlib.clearsky.bird(zenith, mass, 1.4 * aerosol, aerosol, water, 0.3, pressure, above)
    beam = np.where(elevation > 0, clear["direct_horizontal"], 0)
    twilight = 5.5 * np.exp(np.minimum(elevation, 0) / 1.5 - np.maximum(elevation, 0) / 6)
    sky = np.where(elevation > 0, clear["dhi"], 0) + twilight

    threshold = 1.9 * np.arctanh(1 - 2 * cloud) / 2
    weather = wander(700)
    hidden = np.clip((0.9 * weather + 0.44 * wander(12) - threshold) / 0.15 + 0.5, 0, 1)
    cover = np.clip((weather - threshold) / 1.2 + 0.5, 0, 1)
    through = np.clip(0.4 * np.exp(0.5 * wander(90) - 0.4 * (weather - threshold)), 0.05, 0.75)
    dhi = sky * (1 - cover) + cover * through * (beam + sky)
    offset = 1 + 0.6 * wander(300)
    rows = {
        "ghi": beam * (1 - hidden) + dhi + offset + 0.1 * chance.normal(size=len(times)),
        "dhi": dhi + offset,
        "temp_air": temp_air,
        "relative_humidity": humidity,
    }
    return light.with_rows(**rows)
