"""Which of a sheet's columns to take for each quantity, and in what unit each is."""

import logging
import re
import unicodedata
from collections.abc import Collection

from spn1.errors import Spn1Error, suggestion
from spn1.files.reading.columns import column_names
from spn1.files.reading.read_options import ReadOptions
from spn1.files.reading.sheet import Sheet
from spn1.table import columns

log = logging.getLogger(__name__)

_ESSENTIAL = ("ghi", "dhi")


def named_column(sheet: Sheet, role: str, wanted: str) -> int:
    """The column that `--column role=wanted` means: a name, or else a position from 1."""
    names = [name.strip().casefold() for name in sheet.names]
    if names.count(wanted.strip().casefold()) == 1:
        return names.index(wanted.strip().casefold())
    if wanted.isascii() and wanted.isdigit() and len(wanted) < 6 and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    if wanted.strip().casefold() in names:
        raise Spn1Error(f"several columns are named {wanted!r}. Give --column {role}=POSITION.")
    raise Spn1Error(f"it has no column {wanted[:60]!r}. {suggestion(wanted, sheet.names[:40])}")


def pick(
    sheet: Sheet, read_options: ReadOptions, required: Collection[str], wanted: Collection[str]
) -> dict[str, int]:
    """The column for each quantity. Doubt about one that matters is an error."""
    picked = {
        role: named_column(sheet, role, name)
        for role, name in read_options.columns.items()
        if role in column_names.QUANTITIES
    }
    if settled := {r: i for r, i in sheet.roles.items() if r in column_names.QUANTITIES}:
        return _complete(sheet, settled | picked, required)
    free = [index for index in range(len(sheet.names)) if index not in picked.values()]
    if sheet.is_ours:
        own = {sheet.names[index]: index for index in free if sheet.names[index] in columns.UNITS}
        return _complete(sheet, own | picked, required)
    for quantity in [
        name for name in column_names.QUANTITIES if name in wanted and name not in picked
    ]:
        found = [
            index for index in free if column_names.quantity_of(sheet.names[index]) == quantity
        ]
        listed = " and ".join(f"{sheet.names[index]!r} (column {index + 1})" for index in found[:4])
        if len(found) == 1 or (found and sheet.kind == "MIDC"):  # MIDC lists its main sensor first
            picked[quantity] = found[0]
        elif found and (quantity in required or quantity in _ESSENTIAL):
            raise Spn1Error(f"{listed} could each be {quantity}. Give --column {quantity}=NAME.")
        elif found:
            log.warning(
                "%s: %s could each be %s, so none is used. Give --column %s=NAME.",
                *(sheet.path, listed, quantity, quantity),
            )
    return _complete(sheet, picked, required)


def _complete(sheet: Sheet, picked: dict[str, int], required: Collection[str]) -> dict[str, int]:
    for quantity in required:
        if quantity not in picked:
            names = ", ".join(repr(name[:40]) for name in sheet.names[:20])
            raise Spn1Error(
                f"no column looks like {quantity}. Give --column {quantity}=NAME; it has {names}."
            )
    return picked


def conversion(quantity: str, heading: str) -> tuple[float, float]:
    """The factor and offset that bring a column to our unit, by the unit in its heading."""
    text = unicodedata.normalize("NFKC", heading).lower().replace(" ", "")
    unit = columns.UNITS.get(quantity)
    if unit == "W m-2":
        if re.search(r"([mk]?j|k?wh)[/._]?c?m", text):
            raise Spn1Error(
                f"{heading!r} is an energy, and {quantity} must be an irradiance in W/m²."
            )
        return (1000, 0) if re.search(r"kw[/._·]?m", text) else (1, 0)
    if unit == "degC" and re.search(r"°f|degf|[(\[]f[)\]]", text):
        return 5 / 9, -160 / 9
    if unit == "degC" and re.search(r"kelvin|[(\[ ]k[)\]]?$", heading.lower()):
        return 1, -273.15
    if unit == "cm" and re.search(r"mm\b|kg/m", text):
        return 0.1, 0
    return 1, 0
