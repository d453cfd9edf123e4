"""`allsky` at 1 nm, and at 5 nm beyond 1700. spn1_logger.allsky holds the model."""

import numpy as np

from spn1.files.table import Array
from spn1.spectrum.estimator import Conditions, Estimate, maths_for
from spn1.spectrum.resample import hats, trapezoid_widths
from spn1.spectrum.tables import table
from spn1_logger import allsky, nodes
from spn1_logger.atmosphere import pressure_ratio
from spn1_logger.clear_air import SNOW_ALBEDO
from spn1_logger.detectors import sound_irradiance
from spn1_logger.scalar import Maths, Values


class AllSkyEstimator:
    name = "allsky"
    basis = "physics, with no fit to the site"

    def __init__(self, elevation: float, albedo: float) -> None:
        self._pressure_ratio = pressure_ratio(elevation)
        self._albedo = albedo
        gases = table("g173_gases")
        self.wavelengths = gases["wavelength"]
        # 32-bit floats halve the work, and are far finer than the model.
        self._depths = -np.array([gases["water"], gases["mixed"], gases["ozone"]], np.float32)
        spread = hats(self.wavelengths, np.array(nodes.WAVELENGTHS)) * gases["source"]
        self._spread = spread.astype(np.float32)
        self._gather = (spread * trapezoid_widths(self.wavelengths)).T.astype(np.float32)

    def estimate(self, conditions: Conditions) -> Estimate:
        c, xp = conditions, maths_for(conditions)
        ghi, dhi = sound_irradiance(c.ghi, c.dhi, c.zenith, c.distance_factor, xp)
        albedo = xp.where(c.snow, max(SNOW_ALBEDO, self._albedo), self._albedo)
        (clear, weights), (cloudy, cloud_weights) = (
            self._through_gases(c, path, xp) for path in (False, True)
        )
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
        beam, diffuse, cloud = map(self._shape, factors)
        beam *= clear
        diffuse *= clear
        cloud *= cloudy
        diffuse += cloud
        beam += diffuse
        return Estimate(beam, diffuse)

    def _through_gases(
        self, c: Conditions, under_cloud: bool, xp: Maths
    ) -> tuple[Array, list[Values]]:
        """The gases' transmittance, and the light that it leaves around each node."""
        scales = allsky.gas_scales(
            c.zenith, c.precipitable_water, self._pressure_ratio, under_cloud, xp
        )
        gases = np.array(scales, np.float32).T @ self._depths
        # The floors here and below keep products out of the denormal range, where processors crawl.
        np.exp(np.maximum(gases, -30, out=gases), out=gases)
        weights = gases @ self._gather
        return gases, weights.tolist() if weights.ndim == 1 else list(
            weights.T.astype(float, order="C")
        )

    def _shape(self, factors: list[Values]) -> Array:
        at_nodes = np.array(factors, np.float32)
        at_nodes[at_nodes < 1e-15] = 0
        return at_nodes.T @ self._spread
