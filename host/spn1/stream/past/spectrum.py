"""The estimated spectrum of one stored row, by the same road as `spn1 spectrum`."""

import numpy as np

from spn1.analysis.batch_spectra import grid_for, with_spectra
from spn1.spectrum.given_air import with_air
from spn1.spectrum.view import View
from spn1.stream.documents import spectrum_values
from spn1.stream.sample_uncertainty import STEP_NM
from spn1.stream.station_spectra import Spectra
from spn1.table import Table, columns
from spn1_logger.scalar import Record

_SHOWN = ("time", "period", "ghi", "dhi", "dni", "zenith", "qc_failed")


def moment_document(row: Table, spectra: Spectra) -> Record:
    """A table's one row and its `spectrum`, which is None if the sun is down or global missing."""
    values = {name: _finite(row[name][0].item()) for name in _SHOWN if name in row}
    return {"period": 0} | columns.shown(values, values) | {"spectrum": _spectrum(row, spectra)}


def _spectrum(row: Table, spectra: Spectra) -> Record | None:
    estimator, derive = spectra.model()
    inputs = [with_air(row, spectra.air)], spectra.settings(), estimator, View()
    fine, coarse = grid_for(estimator.wavelengths), grid_for(estimator.wavelengths, step=STEP_NM)
    estimate = next(with_spectra(*inputs, fine))
    if not np.isfinite(estimate["spectrum"]).all():
        return None
    banded = next(with_spectra(*inputs, coarse, derive, spectra.error_model()))
    means = banded["spectrum"][0].astype(float)
    shares = (banded["spectrum_uncertainty"][0] / np.where(means > 0, means, np.nan)).round(3)
    names = [*derive(np.zeros(len(estimator.wavelengths)))]
    names += [name for each in names if (name := f"{each}_uncertainty") in banded]
    derived = {name: _finite(float(banded[name][0])) for name in names}
    return {
        "model": estimator.name,
        "basis": estimator.basis,
        "extrapolated": bool(estimate["extrapolated"][0]),
        "dhi_assumed": bool(estimate["dhi_assumed"][0]),
        "precipitable_water": round(float(estimate["precipitable_water"][0]), 3),
        "water_vapour": str(estimate["water_vapour"][0]),
        "derived": columns.shown(derived, derived),
        "uncertainty": {
            "start_nm": int(coarse.wavelengths[0]),
            "step_nm": STEP_NM,
            "relative": [_finite(share) for share in shares.tolist()],
        },
    } | spectrum_values(fine.wavelengths, estimate["spectrum"][0])


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None
