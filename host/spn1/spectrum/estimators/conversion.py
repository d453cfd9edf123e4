"""The conversion factor at 1 nm. The formulas are those of spn1_logger.spectrum.conversion."""

import numpy as np

from spn1.spectrum.coefficients import Coefficients
from spn1.spectrum.estimators.estimator import Conditions, Estimate, maths_for
from spn1.table import Array
from spn1_logger.dates import to_date
from spn1_logger.measurement.detectors import sound_irradiance
from spn1_logger.scalar import Values
from spn1_logger.spectrum import conversion

_FINE_LIMITS = np.array(conversion.FINE_LIMITS)


def design(c: Conditions, latitude: float) -> tuple[Values, Values, Array]:
    """Each row's GHI and group, and its regressors on the last axis."""
    xp = maths_for(c)
    ghi, dhi = sound_irradiance(c.ghi, c.dhi, c.zenith, c.distance_factor, xp)
    season = conversion.season(to_date(c.time)[1], latitude)
    cloudy = conversion.is_cloudy(ghi, dhi, c.zenith, c.distance_factor, _FINE_LIMITS[season], xp)
    values = conversion.regressors(
        ghi, dhi, c.zenith, c.distance_factor, c.precipitable_water, c.relative_humidity, xp
    )
    return ghi, conversion.group(season, cloudy, c.snow), np.array(values).T


class ConversionEstimator:
    name = "conversion"

    def __init__(self, latitude: float, coefficients: Coefficients) -> None:
        self._latitude = latitude
        self.wavelengths, self.basis = coefficients.wavelengths, str(coefficients.header["basis"])
        self._blocks = np.array(coefficients.header["blocks"])
        self._lowest, self._highest = np.split(coefficients.ranges, 2, axis=1)
        self._values = np.ascontiguousarray(coefficients.values.swapaxes(1, 2))

    def estimate(self, conditions: Conditions) -> Estimate:
        ghi, groups, values = design(conditions, self._latitude)
        blocks = self._blocks[groups]
        values, outside = conversion.restrained(
            values, self._lowest[blocks], self._highest[blocks], np
        )
        scale = np.asarray(ghi)[..., None]
        terms = np.concatenate([values * scale, scale], axis=-1).astype(np.float32)
        if terms.ndim == 1:
            spectra = terms @ self._values[blocks]
        else:
            spectra = np.empty((len(terms), len(self.wavelengths)), np.float32)
            for block in np.unique(blocks):
                spectra[blocks == block] = terms[blocks == block] @ self._values[block]
        extrapolated = outside.any(axis=-1) | conversion.is_beyond_the_paper(ghi, conditions.zenith)
        return Estimate(np.maximum(spectra, 0, out=spectra), None, extrapolated)
