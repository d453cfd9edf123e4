"""Spectral responses and quantum efficiencies as a user names them: built in, or in a file."""

from pathlib import Path

import numpy as np

from spn1.errors import Spn1Error, suggestion
from spn1.spectrum.responses import JUNCTIONS, RESPONSES, Curves, built_in_response, triple_junction
from spn1.spectrum.tables import Floats


def response(name: str) -> Curves:
    """A response in A/W or any multiple of it: built in, FILE or FILE:COLUMN."""
    if name in RESPONSES:
        return built_in_response(name)
    file, _, column = (
        (name, "", "") if Path(name).exists() or ":" not in name else name.rpartition(":")
    )
    names, curves = _read(file, RESPONSES)
    if column and column not in names:
        raise Spn1Error(f"{file} has no curve {column[:40]!r}. {suggestion(column, names)}")
    if not column and len(names) > 1:
        raise Spn1Error(f"{file} has several curves. Name one, as in {file}:{names[0]}.")
    return Curves(curves.wavelengths, curves.values[[names.index(column) if column else 0]])


def junctions(name: str) -> Curves:
    """External quantum efficiencies from 0 to 1, the top junction first: built in, or a file."""
    if name in JUNCTIONS:
        return triple_junction()
    _, curves = _read(name, JUNCTIONS)
    if len(curves.values) > 9 or curves.values.max() > 110:
        raise Spn1Error(
            f"{name} must hold up to nine quantum efficiencies, as fractions or percent."
        )
    return Curves(curves.wavelengths, curves.values / (100 if curves.values.max() > 1.5 else 1))


def _read(file: str, built_in: tuple[str, ...]) -> tuple[list[str], Curves]:
    from spn1.files.reading.number_tables import read_numbers  # the daemon seldom needs it

    if not Path(file).exists():
        raise Spn1Error(
            f"{file[:200]!r} is neither a file nor a built-in curve. {suggestion(file, built_in)}"
        )
    (_, nm), *others = read_numbers(Path(file)).items()
    nm = nm * 1000 if np.nanmax(nm, initial=0) < 10 else nm  # µm
    if not others or len(nm) < 2 or not ((nm >= 100) & (nm <= 20000)).all():
        raise Spn1Error(
            f"{file} must have wavelengths in nm in its first column, and curves beside them."
        )
    order = np.argsort(nm)
    values = np.array([_filled(nm[order], column[order]) for _, column in others])
    if not values.any(axis=1).all():
        raise Spn1Error(f"{file} has a curve that is nowhere above zero.")
    return [name for name, _ in others], Curves(np.sort(nm), values)


def _filled(nm: Floats, curve: Floats) -> Floats:
    """An empty cell is bridged within a curve, and zero beyond its ends."""
    known = np.isfinite(curve)
    return np.maximum(np.interp(nm, nm[known], curve[known], 0, 0), 0) if known.any() else 0 * nm
