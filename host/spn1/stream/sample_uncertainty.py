"""The 90% interval of one reading's spectrum, in the compact form of the documents."""

import numpy as np

from spn1.spectrum.derived import Derived
from spn1.spectrum.estimators.estimator import WAVELENGTHS, Conditions
from spn1.spectrum.intervals import ErrorModel, half_widths
from spn1.spectrum.resample import trapezoid_widths
from spn1.spectrum.tables import Floats
from spn1.spectrum.uncertainty import sizes_of
from spn1.table import Array, Table
from spn1_logger.scalar import Record

STEP_NM = 10  # at 1 nm, the interval would double what a slow client has to take


class SampleUncertainty:
    """For global spectra at these wavelengths, in nm."""

    def __init__(self, wavelengths: Floats, error_model: ErrorModel, derive: Derived) -> None:
        self._error_model, self._derive = error_model, derive
        shown = wavelengths[(wavelengths >= WAVELENGTHS[0]) & (wavelengths <= WAVELENGTHS[-1])]
        self._start = int(shown[0])
        # For one spectrum, a matrix is several times faster than `band_means`.
        widths = [
            trapezoid_widths(wavelengths, centre - STEP_NM / 2, centre + STEP_NM / 2)
            for centre in np.arange(shown[0], shown[-1] + 1, STEP_NM)
        ]
        self._to_means = np.array([each / each.sum() for each in widths], np.float32)

    def of(self, spectrum: Array, c: Conditions, water_is_measured: bool) -> tuple[Table, Record]:
        """The half-width of each derived quantity; and that of the spectrum's mean over each step,
        as a share of that mean, which is None where the mean is zero."""
        sizes = sizes_of(c, self._error_model.known(water_is_measured), "global")
        errors = self._error_model.errors(spectrum, c, sizes)
        found = half_widths(errors, self._to_means.dot, self._derive.effects(spectrum))
        means = self._to_means.dot(spectrum).astype(float)
        shares = (found.pop("spectrum_uncertainty") / np.where(means > 0, means, np.nan)).round(3)
        relative = [share if share == share else None for share in shares.tolist()]
        return found, {"start_nm": self._start, "step_nm": STEP_NM, "relative": relative}
