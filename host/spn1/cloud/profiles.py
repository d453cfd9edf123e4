"""Vertical profiles of cloud water from a table, as the mass of water over each square metre."""

import logging
import re
from pathlib import Path

import numpy as np

from spn1.cloud.rain import rain_depth
from spn1.errors import Spn1Error, counted
from spn1.files.reading.number_tables import read_numbers
from spn1.files.reading.opening import file_named_in_errors
from spn1.files.reading.read_options import ReadOptions
from spn1.table import Array, Table

log = logging.getLogger(__name__)

PAPERS_AIR_DENSITY = 1.293  # kg/m³
MOST_WATER = 0.01  # kg/kg; even a thunderstorm's core holds less
MUCH_WATER = 0.003
_REQUIRED = ("base_m", "top_m", "mixing_ratio")
_RAIN = "rain_mixing_ratio"
_ICES = tuple(f"{kind}_mixing_ratio" for kind in ("ice", "snow", "graupel", "hail"))
_BY_PROFILE = ("precipitable_water", "snow")
_NAMES = (*_REQUIRED, "air_density", _RAIN, *_ICES, *_BY_PROFILE)
_LIKE_WATER = re.compile(r"mixing|cloud|rain|snow|graup|hail|(^|_)q?ice|^q[crisg]$")


def _bare(name: str) -> str:
    return re.sub(r"[\s-]+", "_", re.sub(r"[(\[].*", "", name).strip().lower())


def read_profiles(path: Path, read_options: ReadOptions | None = None) -> Table:
    """`water_path`, `rain_path` and `ice_path` in kg/m², and the rain's optical depth.

    With `read_options` the rows have times, and there is a profile for each `time`; without, the
    file is one profile.
    """
    unread = set[str]()

    def is_wanted(name: str) -> bool:
        if _bare(name) not in _NAMES and _LIKE_WATER.search(_bare(name)):
            unread.add(name)
        return _bare(name) in _NAMES

    found = read_numbers(path, is_wanted, every_column=False, timed=read_options)
    with file_named_in_errors(path):
        for name in found:
            if re.search(r"(?<!k)g ?/ ?kg|(?<!k)g kg", name):
                raise Spn1Error(f"{name!r} is in g/kg. Divide it by 1000, to kg/kg.")
        rows = {_bare(name): values for name, values in found.items()}
        for name in _REQUIRED:
            if name not in rows:
                raise Spn1Error(f"it needs the columns {', '.join(_REQUIRED)}, and lacks {name}.")
        if not len(rows["base_m"]):
            raise Spn1Error("it has no layer. For a clear sky, give one whose mixing_ratio is 0.")
        times, which = np.unique(
            rows.get("time", np.zeros(len(rows["base_m"]), np.int64)), return_inverse=True
        )
        _check(rows, which)
    if unread:
        log.warning(
            "%s: %s is not read. Water counts only as %s.",
            *(path, ", ".join(sorted(unread))[:200], ", ".join(["mixing_ratio", _RAIN, *_ICES])),
        )
    if "air_density" not in rows:
        log.info(
            "%s gives no air_density, so the paper's %g kg/m³ is used. Aloft it is less.",
            path,
            PAPERS_AIR_DENSITY,
        )
    thickness = rows["top_m"] - rows["base_m"]
    air = thickness * rows.get("air_density", PAPERS_AIR_DENSITY)
    rain, *ices = (air * np.nan_to_num(rows.get(name, 0)) for name in (_RAIN, *_ICES))
    layers = {
        "water_path": air * rows["mixing_ratio"],
        "rain_path": rain,
        "rain_depth": rain_depth(rain, thickness),
        "ice_path": np.sum(ices, axis=0),
    }
    profiles = {"time": times} | {name: np.bincount(which, each) for name, each in layers.items()}
    for name in _BY_PROFILE:
        if name in rows:
            profiles[name] = np.full(len(times), np.nan)
            np.fmax.at(profiles[name], which, rows[name])
    return profiles


def _check(rows: Table, profile: Array) -> None:
    base, top, water = (rows[name] for name in _REQUIRED)
    order = np.lexsort((base, profile))
    overlaps = np.zeros(len(base), bool)
    overlaps[order[1:]] = (np.diff(profile[order]) == 0) & (
        base[order][1:] < top[order][:-1] - 1e-6
    )
    density = rows.get("air_density", np.ones(len(base)))
    waters = np.array([rows.get(name, water) for name in ("mixing_ratio", _RAIN, *_ICES)])
    faults = {
        "lacks a value": np.isnan(base + top + water + density),
        "has its top at or below its base": top <= base,
        "is not between −500 and 30,000 m": (base < -500) | (top > 30_000),
        "has negative water": (waters < 0).any(axis=0),
        f"has over {MOST_WATER} kg/kg of water, so it is probably in g/kg: divide by 1000": (
            waters > MOST_WATER
        ).any(axis=0),
        "has an air_density that is not from 0.01 to 2 kg/m³": (density < 0.01) | (density > 2),
        "overlaps the layer below": overlaps,
    }
    for what, found in faults.items():
        if found.any():
            row = found.argmax()
            raise Spn1Error(f"layer {row + 1}, from {base[row]:g} to {top[row]:g} m, {what}.")
    if water.max() > MUCH_WATER:
        log.warning(
            "A mixing ratio of %g kg/kg is that of a thunderstorm. Is it in g/kg?", water.max()
        )


def report_ice(profiles: Table) -> None:
    if icy := int((profiles["ice_path"] > 1e-4).sum()):
        log.warning(
            "Ice cloud is left out: %s up to %.0f g/m² of it, and will come out too bright.",
            *(counted(icy, "profile holds", "profiles hold"), 1000 * profiles["ice_path"].max()),
        )
