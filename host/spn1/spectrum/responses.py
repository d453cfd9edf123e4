"""Spectral responses and quantum efficiencies that are built in."""

from dataclasses import dataclass

import numpy as np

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


def built_in_response(name: str) -> Curves:
    """One of RESPONSES, in A/W or a multiple of it."""
    if name == "silicon":
        built_in = table("responses")
        return Curves(built_in["wavelength"], built_in["silicon"][None])
    nm, (rise, rise_width, fall, fall_width) = np.arange(300, 1401.0), _IDEAL[name]
    efficiency = 1 / (1 + np.exp((rise - nm) / rise_width)) / (1 + np.exp((nm - fall) / fall_width))
    return Curves(nm, (efficiency * nm / ELECTRON_VOLT_NM)[None])


def triple_junction() -> Curves:
    """An ideal cell's external quantum efficiencies from 0 to 1, the top junction first."""
    nm = np.arange(300, 1901.0)
    absorbed = [nm < ELECTRON_VOLT_NM / gap for gap in _TRIPLE_GAPS]
    return Curves(nm, 0.9 * np.diff(np.array(absorbed, float), axis=0, prepend=0))
