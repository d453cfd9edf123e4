"""The half-widths of the 90% interval, by wavelength and for what is derived from a spectrum.

spn1.spectrum.uncertainty holds the model of the error. This puts its parts together.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from spn1.spectrum.estimators.allsky import AllSkyEstimator
from spn1.spectrum.estimators.estimator import Conditions, Estimator
from spn1.spectrum.ground import Ground
from spn1.spectrum.resample import interpolated
from spn1.spectrum.uncertainty import Known, Modes
from spn1.table import Array, Table
from spn1_logger.scalar import Values

# Unscaled, a large difference from `allsky` puts the truth at the interval's very end, and only 75
# to 80% of SBDART's skies are covered. With this, 90% or more are.
_DIFFERENCE_FACTOR = 1.2


class ErrorModel:
    """The independent errors of an estimator's spectra, at a site `elevation` metres high.

    Only `allsky` is calibrated. Another model has its errors, and their difference as one more.
    """

    def __init__(self, estimator: Estimator, elevation: float, ground: Ground) -> None:
        self._wavelengths = estimator.wavelengths
        self._has_ground = ground.kind is not None and not ground.is_doubtful()
        self._allsky = None if estimator.name == "allsky" else AllSkyEstimator(elevation, ground)
        self._modes = Modes((self._allsky or estimator).wavelengths)

    def known(self, water_is_measured: Values) -> Known:
        """What the estimates did not have to assume."""
        return Known(self._has_ground, water_is_measured)

    def errors(self, spectra: Array, c: Conditions, sizes: Array) -> Iterator[tuple[str, Array]]:
        """Each error's name, and what it adds to the spectra at the interval's end, in W/m²/nm."""
        if self._allsky is None:
            yield from self._modes.errors(spectra, sizes)
            return
        # A mode keeps the integral over all wavelengths, of which other models have only some.
        whole, known = self._allsky.estimate(c).total, self._allsky.wavelengths
        for mode, error in self._modes.errors(whole, sizes):
            yield mode, interpolated(error, known, self._wavelengths)
        yield (
            "model",
            _DIFFERENCE_FACTOR * (spectra - interpolated(whole, known, self._wavelengths)),
        )


def half_widths(
    errors: Iterable[tuple[str, Array]],
    on_grid: Callable[[Array], Array] | None = None,
    effects: Callable[[Array], Table] | None = None,
) -> Table:
    """Adds independent errors in squares: as `spectrum_uncertainty` once `on_grid` has resampled
    each, and as `NAME_uncertainty` for each quantity that `effects` gives of one.

    The errors are shares of the estimate, so they say nothing of an estimate of zero. Its
    half-width is missing.
    """
    variances: Table = {}
    for mode, error in errors:
        found = effects(error) if effects and mode != "detail" else {}
        if on_grid:
            found["spectrum"] = on_grid(error)
        for name, effect in found.items():
            # In an opaque band, the square is too small for 32 bits.
            variances[name] = variances.get(name, 0) + np.square(effect, dtype=float)
    return {
        f"{name}_uncertainty": np.where(variance > 0, np.sqrt(variance), np.nan).astype(
            np.float32 if name == "spectrum" else float
        )
        for name, variance in variances.items()
    }
