"""`spn1 fit` and `spn1 score`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

from spn1.atomic_write import refuse_to_overwrite
from spn1.cli import options, source_options
from spn1.cli.commands.spectrum import Aerosol, Albedo, Component, Facing, GroundKind, Ozone, Tilt
from spn1.cli.printing import Json, Plot, percent, print_json, print_table
from spn1.cli.progress import progress_bar
from spn1_logger.scalar import Record

if TYPE_CHECKING:
    from spn1.analysis.source import Request
    from spn1.fitting.measured import Measured
    from spn1.fitting.scores import Score

app = Typer(
    help="Fit a model's coefficients to measured spectra.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Sites = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="name, latitude, longitude, elevation, ground. A file's name starts with its site's.",
    ),
]


def _measured(request: "Request", sites: Path | None, output: Path | None) -> list["Measured"]:
    from spn1.fitting.measured import read_sites

    if output:
        refuse_to_overwrite(output, [*request.paths, *filter(None, [sites])])
    with progress_bar("Reading") as progress:
        return read_sites(request, sites, progress)


def _print_screens(report: Record) -> None:
    print(
        f"Fitted to {report['spectra']} spectra, {report['wavelengths'][0]:g} to "
        f"{report['wavelengths'][1]:g} nm.\n"
    )
    print_table(("Screen", "Removed"), report["removed"].items())


@app.command("oke")
@source_options.reads_source
def fit_oke(
    request: "Request",
    output: source_options.Output,
    quartic: Annotated[
        bool, Option("--quartic", help="Store the quartic (advanced model 2), not the table.")
    ] = False,
    direct: Annotated[
        bool, Option("--direct", help="Fit k_d, which goes with DNI, not k_g.")
    ] = False,
    json: Json = False,
) -> None:
    """Oke's k(λ), from a clear day of one site's spectra."""
    from spn1.fitting.oke import fit_oke
    from spn1.spectrum.coefficients import save

    coefficients, report = fit_oke(_measured(request, None, output)[0], direct, quartic)
    save(output, coefficients)
    if json:
        return print_json(report)
    _print_screens(report)
    terms = " ".join(
        f"{value:+.3e}{power}"
        for value, power in zip(report["quartic"], ("·λ⁴", "·λ³", "·λ²", "·λ", ""), strict=True)
    )
    print(f"\nk(λ) = {terms}, within {percent(report['quartic_rms'])} rms of the table.")
    return print(f"Use it with: --model oke --coefficients {output}")


@app.command("conversion")
@source_options.reads_source
def fit_conversion(
    request: "Request", output: source_options.Output, sites: Sites = None, json: Json = False
) -> None:
    """Itagaki's regressions, from the spectra of one or more sites."""
    from spn1.fitting.conversion import fit_conversion
    from spn1.spectrum.coefficients import save

    coefficients, report = fit_conversion(_measured(request, sites, output))
    save(output, coefficients)
    if json:
        return print_json(report)
    _print_screens(report)
    print("\nPrincipal components. Months are northern ones; southern sites are moved by six.")
    print_table(
        ("Month", "Above mean variance", "Variance in three", "Skies told apart"),
        (
            (
                c["month"],
                c["above_mean_variance"],
                percent(c["variance_in_three"]),
                percent(c["skies_told_apart"]),
            )
            for c in report["components"]
        ),
    )
    print()
    groups = [group for group in report["groups"] if group["spectra"] or not group["snow"]]
    print_table(
        ("Month", "Sky", "Ground", "Spectra", "Fitted to"),
        (
            (g["month"], g["sky"], "snow" if g["snow"] else "bare", g["spectra"], g["fitted_to"])
            for g in groups
        ),
    )
    print()
    print_table(
        ("Site", "Spectra", "MAPE", "MAPE when left out"),
        (
            (name, e["spectra"], percent(e["mape"]), percent(e["mape_left_out"]))
            for name, e in report["sites"].items()
        ),
    )
    return print(f"\nUse it with: --model conversion --coefficients {output}")


@source_options.reads_source
def score(
    request: "Request",
    model: options.Model = None,
    coefficients: options.CoefficientsFile = None,
    ground: GroundKind = None,
    albedo: Albedo = None,
    aerosol: Aerosol = None,
    ozone: Ozone = None,
    component: Component = "global",
    tilt: Tilt = None,
    facing: Facing = None,
    sites: Sites = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """A model's errors against measured spectra."""
    from spn1.analysis.batch_spectra import with_given_air
    from spn1.fitting import pictures, scores
    from spn1.plots import check_plot_file, save_figure
    from spn1.spectrum.estimators.models import make_estimator
    from spn1.spectrum.planes import plane_for
    from spn1.spectrum.view import View

    check_plot_file(plot)
    config = options.with_model(request.config, model, coefficients)
    config = options.overridden(config, ground=ground, albedo=albedo, aerosol=aerosol, ozone=ozone)
    measured = _measured(replace(request, config=config), sites, plot)
    tables = with_given_air((site.rows for site in measured), config.air(), config.spectrum.model)
    found = []
    for site, table in zip(measured, tables, strict=True):
        estimator = make_estimator(
            config.spectrum.model, site.site, config.spectrum.coefficients, site.ground
        )
        view = View(component, plane_for(tilt, facing, site.site.latitude), site.ground)
        found.append(scores.score(replace(site, rows=table), estimator, view))
    if plot:
        save_figure(pictures.score_figure(found, estimator.name), plot)
    means = {
        name: sum(s.figures[name] for s in found) / len(found) for name in ("shape_error", "mape")
    }
    if json:
        return print_json(
            {
                "model": estimator.name,
                "basis": estimator.basis,
                **means,
                **scores.mean_absolute_errors(found),
                "sites": {s.name: s.figures for s in found},
            }
        )
    print(f"{estimator.name}: {estimator.basis}.\n")
    rows = [
        [
            s.name,
            s.figures["spectra"],
            s.figures["left_out"],
            s.figures["extrapolated"],
            *(percent(s.figures[name]) for name in means),
        ]
        + [percent(s.figures["daily_sum_error"].get(band)) for band in scores.OKE_BANDS]
        for s in found
    ]
    if len(found) > 1:
        rows.append(["Mean", "", "", "", *map(percent, means.values()), "", "", ""])
    print_table(
        ("Site", "Spectra", "Left out", "Extrapolated", "Shape", "MAPE", "Short", "Middle", "Long"),
        rows,
    )
    print()
    _print_absolute_errors(found)
    return print(
        "\nShape ignores the level. MAPE (Itagaki), the bands' daily sums (Oke) and the absolute "
        "error rest on the file's GHI too."
    )


def _print_absolute_errors(found: list["Score"]) -> None:
    from spn1.fitting.scores import mean_absolute_errors

    rows = [(each.name, each.figures) for each in found]
    if len(found) > 1:
        rows.append(("Mean", mean_absolute_errors(found)))
    print_table(
        ("Site", "Absolute error", "Sun above 15°", "8–15°", "3–8°"),
        (
            [
                name,
                percent(figures["absolute_error"]),
                *map(percent, figures["absolute_error_by_sun_height"].values()),
            ]
            for name, figures in rows
        ),
    )
