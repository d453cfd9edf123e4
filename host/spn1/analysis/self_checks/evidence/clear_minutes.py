"""Which rows have a clear sky, by the five criteria of Reno and Hansen (2016)."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spn1.table import Array

_SCALINGS = 4  # the scale has settled by then


class Limits(NamedTuple):
    """How far a window of GHI may differ from the clear sky's, in minutes and W/m²."""

    window: float
    mean: float
    peak: float
    shorter_line: float
    longer_line: float
    slope_spread: float  # of the measured slope alone, as a share of the mean
    step: float


def limits_for(minutes: float) -> Limits:
    """For rows that many minutes apart. Those for longer rows are Jordan and Hansen's (2023)."""
    if minutes < 2:
        return Limits(10, 75, 75, 5, 10, 0.005, 8)
    by_spacing = (
        Limits(50, 75, 60, 45, 80, 0.005, 50),
        Limits(60, 75, 65, 45, 80, 0.01, 60),
        Limits(90, 75, 75, 45, 80, 0.032, 75),
    )
    return Limits(
        *(float(np.interp(minutes, (1, 5, 15), each)) for each in np.transpose(by_spacing))
    )


def like_clear_sky(ghi: Array, clear_ghi: Array, minutes: float) -> Array:
    """True for each row that lies in some window which meets all five criteria."""
    limits = limits_for(minutes)
    size = int(limits.window / minutes)
    measured, clear = sliding_window_view(ghi, size), sliding_window_view(clear_ghi, size)
    steps, clear_steps = np.diff(measured), np.diff(clear)
    mean, clear_mean = measured.mean(axis=1), clear.mean(axis=1)
    longer = (np.hypot(steps, minutes) - np.hypot(clear_steps, minutes)).sum(axis=1)
    is_clear = (
        (clear_mean > 0)
        & (abs(mean - clear_mean) < limits.mean)
        & (abs(measured.max(axis=1) - clear.max(axis=1)) < limits.peak)
        & (longer > -limits.shorter_line)
        & (longer < limits.longer_line)
        & (steps.std(axis=1, ddof=1) / minutes < limits.slope_spread * mean)
        & (abs(steps - clear_steps).max(axis=1) < limits.step)
    )
    return np.convolve(is_clear, np.ones(size, int)) > 0


def clear_minutes(ghi: Array, clear_ghi: Array, is_sunlit: Array, minutes: float) -> Array:
    """The clear rows of one day, with the model scaled to fit them.

    Under a low sun an even overcast also meets the criteria, so a clear row must have a beam.
    """
    scale = 1.0
    for _ in range(_SCALINGS):
        is_clear: Array = like_clear_sky(ghi, scale * clear_ghi, minutes) & is_sunlit
        if not is_clear.any():
            break
        model = clear_ghi[is_clear]
        before, scale = scale, float((ghi[is_clear] * model).sum() / (model * model).sum())
        if abs(scale - before) < 0.002:
            break
    return is_clear
