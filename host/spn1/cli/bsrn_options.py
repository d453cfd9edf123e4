"""The options that fill the header of a BSRN file."""

from typing import Annotated

from typer import Option

from spn1.cli.source_options import BsrnStation, with_group


def _notes(
    bsrn_station: BsrnStation = 0,
    bsrn_surface: Annotated[
        int | None, Option(min=1, max=21, metavar="N", help="BSRN's type of surface: 15 is grass.")
    ] = None,
    bsrn_topography: Annotated[
        int | None,
        Option(min=1, max=8, metavar="N", help="BSRN's type of topography: 2 is flat and rural."),
    ] = None,
) -> dict[str, str]:
    given = {"station": bsrn_station, "surface": bsrn_surface, "topography": bsrn_topography}
    return {f"bsrn_{name}": str(number) for name, number in given.items() if number}


describes_bsrn = with_group("bsrn", _notes)
