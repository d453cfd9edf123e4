"""The station, live in a terminal."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from rich.console import Console, Group, RenderableType
from rich.live import Live as Screen
from rich.table import Table
from rich.text import Text

from spn1.console.drawing import draw_spectrum, sample_line
from spn1.daemon.live import Live
from spn1.errors import counted
from spn1.spectrum.estimators.estimator import WAVELENGTHS, estimate_sample
from spn1.stream.station_spectra import Spectra
from spn1.table.columns import SAMPLES, sample_record, shown
from spn1.table.flag_descriptions import FAILURES
from spn1_logger.dates import iso_date
from spn1_logger.measurement import quality
from spn1_logger.measurement.averaging import water_vapour_source
from spn1_logger.scalar import Record


@contextmanager
def showing(live: Live, spectra: Spectra) -> Iterator[None]:
    """A picture that redraws itself; in a pipe or a log, one picture and then a line a second."""
    console = Console()

    def picture() -> RenderableType:
        return _picture(live, spectra, console)

    if console.is_terminal and not console.is_dumb_terminal:
        with Screen(console=console, get_renderable=picture, refresh_per_second=2):
            yield
        return

    done = threading.Event()

    def print_lines() -> None:
        last = None
        while not done.wait(1):
            if (sample := live.latest) is not last and sample:
                record = shown(sample_record(sample), SAMPLES)
                console.print(sample_line(record) if last else picture(), soft_wrap=True)
                last = sample

    thread = threading.Thread(target=print_lines, name="view", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _picture(live: Live, spectra: Spectra, console: Console) -> RenderableType:
    sample = live.latest
    if sample is None:
        return Text(live.link_text())
    parts = [sample_line(shown(sample_record(sample), SAMPLES))]
    estimator = spectra.model()[0]
    estimate = estimate_sample(estimator, sample, spectra.air)
    if estimate is None:
        parts.append(Text("The sun is down: no spectrum."))
    else:
        water = f"{sample.precipitable_water:.1f} cm, {water_vapour_source(sample.water_measured)}"
        if estimator.name != "allsky":
            caveat = ", extrapolated" if estimate.extrapolated else ""
            parts.append(Text(f"From {estimator.basis}{caveat}"))
        parts.append(Text(f"Spectrum in W/m²/nm, estimated by {estimator.name} (water {water})"))
        drawn = np.isin(estimator.wavelengths, WAVELENGTHS)
        parts.append(draw_spectrum(estimator.wavelengths[drawn], estimate.total[drawn], console))
    parts += [Text(FAILURES[test], "red") for test in quality.names(sample.qc_failed).split()]
    parts.append(Text(f"{live.link_text()}. {tally(live)}"))
    return Group(*parts)


def tally(live: Live) -> str:
    return f"{counted(live.readings, 'reading')}, {counted(live.faults.total(), 'fault')}."


def print_days(days: Iterable[Record]) -> None:
    headings = ("UTC day", "Readings", "Global kWh/m²", "Diffuse kWh/m²", "Sunshine h", "Origin")
    table = Table(*headings, box=None, pad_edge=False)
    for day in days:
        table.add_row(
            iso_date(day["time"]),
            str(day["count"]),
            f"{day['ghi_energy']:.3f}",
            f"{day['dhi_energy']:.3f}",
            f"{day['sunshine_hours']:.2f}",
            day["origin"],
        )
    Console().print(table)
