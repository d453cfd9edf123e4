"""Spectra in batch beside SPECTRL2, a year of them to files, and a fit as large as the paper's."""

import tempfile
from pathlib import Path

import numpy as np
import pvlib
from common import SITE, SITE_OPTIONS, SPN1, made_up_minutes, measure, report, seconds_each

from spn1 import api
from spn1.analysis.batch_spectra import grid_for, with_spectra
from spn1.files.writing import writer
from spn1.processing.irradiance import processed
from spn1.spectrum.estimators.models import MODELS, make_estimator
from spn1.spectrum.view import View
from spn1.table import About, Table, take
from spn1_logger.measurement.settings import Settings

ROWS = 8192
PAPERS_SPECTRA = 142_470


def batch(model: str, rows: Table) -> None:
    estimator = make_estimator(model, SITE)
    grid, zenith = grid_for(estimator.wavelengths), rows["zenith"]
    air_mass = pvlib.atmosphere.get_relative_airmass(zenith)
    ours, theirs = seconds_each(
        lambda: sum(1 for _ in with_spectra([rows], Settings(SITE), estimator, View(), grid)),
        lambda: pvlib.spectrum.spectrl2(
            zenith, zenith, 0, 0.15, 101325, air_mass, 1.4, 0.3, 0.1, 172
        ),
    )
    ours, theirs = ours / ROWS / len(grid.wavelengths), theirs / ROWS / 122
    figure = f"{ours * 1e9:.1f} against {theirs * 1e9:.0f} ns a value, {theirs / ours:.0f} times"
    report(f"Batch with {model}", figure, "15 times", theirs / ours >= 15)


def year_to_files(folder: Path) -> None:
    for ending in ("parquet", "nc"):
        output = folder / f"spectra.{ending}"
        seconds, peak = measure(*SPN1, "spectrum", folder / "year.csv", *SITE_OPTIONS, "-o", output)
        figure = f"{seconds:.0f} s, {peak:.0f} MiB, a file of {output.stat().st_size / 1e9:.1f} GB"
        report(f"A year of minute spectra to {ending}", figure, "500 MiB", peak < 500)
        output.unlink()


def large_fit(folder: Path, rows: Table) -> None:
    """One site, which is the hard case: its months are five times the paper's."""
    estimator = make_estimator("allsky", SITE)
    grid = grid_for(estimator.wavelengths)
    tables = with_spectra([rows], Settings(SITE), estimator, View(), grid)
    writer.write(folder / "site.nc", "netcdf", tables, About(SITE, wavelengths=grid.wavelengths))
    seconds, peak = measure(*SPN1, "fit", "conversion", folder / "site.nc", "-o", folder / "fit")
    report(
        f"Fitting {len(rows['time'])} spectra",
        f"{seconds:.0f} s, {peak:.0f} MiB",
        "4 GiB",
        peak < 4096,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        made_up_minutes(Path(name, "year.csv"), 1)
        year = api.read(Path(name, "year.csv"))
        year = processed(year | {"time": year["time"].astype(np.int64)}, SITE)
        for each in MODELS:
            batch(each, take(year, np.flatnonzero(year["zenith"] < 90)[::31][:ROWS]))
        year_to_files(Path(name))
        large_fit(Path(name), take(year, np.flatnonzero(year["zenith"] < 75)[:PAPERS_SPECTRA]))
