"""Numbers as people and loggers write them."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from spn1.errors import Spn1Error
from spn1.files.reading.byte_cells import ByteCells
from spn1.files.reading.columns import column_names
from spn1.files.reading.sheet import Cells
from spn1.table import Array

_CODES = (-99.9, -999, -999.9, -6999, -7999, -9999, -9999.9, -99999, 7999)
# No irradiance or weather has these values, but a power, a height or a wavelength may.
_FURTHER_CODES = (-99, -99.99, -999.99, -9999.99, 6999, 9999, 9999.9, 9999.99, 99999)
_MISSING = {"", "-", "--", "---", "na", "n/a", "#n/a", "#nv", "null", "none", "///", "×"}
_TRUTH = {"true": 1.0, "false": 0.0}
_NUMBER = re.compile(r"[-+]?(\d[\d.,' ]*|[.,]\d+)(e[-+]?\d+)?|[-+]?(nan|inf|infinity)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # or three decimals: the file must tell


def _plain(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", cell).strip().lstrip("='").strip('"').lower()
    return cell.replace("−", "-").replace("–", "-").replace("’", "'")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the cells show to be the decimal one, if any does."""
    votes = {".": 0, ",": 0}
    for cell in map(_plain, cells):
        found = re.fullmatch(r"[-+]?[\d.,' ]*?([.,])\d+(e[-+]?\d+)?", cell)
        if found and cell.count(found[1]) == 1 and not _THOUSANDS.fullmatch(cell):
            votes[found[1]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def to_floats(
    cells: Cells, decimal: str | None, quantity: str | None = None
) -> tuple[Array, list[int]]:
    """The values, NaN where missing or a logger's code for that, and the rows that held neither a
    number nor nothing."""
    values, unreadable = _parsed(cells, decimal)
    suspects = np.flatnonzero((values <= -99) | (values >= 6999))  # spares most rows the search
    if len(suspects):
        is_small = quantity in column_names.QUANTITIES and quantity != "power"
        codes = (*_CODES, *_FURTHER_CODES) if is_small else _CODES
        found = values[suspects]
        missing = (abs(found) > 1e19) | np.isin(found.round(2), codes)  # rounded: 32-bit files
        values[suspects[missing]] = np.nan
    return values, unreadable


def plain_floats(cells: Cells) -> Array:
    """For a time, in which no number is a code and none has a mark between its thousands."""
    has_comma = not isinstance(cells, np.ndarray) and any("," in cell for cell in cells[:300])
    values = _parsed(cells, "," if has_comma else ".")[0]
    return np.where(np.isinf(values), np.nan, values)


def _parsed(cells: Cells, decimal: str | None) -> tuple[Array, list[int]]:
    if isinstance(cells, ByteCells) and len(cells) > 100:
        numbers, is_plain = cells.decimals(decimal or ".")
        others = np.flatnonzero(~is_plain)
        numbers[others], unreadable = _parsed(cells.strings(others), decimal)
        return numbers, others[unreadable].tolist()
    values = cells.astype(float) if isinstance(cells, np.ndarray) else _quickly(cells, decimal)
    if values is not None:
        return values, []
    known = {cell: _carefully(cell, decimal) for cell in set(cells)}
    unreadable = [row for row, cell in enumerate(cells) if known[cell] is None]
    return np.array([known[cell] for cell in cells], dtype=float), unreadable


def _quickly(cells: Cells, decimal: str | None) -> Array | None:
    if decimal == ",":
        text = "\n".join(cells)
        if "." in text or not text:
            return None
        cells = text.replace(",", ".").split("\n")
    try:
        return np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        pass
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        return None


def _carefully(cell: str, decimal: str | None) -> float | None:
    text = _plain(cell)
    if text in _MISSING or text in _TRUTH:
        return _TRUTH.get(text, np.nan)
    if not _NUMBER.fullmatch(text):
        return None
    if _THOUSANDS.fullmatch(text):
        if decimal is None and "," in text:
            raise Spn1Error(
                f"{cell.strip()!r} may be a fraction or thousands. Give --decimal comma or point."
            )
        mark = decimal or "."
    else:
        mark = "," if text.rfind(",") > text.rfind(".") else "."
    whole, _, fraction = text.partition(mark)
    if re.fullmatch(r"[-+]?\d{1,3}([.,' ]\d{3})+", whole):
        whole = re.sub(r"[.,' ]", "", whole)
    try:
        return float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        return None
