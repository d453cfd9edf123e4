"""`spn1 spectrum`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from spn1.cli import options, source_options

if TYPE_CHECKING:
    from spn1.analysis.batch_spectra import Grid
    from spn1.analysis.source import Request
    from spn1.config import Config
    from spn1.spectrum.tables import Floats
    from spn1.spectrum.view import View
    from spn1.table import Table

Tilt = Annotated[
    str | None, Option(metavar="DEG|sun", help="A plane at this angle, or tracking the sun.")
]
Facing = Annotated[float | None, Option(metavar="DEG", help="Its azimuth. Default: the equator.")]
Component = Annotated[str, Option(metavar="global|diffuse|direct", help="Which light.")]
GroundKind = Annotated[
    str | None,
    Option(metavar="KIND", help="vegetation, soil, water, urban or snow. Default: mixed land."),
]
Albedo = Annotated[float | None, Option(metavar="SHARE", help="The ground's, if it is known.")]
Aerosol = Annotated[
    float | None, Option(metavar="DEPTH", help="Optical depth at 500 nm, if it is known.")
]
Ozone = Annotated[float | None, Option(metavar="ATM_CM", help="The ozone column, if it is known.")]


@dataclass(frozen=True)
class Light:
    """Which light to write, and at which wavelengths."""

    component: str
    tilt: str | None
    facing: float | None
    first: int | None
    last: int | None
    step: int

    def view(self, config: "Config") -> "View":
        from spn1.spectrum.planes import plane_for
        from spn1.spectrum.view import View

        return View(
            self.component,
            plane_for(self.tilt, self.facing, config.location().latitude),
            config.ground(),
        )

    def grid(self, known: "Floats") -> "Grid":
        from spn1.analysis.batch_spectra import grid_for

        return grid_for(known, self.first, self.last, self.step)

    def words(self) -> str:
        from spn1.spectrum.planes import parse_tilt

        if self.tilt is None:
            plane = "normal" if self.component == "direct" else "horizontal"
        elif (degrees := parse_tilt(self.tilt)) is None:
            plane = "tracking the sun"
        else:
            plane = f"tilted by {degrees:g} degrees"
        return f"{self.component}, {plane}"


def _light(
    component: Component = "global",
    tilt: Tilt = None,
    facing: Facing = None,
    from_nm: Annotated[
        int | None, Option(metavar="NM", help="The first wavelength. Default: 350.")
    ] = None,
    to_nm: Annotated[int | None, Option(metavar="NM", help="The last. Default: 1700.")] = None,
    step_nm: Annotated[int, Option(min=1, metavar="NM", help="Means over this many nm.")] = 1,
) -> Light:
    return Light(component, tilt, facing, from_nm, to_nm, step_nm)


chooses_light = source_options.with_group("light", _light)


@chooses_light
@source_options.reads_source
def spectrum(
    request: "Request",
    light: Light,
    output: source_options.Output,
    model: options.Model = None,
    coefficients: options.CoefficientsFile = None,
    ground: GroundKind = None,
    albedo: Albedo = None,
    aerosol: Aerosol = None,
    ozone: Ozone = None,
    samples: Annotated[
        bool, Option("--samples", help="Of a station's readings, not its minutes.")
    ] = False,
    details: Annotated[
        bool, Option("--details", help="Add inputs, flags and derived quantities.")
    ] = False,
    derived: Annotated[
        bool, Option("--derived", help="As --details, without the wavelengths.")
    ] = False,
    uncertainty: Annotated[
        bool, Option("--uncertainty", help="As --details, with half of each 90% interval.")
    ] = False,
    response: Annotated[
        str | None, Option(metavar="NAME|FILE[:COLUMN]", help="For the mismatch factor.")
    ] = None,
    junctions: Annotated[
        str | None, Option(metavar="triple|FILE", help="Quantum efficiencies.")
    ] = None,
    ape_band: Annotated[
        tuple[float, float] | None,
        Option(metavar="NM NM", help="For photon energy. Default: 350 1050."),
    ] = None,
    format: source_options.Format = None,
    day: source_options.Day = None,
) -> None:
    """Estimate a spectrum for each row, in W/m²/nm."""
    from spn1.analysis.batch_spectra import summarised, with_given_air, with_spectra
    from spn1.analysis.source import Source
    from spn1.files.writing.writer import format_of
    from spn1.spectrum.given_air import warn_if_unused
    from spn1.stream.station_spectra import Spectra
    from spn1.table import by_stay

    format = format_of(output, format)
    config = options.with_model(request.config, model, coefficients)
    config = options.overridden(config, ground=ground, albedo=albedo, aerosol=aerosol, ozone=ozone)
    config = options.overridden(config, response=response, junctions=junctions, ape_band=ape_band)
    request = source_options.with_day(request, day)
    source = Source(replace(request, config=config, kind="samples" if samples else "minutes"))
    estimator, derive = Spectra(source.config).model()
    ground_given = config.ground().known()
    warn_if_unused(estimator.name, ground_given)
    config.ground().warn_if_doubtful()
    grid = None if derived else light.grid(estimator.wavelengths)
    details = details or derived or uncertainty or bool(response or junctions or ape_band)

    at_sites = [source.config.at_site(stay.site) for stay in source.stays]
    models = [(each.settings(), Spectra(each).model()[0], light.view(each)) for each in at_sites]
    errors = [Spectra(each).error_model() if uncertainty else None for each in at_sites]

    def tables(progress: Callable[[float], None]) -> Iterator["Table"]:
        rows = with_given_air(source.tables(progress), config.air(), estimator.name)
        found: Iterator[Table] = (
            piece
            for number, table in by_stay(rows, source.stays)
            for piece in with_spectra(
                [table], *models[number], grid, derive if details else None, errors[number]
            )
        )
        found = summarised(found, estimator, light.view(source.config))
        return (
            found if details else _bare(found, estimator.name == "conversion", format == "netcdf")
        )

    notes = {"model": estimator.name, "model_basis": estimator.basis, "light": light.words()}
    if estimator.name == "allsky":
        notes |= {"ground": "mixed land"} | {name: str(v) for name, v in ground_given.items()}
    about = replace(source.about(), wavelengths=grid.wavelengths if grid else None, notes=notes)
    inputs = [*source.inputs, *(Path(name) for name in (coefficients, response, junctions) if name)]
    source_options.write_output(output, format, inputs, about, tables)


def _bare(tables: Iterable["Table"], can_extrapolate: bool, has_room: bool) -> Iterator["Table"]:
    """The time and the wavelengths, with only the marks that must never be lost."""
    names = None
    for table in tables:
        if names is None:
            names = {"time", "spectrum", "completeness"}
            if can_extrapolate or has_room:
                names.add("extrapolated")
            names |= (
                {"origin"} if "origin" in table and (table["origin"] != "measured").any() else set()
            )
            names |= {"origin", "water_vapour", "dhi_assumed", "period"} if has_room else set()
        yield {name: values for name, values in table.items() if name in names}
