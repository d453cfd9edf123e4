"""The screens of Itagaki et al., sections 2.2 and 2.4. Each is made within one site and month."""

import numpy as np

from spn1.extras import require
from spn1.fitting.measured import Measured, as_full_band
from spn1.spectrum.tables import Floats, table
from spn1.table import Array
from spn1_logger.dates import to_date
from spn1_logger.spectrum import conversion

CLUSTERS = 30
MOST_CLUSTERED = 4000  # the distances between more would not fit in memory
ROUGHNESS = 0.08  # how far a cluster may stray from a smooth multiple of the usual shape
NEIGHBOURHOOD = (150.0, 0.03)  # in GHI and in R_sz
LEAST_NEIGHBOURS = 0.003  # as a share of the month
LEAST_TO_COMPARE = 30


def screen(site: Measured) -> tuple[Array, dict[str, int]]:
    """Which spectra to keep, and how many each screen removed."""
    integral, rows = as_full_band(site), site.rows
    low_sun = rows["zenith"] > conversion.MAX_ZENITH
    dim = ~low_sun & (integral < conversion.MIN_IRRADIANCE)
    keep, months = ~low_sun & ~dim, to_date(rows["time"])[1]  # type: ignore[arg-type]
    odd, unsteady = np.zeros((2, len(site)), bool)
    for month in range(1, 13):
        these = np.flatnonzero(keep & (months == month))
        if len(these) >= LEAST_TO_COMPARE:
            odd[these] = abnormal_shapes(
                rows["spectrum"][these] / integral[these, None], site.wavelengths
            )
            these = these[~odd[these]]
            unsteady[these] = isolated(rows["ghi"][these], integral[these] / rows["ghi"][these])
    found = {
        "sun below 15°": low_sun,
        "below 100 W/m²": dim,
        "abnormal shape": odd,
        "R_sz outlier": unsteady,
    }
    counts = {"missing values or night": site.unusable} | {
        name: int(fails.sum()) for name, fails in found.items()
    }
    return keep & ~odd & ~unsteady, counts


def abnormal_shapes(shapes: Array, wavelengths: Floats) -> Array:
    """Clusters normalised spectra by average linkage (equations 2 and 3).

    The paper judges each cluster by eye. Here one is abnormal if it has a notch or step: weather
    changes a spectrum smoothly, outside the gases' bands.
    """
    hierarchy, distance = (
        require("scipy.cluster.hierarchy", "fit"),
        require("scipy.spatial.distance", "fit"),
    )
    usual = np.median(shapes, axis=0)
    points = shapes - usual
    members = points[:: -(-len(points) // MOST_CLUSTERED)]
    distances = np.sqrt(distance.squareform(_squared_distances(members, members), checks=False))
    labels = hierarchy.fcluster(
        hierarchy.linkage(distances, "average"), min(CLUSTERS, len(members) // 3), "maxclust"
    )
    if len(members) < len(points):  # the rest join their nearest member
        pieces = np.array_split(points, len(points) // 1000)
        labels = labels[
            np.concatenate([_squared_distances(piece, members).argmin(axis=1) for piece in pieces])
        ]
    rough = [
        label
        for label in np.unique(labels)
        if _roughness(shapes[labels == label].mean(axis=0), usual, wavelengths) > ROUGHNESS
    ]
    return np.isin(labels, rough)


def _squared_distances(a: Array, b: Array) -> Array:
    return np.maximum((a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T, 0)  # type: ignore[no-any-return]


def _roughness(shape: Array, usual: Array, wavelengths: Floats) -> float:
    gases = table("g173_gases")
    clear = np.interp(wavelengths, gases["wavelength"], gases["water"] + gases["mixed"]) < 0.04
    used = clear & (wavelengths >= 380) & (wavelengths <= 1100)  # beyond, clouds absorb unevenly
    bins = np.unique(wavelengths[used] // 10, return_inverse=True)[1]
    nm, ours, theirs = (
        np.bincount(bins, values[used]) / np.bincount(bins)
        for values in (wavelengths, shape, usual)
    )
    if len(nm) < 8:
        return 0.0
    ratio = np.log(np.maximum(ours, 1e-12) / np.maximum(theirs, 1e-12))
    return float(abs(ratio - np.polynomial.Polynomial.fit(1 / nm, ratio, 3)(1 / nm)).max())


def isolated(ghi: Array, r_sz: Array) -> Array:
    """Distance-based outliers (Knorr and Ng 1998), where pyranometer and spectrometer saw different
    moments of a changing sky."""
    if len(ghi) < LEAST_TO_COMPARE:
        return np.zeros(len(ghi), bool)
    points = np.column_stack([ghi, r_sz]) / NEIGHBOURHOOD
    others = (
        require("scipy.spatial", "fit")
        .KDTree(points)
        .query_ball_point(points, 1, return_length=True)
        - 1
    )
    return others < max(2, LEAST_NEIGHBOURS * len(ghi))  # type: ignore[no-any-return]
