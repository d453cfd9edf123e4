"""The sun at a file's rows, as evidence of how the file should be read."""

from dataclasses import dataclass

import numpy as np

from spn1.table import Array
from spn1_logger.measurement import sun
from spn1_logger.measurement.settings import Site

LIT = 20.0  # W/m², more than any offset or twilight
BRIGHTEST = 1750.0  # W/m², BSRN's rare limit with the sun overhead
_HIGH_SUN = 0.26  # cos 75°
_LONGEST_STEP = 3 * 3600


@dataclass(frozen=True)
class Daylight:
    """The cosine of the zenith angle at each row's time, and its extremes a step to either side,
    since a row may be a mean. They are NaN without a site, and for steps of many hours."""

    mu: Array
    lowest: Array
    highest: Array
    span: float  # seconds
    step: float

    @property
    def is_known(self) -> bool:
        return bool(np.isfinite(self.mu).any())

    @property
    def is_coarse(self) -> bool:
        return self.step > _LONGEST_STEP

    def misfit(self, light: Array, may_be_dark: bool = False) -> float:
        """The share of rows that are too bright for their sun, or dark under a high one."""
        ceiling = 1.5 * sun.SOLAR_CONSTANT * self.highest + np.where(self.highest > 0, 100, LIT)
        is_odd = light > ceiling
        if not may_be_dark:
            is_odd |= (light < 2) & (self.lowest > _HIGH_SUN)
        return float(is_odd.sum() / max(np.isfinite(light).sum(), 1))

    def clearness(self, light: Array) -> Array:
        """Of the rows with a high sun and a value."""
        rows = (self.lowest > _HIGH_SUN) & np.isfinite(light)
        return np.asarray(light[rows] / (sun.SOLAR_CONSTANT * self.mu[rows]))


def usual_step(times: Array) -> float:
    """Seconds, or 0 if no two times differ."""
    steps = abs(np.diff(times[np.isfinite(times)]))
    return float(np.quantile(steps[steps > 0], 0.5, method="lower")) if steps.any() else 0.0


def daylight_at(times: Array, site: Site | None) -> Daylight:
    step, known = usual_step(times), times[np.isfinite(times)]
    mu = np.full((3, len(times)), np.nan)
    if site and step <= _LONGEST_STEP:
        around = times + np.array([[0], [-step], [step]])
        mu = sun.cos_zenith(sun.position(around, site.latitude, site.longitude, np)[0], np)
    span = float(np.ptp(known)) if len(known) else 0.0
    return Daylight(mu[0], mu.min(axis=0), mu.max(axis=0), span, step)
