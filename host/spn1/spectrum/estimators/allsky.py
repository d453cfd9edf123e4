"""`allsky` at 1 nm, and at 5 nm beyond 1700. spn1_logger.spectrum.allsky holds the model."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from spn1.spectrum.estimators.estimator import Conditions, Estimate, maths_for, per_row
from spn1.spectrum.ground import Ground
from spn1.spectrum.resample import hats, trapezoid_widths
from spn1.spectrum.tables import GASES, table
from spn1.table import Array
from spn1_logger.measurement.atmosphere import pressure_ratio
from spn1_logger.measurement.detectors import sound_irradiance
from spn1_logger.scalar import Maths, Values
from spn1_logger.spectrum import clear_air
from spn1_logger.spectrum.allsky import constants, light, nodes
from spn1_logger.spectrum.allsky.sky import Air, Sky

NODES = np.array(nodes.WAVELENGTHS, float)
_TILE = 16  # rows, which stay in the processor's cache
_DEEPEST = 30.0  # this optical depth, and the least factor, keep out denormals, which are slow
_LEAST_FACTOR = 1e-15
_LEAST_SKY = 0.8  # of a clear sky's diffuse share, allowing for smaller particles than ours


class AllSkyEstimator:
    name = "allsky"
    basis = "a physical model, the same for every site"

    def __init__(self, elevation: float, ground: Ground) -> None:
        self._pressure_ratio = pressure_ratio(elevation)
        self._bare, self._white = ground.spectral(NODES, np.array([False, True])).tolist()
        gases = table("g173_gases")
        self.wavelengths = gases["wavelength"]
        # 32-bit floats halve the work, and are far finer than the model.
        self._depths = -np.array([gases[name] for name in GASES], np.float32)
        self._floor = np.full(len(self.wavelengths), -_DEEPEST, np.float32)  # faster than a scalar
        self._hats = hats(self.wavelengths, NODES).astype(np.float32)
        self._spread = self._hats * gases["source"].astype(np.float32)
        self._widths = trapezoid_widths(self.wavelengths).astype(np.float32)

    def estimate(self, conditions: Conditions) -> Estimate:
        c, xp = conditions, maths_for(conditions)
        ghi, dhi = sound_irradiance(c.ghi, c.dhi, c.zenith, c.distance_factor, xp)
        ground = self._ground_under(c.snow)
        air = Air(self._pressure_ratio, c.precipitable_water, ground, c.aerosol, c.ozone)
        sky = Sky(ghi, dhi, c.zenith, c.distance_factor, air, xp)
        scales = (*light.gas_scales(sky, air, xp), sky.ozone)
        total = self._spectra(scales, light.smooth_factors(sky, air, xp), ghi)
        split = partial(self._split, total, ghi, dhi, sky, air, xp)
        return Estimate(total, split, sky.extrapolated)

    def _ground_under(self, snow: Values) -> Sequence[Values]:
        if isinstance(snow, np.ndarray) and snow.any():
            return [
                np.where(snow, *albedos) for albedos in zip(self._white, self._bare, strict=True)
            ]
        return self._white if snow is True or snow is np.True_ else self._bare  # type: ignore[no-any-return]

    def _spectra(self, scales: Sequence[Values], factors: Iterable[Values], level: Values) -> Array:
        """The sun through the gases, times the factors, with `level` as its integral."""
        by_row = np.array(scales, np.float32).T
        at_nodes = _by_node(factors)
        spectra = np.empty((*by_row.shape[:-1], len(self.wavelengths)), np.float32)
        levels = per_row(level)
        for rows in _tiles(spectra):
            # Only the last step writes to the result, which is too large for the cache.
            tile = by_row[rows] @ self._depths
            np.exp(np.maximum(tile, self._floor, out=tile), out=tile)
            tile *= at_nodes[rows] @ self._spread
            np.multiply(tile, levels[rows] / (tile @ self._widths)[..., None], out=spectra[rows])
        return spectra

    def _split(
        self, total: Array, ghi: Values, dhi: Values, sky: Sky, air: Air, xp: Maths
    ) -> tuple[Array, Array]:
        """The direct and the diffuse light, each with the integral that was measured. They add up
        to the total, unless the measured diffuse is less than any sky gives."""
        scales = (
            *clear_air.gas_scales(sky.mass, sky.mass, air.water, air.pressure_ratio),
            sky.ozone,
        )
        beam = self._spectra(scales, beam_factors(sky, air, xp), ghi * sky.beam_share)
        # In the infrared the rest is a small difference of two large numbers, and may be nothing.
        least = total * (_by_node(clear_sky_shares(sky, air, xp)) @ self._hats)
        diffuse = self._scaled(np.maximum(total - beam, least), ghi * (1 - sky.beam_share))
        direct = np.maximum(total - diffuse, 0)
        return self._scaled(direct, ghi - dhi), self._scaled(diffuse, dhi)

    def _scaled(self, spectra: Array, level: Values) -> Array:
        spectra *= per_row(level) / ((spectra @ self._widths)[..., None] + 1e-20)
        return spectra


def beam_factors(sky: Sky, air: Air, xp: Maths) -> Iterator[Values]:
    """The direct beam at each node, up to a common factor: cloud that it has crossed is grey."""
    # Thick haze is mostly smoke or pollution, whose small particles redden the beam all the more.
    # An inferred depth is drawn towards the usual one, and a given one is not.
    smoke = xp.where(air.aerosol == air.aerosol, 0.0, constants.SMOKE)
    reddening = sky.haze + smoke * xp.maximum(sky.haze - clear_air.USUAL_HAZE, 0.0)
    for rayleigh, coarse, haze in zip(nodes.RAYLEIGH, nodes.COARSE, nodes.HAZE, strict=True):
        yield xp.exp(-sky.mass * (rayleigh * air.pressure_ratio + coarse + haze * reddening))


def clear_sky_shares(sky: Sky, air: Air, xp: Maths) -> Iterator[Values]:
    """The least share of the global light that is diffuse, at each node: that without cloud."""
    for rayleigh, coarse, haze, absorption in zip(
        nodes.RAYLEIGH, nodes.COARSE, nodes.HAZE, nodes.HAZE_ABSORPTION, strict=True
    ):
        depths = rayleigh * air.pressure_ratio, coarse + haze * sky.haze, absorption * sky.haze
        beam, blue, _ = clear_air.beam_and_sky(*depths, sky.mass, xp)
        yield _LEAST_SKY * blue / (beam + blue + _LEAST_FACTOR)


def _by_node(factors: Iterable[Values]) -> Array:
    return np.maximum(np.array(list(factors), np.float32).T, _LEAST_FACTOR)


def _tiles(spectra: Array) -> list[slice]:
    if spectra.ndim == 1:
        return [slice(None)]
    return [slice(start, start + _TILE) for start in range(0, len(spectra), _TILE)]
