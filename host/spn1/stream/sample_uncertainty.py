"""The 90% interval of one reading's spectrum, in the compact form of the documents."""

from functools import partial

import numpy as np

from spn1.spectrum.estimators.estimator import WAVELENGTHS, sample_conditions
from spn1.spectrum.intervals import half_widths
from spn1.spectrum.resample import band_means
from spn1.spectrum.uncertainty import sizes_of
from spn1.stream.station_spectra import Spectra
from spn1.table import Array, Table
from spn1_logger.measurement.sample import Sample
from spn1_logger.scalar import Record

STEP_NM = 10  # at 1 nm, the interval would double what a slow client has to take


def sample_uncertainty(
    sample: Sample, spectrum: Array, spectra: Spectra, model: str | None
) -> tuple[Table, Record]:
    """The half-width of each derived quantity; and that of the spectrum's mean over each step, as a
    share of that mean, which is None where the mean is zero."""
    estimator, derive = spectra.model(model)
    error_model, c = spectra.error_model(model), sample_conditions(sample, spectra.air)
    nm = estimator.wavelengths
    shown = nm[(nm >= WAVELENGTHS[0]) & (nm <= WAVELENGTHS[-1])]
    centres = np.arange(shown[0], shown[-1] + 1, STEP_NM)
    on_grid = partial(band_means, known=nm, centres=centres, width=STEP_NM)

    sizes = sizes_of(c, error_model.known(bool(sample.water_measured)), "global")
    found = half_widths(error_model.errors(spectrum, c, sizes), on_grid, derive.effects(spectrum))
    means = on_grid(spectrum)
    shares = found.pop("spectrum_uncertainty") / np.where(means > 0, means, np.nan)
    return found, {
        "start_nm": int(centres[0]),
        "step_nm": STEP_NM,
        "relative": [share if share == share else None for share in shares.round(3).tolist()],
    }
