"""Samples and spectra as text for a terminal."""

import math

import numpy as np
from rich.console import Console
from rich.text import Text

from spn1.spectrum.colours import colour
from spn1.spectrum.tables import Floats
from spn1_logger.scalar import Record

_MARGIN = 6  # columns for the vertical axis


def sample_line(sample: Record) -> Text:
    """One line, from a sample in the form that the API gives."""
    line = Text(sample["time"])
    for label, name in (("global", "ghi"), ("diffuse", "dhi"), ("direct", "dni")):
        line.append(f"  {label} ")
        line.append("     -" if sample[name] is None else f"{sample[name]:6.1f}", "bold")
    line.append(" W/m²")
    if sample["origin"] != "measured":
        line.append(f" {sample['origin']}", "yellow")
    if sample["qc_failed"]:
        line.append(f"  failed: {sample['qc_failed']}", "red")
    return line


def draw_spectrum(wavelengths: Floats, irradiance: Floats, console: Console) -> Text:
    """A filled plot in the light's own colours, as large as suits the console."""
    width = max(10, min(console.width - _MARGIN - 1, 135, len(wavelengths)))
    height = max(4, min(console.height - 9, 16))
    blocks = "  ...####" if console.options.ascii_only else " ▁▂▃▄▅▆▇█"
    centres = [part.mean() for part in np.array_split(wavelengths, width)]
    levels = [part.mean() for part in np.array_split(irradiance, width)]
    styles = [colour(centre) for centre in centres]
    # In coarse steps, so that the scale holds still while clouds pass.
    step = 0.4 if max(levels) > 0.08 else 0.04
    top = step * max(1, math.ceil(max(levels) / step))

    plot = Text(no_wrap=True)
    for row in reversed(range(height)):
        label = f"{top * (row + 1) / height:.2f}" if (height - 1 - row) % 4 == 0 else ""
        plot.append(f"{label:>{_MARGIN - 1}} ", "dim")
        for level, style in zip(levels, styles, strict=True):
            eighths = round((level / top * height - row) * 8)
            plot.append(blocks[min(max(eighths, 0), 8)], style)
        plot.append("\n")
    axis = ""
    for tick in range(400, int(wavelengths[-1]), 200):
        column = _MARGIN + int(np.searchsorted(centres, tick)) - 1
        if column > len(axis):
            axis = axis.ljust(column) + str(tick)
    plot.append(axis + " nm", "dim")
    return plot
