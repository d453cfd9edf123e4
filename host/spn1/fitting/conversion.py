"""The regressions of Itagaki et al., sections 3 to 5, with their validation."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from spn1.errors import Spn1Error, counted
from spn1.fitting import scores
from spn1.fitting.measured import Measured, within
from spn1.fitting.screens import screen
from spn1.spectrum.coefficients import Coefficients
from spn1.spectrum.estimators.conversion import ConversionEstimator, design
from spn1.spectrum.estimators.estimator import WAVELENGTHS
from spn1.spectrum.tables import Floats
from spn1.table import Array
from spn1_logger.scalar import Record
from spn1_logger.spectrum import conversion

REPRESENTATIVE_NM = (
    *(354, 366, 378, 391, 404, 413, 452, 460, 480, 495, 510, 534, 553),
    *(582, 605, 620, 638, 665, 746, 775, 861, 1012, 1050, 1240, 1560),
)
LEAST_ROWS = 60  # for a regression: ten for each coefficient
_PIECE = 4096
_TERMS = len(conversion.REGRESSORS) + 1


@dataclass
class Sums:
    """All that least squares needs of some rows, by group. Sites and groups pool by adding."""

    xx: Array
    xy: Array
    lowest: Array
    highest: Array


def fit_conversion(sites: list[Measured], basis: str | None = None) -> tuple[Coefficients, Record]:
    sites = within(sites, WAVELENGTHS[0], WAVELENGTHS[-1])
    kept, removed = [], Counter[str]()
    for site in sites:
        keep, counts = screen(site)
        kept.append(np.flatnonzero(keep))
        removed.update(counts)
    total = sum(map(len, kept))
    if total < LEAST_ROWS:
        counts_text = "; ".join(f"{name}: {count}" for name, count in removed.items())
        passing = counted(total, "spectrum passes", "spectra pass")
        raise Spn1Error(f"Only {passing} ({counts_text}). The fit needs {LEAST_ROWS}.")

    nm, sums = (
        sites[0].wavelengths,
        [_sums(site, rows) for site, rows in zip(sites, kept, strict=True)],
    )
    basis = (
        basis
        or f"regressions fitted to {total} spectra of {', '.join(s.name for s in sites)[:200]}"
    )
    coefficients, groups = _solve(sums, nm, basis)
    errors = {}
    for place, (site, rows) in enumerate(zip(sites, kept, strict=True)):
        others = sums[:place] + sums[place + 1 :]
        can_leave_out = len(rows) and total - len(rows) >= LEAST_ROWS
        errors[site.name] = {
            "spectra": len(rows),
            "mape": _mape(site, rows, coefficients) if len(rows) else None,
            "mape_left_out": _mape(site, rows, _solve(others, nm, basis)[0])
            if can_leave_out
            else None,
        }
    report = {
        "spectra": total,
        "removed": dict(removed),
        "wavelengths": [nm[0], nm[-1]],
        "basis": basis,
    }
    return coefficients, report | {
        "components": _components(sites, kept),
        "groups": groups,
        "sites": errors,
    }


def fit_unscreened(site: Measured, basis: str, least_rows: int) -> Coefficients:
    """The regressions alone, for modelled spectra, which have no instrument's faults. Each takes
    at least `least_rows` of them."""
    site = within([site], WAVELENGTHS[0], WAVELENGTHS[-1])[0]
    rows = np.flatnonzero(~conversion.is_beyond_the_paper(site.rows["ghi"], site.rows["zenith"]))
    return _solve([_sums(site, rows)], site.wavelengths, basis, least_rows)[0]


def _pieces(rows: Array) -> list[Array]:
    return np.array_split(rows, len(rows) // _PIECE + 1)


def _sums(site: Measured, rows: Array) -> Sums:
    groups, regressors = conversion.GROUPS, len(conversion.REGRESSORS)
    sums = Sums(
        np.zeros((groups, _TERMS, _TERMS)),
        np.zeros((groups, _TERMS, len(site.wavelengths))),
        np.full((groups, regressors), np.inf),
        np.full((groups, regressors), -np.inf),
    )
    for piece in map(site.only, _pieces(rows)):
        ghi, found, values = design(piece.conditions(), site.site.latitude)
        factors = piece.rows["spectrum"] / ghi[:, None]  # equation 4
        for group in np.unique(found):
            x = values[found == group]
            terms = np.column_stack([x, np.ones(len(x))])
            sums.xx[group] += terms.T @ terms
            sums.xy[group] += terms.T @ factors[found == group]
            sums.lowest[group] = np.minimum(sums.lowest[group], x.min(axis=0))
            sums.highest[group] = np.maximum(sums.highest[group], x.max(axis=0))
    return sums


def _pool(group: int, counts: Array, least_rows: int) -> tuple[tuple[int, ...], str]:
    """The groups whose rows serve this one: neighbouring months first, then either ground, then
    either sky."""
    season, snow, cloudy = group // 4, group // 2 % 2, group % 2
    for snows, skies, remark in (
        ([snow], [cloudy], ""),
        ([0, 1], [cloudy], ", any ground"),
        ([0, 1], [0, 1], ", any sky"),
    ):
        for reach in range(7):
            seasons = {(season + step) % 12 for step in range(-reach, reach + 1)}
            pool = [
                conversion.group(m, sky, ground)
                for m in seasons
                for sky in skies
                for ground in snows
            ]
            if counts[pool].sum() >= least_rows:
                return tuple(sorted(g for g in pool if counts[g])), (
                    f"±{counted(reach, 'month')}" if reach else "own month"
                ) + remark
    raise AssertionError("there are enough rows in all")


def _solve(
    by_site: list[Sums], wavelengths: Floats, basis: str, least_rows: int = LEAST_ROWS
) -> tuple[Coefficients, list[Record]]:
    xx, xy = sum(s.xx for s in by_site), sum(s.xy for s in by_site)
    assert isinstance(xx, np.ndarray) and isinstance(xy, np.ndarray)
    lowest, highest = (
        np.min([s.lowest for s in by_site], axis=0),
        np.max([s.highest for s in by_site], axis=0),
    )
    counts = xx[:, -1, -1]
    blocks: dict[tuple[int, ...], int] = {}
    numbers, report = [], []
    for group in range(conversion.GROUPS):
        pool, source = _pool(group, counts, least_rows)
        numbers.append(blocks.setdefault(pool, len(blocks)))
        sky, ground = ("fine", "cloudy")[group % 2], bool(group // 2 % 2)
        report.append(
            {
                "month": group // 4 + 1,
                "sky": sky,
                "snow": ground,
                "spectra": int(counts[group]),
                "fitted_to": source,
            }
        )

    ranges, values = [], []
    for pool in map(list, blocks):  # type: ignore[assignment]
        low, high = lowest[pool].min(axis=0), highest[pool].max(axis=0)
        used = high - low > 1e-6
        if all(group % 2 for group in pool):  # equation 9 has no diffuse fraction
            used[conversion.DIFFUSE_FRACTION] = False
            low[conversion.DIFFUSE_FRACTION], high[conversion.DIFFUSE_FRACTION] = 0, 1
        ranges.append([*low, *high])
        values.append(_least_squares(xx[pool].sum(axis=0), xy[pool].sum(axis=0), used).T)
    header = {"model": "conversion", "basis": basis, "blocks": numbers}
    return Coefficients(
        header, wavelengths, np.array(ranges, np.float32), np.array(values, np.float32)
    ), report


def _least_squares(xx: Array, xy: Array, used: Array) -> Array:
    """Centred and scaled, so that regressors that move as one share their effect and cannot blow
    up."""
    count, places = xx[-1, -1], np.flatnonzero(used)
    means, mean_factors = xx[-1, places] / count, xy[-1] / count
    covariance = xx[np.ix_(places, places)] / count - np.outer(means, means)
    spread = np.sqrt(np.maximum(np.diag(covariance), 1e-18))[:, None]
    cross = (xy[places] / count - np.outer(means, mean_factors)) / spread
    solution = np.zeros_like(xy)
    solution[places] = (
        np.linalg.solve(covariance / spread / spread.T + 1e-4 * np.eye(len(places)), cross) / spread
    )
    solution[-1] = mean_factors - means @ solution[places]
    return solution


def _mape(site: Measured, rows: Array, coefficients: Coefficients) -> float:
    estimator = ConversionEstimator(site.site.latitude, coefficients)
    errors = [
        scores.mape(
            estimator.estimate(piece.conditions()).total, piece.rows["spectrum"], site.wavelengths
        )
        for piece in map(site.only, _pieces(rows))
    ]
    return float(np.concatenate(errors).mean())


def _components(sites: list[Measured], kept: list[Array]) -> list[Record]:
    """For each month: the principal components of the conversion factor at the paper's wavelengths,
    and how well the first three tell the skies apart that the optical depth does."""
    places = np.flatnonzero(np.isin(sites[0].wavelengths, REPRESENTATIVE_NM))
    points = np.vstack(
        [
            s.rows["spectrum"][:, places][rows] / s.rows["ghi"][rows, None]
            for s, rows in zip(sites, kept, strict=True)
        ]
    )
    groups = np.concatenate(
        [
            design(s.conditions(), s.site.latitude)[1][rows]
            for s, rows in zip(sites, kept, strict=True)
        ]
    )
    found = []
    for season in range(12):
        these = groups // 4 == season
        if these.sum() < LEAST_ROWS or len(places) < 3:
            continue
        centred, cloudy = points[these] - points[these].mean(axis=0), groups[these] % 2
        vectors, singular, _ = np.linalg.svd(centred, full_matrices=False)
        variance = singular**2 / max((singular**2).sum(), 1e-30)
        predicted = cloudy.mean() + vectors[:, :3] @ (vectors[:, :3].T @ cloudy)
        found.append(
            {
                "month": season + 1,
                "wavelengths": len(places),
                "above_mean_variance": int((variance > 1 / len(places)).sum()),
                "variance_in_three": float(variance[:3].sum()),
                "skies_told_apart": float(((predicted > 0.5) == cloudy).mean()),
            }
        )
    return found
