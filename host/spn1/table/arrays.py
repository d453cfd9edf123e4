"""Small statistics. numpy's median, quantile and unique load numpy.ma, a MiB of the daemon's."""

import numpy as np

from spn1.table import Array


def quantile(values: Array, share: float) -> float:
    """Of the values that are not missing; NaN if there are none."""
    known = np.sort(values[np.isfinite(values)])
    if not len(known):
        return np.nan
    return float(np.interp(share * (len(known) - 1), np.arange(len(known)), known))


def median(values: Array) -> float:
    """To the last bit what numpy gives, since stored sums are compared with new ones."""
    known = np.sort(values[np.isfinite(values)])
    return (
        float(known[(len(known) - 1) // 2] + known[len(known) // 2]) / 2 if len(known) else np.nan
    )


def runs(is_true: Array) -> list[tuple[int, int]]:
    """The start of each run of true values, and the index after its end."""
    changes = np.flatnonzero(np.diff(is_true, prepend=False, append=False)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))
