"""An instrument's rows beside a reference's: pairing them, their clocks, and their scores."""

import numpy as np

from spn1.analysis import time_series
from spn1.table import Array, Table, length, middle
from spn1_logger.measurement import detectors
from spn1_logger.measurement.averaging import IRRADIANCES
from spn1_logger.scalar import Record

LONGEST_OFFSET = 3 * 3600


def with_reference(table: Table, reference: Table) -> Table:
    """Adds the other record's irradiances, for the rows that lie in the same interval."""
    step = time_series.step(table)
    _, ours, theirs = np.intersect1d(
        middle(table) // step, middle(reference) // step, return_indices=True
    )
    added = {}
    for name in IRRADIANCES:
        added[name + "_reference"] = np.full(length(table), np.nan)
        added[name + "_reference"][ours] = time_series.column(reference, name)[theirs]
    return table | added


def clock_offset(table: Table) -> int:
    """By how many seconds the instrument's clock is ahead of the reference's, to one row."""
    step = time_series.step(table)
    places = (table["time"] - table["time"][0]) // step
    reach = max(LONGEST_OFFSET // step, 1)
    # Long gaps are closed up, so that the work does not grow with them.
    places = np.concatenate([[0], np.cumsum(np.minimum(np.diff(places), 2 * reach + 2))])
    ours, theirs = np.full((2, places[-1] + 1), np.nan)
    ours[places], theirs[places] = table["ghi"], table["ghi_reference"]
    # Changes from row to row, since clouds' edges time the two far better than the day's arch.
    ours, theirs = np.nan_to_num(np.diff(ours)), np.nan_to_num(np.diff(theirs))
    padded = np.pad(ours, reach)
    agreement = np.array([padded[lag : lag + len(theirs)] @ theirs for lag in range(2 * reach + 1)])
    best, most = int(agreement.argmax()), np.linalg.norm(ours) * np.linalg.norm(theirs)
    is_clear = agreement[best] > 0.3 * most and agreement[best] > 1.02 * agreement[reach]
    return (best - reach) * step if is_clear else 0


def scores(table: Table, ghi_factor: float, dhi_factor: float) -> list[Record]:
    """Table 4 of the guide, for the components that the reference has."""
    ghi, dhi = detectors.calibrated(table["ghi"], table["dhi"], ghi_factor, dhi_factor, np)
    found = []
    for when, pair in (("before", (table["ghi"], table["dhi"])), ("after", (ghi, dhi))):
        values = *pair, detectors.direct_normal(pair[0], pair[1], table["zenith"], np)
        for name, ours in zip(IRRADIANCES, values, strict=True):
            theirs = time_series.column(table, name + "_reference")
            used = (table["zenith"] < 80) & np.isfinite(ours + theirs)
            if used.any() and theirs[used].mean() > 0:
                found.append(
                    {"quantity": name, "correction": when} | _errors(ours[used], theirs[used])
                )
    return sorted(found, key=lambda score: IRRADIANCES.index(score["quantity"]))


def _errors(ours: Array, theirs: Array) -> Record:
    error = ours - theirs
    found = {"mae": abs(error).mean(), "mbe": error.mean(), "rmse": np.sqrt((error**2).mean())}
    found |= {name + "_percent": 100 * value / theirs.mean() for name, value in found.items()}
    return {name: round(float(value), 2) for name, value in found.items()}
