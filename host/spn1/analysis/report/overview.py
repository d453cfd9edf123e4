"""The report's own sections: completeness, daily energy and spectra."""

from typing import Any

import numpy as np

from spn1 import plots
from spn1.analysis import time_series
from spn1.analysis.batch_spectra import grid_for, with_spectra
from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result
from spn1.errors import counted
from spn1.processing.coverage import with_seconds
from spn1.processing.days import (
    MUCH_AT_NIGHT,
    daily_sums,
    doubts_about_sunshine,
    light_at_night,
    words_for_light_at_night,
)
from spn1.processing.solar_position import Where
from spn1.spectrum.estimators.allsky import AllSkyEstimator
from spn1.spectrum.ground import Ground
from spn1.spectrum.view import View
from spn1.table import Array, Table, joined, length, take
from spn1.table.calendar import Calendar, solar
from spn1_logger.dates import DAY, iso_date, iso_time
from spn1_logger.measurement.settings import Settings, Site
from spn1_logger.scalar import Record

COMPLETE = 95.0  # percent
_SKIES = {"Sunny": (0, 0.35), "Broken": (0.35, 0.9), "Overcast": (0.9, 2)}  # by diffuse fraction
_SPECTRA_FOR_A_MEAN = 2000
_ABOUT_GAPS = (
    "Check the power, the cable and the logger. For a station's data folder, `spn1 gaps` gives the "
    "cause of each gap."
)


def completeness(table: Table, site: Site, start: int, end: int) -> Result:
    step, times = time_series.step(table), table["time"][np.isfinite(table["ghi"])]
    begins, ends = np.append(start, times + step), np.append(times, end)
    lost = np.where(ends - begins >= step / 2, ends - begins, 0)
    covered = next(with_seconds([table]))["seconds"][np.isfinite(table["ghi"])].sum()
    share, flagged = 100 * min(covered / (end - start), 1), 100 * (table["qc_failed"] > 0).mean()
    longest = [i for i in np.argsort(-lost, kind="stable")[:5] if lost[i]]
    gaps = [{"from": iso_time(int(begins[i])), "minutes": round(lost[i] / 60)} for i in longest]
    breaks = counted(int(np.count_nonzero(lost)), "gap") if lost.any() else "no gap"
    return Result(
        "Completeness",
        PASS if share >= COMPLETE else FAIL,
        f"Readings cover {share:.1f}% of the period, with {breaks}. "
        f"At least {COMPLETE:g}% is expected. {flagged:.1f}% of the rows have a quality flag.",
        "" if share >= COMPLETE else _ABOUT_GAPS,
        tables={"longest_gaps": gaps},
        draw=lambda: _by_date_and_time(table, site, step),
    )


def _by_date_and_time(table: Table, site: Site, step: int) -> Any:
    figure, (light, flags) = plots.new_figure(2, 1, height=2.8, sharex=True)
    calendar = solar(site.longitude)
    days, slot = calendar.dates(table["time"]), max(step, 300)
    across, slots = (days - days[0]) // DAY, -(-DAY // slot)
    cells = (table["time"] - calendar.starts(days)) // slot, across
    known = np.isfinite(table["ghi"])
    sums, counts, flagged = np.zeros((3, slots, across[-1] + 1))
    for grid, values in (
        (sums, np.nan_to_num(table["ghi"])),
        (counts, known),
        (flagged, known & (table["qc_failed"] > 0)),
    ):
        np.add.at(grid, cells, values)
    counts[counts == 0] = np.nan
    x, y = (
        time_series.as_dates(days[0] + DAY * np.arange(across[-1] + 2)),
        np.arange(slots + 1) * slot / 3600,
    )
    for axes, grid, colours, top, label in (
        (light, sums, "inferno", None, "Global, W/m²"),
        (flags, 100 * flagged, "Reds", 100, "Flagged, %"),
    ):
        mesh = axes.pcolormesh(x, y, grid / counts, cmap=colours, vmin=0, vmax=top, rasterized=True)
        figure.colorbar(mesh, label=label, pad=0.01)
        axes.set(ylabel="Mean solar time, h", yticks=range(0, 25, 6), facecolor="#9fb3c8")
        axes.grid(False)
    light.set_title("Blue-grey is missing")
    return figure


def energy(table: Table, calendar: Calendar, where: Where) -> Result:
    found = daily_sums(table, calendar, where)
    days = calendar.dates(found["time"])
    sums = {
        "global_kwh_per_m2": found["ghi_energy"],
        "diffuse_kwh_per_m2": found["dhi_energy"],
        "sunshine_hours": found["sunshine_hours"],
        "hours_recorded": found["completeness"] * found["period"] / 3600,
    }
    summary = f"The site received {np.nansum(sums['global_kwh_per_m2']):.1f} kWh/m² of sunlight"
    has_diffuse, warnings = np.isfinite(table["dhi"]).any(), doubts_about_sunshine(table)
    short_days = int((np.isnan(found["dhi_energy"]) & (found["ghi_energy"] > 0)).sum())
    at_least = "at least " if short_days else ""
    if np.isfinite(found["dhi_energy"]).any():
        summary += f", of which {at_least}{np.nansum(found['dhi_energy']):.1f} kWh/m² was diffuse"
    if has_diffuse and np.isfinite(found["sunshine_hours"]).any():
        summary += f", and had {at_least}{np.nansum(found['sunshine_hours']):.1f} hours of sunshine"
    if not has_diffuse:
        del sums["diffuse_kwh_per_m2"], sums["sunshine_hours"]
    elif short_days:
        warnings.append(
            f"Diffuse is missing for much of {counted(short_days, 'day')}, which the sums of "
            "diffuse and sunshine leave out."
        )
    records = [
        {"date": iso_date(day)}
        | {name: round(float(values[i]), 3) for name, values in sums.items()}
        for i, day in enumerate(days.tolist())
    ]
    if (at_night := light_at_night(table, where)) > MUCH_AT_NIGHT * np.nansum(found["ghi_energy"]):
        warnings.append(words_for_light_at_night(at_night))
    return Result(
        "Energy and sunshine",
        "",
        f"{summary}. It is summed over {counted(len(days), f'{calendar} day')}, whole or in part.",
        tables={"days": records},
        warnings=warnings,
        draw=lambda: _bars(days, sums),
    )


def _bars(days: Array, sums: Table) -> Any:
    sums = {name: values for name, values in sums.items() if np.isfinite(values).any()}
    figure, axes = plots.new_figure(1, 1 + ("sunshine_hours" in sums), height=2.8)
    for place, name, colour, unit in (
        (0, "global_kwh_per_m2", plots.ORANGE, "kWh/m²"),
        (0, "diffuse_kwh_per_m2", plots.BLUE, "kWh/m²"),
        (1, "sunshine_hours", plots.ORANGE, "h"),
    ):
        if name in sums:
            axes[place].bar(
                time_series.as_dates(days),
                sums[name],
                color=colour,
                label=name.partition("_")[0].title(),
            )
            axes[place].set_ylabel(unit)
            axes[place].legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    return figure


def spectra(table: Table, settings: Settings, ground: Ground) -> Result:
    high = take(table, (table["zenith"] < 75) & (table["ghi"] > 20))
    estimator, means, found = AllSkyEstimator(settings.site.elevation, ground), {}, list[Record]()
    grid, fraction = grid_for(estimator.wavelengths, step=5), high["dhi"] / high["ghi"]
    skies = {name: (fraction >= low) & (fraction < top) for name, (low, top) in _SKIES.items()}
    for sky, inside in (skies | {"Without diffuse": np.isnan(fraction)}).items():
        if inside.any():
            some = take(high, np.flatnonzero(inside)[:: 1 + inside.sum() // _SPECTRA_FOR_A_MEAN])
            means[sky] = joined(list(with_spectra([some], settings, estimator, View(), grid)))[
                "spectrum"
            ].mean(axis=0)
            found.append(
                {
                    "sky": sky,
                    "rows": int(inside.sum()),
                    "mean_ghi": round(float(high["ghi"][inside].mean())),
                }
            )
    if not length(high):
        return Result("Spectra", INCONCLUSIVE, "The sun was never 15° high.")

    def draw() -> Any:
        figure, (axes,) = plots.new_figure()
        for sky, mean in means.items():
            axes.plot(grid.wavelengths, mean, linewidth=1.2, label=sky)
        axes.set(xlabel="Wavelength, nm", ylabel="W/m²/nm", ylim=(0, None))
        axes.legend()
        return figure

    summary = (
        "Mean global spectra with the sun above 15°. They are estimated by allsky, not measured."
    )
    if "Without diffuse" in means:
        summary += " Where diffuse is missing, it is estimated from global."
    return Result("Spectra", "", summary, tables={"skies": found}, draw=draw)
