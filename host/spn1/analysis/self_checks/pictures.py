"""The plots of the four checks."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from spn1 import plots
from spn1.analysis.self_checks.evidence.daily_responses import Responses
from spn1.analysis.self_checks.evidence.daylight import Tilt
from spn1.analysis.self_checks.evidence.mountings import Mounting
from spn1.analysis.self_checks.evidence.obstacles import Obstacle
from spn1.analysis.self_checks.evidence.response import residuals
from spn1.analysis.self_checks.evidence.trends import Trend
from spn1.analysis.self_checks.evidence.twilight import DAWN, DUSK
from spn1.analysis.self_checks.survey import Survey
from spn1.analysis.self_checks.wording import COVERAGE
from spn1.analysis.time_series import as_dates

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_LEGEND = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 4, "frameon": False}


def twilights(survey: Survey) -> Any:
    figure, (axes,) = plots.new_figure()
    for side, name, colour in ((DAWN, "Dawn", plots.ORANGE), (DUSK, "Dusk", plots.BLUE)):
        for is_sunny, label, fill in ((True, name, "full"), (False, f"{name} without sun", "none")):
            own = [e for e in survey.twilights if (e.side, e.is_sunny) == (side, is_sunny)]
            times = as_dates(np.array([each.time for each in own], int))
            minutes = [each.lateness / 60 for each in own]
            axes.plot(times, minutes, "o", color=colour, fillstyle=fill, markersize=4, label=label)
    for clock in survey.clocks:
        span, margin = as_dates(np.array(clock.period[:2])), COVERAGE * clock.sigma
        colour = plots.RED if clock.is_wrong else plots.GREEN
        axes.plot(span, [clock.offset / 60] * 2, color=colour)
        low, high = (clock.offset - margin) / 60, (clock.offset + margin) / 60
        axes.fill_between(span, low, high, color=colour, alpha=0.15, linewidth=0)
    offsets = [0, *(clock.offset / 60 for clock in survey.clocks)]
    axes.set(
        title="First and last light, and the clock's offset",
        ylabel="Minutes later than the sun",
        ylim=(min(offsets) - 45, max(offsets) + 45),
    )
    axes.axhline(0, color=plots.GREY, linewidth=1)
    axes.legend(**_LEGEND)
    return figure


def lopsidedness(mounting: Mounting) -> Any:
    figure, axes = plots.new_figure(1, 2, sharey=True)
    views = ("As if level", mounting.fit._replace(tilt=Tilt())), ("With the tilt", mounting.fit)
    for each, (title, fit) in zip(axes, views, strict=True):
        for day in mounting.days:
            eastward = np.sin(np.radians(day.azimuth)) * (90 - day.elevation)
            percent = 100 * np.expm1(residuals(day, fit))
            each.plot(-eastward, percent, ".", markersize=4, color=plots.BLUE, alpha=0.6)
        each.axhline(0, color=plots.GREY, linewidth=1)
        each.set(title=title, xlabel="The sun, ° west of the meridian", xlim=(-80, 80))
    axes[0].set_ylabel("Clear half hours over the fit, %")
    return figure


def sun_paths(survey: Survey, obstacles: Sequence[Obstacle], high: float) -> Any:
    figure, (axes,) = plots.new_figure(height=4)
    paths, first = survey.days.paths, 180 if survey.series.site.latitude < 0 else 0
    share = 100 * paths.sunlit / np.where(paths.passed > 0, paths.passed, np.nan)
    azimuths = np.arange(361) - first  # the noon sun in the middle
    mesh = axes.pcolormesh(
        azimuths, np.arange(91), np.roll(share, first, axis=0).T, cmap="cividis", vmin=0, vmax=100
    )
    figure.colorbar(mesh, label="Minutes with sun, %", pad=0.01)
    for obstacle in obstacles:
        left = (obstacle.azimuth_from + first) % 360 - first
        width = (obstacle.azimuth_to - obstacle.azimuth_from) % 360
        colour = plots.RED if obstacle.elevation > high else plots.GREY
        for turn in (0, -360):  # for one that passes the picture's edge
            axes.bar(left + turn, obstacle.elevation, width, align="edge", fill=False, ec=colour)
    axes.axhline(high, color=plots.GREY, linestyle="--", linewidth=1)
    ticks = azimuths[::45]
    names = [f"{at % 360}° {_COMPASS[at % 360 // 45]}" for at in ticks]
    axes.set_xticks(ticks, names)
    top = np.flatnonzero(paths.passed.any(axis=0)).max(initial=20) + 5
    axes.set(
        title="The sun's paths, and the obstacles",
        ylabel="Elevation, °",
        xlim=azimuths[[0, -1]],
        ylim=(0, min(top, 90)),
    )
    return figure


def responses(found: Responses, trend: Trend, cleanings: Sequence[int]) -> Any:
    figure, (axes,) = plots.new_figure()
    dates, percent = as_dates(found.time.astype(int)), 100 * np.expm1(found.value)
    margins = 100 * COVERAGE * found.sigma
    axes.errorbar(dates, percent, margins, fmt="o", markersize=3, ecolor="#b9cde0", label="Days")
    sides = np.searchsorted([step.time for step in trend.steps], found.time)
    for side in sorted(set(sides.tolist())):
        fitted, label = 100 * np.expm1(trend.fitted[sides == side]), None if side else "Fit"
        axes.plot(dates[sides == side], fitted, "_-", color=plots.ORANGE, label=label)
    for number, time in enumerate(as_dates(np.array(cleanings, int))):
        axes.axvline(time, color=plots.GREEN, linewidth=1, label=None if number else "Cleaning")
    axes.set(title="The response to clear skies", ylabel="Over its mean, %")
    axes.legend(**_LEGEND)
    return figure
