"""`allsky` at 1 nm, and at 5 nm beyond 1700. spn1_logger.spectrum.allsky holds the model."""

import numpy as np

from spn1.spectrum.estimators.estimator import Conditions, Estimate, maths_for
from spn1.spectrum.ground import Ground
from spn1.spectrum.resample import hats, trapezoid_widths
from spn1.spectrum.tables import table
from spn1.table import Array
from spn1_logger.measurement.atmosphere import pressure_ratio
from spn1_logger.measurement.detectors import sound_irradiance
from spn1_logger.scalar import Maths, Values
from spn1_logger.spectrum import allsky
from spn1_logger.spectrum.allsky import nodes

_TILE = 16  # rows


class AllSkyEstimator:
    name = "allsky"
    basis = "physics, with no fit to the site"

    def __init__(self, elevation: float, ground: Ground) -> None:
        self._pressure_ratio = pressure_ratio(elevation)
        self._ground = ground
        gases = table("g173_gases")
        self.wavelengths = gases["wavelength"]
        # 32-bit floats halve the work, and are far finer than the model.
        self._depths = -np.array([gases["water"], gases["mixed"], gases["ozone"]], np.float32)
        self._floor = np.full(len(self.wavelengths), -30, np.float32)  # faster than a scalar
        spread = hats(self.wavelengths, np.array(nodes.WAVELENGTHS)) * gases["source"]
        self._spread = spread.astype(np.float32)
        self._gather = (spread * trapezoid_widths(self.wavelengths)).T.astype(np.float32, order="C")

    def estimate(self, conditions: Conditions) -> Estimate:
        c, xp = conditions, maths_for(conditions)
        ghi, dhi = sound_irradiance(c.ghi, c.dhi, c.zenith, c.distance_factor, xp)
        albedo = self._ground.broadband(c.snow)
        # One block, which the allocator keeps for the next call where it would give two back.
        clear, cloudy = np.empty((2, *np.shape(c.zenith), len(self.wavelengths)), np.float32)
        weights = self._through_gases(c, False, xp, clear)
        cloud_weights = self._through_gases(c, True, xp, cloudy)
        factors = allsky.smooth_factors(
            weights,
            cloud_weights,
            ghi - dhi,
            dhi,
            c.zenith,
            c.distance_factor,
            self._pressure_ratio,
            albedo,
            xp,
        )
        at_nodes = np.array(factors, np.float32)
        at_nodes[at_nodes < 1e-15] = 0
        beams, skies, clouds = (part.T for part in at_nodes)
        # The two transmittances become the total and the diffuse, in place.
        for rows in _tiles(clear):
            total, diffuse = clear[rows], cloudy[rows]
            diffuse *= clouds[rows] @ self._spread
            sky = skies[rows] @ self._spread
            diffuse += np.multiply(sky, total, out=sky)
            total *= beams[rows] @ self._spread
            total += diffuse
        return Estimate(clear, cloudy)

    def _through_gases(
        self, c: Conditions, under_cloud: bool, xp: Maths, gases: Array
    ) -> list[Values]:
        """Fills in the gases' transmittance, and gives the light that it leaves around each
        node."""
        scales = allsky.gas_scales(
            c.zenith, c.precipitable_water, self._pressure_ratio, under_cloud, xp
        )
        by_row = np.array(scales, np.float32).T
        weights = np.empty((*by_row.shape[:-1], self._gather.shape[1]), np.float32)
        for rows in _tiles(gases):
            tile = np.matmul(by_row[rows], self._depths, out=gases[rows])
            # This floor, and that of the factors, keep out denormals, on which processors crawl.
            np.exp(np.maximum(tile, self._floor, out=tile), out=tile)
            np.matmul(tile, self._gather, out=weights[rows])
        return list(weights.tolist() if weights.ndim == 1 else weights.T.astype(float, order="C"))


def _tiles(spectra: Array) -> list[slice]:
    """A few rows at a time, which then stay in the processor's cache."""
    if spectra.ndim == 1:
        return [slice(None)]
    return [slice(start, start + _TILE) for start in range(0, len(spectra), _TILE)]
