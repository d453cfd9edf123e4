"""A forecast beside the station's record, as in Table 2 of Hashimoto et al."""

from typing import Any

import numpy as np

from spn1.errors import Spn1Error
from spn1.plots import BLUE, GREY, ORANGE, new_figure
from spn1.table import Array, Table, middle, take
from spn1_logger.dates import DAY, iso_time
from spn1_logger.measurement import sun
from spn1_logger.measurement.settings import Site
from spn1_logger.scalar import Record

WINDOW = 600  # seconds of measurement around each step, or a row's own period if that is longer
MAX_ZENITH = 80


def paired(forecast: Table, measured: Table, site: Site) -> Table:
    """The daytime steps that were measured, with `measured_` columns beside the forecast's."""
    measured = take(measured, np.argsort(measured["time"]))
    reach = max(WINDOW, measured.get("period", np.zeros(1)).max(initial=0)) / 2
    low, high = (
        np.searchsorted(middle(measured), forecast["time"] + side) for side in (-reach, reach)
    )

    def mean(values: Array) -> Array:
        sums, counts = (
            np.append(0, np.cumsum(v)) for v in (np.nan_to_num(values), np.isfinite(values))
        )
        found = counts[high] - counts[low]
        return (sums[high] - sums[low]) / np.where(found, found, np.nan)  # type: ignore[no-any-return]

    pairs = forecast | {
        "measured_ghi": mean(measured["ghi"]),
        "measured_dhi": mean(measured["dhi"]),
    }
    pairs = take(pairs, (pairs["zenith"] < MAX_ZENITH) & (pairs["measured_ghi"] > 0))
    if not len(pairs["time"]):
        span = f"{iso_time(forecast['time'][0])} to {iso_time(forecast['time'][-1])}"
        raise Spn1Error(f"The record has no daylight within the forecast, {span}.")
    pairs["measured_clearness_index"] = (
        pairs["measured_ghi"] * pairs["clearness_index"] / pairs["ghi"]
    )
    pairs["measured_diffuse_fraction"] = pairs["measured_dhi"] / pairs["measured_ghi"]
    pairs["day"] = sun.solar_midnight(pairs["time"], site.longitude)
    return pairs


def _noons(pairs: Table) -> list[int]:
    """Each day's step that is nearest to solar noon."""
    order = np.lexsort((abs(pairs["time"] - pairs["day"] - DAY / 2), pairs["day"]))
    return order[np.unique(pairs["day"][order], return_index=True)[1]].tolist()  # type: ignore[no-any-return]


def summary(pairs: Table) -> Record:
    """Errors are forecast minus measured."""
    errors = {}
    for name in ("ghi", "dhi", "clearness_index", "diffuse_fraction"):
        error = pairs[name] - pairs["measured_" + name]
        if len(error := error[np.isfinite(error)]):
            errors[name] = {
                "bias": error.mean(),
                "mae": abs(error).mean(),
                "rmse": np.sqrt((error**2).mean()),
            }
    noons = [
        {"time": iso_time(pairs["time"][row])}
        | {
            name: {
                "measured": pairs["measured_" + name][row],
                "forecast": pairs[name][row],
                "error": pairs[name][row] - pairs["measured_" + name][row],
            }
            for name in ("clearness_index", "diffuse_fraction")
        }
        for row in _noons(pairs)
    ]
    return {"steps": len(pairs["time"]), "noons": noons, "errors": errors}


def comparison_figure(forecast: Table, measured: Table, pairs: Table) -> Any:
    figure, (series, bars) = new_figure(2)
    for name, word, colour, style in (
        ("ghi", "global", ORANGE, "-"),
        ("dhi", "diffuse", BLUE, "--"),
    ):
        if np.isfinite(measured[name]).any():
            times = middle(measured).astype("datetime64[s]")
            series.plot(
                times,
                measured[name],
                color=colour,
                linewidth=0.5,
                alpha=0.5,
                label=f"Measured {word}",
            )
        times = forecast["time"].astype("datetime64[s]")
        series.plot(
            times, forecast[name], style, color=colour, linewidth=2, label=f"Forecast {word}"
        )
    series.set(title="Forecast and measurement", ylabel="W/m²", xlabel="UTC")
    noons = take(pairs, np.array(_noons(pairs)[:31]))
    places = np.arange(len(noons["time"]))
    for prefix, label, side, alpha in (
        ("measured_", "Measured", -0.2, 1),
        ("", "Forecast", 0.2, 0.5),
    ):
        ghi, dhi = noons[prefix + "ghi"], noons[prefix + "dhi"]
        if (whole := np.isnan(dhi)).any():
            bars.bar(places[whole] + side, ghi[whole], 0.38, color=GREY, label=f"{label} global")
        if whole.all():
            continue
        bars.bar(places + side, dhi, 0.38, color=BLUE, alpha=alpha, label=f"{label} diffuse")
        bars.bar(
            places + side, ghi - dhi, 0.38, dhi, color=ORANGE, alpha=alpha, label=f"{label} direct"
        )
    bars.set_xticks(places, [iso_time(time)[5:10] for time in noons["time"]])
    bars.set(title="Nearest to solar noon", ylabel="Horizontal W/m²")
    for axes in (series, bars):
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
