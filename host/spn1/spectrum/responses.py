"""Spectral responses and quantum efficiencies: built in, or from a user's file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spn1.errors import Spn1Error, suggestion
from spn1.spectrum.tables import Floats, table

ELECTRON_VOLT_NM = 1239.842  # a photon's energy times its wavelength
# Idealised cells: where the quantum efficiency rises and falls through a half, and how softly, in
# nm.
_IDEAL = {"amorphous": (380, 25, 640, 25), "cdte": (400, 25, 845, 10), "cigs": (400, 30, 1130, 30)}
_TRIPLE_GAPS = (1.87, 1.41, 0.67)  # eV: InGaP, InGaAs, Ge
RESPONSES = ("silicon", *_IDEAL)
JUNCTIONS = ("triple",)


@dataclass(frozen=True)
class Curves:
    wavelengths: Floats
    values: Floats  # a row for each curve

    def at(self, wavelengths: Floats) -> Floats:
        return np.array(
            [np.interp(wavelengths, self.wavelengths, row, 0, 0) for row in self.values]
        )


def response(name: str) -> Curves:
    """A response in A/W or any multiple of it: built in, FILE or FILE:COLUMN."""
    if name == "silicon":
        built_in = table("responses")
        return Curves(built_in["wavelength"], built_in["silicon"][None])
    if name in _IDEAL:
        nm, (rise, rise_width, fall, fall_width) = np.arange(300, 1401.0), _IDEAL[name]
        efficiency = (
            1 / (1 + np.exp((rise - nm) / rise_width)) / (1 + np.exp((nm - fall) / fall_width))
        )
        return Curves(nm, (efficiency * nm / ELECTRON_VOLT_NM)[None])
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
    if name == "triple":
        nm = np.arange(300, 1901.0)
        absorbed = [nm < ELECTRON_VOLT_NM / gap for gap in _TRIPLE_GAPS]
        return Curves(nm, 0.9 * np.diff(np.array(absorbed, float), axis=0, prepend=0))
    _, curves = _read(name, JUNCTIONS)
    if len(curves.values) > 9 or curves.values.max() > 110:
        raise Spn1Error(
            f"{name} must hold up to nine quantum efficiencies, as fractions or percent."
        )
    return Curves(curves.wavelengths, curves.values / (100 if curves.values.max() > 1.5 else 1))


def _read(file: str, built_in: tuple[str, ...]) -> tuple[list[str], Curves]:
    from spn1.files.reading.number_tables import read_numbers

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
