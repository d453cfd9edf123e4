"""Whether the seven detectors agree: under an even overcast, global must equal diffuse."""

from typing import Any

import numpy as np

from spn1 import plots
from spn1.analysis import time_series
from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result
from spn1.errors import counted
from spn1.table import Array, Table, length, take
from spn1.table.calendar import solar
from spn1.table.columns import DETECTORS
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import Record

TITLE = "Detector matching"
OFFSET = 3.0  # W/m²: the guide's limit line, which rises by 1% of global for analogue outputs
DETECTOR_LIMIT = 3.0  # percent from the others
LEAST_MINUTES = 90
BRIGHT = 200.0  # W/m²; under a darker sky, even a mismatch of ±5% stays below the line
_RECORD_MORE = "Record until there have been some hours of bright, even overcast."


def check_matching(table: Table, site: Site, analogue: bool = False) -> Result:
    table = time_series.undisturbed(time_series.own_outputs(table))
    lit = take(table, (table["ghi"] > 10) & np.isfinite(table["dhi"]))
    if not length(lit):
        advice = "Check the period, and name the diffuse column with --column dhi=NAME."
        return Result(TITLE, INCONCLUSIVE, "No row has both global and diffuse by day.", advice)
    rise = 0.01 * analogue
    overcast = _overcast(lit)

    def draw() -> Any:
        return _figure(lit, rise)

    if lack := _what_is_missing(overcast):
        return Result(TITLE, INCONCLUSIVE, lack, _RECORD_MORE, draw=draw)

    # Any beam raises global − diffuse, so the cluster's lower edge is the detectors' own doing.
    bright = take(overcast, overcast["ghi"] >= np.quantile(overcast["ghi"], 2 / 3))
    ghi = float(np.median(bright["ghi"]))
    edge = ghi * float(np.quantile(1 - bright["dhi"] / bright["ghi"], 0.1))
    limit, detectors = OFFSET + rise * ghi, _detectors(bright)
    failed = edge > limit
    summary = (
        f"In {counted(length(overcast), 'overcast row')}, global − diffuse has its lower edge at "
        f"{edge:.1f} W/m² at {ghi:.0f} W/m² of global. The {'analogue' if analogue else 'digital'} "
        f"limit there is {limit:.1f} W/m²."
    )
    days = len(np.unique(solar(site.longitude).dates(overcast["time"])))
    figures = {
        "edge": edge,
        "limit": limit,
        "at_ghi": ghi,
        "rows": length(overcast),
        "days": days,
    }
    if detectors:
        worst = max(detectors, key=lambda each: abs(each["deviation_percent"]))
        off = [each for each in detectors if abs(each["deviation_percent"]) > DETECTOR_LIMIT]
        failed = failed or bool(off)
        figures["worst_detector"] = worst["detector"]
        for each in off or [worst]:
            summary += (
                f" Detector {each['detector']} reads {each['deviation_percent']:+.1f}% from the "
                "others"
            )
            summary += "." if off else f", the most of the seven; {DETECTOR_LIMIT:g}% is allowed."
    elif not failed and ghi < BRIGHT:
        lack = f" That sky is too dark to show a mismatch, which needs {BRIGHT:g} W/m²."
        return Result(TITLE, INCONCLUSIVE, summary + lack, _RECORD_MORE, figures, draw=draw)
    advice = "Clean the dome and check again. If it still fails, the maker must recalibrate it."
    warnings = []
    if days < 5:
        warnings.append(f"The overcast is from {counted(days, 'day')}. The guide asks for five.")
    if (step := time_series.step(table)) > 60:
        warnings.append(
            f"The rows are {step} s apart. Sunny spells in them can look like a mismatch."
        )
    return Result(
        TITLE,
        FAIL if failed else PASS,
        summary,
        advice if failed else "",
        figures,
        {"detectors": detectors},
        warnings,
        draw,
    )


def _overcast(lit: Table) -> Table:
    """The minutes without sunshine: wide enough for a mismatch of about ±15%."""
    return take(lit, (lit["ghi"] >= 100) & (lit["dhi"] > 0.85 * lit["ghi"]))


def _what_is_missing(overcast: Table) -> str:
    if length(overcast) < LEAST_MINUTES:
        return (
            f"The record has {counted(length(overcast), 'overcast row')} above 100 W/m², and "
            f"{LEAST_MINUTES} are needed."
        )
    # A sun that shines through thin cloud spreads the points evenly. An overcast heaps them up.
    excess = 1 - overcast["dhi"] / overcast["ghi"]
    if np.quantile(excess, 0.45) - np.quantile(excess, 0.1) > 0.02:
        return "The cloudy minutes form no cluster: the sun was never well hidden for long."
    return ""


def _detectors(bright: Table) -> list[Record]:
    values = np.column_stack([time_series.column(bright, name) for name in DETECTORS])
    values = values[np.isfinite(values).all(axis=1) & (np.median(values, axis=1) > 0)]
    if len(values) < LEAST_MINUTES // 3:
        return []
    ratios: Array = values / np.median(values, axis=1, keepdims=True)
    spread = np.ptp(ratios, axis=1)
    deviations = np.median(ratios[spread <= np.median(spread)], axis=0) - 1
    return [
        {"detector": number, "deviation_percent": round(100 * deviation, 2)}
        for number, deviation in enumerate(deviations.tolist(), 1)
    ]


def _figure(lit: Table, rise: float) -> Any:
    """Figures 6 and 7 of the guide."""
    figure, (whole, close) = plots.new_figure(1, 2, height=4)
    ghi, ends = lit["ghi"], np.array([0, min(lit["ghi"].max(), 1600)])
    limit = OFFSET + rise * ends
    views = (
        (whole, lit["dhi"], ends, ends - limit, "Diffuse"),
        (close, ghi - lit["dhi"], (-10, 40), limit, "Global − diffuse"),
    )
    for axes, values, span, limit_line, label in views:
        counts, x, y = np.histogram2d(ghi, values, 80, [ends, span])
        shown = np.ma.masked_equal(counts.T, 0)
        mesh = axes.pcolormesh(
            x, y, shown, norm="log", vmin=1, vmax=max(counts.max(), 2), rasterized=True
        )
        axes.plot(ends, limit_line, "--", color=plots.RED, linewidth=1, label="Limit line")
        axes.set(xlabel="Global, W/m²", ylabel=f"{label}, W/m²", ylim=span)
        figure.colorbar(mesh, label="Minutes", format="%g").minorticks_off()
    whole.legend()
    return figure
