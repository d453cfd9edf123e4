"""Readings in the dark, which show faults of wiring and logging better than any by day."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from spn1 import plots
from spn1.analysis import time_series
from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result
from spn1.errors import counted
from spn1.processing.solar_position import highest_sun
from spn1.table import Array, Stay, Table, length, take
from spn1.table.calendar import solar
from spn1_logger.dates import DAY, iso_date
from spn1_logger.measurement.quality import NIGHT_HIGHEST, NIGHT_LOWEST, NIGHT_ZENITH
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import Record

TITLE = "Night offsets"
USUAL = 3.0  # W/m², at a steady temperature
LEAST_MINUTES = 60
BAD_MINUTES = 3  # in one night; fewer may be a torch or lightning
_HALF_WINDOW = 600  # s, for the rate of cooling


def check_night(table: Table, site: Site, stays: Sequence[Stay] = ()) -> Result:
    """`stays` are for a station that moved."""
    where = stays or site
    per_row, cooling = time_series.step(table) / 60, _cooling(table)
    table = time_series.own_outputs(table) | {"cooling": cooling}
    dark = take(table, (highest_sun(table, where) > NIGHT_ZENITH) & np.isfinite(table["ghi"]))
    dark = time_series.undisturbed(dark)
    if length(dark) * per_row < LEAST_MINUTES:
        return Result(
            TITLE,
            INCONCLUSIVE,
            f"The record has {counted(round(length(dark) * per_row), 'minute')} of night, and "
            f"{LEAST_MINUTES} are needed.",
            "Record through a night with the sun 6° below the horizon. A polar summer has none.",
        )
    evenings = solar(site.longitude).dates(dark["time"] - DAY // 2)
    nights = [_night(day, take(dark, part), per_row) for day, part in time_series.groups(evenings)]
    bad = [n for n in nights if n["minutes_below_0"] + n["minutes_above_6"] >= BAD_MINUTES]
    known = np.isfinite(dark["cooling"])
    slope, steady = time_series.line(dark["cooling"][known], dark["ghi"][known])
    fit = time_series.correlation(dark["cooling"], dark["ghi"])
    explained = bool(fit > 0.5 and steady <= USUAL) if known.any() else None
    raised = sum(night["minutes_3_to_6"] + night["minutes_above_6"] for night in nights)
    summary = (
        f"{len(bad)} of {counted(len(nights), 'night')} read below 0 or above 6 W/m². "
        f"The mean offset is {dark['ghi'].mean():.2f} W/m²."
    )
    if raised:
        summary += (
            f" {counted(raised, 'minute is', 'minutes are')} above the usual 3 W/m², "
            + {
                True: f"which cooling explains: {slope:.2f} W/m² for each °C an hour.",
                False: "which a falling case temperature does not explain.",
                None: "and there is no case temperature to explain them.",
            }[explained]
        )
    advice = ""
    if any(night["minutes_below_0"] for night in bad):
        advice += (
            "An SPN1 does not read below zero: check the logger's wiring, earthing and offsets. "
        )
    if any(night["minutes_above_6"] for night in bad) or (raised and not explained):
        advice += "Look for lamps, and check the wiring, the clock and the site."
    figures = {
        "mean_offset": dark["ghi"].mean(),
        "bad_nights": len(bad),
        "cooling_explains": explained,
        "cooling_slope": slope,
        "cooling_correlation": fit,
    }
    return Result(
        TITLE,
        FAIL if bad else PASS,
        summary,
        advice.strip(),
        figures,
        {"nights": nights},
        draw=lambda: _figure(dark),
    )


def _cooling(table: Table) -> Array:
    """How fast the case's temperature falls, in °C an hour."""
    times, case = table["time"], time_series.column(table, "temp_case")
    before = np.searchsorted(times, times - _HALF_WINDOW)
    after = np.searchsorted(times, times + _HALF_WINDOW, "right") - 1
    span = times[after] - times[before]
    fall: Array = case[before] - case[after]
    return fall / np.where(span >= _HALF_WINDOW, span / 3600, np.nan)


def _night(evening: int, dark: Table, per_row: float) -> Record:
    low, high = np.fmin(dark["ghi"], dark["dhi"]), np.fmax(dark["ghi"], dark["dhi"])
    counts = {
        "minutes": np.isfinite(low),
        "minutes_below_0": low < NIGHT_LOWEST,
        "minutes_3_to_6": (high > USUAL) & (high <= NIGHT_HIGHEST),
        "minutes_above_6": high > NIGHT_HIGHEST,
    }
    offsets = {"mean": dark["ghi"].mean(), "lowest": low.min(), "highest": high.max()}
    return {
        "evening": iso_date(evening),
        **{name: round(float(value), 2) for name, value in offsets.items()},
        **{name: round(found.sum() * per_row) for name, found in counts.items()},
    }


def _figure(dark: Table) -> Any:
    has_case = bool(np.isfinite(dark["cooling"]).any())
    figure, axes = plots.new_figure(1, 1 + has_case, sharey=True)
    views = (
        (time_series.as_dates(dark["time"]), "UTC"),
        (dark["cooling"], "Cooling of the case, °C/h"),
    )
    for each, (x, label) in zip(axes, views, strict=False):
        each.axhspan(NIGHT_LOWEST, USUAL, color=plots.GREEN, alpha=0.12)
        for limit in (NIGHT_LOWEST, NIGHT_HIGHEST):
            each.axhline(limit, color=plots.RED, linestyle="--", linewidth=1)
        each.plot(x, dark["ghi"], ".", markersize=2, color=plots.BLUE, rasterized=True)
        each.set_xlabel(label)
    axes[0].set(ylabel="GHI, W/m²", title="At night: the usual band, and the limits")
    return figure
