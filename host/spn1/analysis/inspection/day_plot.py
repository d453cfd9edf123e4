"""One day of a file against the sun, as text and as a picture."""

import math
from pathlib import Path

import numpy as np

from spn1 import plots
from spn1.analysis.inspection.survey import BINS, Survey
from spn1.spectrum.clearsky import clear_sky
from spn1.table import Array
from spn1_logger.dates import DAY, iso_date
from spn1_logger.measurement.settings import Site

_MOST_LINES = 15
_CLEAR = "a clear sky at the site (modelled)"


def as_text(found: Survey, site: Site | None) -> str:
    clear = _clear_sky(found, site)
    highest = np.fmax.reduce([*found.day["ghi"], *clear], initial=1)
    decade = 10.0 ** math.floor(math.log10(highest / _MOST_LINES))
    per_line = next(n * decade for n in (1, 2.5, 5, 10) if n * decade * _MOST_LINES >= highest)
    top = round(highest / per_line)
    grid = np.full((top + 1, BINS), " ")
    for mark, values in ((".", clear), ("o", found.day["dhi"]), ("#", found.day["ghi"])):
        shown = np.flatnonzero(np.isfinite(values))
        grid[np.clip(np.rint(values[shown] / per_line), 0, top).astype(int), shown] = mark
    lines = [
        f"{f'{level * per_line:g}' if level % 2 == 0 else '':>5} |{''.join(grid[level])}".rstrip()
        for level in reversed(range(top + 1))
    ]
    hours = [(found.day_start // 3600 + hour) % 24 for hour in range(0, 24, 3)]
    axis = "".join(f"{hour:02}:00".ljust(BINS // 8) for hour in hours)
    key = "# global, o diffuse" + (f", . {_CLEAR}" if site else "")
    return "\n".join(
        [f"{_title(found)}, in W/m²", f"  {key}", *lines, f"{'UTC':>5}  {axis}".rstrip()]
    )


def draw(found: Survey, site: Site | None, path: Path) -> None:
    figure, (axes,) = plots.new_figure()
    times = _middles(found).astype("datetime64[s]")
    if site:
        axes.fill_between(times, _clear_sky(found, site), color=plots.GREY, alpha=0.2, label=_CLEAR)
    for name, label, colour in (("ghi", "global", plots.ORANGE), ("dhi", "diffuse", plots.BLUE)):
        if (known := np.isfinite(found.day[name])).any():
            axes.plot(times[known], found.day[name][known], ".-", color=colour, label=label)
    axes.set(title=_title(found), xlabel="UTC", ylabel="W/m²", xlim=(times[0], times[-1]))
    axes.legend(frameon=False)
    plots.save_figure(figure, path)


def _title(found: Survey) -> str:
    return f"The sunniest day, {iso_date(found.day_start + DAY // 2)}"


def _middles(found: Survey) -> Array:
    return found.day_start + (2 * np.arange(BINS) + 1) * DAY // (2 * BINS)


def _clear_sky(found: Survey, site: Site | None) -> Array:
    return np.asarray(clear_sky(_middles(found), site, np)[0]) if site else np.full(BINS, np.nan)
