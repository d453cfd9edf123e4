"""The regression of global on a reference pyranometer, and the calibration that follows."""

from typing import Any

import numpy as np

from spn1 import plots
from spn1.analysis import time_series
from spn1.analysis.checks.comparison import clock_offset, scores
from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result
from spn1.errors import counted
from spn1.table import Array, Table, length, take
from spn1.table.calendar import solar
from spn1_logger.dates import DAY, iso_date
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import Record

TITLE = "Calibration"
TOLERANCE = 0.03
LEAST_DAYS = 14
LEAST_PAIRS = 60
LEAST_CORRELATION = 0.95
# Diffuse against a tracker's once global is calibrated: the mean of Badosa's (2014) six sites.
BADOSA_DIFFUSE_SLOPE = 0.935


def check_calibration(table: Table, site: Site, badosa: bool = False) -> Result:
    """The verdict is on the values as calibrated, and the factors take the place of that."""
    table = time_series.undisturbed(
        table | {"ghi_reference": time_series.column(table, "ghi_reference")}
    )
    pairs = take(table, (table["ghi"] > 10) & (table["ghi_reference"] > 10))
    slope, intercept = time_series.line(pairs["ghi_reference"], pairs["ghi"])
    if length(pairs) < LEAST_PAIRS or slope != slope:
        too_few = (
            f"{counted(length(pairs), 'row has', 'rows have')} both global and a reference above "
            f"10 W/m², and {LEAST_PAIRS} that vary are needed."
        )
        has_reference = np.isfinite(table["ghi_reference"]).any()
        return Result(
            TITLE,
            INCONCLUSIVE,
            too_few if has_reference else "There is no second pyranometer to compare with.",
            "Give the reference pyranometer as --column ghi_reference=NAME or --reference FILE.",
            {"slope": None, "intercept": None},
        )
    days, sums = _daily_sums(pairs, site)
    uncertainty, offset = _uncertainty(sums), clock_offset(table)
    fit = time_series.correlation(pairs["ghi"], pairs["ghi_reference"])
    # A day counts in proportion up to four hours, so that a few minutes do not pass for one.
    full_days = float(np.minimum(sums[:, 0] * time_series.step(table) / (4 * 3600), 1).sum())
    doubts = _doubts(min(full_days, (np.ptp(table["time"]) + 3600) / DAY), offset, fit)
    summary = (
        f"Global is {slope:.3f} × the reference {'−' if intercept < 0 else '+'} "
        f"{abs(intercept):.1f} W/m², "
        f"from {counted(length(pairs), 'row')} on {counted(len(days), 'day')}."
    )
    if uncertainty == uncertainty:
        summary += f" The slope is uncertain by ±{uncertainty:.3f} (95%, from day to day)."
    figures: Record = {
        "slope": slope,
        "intercept": intercept,
        "slope_uncertainty": uncertainty,
        "correlation": fit,
        "rows": length(pairs),
        "days": len(days),
        "clock_offset_seconds": offset,
    }
    windows = {weeks: _window_slopes(days, sums, 7 * weeks) for weeks in (1, 2, 4)}
    tables = {
        "windows": [
            _variation(weeks, found[1] / slope) for weeks, found in windows.items() if found.size
        ]
    }
    verdict = INCONCLUSIVE if doubts else FAIL if abs(slope - 1) > TOLERANCE else PASS
    advice = {
        INCONCLUSIVE: "Mend what the notes name before you rely on this slope.",
        FAIL: f"That is over {TOLERANCE:.0%} off. Clean and level both, and check the matching.",
        PASS: f"That is within {TOLERANCE:.0%}, so a correction is optional.",
    }[verdict]
    bare = time_series.uncalibrated(pairs)
    if not offset and fit >= LEAST_CORRELATION and np.isfinite(bare["ghi"]).sum() >= LEAST_PAIRS:
        own = _factors(take(bare, np.isfinite(bare["ghi"])), badosa)
        entry = (
            f"[[calibration]]\nfrom = {iso_date(int(pairs['time'][0]))}\nghi = {own[0]:.4f}\ndhi "
            f"= {own[1]:.4f}"
        )
        if all(0.5 <= factor <= 2 for factor in own):
            figures |= {"ghi_factor": own[0], "dhi_factor": own[1], "entry": entry}
            advice += f" To correct it, add this to station.toml and run `spn1 rebuild`:\n\n{entry}"
        tables["scores"] = scores(table, *_factors(pairs, badosa))
    return Result(
        TITLE,
        verdict,
        summary,
        advice,
        figures,
        tables,
        doubts,
        lambda: _figure(pairs, slope, intercept, windows),
    )


def _doubts(days: float, offset: int, fit: float) -> list[str]:
    found = []
    if days < LEAST_DAYS:
        found.append(f"The period is too short: {days:.1f} days. The guide asks for 2 to 4 weeks.")
    if offset:
        found.append(
            f"The instrument's clock is {abs(offset) / 60:g} min "
            f"{'ahead of' if offset > 0 else 'behind'} the reference's. "
            "Check both zones, and whether times mark a start or an end."
        )
    if fit > 1 - 1e-12:
        found.append("The two agree too well to be separate instruments. Check the columns.")
    elif not fit >= LEAST_CORRELATION:
        found.append(f"The two agree poorly (r = {fit:.2f}). Check their clocks and shadows.")
    return found


def _factors(pairs: Table, badosa: bool) -> tuple[float, float]:
    ghi_factor = 1 / time_series.line(pairs["ghi_reference"], pairs["ghi"])[0]
    if badosa:
        return ghi_factor, ghi_factor / BADOSA_DIFFUSE_SLOPE
    reference = time_series.column(pairs, "dhi_reference")
    used = (reference > 10) & (pairs["dhi"] > 10)
    slope = time_series.line(reference[used], pairs["dhi"][used])[0]
    return ghi_factor, 1 / slope if used.sum() >= LEAST_PAIRS and slope > 0 else ghi_factor


def _daily_sums(pairs: Table, site: Site) -> tuple[Array, Array]:
    """For each day n, Σx, Σy, Σx² and Σxy, from which any set of days gives its slope."""
    days, starts = np.unique(solar(site.longitude).dates(pairs["time"]), return_index=True)
    x, y = pairs["ghi_reference"], pairs["ghi"]
    return days, np.add.reduceat(np.column_stack([np.ones(len(x)), x, y, x * x, x * y]), starts)


def _slopes(sums: Array) -> Array:
    n, x, y, xx, xy = sums.T
    with np.errstate(invalid="ignore", divide="ignore"):
        slopes: Array = (n * xy - x * y) / (n * xx - x * x)
    return slopes


def _uncertainty(sums: Array) -> float:
    """A jackknife over days. Minutes are far from independent, and would promise too much."""
    days = len(sums)
    if days < 3:
        return np.nan
    student = 1.96 + 2.4 / (days - 1) + 4.5 / (days - 1) ** 2  # Student's t, to 3%
    return float(student * np.sqrt((days - 1) * _slopes(sums.sum(axis=0) - sums).var()))


def _window_slopes(days: Array, sums: Array, span: int) -> Array:
    """The middles and slopes of all windows of `span` days that have data on most of them."""
    first = np.flatnonzero(days + (span - 1) * DAY <= days[-1])
    last = np.searchsorted(days, days[first] + span * DAY)
    running = np.vstack([np.zeros(5), sums.cumsum(axis=0)])
    found = np.array([days[first] + span * DAY / 2, _slopes(running[last] - running[first])])
    return found[:, last - first > 0.7 * span]


def _variation(weeks: int, ratios: Array) -> Record:
    percent = 100 * (ratios - 1)
    spread = {
        "std_percent": percent.std(),
        "lowest_percent": percent.min(),
        "highest_percent": percent.max(),
    }
    return {"weeks": weeks, "windows": len(ratios)} | {
        k: round(float(v), 2) for k, v in spread.items()
    }


def _figure(pairs: Table, slope: float, intercept: float, windows: dict[int, Array]) -> Any:
    figure, axes = plots.new_figure(1, 1 + bool(windows[1].size), height=3.8)
    ends = np.array([0, pairs["ghi_reference"].max()])
    axes[0].plot(
        pairs["ghi_reference"], pairs["ghi"], ".", markersize=1.5, color=plots.BLUE, rasterized=True
    )
    axes[0].plot(
        ends, slope * ends + intercept, color=plots.RED, linewidth=1, label=f"Slope {slope:.3f}"
    )
    axes[0].set(xlabel="Reference, W/m²", ylabel="Global, W/m²")
    for weeks, found in windows.items():
        if found.size:  # Figure 8 of the guide
            axes[1].plot(
                time_series.as_dates(found[0]),
                100 * (found[1] / slope - 1),
                ".-",
                label=counted(weeks, "week"),
            )
            axes[1].set_ylabel("Slope, % from the whole period's")
    for each in axes:
        each.legend()
    return figure
