"""The response to clear skies, as one number for each day that had some."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spn1.analysis.self_checks.evidence import response
from spn1.analysis.self_checks.evidence.blocks import Blocks
from spn1.analysis.self_checks.evidence.mountings import Mounting
from spn1.table import Array
from spn1_logger.dates import DAY

_BY_GLIMPSE = 0.012  # the standard deviation of a glimpse's logarithm, for each air mass
_HAZE_IN_A_GLIMPSE = 0.3  # of its diffuse beyond a clean sky's
_AS_CLEAN = 0.03


class Responses(NamedTuple):
    """One for each day, or part of a day between cleanings."""

    time: Array
    value: Array  # the logarithm of the response, near zero on average
    sigma: Array
    has_humidity: bool

    def days(self) -> int:
        return int((np.diff(self.time, prepend=-np.inf) > DAY / 2).sum())


def responses_of(
    mountings: Sequence[Mounting], glimpses: Sequence[Blocks], cleanings: Sequence[int]
) -> Responses:
    """All against one curve in air mass, but each with the tilt that it had."""
    found = list(_sightings(mountings, glimpses, cleanings)) if mountings else []
    has_humidity = all(day.has_humidity for each in mountings for day in each.days)
    time, value, sigma = np.array(sorted(found)).reshape(-1, 3).T
    return Responses(time, value, sigma, has_humidity)


def _sightings(
    mountings: Sequence[Mounting], glimpses: Sequence[Blocks], cleanings: Sequence[int]
) -> Iterator[tuple[float, float, float]]:
    longest = max(mountings, key=lambda each: len(each.days))
    clean = response.least_haziness(longest.days, longest.fit.tilt)
    for mounting in mountings:
        fit, well_seen = longest.fit._replace(tilt=mounting.fit.tilt), []
        for _, part in (part for day in mounting.days for part in day.cut_at(cleanings)):
            time, (value, sigma) = float(part.time.mean()), response.mean_residual(part, fit)
            if sigma < _BY_GLIMPSE:
                well_seen.append((time, value))
            yield time, value, sigma
        for each in glimpses:
            at = float(each.time[0])
            side = np.searchsorted(cleanings, at)
            apart, nearest = min(
                ((abs(t - at), v) for t, v in well_seen if np.searchsorted(cleanings, t) == side),
                default=(np.inf, np.inf),
            )
            if apart > DAY / 2 and mounting.start <= at < mounting.end:
                yield at, *_between_clouds(each, fit, clean, nearest)


def _between_clouds(
    glimpse: Blocks, fit: response.Fit, clean: float, nearest_clear: float
) -> tuple[float, float]:
    """The response lies between what a clean sky's diffuse would make it, and what its own does.

    If the first is about that of the nearest clear day, the air was clean and the rest of the
    diffuse is the clouds' own. Otherwise there was haze or thin cloud too, and little is known.
    """
    excess = np.maximum(response.haziness(glimpse, fit.tilt) / clean, 1)
    lowest = response.residuals(glimpse._replace(diffuse=glimpse.diffuse / excess), fit)[0]
    haze = _HAZE_IN_A_GLIMPSE * (response.residuals(glimpse, fit)[0] - lowest)
    if lowest > nearest_clear - _AS_CLEAN:
        haze = min(haze, _AS_CLEAN / 3)
    sigma = np.hypot(_BY_GLIMPSE * glimpse.air_mass()[0], haze)
    return float(lowest + haze), float(sigma)
