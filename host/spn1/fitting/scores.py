"""Errors of estimated against measured spectra. All are fractions."""

from dataclasses import dataclass

import numpy as np

from spn1.fitting.measured import Measured, within
from spn1.spectrum.estimators.estimator import Estimator
from spn1.spectrum.resample import interpolated
from spn1.spectrum.tables import Floats
from spn1.spectrum.view import View
from spn1.table import Array
from spn1_logger.measurement.sun import solar_midnight
from spn1_logger.scalar import Record

BIN_NM = 20
# The three junctions of an InGaP/InGaAs/Ge cell. The paper gives no figures for its limits.
OKE_BANDS = {"short": (400, 650), "middle": (670, 880), "long": (920, 1600)}
SUN_HEIGHTS = {"above_15": (15, 90), "8_to_15": (8, 15), "3_to_8": (3, 8)}  # degrees
_PIECE = 2048


@dataclass(frozen=True)
class Score:
    name: str
    figures: Record
    wavelengths: Floats
    measured: Floats  # the mean spectrum
    estimated: Floats
    mape_by_wavelength: Floats  # equation 12 of Itagaki et al.


def _relative_errors(estimated: Array, measured: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(measured > 0, abs(estimated - measured) / measured, np.nan)


def _mean_of_known(values: Array, axis: int) -> Array:
    return np.nansum(values, axis=axis) / np.maximum(np.isfinite(values).sum(axis=axis), 1)  # type: ignore[no-any-return]


def _in_dry_bins(values: Array, wavelengths: Floats) -> Array:
    """Rows of spectra as means over 20 nm, without the 1400 nm water band."""
    count = len(wavelengths) // BIN_NM
    centres = wavelengths[: count * BIN_NM].reshape(count, BIN_NM).mean(axis=1)
    bins = values[:, : count * BIN_NM].reshape(len(values), count, BIN_NM).mean(axis=2)
    return np.asarray(bins[:, abs(centres - 1400) > 70])


def absolute_error(estimated: Array, measured: Array, wavelengths: Floats) -> Array:
    """For each spectrum: the mean of |estimate / measured − 1| in the bins of `shape_error`, not
    rescaled. It is missing where no bin has measured light."""
    errors = _relative_errors(
        _in_dry_bins(estimated, wavelengths), _in_dry_bins(measured, wavelengths)
    )
    return np.where(np.isfinite(errors).any(axis=1), _mean_of_known(errors, 1), np.nan)


def shape_error(estimated: Array, measured: Array, wavelengths: Floats) -> Array:
    """For each spectrum: in 20 nm bins, without the 1400 nm water band, and scaled to the same
    sum."""
    ours, theirs = _in_dry_bins(estimated, wavelengths), _in_dry_bins(measured, wavelengths)
    scale = theirs.sum(axis=1) / np.maximum(ours.sum(axis=1), 1e-30)
    return _mean_of_known(_relative_errors(ours * scale[:, None], theirs), 1)


def mape(estimated: Array, measured: Array, wavelengths: Floats) -> Array:
    """For each spectrum: equation 11 of Itagaki et al."""
    dry = abs(wavelengths - 1400) > 60
    return _mean_of_known(_relative_errors(estimated[:, dry], measured[:, dry]), 1)


def _mean_if_any(values: Array | list[float | None]) -> float | None:
    numbers = np.array(values, float)
    known = numbers[np.isfinite(numbers)]
    return float(known.mean()) if len(known) else None


def _absolute_figures(errors: Array, zenith: Array) -> Record:
    height = 90 - zenith
    rows = {name: (height > low) & (height <= high) for name, (low, high) in SUN_HEIGHTS.items()}
    return {
        "absolute_error": _mean_if_any(errors),
        "absolute_error_by_sun_height": {name: _mean_if_any(errors[rows[name]]) for name in rows},
        "spectra_by_sun_height": {name: int(rows[name].sum()) for name in rows},
    }


def mean_absolute_errors(scores: list[Score]) -> Record:
    """The absolute errors as means of the sites that have them, or None where none has."""
    by_height = [each.figures["absolute_error_by_sun_height"] for each in scores]
    return {
        "absolute_error": _mean_if_any([each.figures["absolute_error"] for each in scores]),
        "absolute_error_by_sun_height": {
            name: _mean_if_any([site[name] for site in by_height]) for name in SUN_HEIGHTS
        },
    }


def score(site: Measured, estimator: Estimator, view: View | None = None) -> Score:
    """The errors at one site, whose spectra are of the light in `view`, or global horizontal."""
    view = view or View()
    (site,) = within([site], estimator.wavelengths[0], estimator.wavelengths[-1])
    nm = site.wavelengths
    bands = {
        name: (nm >= low) & (nm <= high)
        for name, (low, high) in OKE_BANDS.items()
        if nm[0] <= low and high <= nm[-1]
    }
    shapes, mapes, absolutes, band_sums, extrapolated = [], [], [], [], 0
    totals = np.zeros((4, len(nm)))
    for start in range(0, len(site), _PIECE):
        piece = site.only(slice(start, start + _PIECE))
        conditions, measured = piece.conditions(), piece.rows["spectrum"]
        estimate = estimator.estimate(conditions)
        seen = view.of(estimate, estimator.wavelengths, piece.rows, conditions.distance_factor)
        estimated = interpolated(seen, estimator.wavelengths, nm)
        absolutes.append(absolute_error(estimated, measured, nm))
        shapes.append(shape_error(estimated, measured, nm))
        mapes.append(mape(estimated, measured, nm))
        band_sums.append(
            [
                [values[:, band].sum(axis=1) for values in (estimated, measured)]
                for band in bands.values()
            ]
        )
        errors = _relative_errors(estimated, measured)
        totals += [
            np.nansum(values, axis=0)
            for values in (measured, estimated, errors, np.isfinite(errors))
        ]
        extrapolated += int(np.sum(estimate.extrapolated))

    days = np.unique(solar_midnight(site.rows["time"], site.site.longitude), return_inverse=True)[1]
    daily = {}
    for place, name in enumerate(bands):
        ours, theirs = (
            np.bincount(days, np.concatenate([piece[place][i] for piece in band_sums]))
            for i in (0, 1)
        )
        daily[name] = float(np.mean(abs(ours / theirs - 1)))
    figures = {
        "spectra": len(site),
        "left_out": site.unusable,
        "extrapolated": extrapolated,
        "wavelengths": [nm[0], nm[-1]],
        "shape_error": float(np.concatenate(shapes).mean()),
        "mape": float(np.concatenate(mapes).mean()),
        **_absolute_figures(np.concatenate(absolutes), site.rows["zenith"]),
        "daily_sum_error": daily,
    }
    return Score(
        site.name,
        figures,
        nm,
        totals[0] / len(site),
        totals[1] / len(site),
        totals[2] / np.maximum(totals[3], 1),
    )
