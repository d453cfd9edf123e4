"""Half the 90% interval of an estimated spectrum, given that its inputs are right.

A spectrum can be wrong in a few ways, the modes: too blue or red, wrong in the water bands, and so
on. Each mode is a shape, less its mean over the spectrum, since the integral was measured. The
modes are independent, so their effects on any quantity add in squares. How large each is depends on
the sky, the sun and what was assumed; tools/fit_uncertainty.py finds that.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from spn1.spectrum.estimators.estimator import Conditions
from spn1.spectrum.resample import trapezoid_widths
from spn1.spectrum.tables import Floats, table
from spn1.table import Array
from spn1_logger.measurement.atmosphere import air_mass
from spn1_logger.measurement.detectors import sound_irradiance
from spn1_logger.measurement.sun import SOLAR_CONSTANT, cos_zenith
from spn1_logger.scalar import Values
from spn1_logger.spectrum.allsky import nodes

# `level` changes the integral. `detail` differs from band to band, and so cancels in any wide one.
MODES = (
    "colour",
    "ultraviolet",
    "ground",
    "water",
    "saturated",
    "droplets",
    "oxygen",
    "level",
    "detail",
)
COMPONENTS = ("global", "diffuse", "direct")
# What is known. The last case is no whole one: it is what assumed water vapour adds to the others.
CASES = ("all", "no ground", "no diffuse", "water")
SKIES = (0.0, 1.0, 2.0)  # the sun out; the sun hidden; thick cloud
AIR_MASSES = (1.2, 2.2, 4.5, 10.0)
_FROM_HUMIDITY = 0.25  # of the variance of assumed water; a surface humidity halves its error
_TRANSPOSED = 0.15  # of the light that a vertical plane does not get as beam
# Nine in ten of Erbs's diffuse fractions are this near the truth, by the clearness index: between
# what minutes at Lyngby and hours at Greensboro show.
_SPLIT_ERROR = ((0.2, 0.3, 0.4, 0.5, 0.8), (0.03, 0.13, 0.27, 0.33, 0.25))


class Known(NamedTuple):
    """What the estimate did not have to assume. Each is true or false, or that for each row."""

    ground: Values
    water: Values


def shapes(wavelengths: Floats) -> Array:
    """The relative error that each of MODES stands for."""
    gases, nm = table("g173_gases"), wavelengths
    water, oxygen = (
        np.interp(nm, gases["wavelength"], depths)
        for depths in (gases["water"], gases["mixed"] + gases["dimer"])
    )
    droplets = np.interp(nm, nodes.WAVELENGTHS, nodes.DROPLETS)
    found = [
        500 / nm,
        np.exp((300 - nm) / 50),
        np.interp(nm, [680, 760], [0, 1]),
        water / (1 + water),
        np.minimum(water, 4) ** 2 / 16,
        droplets / (1 + droplets),
        oxygen / (1 + oxygen),
    ]
    return np.array([*found, np.ones(len(nm)), np.ones(len(nm))], np.float32)


def knot_weights(c: Conditions) -> Array:
    """Each row's share in each pair of SKIES and AIR_MASSES, on the last axis."""
    ghi, dhi = sound_irradiance(c.ghi, c.dhi, c.zenith, c.distance_factor, np)
    mass = air_mass(c.zenith, np)
    above = SOLAR_CONSTANT * c.distance_factor * np.maximum(cos_zenith(c.zenith, np), 0.02)
    sunshine = (ghi - dhi) / (above * 0.7 ** (mass**0.678))  # of Meinel's clear beam
    hidden = np.interp(sunshine, [0.1, 0.85], [1, 0])
    sky = hidden * np.interp(ghi / above, [0.15, 0.45], [2, 1])
    by_sky, by_sun = (
        np.stack([np.interp(values, knots, row) for row in np.eye(len(knots))], axis=-1)
        for values, knots in ((sky, SKIES), (np.log(mass), np.log(AIR_MASSES)))
    )
    # No reference has a sun below 5°, so the error is taken to go on growing there.
    growth = np.maximum(mass / AIR_MASSES[-1], 1)[..., None, None]
    return np.asarray(by_sky[..., :, None] * by_sun[..., None, :] * growth).reshape(
        *np.shape(sky), len(SKIES) * len(AIR_MASSES)
    )


def with_other_split(c: Conditions) -> Conditions:
    """The conditions with each missing DHI at the end of its own 90% interval."""
    ghi, dhi = sound_irradiance(c.ghi, c.dhi, c.zenith, c.distance_factor, np)
    above = SOLAR_CONSTANT * c.distance_factor * np.maximum(cos_zenith(c.zenith, np), 0.065)
    step = ghi * np.interp(ghi / above, *_SPLIT_ERROR)
    other = np.where(dhi < ghi / 2, dhi + step, dhi - step)  # to the side that has room
    return replace(c, dhi=np.where(np.isnan(c.dhi), other, c.dhi))


@cache
def _variances() -> Array:
    """By component, case, knot and mode."""
    sizes = np.column_stack([table("uncertainty")[mode] for mode in MODES])
    return sizes.reshape(len(COMPONENTS), len(CASES), -1, len(MODES)) ** 2


def sizes_of(c: Conditions, known: Known, component: str) -> Array:
    """The size of each mode, on the last axis, for a component on its usual plane. What a
    missing DHI does to the diffuse and the direct light is no mode: see `with_other_split`."""
    whole, no_ground, no_diffuse, water = (
        knot_weights(c) @ _variances()[COMPONENTS.index(component)]
    )

    def where(condition: Values, if_true: Values, if_false: Values) -> Array:
        return np.asarray(np.where(np.asarray(condition)[..., None], if_true, if_false))

    variances = where(np.isnan(c.dhi), no_diffuse, where(known.ground | c.snow, whole, no_ground))
    share = where(known.water, where(np.isfinite(c.relative_humidity), _FROM_HUMIDITY, 0), 1)
    return np.asarray(np.sqrt(variances + share * water))


def sizes_on_plane(
    c: Conditions, known: Known, component: str, beam_share: Array, tilt: Values
) -> Array:
    """For the light on a plane of `tilt` degrees, of which `beam_share` is direct. The errors of
    direct and diffuse light cancel on the horizontal, and no longer do here."""
    whole, diffuse, direct = (sizes_of(c, known, each) for each in (component, "diffuse", "direct"))
    steepness = np.sin(np.radians(tilt))
    beam, steep = beam_share[..., None], np.asarray(steepness)[..., None]
    variances = (1 - steep**2) * whole**2 + steep**2 * (
        (beam * direct) ** 2 + ((1 - beam) * diffuse) ** 2
    )
    variances[..., MODES.index("level")] += (_TRANSPOSED * steepness * (1 - beam_share)) ** 2
    return np.asarray(np.sqrt(variances))


class Modes:
    """The errors that the modes give to spectra at these wavelengths."""

    def __init__(self, wavelengths: Floats) -> None:
        self._shapes = shapes(wavelengths)
        self._widths = trapezoid_widths(wavelengths).astype(np.float32)

    def errors(self, spectra: Array, sizes: Array) -> Iterator[tuple[str, Array]]:
        """Each mode's name, and what it adds to the spectra at the interval's end."""
        means = (
            spectra @ (self._shapes * self._widths).T / (spectra @ self._widths + 1e-20)[..., None]
        )
        for number, (mode, shape) in enumerate(zip(MODES, self._shapes, strict=True)):
            mean = 0 if mode in ("level", "detail") else means[..., number, None]
            yield mode, spectra * (shape - mean) * sizes[..., number, None].astype(np.float32)
