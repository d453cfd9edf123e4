"""Fit `allsky`'s constants, and print them: `python tools/fit_allsky.py`.

Most are fitted to SBDART's skies alone. Those that tell how real skies differ from its uniform ones
are fitted to measured spectra and PPFD as well. No fit sees a held-out row.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.optimize import least_squares

import references
from references import SCORED_BINS, Case, gathered
from score_allsky import ratio_residuals, shape_residuals
from spn1.table import Array
from spn1_logger.spectrum.allsky import constants

# Each constant's bounds.
BY_SBDART = {
    "AIR_DOWNWARD": (0.4, 0.8),
    "BEAM_ENTRY_BY_SUN": (0.6, 1.3),
    "DROPLETS": (0.7, 2.5),
    "SCATTERING": (0.2, 3.0),
    "WATER_BELOW": (0.4, 1.0),
    "AIR_BELOW": (0.0, 1.0),
    "WATER_IN_CLOUD": (0.0, 2.0),
}
BY_ALL = {
    "HAZE_LIMIT": (0.2, 1.0),
    "DIMMING": (0.75, 2.2),
    "BEAM_ENTRY": (0.3, 0.7),
    "GAPS": (0.0, 0.8),
}
SBDART_WEIGHT, SHAPE_WEIGHT, PPFD_WEIGHT = 3.3, 0.3, 0.1  # the last two for each site


def as_absolute(residuals: Array, weight: float) -> Array:
    """So that the sum of squares is the weighted mean of the absolute values."""
    values = residuals.ravel()
    return np.asarray(values / (values**2 + 1e-4) ** 0.25 * np.sqrt(weight / len(values)))


def sbdart_residuals(case: Case) -> Array:
    truth = case.rows["truth"][:, SCORED_BINS]
    return np.asarray(
        (case.estimated()[:, SCORED_BINS] - truth) / truth.mean(axis=1, keepdims=True)
    )


def fit(
    bounds: Mapping[str, tuple[float, float]], residuals: Callable[[], Sequence[Array]]
) -> None:
    def with_values(values: Array) -> Array:
        for name, value in zip(bounds, values.tolist(), strict=True):
            setattr(constants, name, value)
        return np.asarray(10 * np.concatenate(residuals()))

    limits = np.array(list(bounds.values())).T
    start = np.clip([getattr(constants, name) for name in bounds], *limits)
    with_values(least_squares(with_values, start, bounds=limits, diff_step=5e-3, max_nfev=10).x)


def main() -> None:
    data = references.folder()
    skies, shapes, meters = (
        [fitted for case in cases(data) if len((fitted := case.part(held_out=False)).rows["time"])]
        for cases in (references.sbdart, references.shapes, references.ppfd)
    )
    meters = [case.only(slice(None, None, 10)) for case in meters]

    def modelled() -> list[Array]:
        return [as_absolute(gathered(skies, sbdart_residuals), SBDART_WEIGHT)]

    def measured() -> list[Array]:
        return [
            *(as_absolute(shape_residuals(case), SHAPE_WEIGHT) for case in shapes),
            *(as_absolute(ratio_residuals(case.estimated(), case), PPFD_WEIGHT) for case in meters),
        ]

    for _ in range(2):
        fit(BY_ALL, lambda: modelled() + measured())
        fit(BY_SBDART, modelled)
    for name in (*BY_ALL, *BY_SBDART):
        print(f"{name} = {getattr(constants, name):.2f}")


if __name__ == "__main__":
    main()
