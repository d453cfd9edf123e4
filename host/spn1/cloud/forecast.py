"""From a weather model's profiles to forecast irradiance and spectra."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from spn1.analysis.batch_spectra import Grid, spread
from spn1.cloud import model, profiles, wrf
from spn1.cloud.droplets import Optics
from spn1.errors import Spn1Error
from spn1.files.reading.read_options import ReadOptions
from spn1.processing.irradiance import with_water
from spn1.processing.solar_position import sun_position
from spn1.spectrum.ground import snow_lies
from spn1.spectrum.resample import trapezoid_widths
from spn1.spectrum.view import View
from spn1.table import Array, Table, blank, in_column_order, in_pieces, joined, length, take
from spn1_logger.dates import iso_time
from spn1_logger.measurement import detectors, sun
from spn1_logger.measurement.settings import Settings, Site

log = logging.getLogger(__name__)

MAX_STEPS = 600_000
FAR_FROM_TERRAIN = 300.0  # m
_PIECE = 128
_COLUMNS = (
    *("time", "water_path", "rain_path", "rain_depth", "ice_path", "precipitable_water"),
    *("snow", "terrain"),
)


def read_columns(
    paths: Sequence[Path], site: Site, read_options: ReadOptions, step: int | None
) -> Table:
    """The water over the site at each time. With `step`, it is interpolated to that many
    seconds."""
    tables = [
        wrf.read_wrf(p, site) if wrf.is_netcdf(p) else profiles.read_profiles(p, read_options)
        for p in paths
    ]
    found = joined(
        [
            {name: table.get(name, blank(name, length(table))) for name in _COLUMNS}
            for table in tables
        ]
    )
    found = take(found, np.argsort(found["time"]))
    if not length(found):
        raise Spn1Error(f"{paths[0]} holds no time step.")
    if len(twice := found["time"][1:][np.diff(found["time"]) == 0]):
        raise Spn1Error(f"Two files give {iso_time(twice[0])}. Give one domain of one run.")
    profiles.report_ice(found)
    if np.isnan(found["snow"]).all():
        del found["snow"]
    if not step:
        return found
    if np.ptp(found["time"]) // step > MAX_STEPS:
        raise Spn1Error(f"That --step gives more than {MAX_STEPS} steps.")
    times = np.arange(found["time"][0], found["time"][-1] + 1, step)
    return {name: np.interp(times, found["time"], values) for name, values in found.items()} | {
        "time": times
    }


def elevation_for(columns: Table, given: float | None) -> float:
    """The site's elevation in m: the one given, else the weather model's terrain, else 0."""
    known = columns["terrain"][np.isfinite(columns["terrain"])]
    if not len(known):
        if given is None:
            log.info("The site is taken to be at sea level. If it is not, give --elevation.")
        return given or 0.0
    terrain = float(round(np.median(known)))  # a nest may move
    if given is None:
        log.info("The site is taken to be at %g m, the height of the model's ground.", terrain)
        return terrain
    if abs(given - terrain) > FAR_FROM_TERRAIN:
        log.warning(
            "The site is at %g m and the model's ground at %g m. The cloud and vapour are those "
            "above the model's ground.",
            *(given, terrain),
        )
    return given


def _light(rows: Table, optics: Optics, air: model.Air, distance_factor: Array) -> model.Terms:
    return model.all_weather(
        optics,
        air,
        rows["water_path"],
        rows["precipitable_water"],
        rows["zenith"],
        distance_factor,
        rows["rain_depth"],
        snow_lies(rows),
    )


def forecast(
    columns: Table, settings: Settings, optics: Optics, air: model.Air, view: View, grid: Grid
) -> Iterator[Table]:
    """At night the irradiance is zero and the spectrum missing."""
    nm = model.wavelengths()
    widths = trapezoid_widths(nm)
    for table in in_pieces([with_water(columns, settings)], _PIECE):
        table["zenith"], table["azimuth"], distance_factor = sun_position(table, settings.site)
        lit = table["zenith"] < 90
        rows, distance_factor = take(table, lit), distance_factor[lit]
        estimate = _light(rows, optics, air, distance_factor).estimate()
        assert estimate.split
        ghi, dhi = estimate.total @ widths, estimate.split()[1] @ widths
        spectra = view.of(estimate, nm, rows, distance_factor)
        light = {"ghi": ghi, "dhi": dhi} | (
            {"poa_global": spectra @ widths} if view.plane and view.component == "global" else {}
        )
        by_day = {
            "spectrum": grid.of(spectra, nm),
            "dni": detectors.direct_normal(ghi, dhi, rows["zenith"], np),
            "clearness_index": ghi
            / (sun.SOLAR_CONSTANT * distance_factor * sun.cos_zenith(rows["zenith"], np)),
            "diffuse_fraction": dhi / ghi,
        }
        table |= {name: np.nan_to_num(spread(values, lit)) for name, values in light.items()}
        table |= {name: spread(values, lit) for name, values in by_day.items()}
        cloud_depth = table["water_path"] * np.interp(500, nm, optics.extinction)
        table["optical_depth"] = cloud_depth + table["rain_depth"]
        table["water_path"] = table["water_path"] + table["rain_path"]
        table["origin"] = np.full(len(lit), "modelled")
        yield in_column_order(
            {k: v for k, v in table.items() if k not in ("water_vapour", "relative_humidity")}
        )


def by_term(
    column: Table, settings: Settings, optics: Optics, air: model.Air, view: View, grid: Grid
) -> Table:
    """One moment's spectra, a row for each wavelength. All but `direct_normal` and `tilted` are
    horizontal."""
    row, nm = with_water(column, settings), model.wavelengths()
    row["zenith"], row["azimuth"], distance_factor = sun_position(row, settings.site)
    if row["zenith"][0] >= 90:
        raise Spn1Error(f"At {iso_time(row['time'][0])} the sun is down at this site.")
    terms = _light(row, optics, air, distance_factor)
    views = {"global": View(), "diffuse": View("diffuse"), "direct_normal": View("direct")} | (
        {"tilted": view} if view.plane else {}
    )
    spectra = {
        name: each.of(terms.estimate(), nm, row, distance_factor) for name, each in views.items()
    }
    return {"wavelength": grid.wavelengths} | {
        name: grid.of(values[0], nm) for name, values in (spectra | vars(terms)).items()
    }
