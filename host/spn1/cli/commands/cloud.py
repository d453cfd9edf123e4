"""`spn1 cloud optics`, `spectrum` and `forecast`."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from spn1.atomic_write import refuse_to_overwrite
from spn1.cli import options, source_options
from spn1.cli.commands.spectrum import Albedo, GroundKind, Light, chooses_light
from spn1.cli.printing import Json, Plot, print_json, print_table
from spn1.errors import Spn1Error, counted
from spn1.table.times import parse_time
from spn1_logger.scalar import Record
from spn1_logger.spectrum.clear_air import OZONE

if TYPE_CHECKING:
    from spn1.cloud.droplets import Optics
    from spn1.cloud.model import Air
    from spn1.config import Config
    from spn1.files.reading.read_options import ReadOptions
    from spn1.spectrum.tables import Floats
    from spn1.table import Table

log = logging.getLogger(__name__)
app = Typer(
    help="Spectra and forecasts from cloud water.", no_args_is_help=True, rich_markup_mode=None
)

Profile = Annotated[
    Path, Argument(help="Layers: base_m, top_m, mixing_ratio in kg/kg, air_density.")
]
Droplets = Callable[["Floats"], "Optics"]


def _droplets(
    case: Annotated[str, Option(metavar="A|B|C", help="The paper's size distributions.")] = "A",
    alpha: Annotated[float | None, Option(metavar="A", help="In place of the case's α.")] = None,
    gamma: Annotated[float | None, Option(metavar="G", help="In place of its γ.")] = None,
    mode_radius: Annotated[
        float | None, Option(metavar="UM", help="In place of its commonest radius.")
    ] = None,
    q2: Annotated[bool, Option("--q2", help="Take the extinction efficiency as 2.")] = False,
) -> Droplets:
    from spn1.cloud.droplets import CASES, optics

    if case.upper() not in CASES:
        raise Spn1Error(f"--case must be A, B or C, not {case[:20]!r}.")
    given = {"alpha": alpha, "gamma": gamma, "mode_radius": mode_radius}
    distribution = replace(CASES[case.upper()], **{k: v for k, v in given.items() if v is not None})
    return lambda wavelengths: optics(distribution, wavelengths, q2)


def _place(
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    elevation: options.Elevation = None,
    aerosol: Annotated[float, Option(metavar="DEPTH", help="Optical depth at 500 nm.")] = 0.1,
    ozone: Annotated[float, Option(metavar="ATM_CM", help="The ozone column.")] = OZONE,
    water: Annotated[
        float | None,
        Option(
            min=0.01,
            max=10,
            metavar="CM",
            help="Precipitable water. Default: the file's, else the configuration's.",
        ),
    ] = None,
    ground: GroundKind = None,
    albedo: Albedo = None,
    config: options.ConfigFile = None,
) -> tuple["Config", "Air", float | None]:
    from spn1.cloud.model import Air

    station = options.configured(
        config, lat=lat, lon=lon, elevation=elevation, ground=ground, albedo=albedo
    )
    return station, Air(station.location().elevation, aerosol, ozone, station.ground()), water


chooses_droplets, chooses_place = (
    source_options.with_group("droplets", _droplets),
    source_options.with_group("place", _place),
)


@app.command()
@chooses_droplets
def optics(
    profile: Profile,
    output: source_options.Output,
    droplets: Droplets,
    from_nm: Annotated[int, Option(metavar="NM", help="The first wavelength.")] = 350,
    to_nm: Annotated[int, Option(metavar="NM", help="The last.")] = 1700,
) -> None:
    """A profile's optical depth, albedo and asymmetry, by wavelength."""
    from spn1.analysis.batch_spectra import grid_for
    from spn1.cloud import model, profiles
    from spn1.files.writing.number_tables import write_numbers

    refuse_to_overwrite(output, [profile])
    nm, column = (
        grid_for(model.wavelengths(), from_nm, to_nm).wavelengths,
        profiles.read_profiles(profile),
    )
    profiles.report_ice(column)
    found = droplets(nm)
    depth = column["water_path"][0] * found.extinction + column["rain_depth"][0]
    parts = {
        "scattering_depth": depth * found.albedo,
        "absorption_depth": depth * (1 - found.albedo),
    }
    write_numbers(
        output,
        {
            "wavelength": nm,
            "optical_depth": depth,
            **parts,
            "single_scattering_albedo": found.albedo,
            "asymmetry": found.asymmetry,
        },
    )
    water = column["water_path"][0] + column["rain_path"][0]
    log.info("Wrote the optics of %.4g g/m² of water to %s.", 1000 * water, output)


@app.command()
@chooses_droplets
@chooses_place
@chooses_light
def spectrum(
    profile: Profile,
    output: source_options.Output,
    time: Annotated[str, Option("--time", metavar="TIME", help="The moment, in UTC.")],
    droplets: Droplets,
    place: tuple["Config", "Air", float | None],
    light: Light,
) -> None:
    """The spectrum under one profile, term by term, in W/m²/nm."""
    import numpy as np

    from spn1.cloud import forecast, model, profiles
    from spn1.files.writing.number_tables import write_numbers

    refuse_to_overwrite(output, [profile])
    station, air, water = place
    column = profiles.read_profiles(profile) | {"time": np.array([parse_time(time, "--time")])}
    profiles.report_ice(column)
    grid, view = light.grid(model.wavelengths()), light.view(station)
    write_numbers(
        output,
        forecast.by_term(
            _with(column, water), station.settings(), droplets(model.wavelengths()), air, view, grid
        ),
    )
    log.info("Wrote a modelled spectrum to %s.", output)


@app.command()
@chooses_droplets
@chooses_place
@chooses_light
@source_options.reads_files
def forecast(
    source: Annotated[list[Path], Argument(help="WRF output, or profiles with a time column.")],
    output: source_options.Output,
    droplets: Droplets,
    place: tuple["Config", "Air", float | None],
    light: Light,
    read_options: "ReadOptions",
    step: Annotated[
        str | None, Option(metavar="PERIOD", help="Interpolate to steps such as 10min.")
    ] = None,
    measured: Annotated[
        list[Path] | None, Option(metavar="SOURCE", help="A record to compare with.")
    ] = None,
    plot: Plot = None,
    json: Json = False,
    format: source_options.Format = None,
) -> None:
    """Forecast spectra and irradiance from a weather model's cloud water."""
    from spn1.analysis.source import Request, Source
    from spn1.cloud import comparison, model
    from spn1.cloud import forecast as forecasting
    from spn1.files.writing.writer import format_of
    from spn1.plots import check_plot_file, save_figure
    from spn1.processing.averages import parse_period
    from spn1.table import About, joined

    format, (station, air, water) = format_of(output, format), place
    check_plot_file(plot)
    if (plot or json) and not measured:
        raise Spn1Error("--plot and --json show a comparison, so they need --measured.")
    columns = _with(
        forecasting.read_columns(
            source, station.location(), read_options, parse_period(step, "--step") if step else None
        ),
        water,
    )
    span = int(columns["time"][0]) - 3600, int(columns["time"][-1]) + 3600
    record = Source(Request(measured, station, read_options, *span)) if measured else None
    elevation = forecasting.elevation_for(columns, station.values.get("site.elevation"))
    station, air = (
        options.overridden(station, elevation=elevation),
        replace(air, elevation=elevation),
    )
    grid, view, broadband = light.grid(model.wavelengths()), light.view(station), []

    def tables(progress: Callable[[float], None]) -> Iterator["Table"]:
        for table in forecasting.forecast(
            columns, station.settings(), droplets(model.wavelengths()), air, view, grid
        ):
            broadband.append({name: values for name, values in table.items() if name != "spectrum"})
            progress(columns["time"].searchsorted(table["time"][-1]) / len(columns["time"]))
            yield table

    about = About(
        station.location(),
        station.station.name,
        grid.wavelengths,
        {"model": "cloud forecast", "light": light.words()},
    )
    source_options.write_output(
        output, format, [*source, *(record.inputs if record else [])], about, tables
    )
    if record:
        rows = record.minutes()
        pairs = comparison.paired(joined(broadband), rows, station.location())
        (print_json if json else _print_comparison)(comparison.summary(pairs))
        if plot:
            save_figure(comparison.comparison_figure(joined(broadband), rows, pairs), plot)


def _with(columns: "Table", water: float | None) -> "Table":
    return (
        columns
        if water is None
        else columns | {"precipitable_water": 0.0 * columns["time"] + water}
    )


def _print_comparison(summary: Record) -> None:
    parts = [
        (name, part)
        for name in ("clearness_index", "diffuse_fraction")
        for part in ("measured", "forecast", "error")
    ]
    print_table(
        ("Nearest to noon", "Kt measured", "forecast", "error", "K measured", "forecast", "error"),
        (
            [noon["time"], *(f"{noon[name][part]:.2f}".replace("nan", "-") for name, part in parts)]
            for noon in summary["noons"]
        ),
    )
    print()
    print_table(
        (f"Over {counted(summary['steps'], 'step')}", "Bias", "MAE", "RMSE"),
        (
            [name, *(f"{value:.3g}" for value in errors.values())]
            for name, errors in summary["errors"].items()
        ),
    )
