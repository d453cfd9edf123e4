"""Spectra from one set of wavelengths to another. Wavelengths are the last axis."""

import numpy as np

from spn1.spectrum.tables import Floats
from spn1.table import Array


def interpolated(spectra: Array, known: Floats, wanted: Floats) -> Array:
    """`wanted` lies within `known`."""
    start = int(np.searchsorted(known, wanted[0]))
    if np.array_equal(known[start : start + len(wanted)], wanted):
        return spectra[..., start : start + len(wanted)]
    below = np.clip(np.searchsorted(known, wanted, "right") - 1, 0, len(known) - 2)
    share = ((wanted - known[below]) / np.diff(known)[below]).astype(spectra.dtype)
    return spectra[..., below] * (1 - share) + spectra[..., below + 1] * share  # type: ignore[no-any-return]


def band_means(spectra: Array, known: Floats, centres: Floats, width: float) -> Array:
    """The mean over `width` nm around each centre, as far as `known` reaches."""
    areas = (spectra[..., 1:] + spectra[..., :-1]) * (np.diff(known) / 2)
    integral = np.concatenate([np.zeros_like(areas[..., :1]), np.cumsum(areas, axis=-1)], axis=-1)
    low, high = (np.clip(centres + side * width / 2, known[0], known[-1]) for side in (-1, 1))
    return (interpolated(integral, known, high) - interpolated(integral, known, low)) / (high - low)  # type: ignore[no-any-return]


def hats(wavelengths: Floats, nodes: Floats) -> Floats:
    """The matrix that interpolates from values at the nodes to values at the wavelengths."""
    return np.array([np.interp(wavelengths, nodes, row) for row in np.eye(len(nodes))])


def trapezoid_widths(wavelengths: Floats, low: float = 0, high: float = np.inf) -> Floats:
    """The weights that integrate a spectrum, from `low` to `high` nm."""
    steps = np.diff(np.clip(wavelengths, low, high)) / 2
    return np.convolve(steps, [1.0, 1.0])
