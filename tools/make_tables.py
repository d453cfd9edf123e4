"""Write the spectral tables from the data that pvlib carries: `python tools/make_tables.py`."""

import textwrap
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pvlib
from pvlib.spectrum.spectrl2 import _SPECTRL2_COEFFS as SPECTRL2

from spn1_logger import atmosphere, oke

ROOT = Path(__file__).resolve().parent.parent
NOTICE = "Written by tools/make_tables.py; do not edit. LICENSE credits the sources."


def csv_text(title: str, columns: dict[str, Iterable[float]]) -> str:
    rows = (
        ",".join(f"{value:.6g}" for value in row) for row in zip(*columns.values(), strict=True)
    )
    return "\n".join([f"# {title}", f"# {NOTICE}", "# " + ",".join(columns), *rows, ""])


def reference_table() -> str:
    g173 = pvlib.spectrum.get_reference_spectra()
    columns = {"wavelength": g173.index, **{name: g173[name] for name in g173}}
    return csv_text("ASTM G173-03 reference spectra, W/m2/nm.", columns)


def gas_table() -> str:
    names = ("wavelength", "water_vapor_absorption", "mixed_absorption")
    title = "SPECTRL2 absorption coefficients (Bird and Riordan 1986)."
    return csv_text(title, {name: SPECTRL2[name] for name in names})


def literal(name: str, comment: str, values: Iterable[float], whole: bool = False) -> str:
    numbers = textwrap.fill(" ".join(f"{value:.5g}" for value in values), 100)
    call = f'table("""\n{numbers}\n""")'
    if whole:
        return f"# {comment}\n{name} = bytes(\n    int(value)\n    for value in {call}\n)\n"
    return f"# {comment}\n{name} = {call}\n"


def board_tables() -> str:
    """Oke's model summed over each band ahead of time, as weights on SPECTRL2's wavelengths."""
    fine = np.arange(oke.FIRST_NM, oke.LAST_NM + 1.0)
    source = pvlib.spectrum.get_reference_spectra(fine)["extraterrestrial"].to_numpy()
    source = source * oke.global_coefficient(fine)
    known = SPECTRL2["wavelength"]
    nodes = SPECTRL2[(known >= fine[0]) & (known <= known[known >= fine[-1]][0])]
    shares = np.array([np.interp(fine, nodes["wavelength"], row) for row in np.eye(len(nodes))])

    first, last, weights, rayleigh = [], [], [], []
    for centre in fine[:: oke.BAND_NM]:
        window = np.clip(oke.BAND_NM / 2 + 0.5 - abs(fine - centre), 0, 1)
        light = source * window / window.sum()
        by_node = shares @ light
        used = np.flatnonzero(by_node)
        first.append(used[0])
        last.append(used[-1])
        weights.extend(by_node[used[0] : used[-1] + 1])
        rayleigh.append(np.average(atmosphere.rayleigh_depth(fine), weights=light))

    parts = [
        f'"""Tables for the bands.\n\n{NOTICE}\n"""\n\nfrom spn1_logger.scalar import table\n',
        literal("WATER", "SPECTRL2's water vapour, by node", nodes["water_vapor_absorption"]),
        literal("MIXED_GAS", "SPECTRL2's mixed gases, by node", nodes["mixed_absorption"]),
        literal("RAYLEIGH", "Rayleigh optical depth at sea level, by band", rayleigh),
        literal("FIRST_NODE", "The first node that bears on each band", first, whole=True),
        literal("LAST_NODE", "The last node that bears on each band", last, whole=True),
        literal("OKE_WEIGHTS", "Each of those nodes' share of H0·k_g, W/m²/nm", weights),
    ]
    return "\n".join(parts)


TABLES = {
    "host/spn1/spectrum/data/astm_g173.csv": reference_table,
    "host/spn1/spectrum/data/spectrl2_gases.csv": gas_table,
    "logger/spn1_logger/tables.py": board_tables,
}

if __name__ == "__main__":
    for name, make in TABLES.items():
        (ROOT / name).write_text(make(), encoding="utf-8")
