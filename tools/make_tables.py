"""Write the spectral tables from the data in pvlib, miepython and colour-science: `python
tools/make_tables.py`."""

import textwrap
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path

import colour
import numpy as np
import pvlib
from pvlib.spectrum.spectrl2 import _SPECTRL2_COEFFS as SPECTRL2

from spn1.cloud.droplets import Distribution, optics
from spn1.spectrum.resample import hats, trapezoid_widths
from spn1.spectrum.tables import Floats
from spn1_logger.measurement import atmosphere
from spn1_logger.spectrum import bands, clear_air, oke

ROOT = Path(__file__).resolve().parent.parent
NOTICE = "Written by tools/make_tables.py; do not edit. LICENSE credits the sources."

NODES = np.array(
    [
        *(300, 330, 350, 370, 395, 425, 460, 505, 560, 630, 690, 750, 870, 1020, 1120),
        *(1240, 1340, 1460, 1550, 1660, 1780, 1980, 2200, 2500, 4000),
    ],
    dtype=float,
)
# Of the bands in which haze and cloud are inferred.
INFERENCE_EDGES = (300, 360, 420, 500, 600, 750, 1000, 1400, 4001)
WIDE_EDGES = (300, 322, 346, 1705, 1800, 1960, 2090, 2300, 2550, 3400, 4001)
# Where oxygen, carbon dioxide or methane absorbs more than water, and where oxygen's dimer does.
MIXED_GAS_BANDS = ((686, 691), (757, 775), (1560, 1680), (1995, 2085), (2190, 2340), (3290, 3500))
DIMER_BANDS = ((470, 485), (525, 536), (565, 584), (622, 636), (1045, 1075), (1245, 1285))
# Factors on the depths that are taken from G173, from and to a wavelength in nm. In the visible
# they hold what was left of its aerosol and ozone. Beyond, they go part of the way to SBDART's.
GAS_FACTORS = (
    (470, 700, 0.6),
    (790, 860, 0.8),
    (860, 925, 0.9),
    (925, 1020, 0.78),
    (1020, 1345, 1.13),
)


def csv_text(title: str, columns: Mapping[str, Iterable[float]]) -> str:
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


def g173_gases() -> dict[str, Floats]:
    """What dims G173's beam once air, aerosol and ozone are taken out, on its grid from 300 nm."""
    g173 = pvlib.spectrum.get_reference_spectra().loc[300:]
    fine = np.concatenate([np.arange(300, 1700.0), np.arange(1700, 4001.0, 5)])
    nm = g173.index.to_numpy()
    aerosol = 0.084 * (nm / 500) ** np.where(nm < 500, -0.94, -1.3)  # its rural model
    depth = -np.log(np.maximum(g173["direct"] / g173["extraterrestrial"], 1e-9)).to_numpy()
    depth = depth - 1.5 * (atmosphere.rayleigh_depth(nm) + aerosol)
    ozone = np.interp(nm, SPECTRL2["wavelength"], SPECTRL2["ozone_absorption"])
    ozone = np.where(nm < 345, np.maximum(depth, 0) / (1.5 * 0.344), ozone)  # the Huggins bands
    depth = np.maximum(depth - 1.5 * 0.344 * ozone, 0) * (nm > 470)
    for low, high, factor in GAS_FACTORS:
        depth[(nm >= low) & (nm < high)] *= factor
    is_mixed, is_dimer = (
        np.any([(nm >= low) & (nm <= high) for low, high in bands], axis=0)
        for bands in (MIXED_GAS_BANDS, DIMER_BANDS)
    )
    columns = {
        "source": g173["extraterrestrial"],
        "water": depth * ~(is_mixed | is_dimer),
        "mixed": depth * is_mixed,
        "dimer": depth * is_dimer,
        "ozone": ozone,
    }
    return {"wavelength": fine} | {
        name: np.interp(fine, nm, values).round(5) for name, values in columns.items()
    }


def response_table() -> str:
    nm = np.arange(280, 1201.0, 5)
    eye = colour.colorimetry.SDS_LEFS["CIE 1924 Photopic Standard Observer"]
    silicon = pvlib.spectrum.get_example_spectral_response(nm)
    columns = {
        "wavelength": nm,
        "photopic": np.interp(nm, eye.wavelengths, eye.values, 0, 0),
        "silicon": silicon,
    }
    return csv_text(
        "CIE 1924 V(lambda), and pvlib's example crystalline silicon response.", columns
    )


def literal(name: str, comment: str, values: Iterable[float], whole: bool = False) -> str:
    numbers = textwrap.fill(" ".join(f"{value:.5g}" for value in values), 100)
    call = f'table("""\n{numbers}\n""")'
    if whole:
        return f"# {comment}\n{name} = bytes(\n    int(value)\n    for value in {call}\n)\n"
    return f"# {comment}\n{name} = {call}\n"


def module(title: str, *literals: str) -> str:
    return "\n".join(
        [f'"""{title}\n\n{NOTICE}\n"""\n\nfrom spn1_logger.scalar import table\n', *literals]
    )


def band_windows(fine: Floats) -> Floats:
    """Each 10 nm band's weight on each wavelength."""
    centres = np.arange(bands.FIRST_NM, bands.LAST_NM + 1, bands.BAND_NM)[:, None]
    windows = (
        np.clip(bands.BAND_NM / 2 + 0.5 - abs(fine - centres), 0, 1)
        * (fine >= bands.FIRST_NM)
        * (fine <= bands.LAST_NM)
    )
    return windows / windows.sum(axis=1, keepdims=True)  # type: ignore[no-any-return]


def node_tables() -> str:
    # A node stands for the wavelengths around it, so its cloud absorbs as they do on the whole.
    gases = g173_gases()
    nm, drops = gases["wavelength"], optics(Distribution(6, 1, 20 / 3), gases["wavelength"])
    absorption = np.sqrt(3 * (1 - drops.albedo) * (1 - drops.albedo * drops.asymmetry)) / (
        1 - drops.asymmetry
    )
    light = gases["source"] * np.gradient(nm) * np.exp(-gases["water"] - gases["mixed"])
    near = hats(nm, NODES) ** 2 * light
    by_node = np.maximum(near @ absorption / near.sum(axis=1), 0.003)
    return module(
        "The wavelengths at which `allsky` finds its smooth factors.",
        literal("WAVELENGTHS", "nm", NODES),
        literal("RAYLEIGH", "Optical depth at sea level", atmosphere.rayleigh_depth(NODES)),
        literal("COARSE", "Optical depth of the coarse aerosol", clear_air.coarse_depth(NODES)),
        literal("HAZE", "Optical depth for a haze of 1", clear_air.haze_shape(NODES, np)),
        literal("HAZE_ABSORPTION", "Its absorbing part", clear_air.haze_absorption(NODES, np)),
        literal(
            "DROPLETS",
            "Decay for each unit of τ·(1 − g), in 10 µm droplets",
            by_node.round(3),
        ),
    )


def saturating(thin: Floats, thick: Floats) -> tuple[Floats, Floats]:
    """The depth and saturation with which depth·scale / (1 + saturation·scale) gives these slant
    depths at scales of 0.6 and 2."""
    low, high = np.maximum(thin, 1e-12) / 0.6, np.maximum(thick, 1e-12) / 2.0
    saturation = np.clip((low - high) / np.maximum(2.0 * high - 0.6 * low, 1e-12), 0, 9) * (
        low > 1e-3
    )
    return (low * (1 + 0.6 * saturation)).round(4), saturation.round(3)


def mean_depth(share: Floats, depths: Floats) -> Floats:
    """Of each band, whose wavelengths have this share of its light."""
    return np.asarray(-np.log(share @ np.exp(-depths)).round(5) + 0)


def inference_tables() -> str:
    gases = g173_gases()
    nm, edges = gases["wavelength"], pairwise(INFERENCE_EDGES)
    light = np.array([(nm >= low) & (nm < high) for low, high in edges]) * gases["source"]
    light *= trapezoid_widths(nm)
    share = light / light.sum(axis=1, keepdims=True)
    water = saturating(*(mean_depth(share, scale * gases["water"]) for scale in (0.6, 2.0)))
    passed = share * np.exp(-gases["water"] - gases["mixed"] - 0.45 * gases["ozone"])
    passed /= passed.sum(axis=1, keepdims=True)
    centres = np.exp(passed @ np.log(nm))
    columns = {
        "GASES": [
            *(light.sum(axis=1), *water, mean_depth(share, gases["mixed"] + gases["dimer"])),
            mean_depth(share, 0.6 * gases["ozone"]) / 0.6,
        ],
        "AIR": [
            *(atmosphere.rayleigh_depth(centres), clear_air.coarse_depth(centres)),
            *(clear_air.haze_shape(centres, np), clear_air.haze_absorption(centres, np)),
            abs(NODES - centres[:, None]).argmin(axis=1),
        ],
    }
    comments = {
        "GASES": "The sun's W/m²; water's depth and saturation; the mixed gases' and ozone's depth",
        "AIR": "As RAYLEIGH, COARSE, HAZE and HAZE_ABSORPTION of the nodes; the nearest node",
    }
    return module(
        f"The wide bands in which `allsky` infers haze and cloud.\n\nEdges: {INFERENCE_EDGES} nm.",
        *(
            f"# {comments[name]}\n{name} = (\n"
            + "".join('    table("' + " ".join(f"{v:.4g}" for v in row) + '"),\n' for row in rows)
            + ")\n"
            for name, rows in columns.items()
        ),
    )


def allsky_band_tables() -> str:
    """The 10 nm bands, then wider ones that complete 300 to 4000 nm for the integrals.

    In a band, a gas's mean transmittance is fitted as exp(−depth·scale / (1 + saturation·scale)).
    """
    gases = g173_gases()
    nm, width = gases["wavelength"], np.gradient(gases["wavelength"])
    wide = [(nm >= low) & (nm < high) for low, high in pairwise(WIDE_EDGES) if low != 346]
    windows = np.vstack([band_windows(nm), *(inside * width / (inside @ width) for inside in wide)])
    widths: list[float] = [
        5.5,
        *[10] * (bands.BANDS - 2),
        5.5,
        *(float(inside @ width) for inside in wide),
    ]
    widths[bands.BANDS + 1] += 3.5  # from 346 nm to where the first band starts
    light = windows * gases["source"]
    share = light / light.sum(axis=1, keepdims=True)

    water, mixed = (
        saturating(*(mean_depth(share, scale * gases[gas]) for scale in (0.6, 2.0)))
        for gas in ("water", "mixed")
    )
    dimer = mean_depth(share, 2 * gases["dimer"]) / 2  # no band has both it and the mixed gases
    return module(
        "Tables for `allsky` in bands: first the 10 nm bands, then wide ones on either side.",
        literal("SOURCE", "Extraterrestrial irradiance, W/m²/nm", light.sum(axis=1)),
        literal("WIDTH", "nm", widths),
        literal(
            "PLACE",
            "Where the band lies among the nodes",
            np.interp(share @ nm, NODES, np.arange(len(NODES))),
        ),
        literal(
            "OZONE",
            "Optical depth for each atm-cm",
            (mean_depth(share, 0.45 * gases["ozone"]) / 0.45).round(4),
        ),
        literal("WATER", "Optical depth for a thin path", water[0]),
        literal("WATER_SATURATION", "How it levels off", water[1]),
        literal("MIXED", "The same for the mixed gases", (mixed[0] + dimer).round(4)),
        literal(
            "MIXED_SATURATION",
            "How it levels off; −1 for the dimer, which grows in proportion",
            np.where(dimer > 0, -1, mixed[1]),
        ),
    )


def oke_band_tables() -> str:
    """Oke's model summed over each band ahead of time, as weights on SPECTRL2's wavelengths."""
    fine = np.arange(bands.FIRST_NM, bands.LAST_NM + 1.0)
    source = pvlib.spectrum.get_reference_spectra(fine)["extraterrestrial"].to_numpy()
    source = source * oke.global_coefficient(fine)
    known = SPECTRL2["wavelength"]
    nodes = SPECTRL2[(known >= fine[0]) & (known <= known[known >= fine[-1]][0])]
    shares = hats(fine, nodes["wavelength"])

    first, last, weights, rayleigh = [], [], [], []
    for window in band_windows(fine):
        light = source * window
        by_node = shares @ light
        used = np.flatnonzero(by_node)
        first.append(used[0])
        last.append(used[-1])
        weights.extend(by_node[used[0] : used[-1] + 1])
        rayleigh.append(np.average(atmosphere.rayleigh_depth(fine), weights=light))

    return module(
        "Tables for Oke's model in 10 nm bands.",
        literal("WATER", "SPECTRL2's water vapour, by node", nodes["water_vapor_absorption"]),
        literal("MIXED_GAS", "SPECTRL2's mixed gases, by node", nodes["mixed_absorption"]),
        literal("RAYLEIGH", "Rayleigh optical depth at sea level, by band", rayleigh),
        literal("FIRST_NODE", "The first node that bears on each band", first, whole=True),
        literal("LAST_NODE", "The last node that bears on each band", last, whole=True),
        literal("OKE_WEIGHTS", "Each of those nodes' share of H0·k_g, W/m²/nm", weights),
    )


TABLES = {
    "host/spn1/spectrum/data/astm_g173.csv": reference_table,
    "host/spn1/spectrum/data/spectrl2_gases.csv": gas_table,
    "host/spn1/spectrum/data/g173_gases.csv": lambda: csv_text(
        "ASTM G173's extraterrestrial spectrum, and slant optical depths taken from its beam.",
        g173_gases(),
    ),
    "host/spn1/spectrum/data/responses.csv": response_table,
    "logger/spn1_logger/spectrum/oke/tables.py": oke_band_tables,
    "logger/spn1_logger/spectrum/allsky/nodes.py": node_tables,
    "logger/spn1_logger/spectrum/allsky/wide_bands.py": inference_tables,
    "logger/spn1_logger/spectrum/allsky/tables.py": allsky_band_tables,
}

if __name__ == "__main__":
    for name, make in TABLES.items():
        (ROOT / name).write_text(make(), encoding="utf-8")
