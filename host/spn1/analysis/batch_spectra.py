"""Spectra for tables of recorded data."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from spn1.errors import Spn1Error, counted
from spn1.processing.irradiance import diffuse_or_closure, with_water
from spn1.processing.long_means import in_steps
from spn1.processing.solar_position import Steps, has_long_rows, steps_of
from spn1.spectrum import given_air
from spn1.spectrum.derived import Derived
from spn1.spectrum.estimators.estimator import WAVELENGTHS, Conditions, Estimator
from spn1.spectrum.intervals import ErrorModel, half_widths
from spn1.spectrum.resample import band_means, interpolated
from spn1.spectrum.tables import Floats
from spn1.spectrum.view import View
from spn1.table import Array, Table, blank, in_column_order, in_pieces, length, middle, take
from spn1_logger.measurement import sun
from spn1_logger.measurement.settings import Settings

log = logging.getLogger(__name__)

PIECE = 2048  # rows at a time, which is 15 MB of spectra
LONGEST_STEP = 600  # seconds; a longer mean gets the mean spectrum of such steps
LONGEST_ON_PLANE = 3 * 3600  # seconds
_TOO_LONG = (
    "The rows are means over more than 3 hours for {}. Those hide when the sun shone: on a plane "
    "they can be 25% off, beyond their uncertainty. Use hourly or finer rows, and average the "
    "results"
)


@dataclass(frozen=True)
class Grid:
    """Wavelengths to write. Above 1 nm, each value is the mean over its step."""

    wavelengths: Floats
    step: int

    def of(self, spectra: Array, known: Floats) -> Array:
        if self.step > 1:
            return band_means(spectra, known, self.wavelengths, self.step)
        return interpolated(spectra, known, self.wavelengths)


def grid_for(
    known: Floats, first: int | None = None, last: int | None = None, step: int = 1
) -> Grid:
    first = int(max(WAVELENGTHS[0], known[0])) if first is None else first
    last = int(min(WAVELENGTHS[-1], known[-1])) if last is None else last
    if not (known[0] <= first <= last <= known[-1] and step >= 1):
        raise Spn1Error(
            f"This model gives {known[0]:g} to {known[-1]:g} nm, and {first} to {last} by {step} "
            "is asked."
        )
    return Grid(np.arange(first, last + 1.0, step), step)


def conditions_of(table: Table) -> Conditions:
    """From a table that has the sun and precipitable water."""
    rows = length(table)
    dhi, humidity, snow = (
        table.get(name, blank(name, rows)) for name in ("dhi", "relative_humidity", "snow")
    )
    distance_factor = sun.position(middle(table), 0, 0, np)[2]
    water = table["precipitable_water"]
    return Conditions(
        table["time"],
        table["ghi"],
        dhi,
        table["zenith"],
        distance_factor,
        water,
        humidity,
        snow > 0,
        given_air.air_column(table, "aerosol"),
        given_air.air_column(table, "ozone"),
    )


def with_given_air(tables: Iterable[Table], air: given_air.GivenAir, model: str) -> Iterator[Table]:
    """Fills in the user's aerosol and ozone, and then says which values were not used."""
    names, impossible = set[str](), 0
    for table in tables:
        impossible += given_air.count_impossible(table)
        table = given_air.with_air(table, air)
        names.update(table)
        yield table
    given_air.warn_of_impossible(impossible)
    given_air.warn_if_unused(model, names)


def with_spectra(
    tables: Iterable[Table],
    settings: Settings,
    estimator: Estimator,
    view: View,
    grid: Grid | None,
    derived: Derived | None = None,
    error_model: ErrorModel | None = None,
) -> Iterator[Table]:
    """Adds `spectrum` on the grid, what is derived from it, and marks; with an `error_model`,
    the half-width of each too. At night they are missing."""
    for table in _in_pieces(with_water(table, settings) for table in tables):
        steps = None
        if has_long_rows(table, LONGEST_STEP):
            steps = steps_of(table, settings.site, LONGEST_STEP)
        rows = table | {"dhi": diffuse_or_closure(table, settings.site)}
        rows = in_steps(rows, steps) if steps else rows
        lit = (rows["zenith"] < 90) & np.isfinite(rows["ghi"])
        rows = rows if lit.all() else take(rows, lit)
        conditions = conditions_of(rows)
        estimate = estimator.estimate(conditions)
        spectra = view.of(estimate, estimator.wavelengths, rows, conditions.distance_factor)
        marks = {
            "extrapolated": np.broadcast_to(estimate.extrapolated, lit.sum()).astype(float),
            "dhi_assumed": np.isnan(conditions.dhi) * float(estimator.name != "oke"),
        }
        errors: Iterable[tuple[str, Array]] = ()
        if error_model:
            errors = view.errors(error_model, estimator, estimate, rows, conditions)
        if steps:
            errors = _errors_over_steps(steps, errors, lit)
            spectra, marks, lit = _over_steps(steps, spectra, marks, lit)
        found = derived(spectra) if derived else {}
        if grid:
            found["spectrum"] = grid.of(spectra, estimator.wavelengths)
        if error_model:
            on_grid = partial(grid.of, known=estimator.wavelengths) if grid else None
            found |= half_widths(errors, on_grid, derived.effects(spectra) if derived else None)
        found |= marks
        yield in_column_order(table | {name: spread(values, lit) for name, values in found.items()})


def _in_pieces(tables: Iterable[Table]) -> Iterator[Table]:
    """Of at most PIECE steps."""
    for table in tables:
        longest = int(table["period"].max(initial=0)) if "period" in table else 0
        yield from in_pieces([table], max(PIECE // max(-(-longest // LONGEST_STEP), 1), 1))


def _over_steps(
    steps: Steps, spectra: Array, marks: Table, lit: Array
) -> tuple[Array, Table, Array]:
    """From the lit steps to the rows that have any. The dark ones count as zero."""
    marks = {name: np.ceil(_mean_of_steps(steps, mark, lit)) for name, mark in marks.items()}
    return _mean_of_steps(steps, spectra, lit), marks, steps.mean(lit * 1.0) > 0


def _errors_over_steps(
    steps: Steps, errors: Iterable[tuple[str, Array]], lit: Array
) -> Iterator[tuple[str, Array]]:
    """Each error's mean over a row. It lasts from step to step, so a mean does not shrink it."""
    for mode, error in errors:
        yield mode, _mean_of_steps(steps, error, lit)


def _mean_of_steps(steps: Steps, values: Array, lit: Array) -> Array:
    has_light = steps.mean(lit * 1.0) > 0
    return np.asarray(steps.mean(np.nan_to_num(spread(values, lit)))[has_light])


def spread(values: Array, lit: Array) -> Array:
    """The values of the lit rows among missing ones for the others."""
    if lit.all():
        return values
    full = np.full((len(lit), *values.shape[1:]), np.nan, values.dtype)
    full[lit] = values
    return full


def summarised(tables: Iterable[Table], estimator: Estimator, view: View) -> Iterator[Table]:
    """Passes the tables of `with_spectra` on, and then says what the estimates rest on."""
    counts = Counter[str]()
    for table in tables:
        lit = np.isfinite(table["extrapolated"])
        counts["lit"] += lit.sum()
        counts["Water vapour is assumed for {}"] += (
            lit & (table["water_vapour"] != "measured")
        ).sum()
        counts["Diffuse is missing for {}, and is assumed from global (Erbs)"] += (
            table["dhi_assumed"] == 1
        ).sum()
        counts["The model is extrapolated for {}"] += (table["extrapolated"] == 1).sum()
        if view.plane:
            counts[_TOO_LONG] += (lit & (table.get("period", 0) > LONGEST_ON_PLANE)).sum()
        if "ppfd_uncertainty" in table:
            counts[
                "There is no uncertainty for {}, since none is known for an estimate of zero"
            ] += ((table["ppfd"] == 0) & np.isnan(table["ppfd_uncertainty"])).sum()
        yield table
    spectra = counted(counts.pop("lit", 0), "spectrum", "spectra")
    remarks = "".join(f" {what.format(count)}." for what, count in counts.items() if count)
    log.info("%s, estimated by %s: %s.%s", spectra, estimator.name, estimator.basis, remarks)
