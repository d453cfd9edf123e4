"""`spn1 pv` and `spn1 report`."""

import logging
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from spn1.atomic_write import refuse_to_overwrite, whole_file
from spn1.cli import options, source_options
from spn1.cli.commands import checks
from spn1.cli.commands.spectrum import Albedo, GroundKind
from spn1.cli.printing import Json, print_json
from spn1.cli.results import Show, print_summary, shows_result
from spn1.errors import Spn1Error

if TYPE_CHECKING:
    from spn1.analysis.result import Result
    from spn1.analysis.source import Request, Source
    from spn1.spectrum.view import View

log = logging.getLogger(__name__)

DEFAULT_MODULE = "polycrystalline"
ModuleName = Annotated[
    str, Option("--module", metavar="NAME|FILE", help="polycrystalline, amorphous, or a file.")
]
Tilt = Annotated[
    str | None,
    Option(metavar="DEG|sun", help="The module's tilt, or sun for a tracker. Default: flat."),
]
Facing = Annotated[float | None, Option(metavar="DEG", help="From north. Default: the equator.")]
_PRINTED = (
    "date",
    "coverage",
    "clearness_index",
    "weighted_irradiance",
    "weighted_temp_cell",
    "spectral_ratio",
    "efficiency_percent",
    "yield_kwh",
)


def _view(
    source: "Source",
    tilt: str | None,
    facing: float | None,
    ground: str | None,
    albedo: float | None,
) -> "View":
    from spn1.spectrum.planes import plane_for
    from spn1.spectrum.view import View

    land = options.overridden(source.config, ground=ground, albedo=albedo).ground()
    return View("global", plane_for(tilt, facing, source.settings.site.latitude), land)


@shows_result
@source_options.reads_source
def pv(
    request: "Request",
    show: Show,
    module: ModuleName = DEFAULT_MODULE,
    tilt: Tilt = None,
    facing: Facing = None,
    ground: GroundKind = None,
    albedo: Albedo = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write the days as CSV.")
    ] = None,
    save_fit: Annotated[
        Path | None, Option(metavar="FILE", help="Write the module fitted to `power`.")
    ] = None,
    day: source_options.Day = None,
) -> None:
    """A module's daily yield, and the effects of irradiance, temperature and spectrum."""
    import numpy as np

    from spn1.analysis.batch_spectra import with_given_air
    from spn1.analysis.pv import modules
    from spn1.analysis.pv.study import study
    from spn1.files.writing.number_tables import write_numbers

    chosen = modules.module_named(module)
    source, table = checks.read_minutes(replace(request, day=day))
    for path in filter(None, (output, save_fit)):
        refuse_to_overwrite(path, [*source.inputs, Path(module)])
    (table,) = with_given_air([table], source.config.air(), "allsky")
    result = study(
        table,
        source.settings,
        _view(source, tilt, facing, ground, albedo),
        chosen,
        source.calendar("solar"),
    )
    show(result, _PRINTED)
    if output:
        if not (days := result.tables.get("days")):
            raise Spn1Error(f"There is no day to write to {output}.")
        write_numbers(output, {name: np.array([each[name] for each in days]) for name in days[0]})
    if save_fit:
        if not (fit := result.figures.get("fit")):
            raise Spn1Error(
                "A fit needs a `power` column in W, on ten complete days, dull and clear."
            )
        modules.save(
            replace(chosen, efficiency=fit["efficiency"], efficiency_slope=fit["efficiency_slope"]),
            save_fit,
        )


@checks.reads_reference
@source_options.reads_source
def report(
    request: "Request",
    reference: "Request | None",
    output: source_options.Output = Path("report.html"),
    module: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE",
            help="Add the PV yield of this module: polycrystalline, amorphous, or a file.",
        ),
    ] = None,
    tilt: Tilt = None,
    facing: Facing = None,
    ground: GroundKind = None,
    albedo: Albedo = None,
    analogue: checks.Analogue = False,
    json: Json = False,
    day: source_options.Day = None,
) -> None:
    """Say what a period gave and what is wrong, and write the evidence as one HTML page.

    PV yield is added if --module, --tilt or --facing is given.
    """
    from spn1.analysis import time_series
    from spn1.analysis.batch_spectra import with_given_air
    from spn1.analysis.pv.modules import module_named
    from spn1.analysis.pv.study import TITLE as PV_TITLE
    from spn1.analysis.report import contents
    from spn1.analysis.report.page import page
    from spn1.table import BEGINNING, END, length

    wants_pv = any(option is not None for option in (module, tilt, facing))
    module_name, now = module or DEFAULT_MODULE, int(time.time())
    # Scripts may rely on the key for PV yield, so JSON has it even where the page does not.
    chosen = module_named(module_name) if wants_pv or json else None
    source, table = checks.read_minutes(replace(request, day=day), uncalibrated=True)
    refuse_to_overwrite(
        output, [*source.inputs, Path(module_name), *(reference.paths if reference else ())]
    )
    if not length(table):
        raise Spn1Error("There is no reading in that period. Check --start and --end.")
    table = checks.beside(reference, source, table)
    (table,) = with_given_air([table], source.config.air(), "allsky")
    last = int(table["time"][-1]) + time_series.step(table)
    start, end = source.span
    span = (
        int(table["time"][0]) if start == BEGINNING else start,
        last if end == END else max(last, min(end, now)),
    )
    results = contents.sections(
        source, table, span, now, _view(source, tilt, facing, ground, albedo), chosen, analogue
    )
    shown = [result for result in results if wants_pv or result.title != PV_TITLE]
    introduction = contents.introduction(source, table, span, now)
    if wants_pv and not module:
        introduction.append("The PV yield is that of a module of about 1990. See --module.")
    text = page(source.about().name, introduction, _drawable(shown))
    with whole_file(output) as unfinished:
        unfinished.write_text(text, encoding="utf-8")
    if json:
        print_json({result.title: result.document() for result in results})
    else:
        print_summary(introduction, shown)
    log.info("Wrote %s.", output)


def _drawable(results: list["Result"]) -> list["Result"]:
    """Without their plots if there is nothing to draw with: the words still serve."""
    from spn1.extras import require

    try:
        require("matplotlib", "plots")
    except Spn1Error as error:
        log.warning("The page will have no plots. %s", error)
        return [replace(result, draw=None) for result in results]
    return results
