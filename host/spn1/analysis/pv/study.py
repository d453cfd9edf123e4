"""From a record to yield, the three effects, and a fit to measured output."""

from dataclasses import replace
from typing import Any

import numpy as np

from spn1 import plots
from spn1.analysis import time_series
from spn1.analysis.batch_spectra import LONGEST_STEP
from spn1.analysis.pv.days import COMPLETE, by_day
from spn1.analysis.pv.light import on_module
from spn1.analysis.pv.modules import CLEAR, DULL, PRESETS, Module, rate_of_change
from spn1.analysis.result import FAIL, INCONCLUSIVE, PASS, Result
from spn1.errors import Spn1Error, counted
from spn1.processing.coverage import counted_seconds
from spn1.processing.days import without_offset
from spn1.processing.long_means import in_steps
from spn1.processing.solar_position import has_long_rows, steps_of
from spn1.spectrum.view import View
from spn1.table import Array, Table, length, take
from spn1.table.calendar import Calendar, solar
from spn1_logger.dates import iso_date
from spn1_logger.measurement.settings import Settings
from spn1_logger.scalar import Record

TITLE = "PV yield"
LEAST_DAYS = 10
LEAST_SPAN = 0.25  # of the clearness index, to draw a line through the days
TOLERANCE = 5.0  # percent between yield and measured output: the instrument's own, for a day
_TRENDS = {
    "v_e": "irradiance, V_E",
    "v_t": "cell temperature, V_T",
    "v_s": "spectrum, V_S",
    "spectral_ratio": "available spectral ratio",
    "channel_ratio": "the same from six channels",
    **{f"ratio_{name}": f"ratio of the paper's {name}" for name in PRESETS},
}


def study(
    table: Table, settings: Settings, view: View, module: Module, calendar: Calendar | None = None
) -> Result:
    """The days are solar ones unless a calendar is given."""
    calendar = calendar or solar(settings.site.longitude)
    step = time_series.step(table)
    if step > 3600:
        raise Spn1Error(f"The rows are {step} s apart, and PV yield needs hourly ones or finer.")
    table = without_offset(table, calendar, settings.site)
    table["seconds"] = counted_seconds(table)
    if has_long_rows(table, LONGEST_STEP):
        table = in_steps(table, steps_of(table, settings.site, LONGEST_STEP))
    lit = take(table, (table["zenith"] < 90) & np.isfinite(table["ghi"]))
    if not length(lit):
        return Result(TITLE, INCONCLUSIVE, "There is no reading by daylight.", "Record whole days.")
    light, sources = on_module(lit, settings, view, module)
    days = by_day(light, lit["seconds"] / 3600, settings.site, module, calendar)
    whole = take(days, (days["coverage"] >= COMPLETE) & (days["clearness_index"] >= 0.05))
    plane = "lying flat"
    if view.plane and view.plane.tracks_sun:
        plane = "tracking the sun"
    elif view.plane:
        plane = f"tilted {view.plane.tilt:g}° towards {view.plane.azimuth:g}°"
    figures = {
        "module": module.name,
        "yield_kwh": days["yield_kwh"].sum(),
        "complete_days": length(whole),
        "d_eta_percent": rate_of_change(module.efficiency_slope, module.efficiency),
        "sources": sources,
    }
    summary = (
        f"The module “{module.name}” of {module.area:g} m², {plane}, would yield "
        f"{days['yield_kwh'].sum():.4g} kWh from {days['plane_energy'].sum():.4g} kWh/m² "
        f"on {counted(length(days), 'day')}."
    )
    if module.efficiency_slope:
        summary += (
            f" Its efficiency at 25 °C differs by {figures['d_eta_percent']:.1f}% between dull and "
            "clear days."
        )
    warnings = [f"{name} is {source}." for name, source in sources.items() if source != "measured"]
    if partial := int((days["coverage"] < COMPLETE).sum()):
        warnings.append(
            f"{counted(partial, 'day has', 'days have')} gaps, which yield nothing here."
        )
    tables = {
        "days": _records(days),
        "months": _sums(days, "month", 7),
        "years": _sums(days, "year", 4),
    }
    verdict, advice = "", ""  # a yield alone is no test
    if _has_range(whole):
        rates = {
            name: rate_of_change(*time_series.line(whole["clearness_index"], whole[name]))
            for name in _TRENDS
        }
        tables["effects"] = [
            {
                "effect": words,
                "mean": float(whole[name].mean()),
                "rate_of_change_percent": round(rates[name], 1),
            }
            for name, words in _TRENDS.items()
        ]
        poly, amorphous = (rates[f"ratio_{name}"] for name in PRESETS)
        agrees = amorphous > poly > 0
        figures |= {f"d_{name[2]}_percent": rates[name] for name in ("v_e", "v_t", "v_s")}
        figures["ratio_falls_as_in_paper"] = agrees
        summary += (
            f" From a clearness of {DULL} to {CLEAR}, the share of the spectrum that a cell can "
            f"use falls by {poly:.1f}% for polycrystalline and {amorphous:.1f}% for amorphous "
            f"silicon, {'as' if agrees else 'unlike what'} Konnai et al. (1997) found."
        )
    else:
        verdict = INCONCLUSIVE
        advice = (
            f"The yield is only that of the hours recorded. The effects need {LEAST_DAYS} "
            "complete days, dull and clear "
            "ones. "
            f"The record has {length(whole)}."
        )
    metered = take(whole, np.isfinite(whole["measured_kwh"]))
    if metered["measured_kwh"].sum() > 0:
        figures |= _against_output(metered, module)
        summary += f" It is {figures['accuracy_percent']:+.1f}% from the measured output."
        if not verdict:
            verdict = PASS if abs(figures["accuracy_percent"]) <= TOLERANCE else FAIL
        if verdict == FAIL:
            advice = "This module does not describe the output. Check its area, or use the fit."
        if fit := figures.get("fit"):
            summary += (
                f" The output fits η25 = {fit['efficiency']:.2f} "
                f"{fit['efficiency_slope']:+.2f}·Ci; fitted to every "
                f"other day, such a line is {fit['held_out_accuracy_percent']:+.1f}% off on the "
                "rest."
            )
    elif np.isfinite(time_series.column(table, "power")).any():
        verdict = INCONCLUSIVE
        warnings.append("No complete day has a measured output above 0, so nothing is compared.")
    else:
        summary += " There is no measured output to compare it with."
    return Result(
        TITLE, verdict, summary, advice, figures, tables, warnings, lambda: _figure(days, whole)
    )


def _has_range(days: Table) -> bool:
    return length(days) >= LEAST_DAYS and bool(np.ptp(days["clearness_index"]) >= LEAST_SPAN)


def _against_output(days: Table, module: Module) -> Record:
    found: Record = {"accuracy_percent": _accuracy(days, module)}
    if _has_range(days):
        fitted, halved = _fitted(days, module), _fitted(take(days, slice(0, None, 2)), module)
        found["fit"] = {
            "efficiency": fitted.efficiency,
            "efficiency_slope": fitted.efficiency_slope,
            "accuracy_percent": _accuracy(days, fitted),
            "held_out_accuracy_percent": _accuracy(take(days, slice(1, None, 2)), halved),
        }
    return found


def _fitted(days: Table, module: Module) -> Module:
    slope, intercept = time_series.line(days["clearness_index"], days["measured_efficiency_25"])
    return replace(module, efficiency=round(intercept, 4), efficiency_slope=round(slope, 4))


def _accuracy(days: Table, module: Module) -> float:
    """Equation 21."""
    efficiency = module.efficiency_at(days["clearness_index"]) * module.warmth(
        days["weighted_temp_cell"]
    )
    return float(days["plane_energy"] @ efficiency * module.area / days["measured_kwh"].sum() - 100)


def _records(days: Table) -> list[Record]:
    names = [
        n for n in days if n != "time" and not n.startswith("ratio_") and np.isfinite(days[n]).any()
    ]
    return [
        {"date": iso_date(day)} | {name: float(days[name][i]) for name in names}
        for i, day in enumerate(days["time"].tolist())
    ]


def _sums(days: Table, name: str, letters: int) -> list[Record]:
    labels: Array = np.array([iso_date(day)[:letters] for day in days["time"].tolist()])
    return [
        {name: label, "days": int(part.stop - part.start)}
        | {
            each: float(days[each][part].sum())
            for each in ("ghi_energy", "plane_energy", "yield_kwh")
        }
        for label, part in time_series.groups(labels)
    ]


def _figure(days: Table, whole: Table) -> Any:
    """Daily yield, and the paper's Figures 4 and 6."""
    figure, (daily, ratios, effects) = plots.new_figure(1, 3, height=3.4)
    colours = np.where(days["coverage"] >= COMPLETE, plots.BLUE, plots.GREY)
    daily.bar(time_series.as_dates(days["time"]), days["yield_kwh"], color=colours)
    daily.tick_params(axis="x", labelrotation=60)
    daily.set(title="Yield; grey days have gaps", ylabel="kWh")
    for axes, title, series in (
        (ratios, "Available spectral ratio", {f"ratio_{name}": name for name in PRESETS}),
        (effects, "Effects on efficiency", {name: _TRENDS[name] for name in ("v_e", "v_t", "v_s")}),
    ):
        for name, label in series.items():
            axes.plot(whole["clearness_index"], whole[name], "o", markersize=3.5, label=label)
        axes.set(title=title, xlabel="Clearness index", xlim=(0, 0.85))
        axes.legend(fontsize=8)
    return figure
