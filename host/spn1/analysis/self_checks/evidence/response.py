"""The sensor's response to clear skies, and the tilt that best explains it.

Haze moves light from the beam into the diffuse, so their weighted sum changes little with it. That
sum, over the light above the air and what water vapour takes, is a smooth function of air mass. A
tilt makes it depend on the sun's azimuth too, and dirt lowers all of it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spn1.analysis.self_checks.evidence.blocks import Blocks
from spn1.analysis.self_checks.evidence.daylight import Tilt
from spn1.table import Array
from spn1.table.arrays import quantile
from spn1_logger.dates import DAY

MONTH = 30 * DAY
_DIFFUSE_WEIGHT = 1.3  # about three quarters of what haze takes from the beam comes down
_CLEAN_DIFFUSE = 0.085  # of the beam, under a clean sky with the sun overhead
# What the weather leaves in the response, as standard deviations of its logarithm.
_BY_DAY = 0.007
_BY_AIR_MASS = 0.012  # for each air mass beyond the first, all day
_BY_HOURS = 0.004  # for each air mass, and forgotten over _HOURS
_BY_BLOCK = 0.003  # for each air mass
_BY_HAZE = 0.15  # of the diffuse beyond a clean sky's, which may be cloud's
_HOURS = 3 * 3600
_BY_CLEANING = 0.03
# The terms of the fit, and how far each may stray from zero before the data speak.
_PRIORS = {
    "level": 1.0,
    "air_mass": 0.3,
    "air_mass_squared": 0.1,
    "haze": 0.4,
    "haze_by_air_mass": 0.3,
    "water": 0.3,
    "drift": 0.02,  # in a month. Else dirt that builds up as the seasons turn would seem a tilt
    "east": 0.3,  # radians
    "north": 0.3,
}
_DRIFT, _EAST, _NORTH = 6, 7, 8


class Fit(NamedTuple):
    tilt: Tilt
    sigma: Tilt  # standard errors
    terms: Array  # in the order of _PRIORS, with the drift's and the tilt's at zero


def fit_response(
    days: Sequence[Blocks], cleanings: Sequence[int] = (), finds_north: bool = False
) -> Fit:
    """Generalised least squares, with the weather as correlated noise, and a level of its own for
    each time between cleanings."""
    priors = np.array(list(_PRIORS.values()))
    if not finds_north:
        priors[_NORTH] = 1e-9
    sides, parts = zip(*(part for day in days for part in day.cut_at(cleanings)), strict=True)
    groups = np.subtract(sides, sides[0])
    tilt, weights = Tilt(), np.ones(len(parts))
    midway = float(np.mean([part.time[0] for part in parts]))
    counts = np.array([len(part.time) for part in parts])
    for _ in range(5):
        products = np.array([_weighted_products(part, tilt, midway) for part in parts])
        sums = np.zeros((groups[-1] + 1, *products.shape[1:]))
        np.add.at(sums, groups, products * weights[:, None, None])
        total = np.sum([*map(_with_own_level, sums)], axis=0)
        terms, covariance = _solved(total, priors)
        signed = np.tile(np.append(-terms, 1), (len(sums), 1))
        signed[:, 0] -= (sums[:, 0] * signed).sum(axis=1) / (sums[:, 0, 0] + _BY_CLEANING**-2)
        misfit = np.einsum("pi,pij,pj->p", signed[groups], products, signed[groups])
        # A day that fits badly, as one of thin cloud does, counts for less.
        used, weights = weights, np.minimum((counts + 4) / (misfit + 4), 1)
        tilt = Tilt(*np.clip(np.add(tilt, np.degrees(terms[_EAST:])), -30, 30).tolist())
    # The larger of the error that the assumed weather gives, and the one that these days show.
    without_one = [
        _solved(total - _with_own_level(own) + _with_own_level(own - weight * each), priors)[0]
        for own, weight, each in zip((sums[g] for g in groups), used, products, strict=True)
    ]
    variance = np.maximum(np.diag(covariance), (len(parts) - 1) * np.var(without_one, axis=0))
    terms[_DRIFT:] = 0
    return Fit(tilt, Tilt(*np.degrees(np.sqrt(variance[_EAST:])).tolist()), terms)


def _with_own_level(products: Array) -> Array:
    """The products of some days, without what an unknown level of theirs would explain."""
    by_level = products[0]
    return np.asarray(products - np.outer(by_level, by_level) / (by_level[0] + _BY_CLEANING**-2))


def residuals(day: Blocks, fit: Fit) -> Array:
    """The logarithm of each block's response over the fitted one."""
    return np.asarray((_columns(day, fit.tilt) * np.append(-fit.terms, 1)).sum(axis=1))


def mean_residual(day: Blocks, fit: Fit) -> tuple[float, float]:
    """A day's best estimate of that logarithm, and its standard error."""
    weights = np.linalg.solve(_covariance(day, fit.tilt), np.ones(len(day.time)))
    return float((weights * residuals(day, fit)).sum() / weights.sum()), weights.sum() ** -0.5


def further_east(day: Blocks, fit: Fit) -> tuple[float, float]:
    """Degrees of tilt that one day would add to the fit's, and their standard error."""
    products = _weighted_products(day, fit.tilt)[_EAST]
    precision = products[_EAST] + _PRIORS["east"] ** -2
    change = (products * np.append(-fit.terms, 1)).sum() / precision
    return float(np.degrees(change)), float(np.degrees(precision**-0.5))


def haziness(day: Blocks, tilt: Tilt) -> Array:
    """Each block's diffuse, over what a clean sky has beside such a beam."""
    beam = day.beam / tilt.gain(day.elevation, day.azimuth)
    return np.asarray(day.diffuse / (_CLEAN_DIFFUSE * day.air_mass() ** 0.75 * beam))


def least_haziness(days: Sequence[Blocks], tilt: Tilt) -> float:
    """That of the site's cleaner skies."""
    return quantile(np.concatenate([haziness(day, tilt) for day in days]), 0.1)


def _columns(day: Blocks, tilt: Tilt, midway: float = 0) -> Array:
    """A row for each block: the terms of _PRIORS, and then the logarithm of the response."""
    gain, mass = tilt.gain(day.elevation, day.azimuth), day.air_mass()
    beam = day.beam / gain
    light = beam + _DIFFUSE_WEIGHT * day.diffuse
    path = day.water * mass  # and what it lets through, after Lacis and Hansen (1974)
    wet = np.log(1 - 2.9 * path / ((1 + 141.5 * path) ** 0.635 + 5.925 * path))
    lever = beam / light / gain / np.tan(np.radians(day.elevation))
    azimuth, depth = np.radians(day.azimuth), np.log(mass)
    haze = day.diffuse / light
    terms = (
        np.ones(len(mass)),
        depth,
        depth**2,
        haze,
        haze * depth,
        wet,
        (day.time - midway) / MONTH,
    )
    tilts = lever * np.sin(azimuth), lever * np.cos(azimuth)
    return np.column_stack([*terms, *tilts, np.log(light) - wet])


def _covariance(day: Blocks, tilt: Tilt) -> Array:
    mass = day.air_mass()
    excess = 1 - 1 / np.maximum(haziness(day, tilt), 1)
    slow = np.hypot(_BY_HOURS * mass, _BY_HAZE * excess * day.diffuse / (day.diffuse + day.beam))
    covariance = np.outer(slow, slow) * np.exp(-abs(day.time[:, None] - day.time) / _HOURS)
    covariance += _BY_DAY**2 + _BY_AIR_MASS**2 * np.outer(mass - 1, mass - 1)
    return np.asarray(covariance + np.diag((_BY_BLOCK * mass) ** 2))


def _weighted_products(day: Blocks, tilt: Tilt, midway: float = 0) -> Array:
    """The products of a day's columns, weighted by the inverse of the weather's covariance."""
    columns = _columns(day, tilt, midway)
    return np.asarray(columns.T @ np.linalg.solve(_covariance(day, tilt), columns))


def _solved(products: Array, priors: Array) -> tuple[Array, Array]:
    covariance = np.linalg.inv(products[:-1, :-1] + np.diag(priors**-2))
    return covariance @ products[:-1, -1], covariance
