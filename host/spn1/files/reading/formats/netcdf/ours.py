"""The files that we write, whose variables are our own columns."""

from spn1.files.reading.formats.netcdf import values
from spn1.files.reading.formats.netcdf.dataset import Variable
from spn1.files.reading.formats.netcdf.layout import Layout
from spn1.files.writing.libinsitu import LIBINSITU_NAMES
from spn1.table import Array
from spn1_logger.measurement.settings import Site

COLUMN_NAMES = {theirs: ours for ours, theirs in LIBINSITU_NAMES.items()}


def is_ours(layout: Layout) -> bool:
    return layout.attributes.text("source").startswith("spn1-station")


def own_site(layout: Layout) -> Site | None:
    """The site to its last digit. A station that moved has none."""
    variables = {COLUMN_NAMES.get(name, name): v for name, v in layout.group.variables.items()}
    place = [variables.get(name) for name in ("lat", "lon", "alt")]
    numbers = [values.numbers(v).item() for v in place if v and not v.sizes]
    return Site(*numbers) if len(numbers) == 3 else None


def words(variable: Variable, codes: Array) -> list[str]:
    """The words of a column of text, which is stored as their numbers."""
    meanings = dict(enumerate(variable.attributes.text("flag_meanings").split()))
    return [meanings.get(code, "") for code in codes.tolist()]
