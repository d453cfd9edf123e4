"""The errors of a model, and the cover of its interval, on the references that no fit has seen:
`python tools/score_allsky.py [MODEL]`."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

import references
from references import SCORED_BINS, Case, gathered
from spn1.spectrum import intervals, uncertainty
from spn1.spectrum.ground import Ground
from spn1.table import Array

SUN_HEIGHTS = {"above 15°": (15, 90), "8 to 15°": (8, 15), "3 to 8°": (3, 8)}


def kinds_of_sky(cases: Sequence[Case]) -> dict[str, Array]:
    sky, zenith, snow = (
        np.concatenate([c.rows[n] for c in cases]) for n in ("sky", "zenith", "snow")
    )
    clear, water, low = sky == "clear", sky == "water", zenith > 75
    kinds = {
        "all": sky != "",
        "clear": clear & ~low,
        "clear, low": clear & low,
        "ice": sky == "ice",
    }
    return kinds | {"water": water & ~low, "water, low": water & low, "snow": snow > 0}


def summed_errors(case: Case) -> Array:
    """For each of SBDART's skies: Σ|estimate − truth| / Σ truth."""
    estimated, truth = case.estimated()[:, SCORED_BINS], case.rows["truth"][:, SCORED_BINS]
    return np.asarray(abs(estimated - truth).sum(axis=1) / truth.sum(axis=1))


def sbdart_errors(cases: Sequence[Case]) -> dict[str, float]:
    errors = gathered(cases, summed_errors)
    return {kind: errors[rows].mean() for kind, rows in kinds_of_sky(cases).items()}


def shape_residuals(case: Case) -> Array:
    estimated, truth = case.estimated(), case.rows["truth"]
    return np.asarray(estimated * (truth.sum(axis=1) / estimated.sum(axis=1))[:, None] / truth - 1)


def errors_by_sun(case: Case) -> dict[str, float]:
    errors, height = (
        abs(case.estimated() / case.rows["truth"] - 1).mean(axis=1),
        90 - case.rows["zenith"],
    )
    return {
        name: errors[(height > a) & (height <= b)].mean() for name, (a, b) in SUN_HEIGHTS.items()
    }


def ratio_residuals(estimated: Array, case: Case) -> Array:
    """Relative to the set's median ratio, since a PAR sensor's own level is good to only 5%."""
    ratio = estimated / case.rows["truth"]
    return np.asarray(ratio / np.median(ratio) - 1)


def ppfd_errors(case: Case, lowest_sun: float) -> tuple[float, float]:
    """Ours, and that of a constant ratio to GHI."""
    case = case.only(case.rows["zenith"] < 90 - lowest_sun)
    ours, constant = (
        abs(ratio_residuals(v, case)).mean() for v in (case.estimated(), case.rows["ghi"])
    )
    return ours, constant


def moved_by_diffuse(case: Case) -> Array:
    """How far each global spectrum moves, as the mean over its bins, if DHI is 10% low or 3 W/m²
    off."""
    dhi, before = case.rows["dhi"], case.estimated()[:, SCORED_BINS]
    after = (
        case.with_rows(dhi=each).estimated()[:, SCORED_BINS]
        for each in (0.9 * dhi, dhi - 3, dhi + 3)
    )
    return np.asarray(np.max([abs(each / before - 1).mean(axis=1) for each in after], axis=0))


def half_widths(case: Case, weights: Array) -> Array:
    """Of the quantities that the weights make of a spectrum."""
    model = intervals.ErrorModel(case.estimator, case.site.elevation, case.ground)
    estimate = case.estimator.estimate(case.conditions)
    errors = case.view.errors(model, case.estimator, estimate, case.rows, case.conditions)
    if weights.ndim == 1:
        found = intervals.half_widths(errors, effects=lambda error: {"sum": error @ weights})
    else:
        found = intervals.half_widths(errors, on_grid=lambda error: error @ weights)
    (widths,) = found.values()
    return np.asarray(np.nan_to_num(widths))  # a missing interval covers no error


def is_covered(case: Case) -> Array:
    """For each bin of each spectrum."""
    return np.asarray(abs(case.estimated() - case.rows["truth"]) <= half_widths(case, case.weights))


def as_ppfd(case: Case) -> Case:
    """One of SBDART's cases, with PPFD as its truth."""
    assert case.bins is not None
    photons = ((case.bins > 400) & (case.bins < 700)) * 20 * case.bins * references.MICROMOLES
    return replace(case.with_rows(truth=case.rows["truth"] @ photons), bins=None)


def ppfd_cover(case: Case) -> tuple[float, float]:
    """The share of a measured set within the interval, and the median relative half-width."""
    estimated = case.estimated()
    relative = half_widths(case, case.weights) / estimated
    residuals = 1 / (1 + ratio_residuals(estimated, case)) - 1
    return float((abs(residuals) <= relative).mean()), float(np.median(relative))


def show(title: str, figures: Mapping[str, float]) -> None:
    print(f"{title}: " + "; ".join(f"{name} {value:.2%}" for name, value in figures.items()))


def main(model: str = "allsky") -> None:
    data = references.folder()

    def unseen(cases: Sequence[Case]) -> list[Case]:
        return [replace(case.part(held_out=True), model=model) for case in cases]

    skies, shapes, meters = (
        unseen(f(data)) for f in (references.sbdart, references.shapes, references.ppfd)
    )
    show("SBDART (modelled)", sbdart_errors(skies))
    errors = {case.name: abs(shape_residuals(case)).mean() for case in shapes}
    show("Shapes", errors | {"mean": float(np.mean([*errors.values()]))})
    whole = [abs(shape_residuals(replace(c, model=model))).mean() for c in references.shapes(data)]
    show("Shapes, with the fitted halves", {"mean": float(np.mean(whole))})
    for lowest_sun in (7, 15):
        for case in meters:
            ours, constant = ppfd_errors(case, lowest_sun)
            show(f"PPFD above {lowest_sun}° at {case.name}", {"ours": ours, "a constant": constant})
    if model != "allsky":
        bins = gathered(skies, is_covered)[:, SCORED_BINS].mean()
        photons = gathered([as_ppfd(case) for case in skies], is_covered).mean()
        show("Cover on SBDART", {"all": bins, "PPFD": photons})
        return
    tracker = references.albuquerque(data)
    show("Albuquerque", errors_by_sun(tracker))
    no_ground = [replace(case, ground=Ground()) for case in skies]
    no_diffuse = [case.with_rows(dhi=case.rows["dhi"] * np.nan) for case in no_ground]
    show("SBDART without the ground", sbdart_errors(no_ground))
    high = [case.only(case.rows["zenith"] < 82) for case in references.sbdart(data)]
    show("Moved by an error in DHI", {"at most": gathered(high, moved_by_diffuse).max()})
    for title, cases in (("", skies), (", no ground", no_ground), (", no DHI", no_diffuse)):
        bins = gathered(cases, is_covered)[:, SCORED_BINS].mean(axis=1)
        covers = {kind: bins[rows].mean() for kind, rows in kinds_of_sky(cases).items()}
        photons = gathered([as_ppfd(case) for case in cases], is_covered).mean()
        show(f"Cover on SBDART{title}", covers | {"PPFD": photons})
    for component in uncertainty.COMPONENTS[1:]:
        cases = [
            c.only(c.rows["truth"].max(axis=1) > 0.02)
            for c in unseen(references.sbdart(data, component))
        ]
        cover = gathered(cases, is_covered)[:, SCORED_BINS].mean()
        show(
            f"SBDART's {component}",
            {"error": gathered(cases, summed_errors).mean(), "cover": cover},
        )
    for case in meters:
        show(
            f"PPFD at {case.name}", dict(zip(("cover", "median ±"), ppfd_cover(case), strict=True))
        )
    show("Albuquerque", {"cover": is_covered(tracker).mean()})


if __name__ == "__main__":
    main(*sys.argv[1:])
