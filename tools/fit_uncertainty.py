"""Write the sizes of the interval's modes: `python tools/fit_uncertainty.py`.

They are fitted so that nine in ten errors lie within the interval: those of SBDART's 20 nm bins and
of some wide bands, and, where DHI is assumed, those of measured PPFD. No held-out row is seen.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

import references
from references import SBDART_BINS, Case
from score_allsky import ratio_residuals
from spn1.spectrum import uncertainty
from spn1.spectrum.ground import Ground
from spn1.spectrum.uncertainty import AIR_MASSES, CASES, COMPONENTS, MODES, SKIES
from spn1.table import Array
from spn1_logger.dates import DAY

TABLE = Path(__file__).resolve().parent.parent / "host/spn1/spectrum/data/uncertainty.csv"
COVER = 0.91  # a little more than is stated, for rows that were not seen
MEASURED_COVER = 0.8  # less, as they hold the sensors' own errors too, and the water vapour's
WIDE_BANDS = ((400, 700), (400, 700), (320, 400), (360, 660), (660, 880), (880, 1700), (360, 1100))
WATER_SPREAD = 0.4  # of ln(true / assumed), as at five sites with hourly records
_KNOTS = len(SKIES) * len(AIR_MASSES)


class Errors(NamedTuple):
    """Relative errors, and for each what its interval is made of."""

    sizes: Array
    knots: Array  # its row's share in each
    effects: Array  # the square of each mode's, at a size of 1
    weights: Array
    covers: Array  # the share of such errors that is to lie within the interval


def errors_of(
    case: Case, relative: Array, bands: Array, weight: float, is_wide: bool, cover: float = COVER
) -> Errors:
    """`bands` make the quantities of a spectrum. Those that have next to no light are left out."""
    spectra, modes = case.spectra(), uncertainty.Modes(case.estimator.wavelengths)
    values = spectra @ bands
    is_lit = values > (0 if is_wide else 1e-3 * values.max(axis=1, keepdims=True)) + 1e-4
    effects = np.stack(
        [
            (error @ bands)[is_lit] / values[is_lit] * (not is_wide or mode != "detail")
            for mode, error in modes.errors(spectra, np.ones((len(spectra), len(MODES))))
        ],
        axis=-1,
    )
    knots = uncertainty.knot_weights(case.conditions)[np.nonzero(is_lit)[0]]
    return Errors(
        abs(relative[is_lit]),
        knots,
        effects**2,
        np.full(len(knots), weight / bands.shape[1]),
        np.full(len(knots), cover),
    )


def sbdart_errors(case: Case) -> list[Errors]:
    wide = np.array([(low < SBDART_BINS) & (high > SBDART_BINS) for low, high in WIDE_BANDS]).T
    estimated, truth = case.estimated() + 1e-12, case.rows["truth"]
    return [
        errors_of(case, truth / estimated - 1, case.weights, 1, is_wide=False),
        errors_of(
            case, (truth @ wide) / (estimated @ wide) - 1, case.weights @ wide, 1, is_wide=True
        ),
    ]


def measured_errors(case: Case) -> Errors:
    relative = 1 / (1 + ratio_residuals(case.estimated(), case)) - 1
    # By its days, since rows of one are alike. It outweighs SBDART, which has no broken cloud.
    weight = 30 * len(np.unique(case.rows["time"] // DAY)) / len(relative)
    return errors_of(
        case, relative[:, None], case.weights[:, None], weight, is_wide=True, cover=MEASURED_COVER
    )


def fitted(parts: Sequence[Errors]) -> Array:
    """The modes' sizes at each knot, by quantile regression on the logarithms."""
    sizes, knots, effects, weights, covers = map(np.concatenate, zip(*parts, strict=True))
    logs, weights = np.log(sizes + 1e-4), weights / weights.sum()

    def loss(flat: Array) -> tuple[float, Array]:
        exponents = flat.reshape(_KNOTS, -1)
        variances = np.exp(exponents)
        squares = ((knots @ variances) * effects).sum(axis=1) + 1e-8
        beyond = (logs - np.log(squares) / 2) / 0.1
        pinball = 0.1 * (np.logaddexp(0, beyond) - (1 - covers) * beyond)
        slope = (1 - covers - (1 + np.tanh(beyond / 2)) / 2) * weights / (2 * squares)
        # Knots with few rows lean on the others.
        apart = exponents - exponents.mean(axis=0)
        gradient = knots.T @ (slope[:, None] * effects) * variances + 2e-5 * apart
        return float(pinball @ weights + 1e-5 * (apart**2).sum()), gradient.ravel()

    start = np.full(_KNOTS * len(MODES), -5.0)
    found = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=[(-14, 2)] * len(start))
    return np.asarray(np.exp(found.x / 2).reshape(_KNOTS, -1))


def as_assumed(case: Case, assumed: str) -> Case:
    """One of SBDART's cases, with less known than there is."""
    if assumed == "water":  # against its own estimate, so that only the water's part is left
        factors = np.random.default_rng(0).lognormal(0, WATER_SPREAD, len(case.rows["time"]))
        water = case.rows["precipitable_water"] * factors
        return case.with_rows(truth=case.estimated(), precipitable_water=water)
    case = case if assumed == "all" else replace(case, ground=Ground())
    # SBDART's skies are drawn at random, so they cannot tell how far Erbs's split is off in real
    # weather. For a component, that error is added apart.
    if assumed == "no diffuse" and case.view.component == "global":
        return case.with_rows(dhi=case.rows["dhi"] * np.nan)
    return case


def main() -> None:
    data = references.folder()
    lines = [
        "# Half the 90% interval of each mode of a spectrum's error, as a share of its shape.",
        "# Written by tools/fit_uncertainty.py; do not edit. The first two columns count from 0.",
        f"# {','.join(['component', 'case', 'sky', 'air_mass', *MODES])}",
    ]
    for component, assumed in product(COMPONENTS, CASES):
        skies = [case.part(held_out=False) for case in references.sbdart(data, component)]
        parts = [each for case in skies for each in sbdart_errors(as_assumed(case, assumed))]
        if (component, assumed) == ("global", "no diffuse"):
            meters = [case.part(held_out=False) for case in references.ppfd(data)]
            parts += [measured_errors(case) for case in meters if len(case.rows["time"])]
        for knot, sizes in zip(product(SKIES, AIR_MASSES), fitted(parts), strict=True):
            numbers = (COMPONENTS.index(component), CASES.index(assumed), *knot, *sizes.round(3))
            lines.append(",".join(f"{number:g}" for number in numbers))
    TABLE.write_text("\n".join([*lines, ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
