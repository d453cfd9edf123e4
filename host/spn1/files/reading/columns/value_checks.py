"""Whether a column's values can be those of the quantity that its name suggests.

The less a header says, the more the values must show. A column that is plainly named is turned
down only for values that no mistake in the site or zone could explain.
"""

from dataclasses import replace

import numpy as np

from spn1.files.reading.columns import air_names, column_names, units
from spn1.files.reading.columns.candidates import Candidate
from spn1.files.reading.columns.column_names import Match
from spn1.files.reading.columns.units import Unit
from spn1.files.reading.daylight import BRIGHTEST, LIT, Daylight
from spn1.table import Array, Table

_BEAM = 30.0  # W/m² of global − diffuse, above which the sun is out
_RANGES = {
    "temp_air": (-90, 60),
    "temp_case": (-90, 100),
    "temp_cell": (-90, 110),
    "relative_humidity": (0, 110),
    "precipitable_water": (0, 10),
    "aerosol": (0, 5),
    "ozone": (0.09, 0.7),
}


def with_inferred_unit(candidate: Candidate, raw: Array) -> Candidate:
    """Kelvin, a fraction of humidity and Dobson units show in the values themselves."""
    known, unit = raw[np.isfinite(raw)], candidate.unit
    if not len(known):
        return candidate
    if candidate.quantity == "relative_humidity" and (not unit or unit.kind == units.FRACTION):
        is_fraction = np.quantile(known, 0.95) <= 1.1 and (unit or known.max() > 0)
        unit = Unit("a fraction, by its values", units.FRACTION, 100) if is_fraction else None
    elif candidate.quantity.startswith("temp_") and not unit and 183 < np.median(known) < 383:
        unit = Unit("K, by its values", units.TEMPERATURE, 1, -273.15)
    elif candidate.quantity == "ozone" and not unit and 200 < np.median(known) < 600:
        # Lower values may be those of the air at the ground, in ppb or µg/m³.
        unit = Unit("DU, by its values", units.OZONE_COLUMN, 1e-3)
    return replace(candidate, unit=unit)


def objection_to(candidate: Candidate, values: Array, sun: Daylight, beside: Table) -> str:
    """Why the values, in our unit, cannot be the quantity's; or nothing. `beside` has the values
    of the quantities that are already taken."""
    if candidate.quantity == "aerosol" and (nm := air_names.other_wavelength(candidate.name)):
        return f"it is the depth at {nm:g} nm, and not at 500 nm"
    known = values[np.isfinite(values)]
    if not len(known):
        return (
            "" if candidate.match > Match.PART or candidate.unit else "it has no value to judge by"
        )
    if candidate.is_light:
        return _to_light(candidate, values, sun, beside)
    if candidate.quantity == "sunshine":
        is_flag = (known == 0) | (known == 1)
        fits = is_flag if candidate.match == Match.PART else (known >= 0) & (known <= 1)
        return "" if fits.mean() > 0.99 else f"it runs to {known.max():g}, and sunshine is 0 or 1"
    low, high = _RANGES.get(candidate.quantity, (-np.inf, np.inf))
    if not low <= (usual := np.median(known)) <= high:
        return f"its values are about {usual:.4g}, not from {low} to {high}"
    return ""


def shows_beam(ghi: Array, dhi: Array) -> bool:
    """Whether there was sun enough to tell what a direct column is."""
    return bool((ghi - dhi > _BEAM).sum() >= 100)


def _to_light(candidate: Candidate, values: Array, sun: Daylight, beside: Table) -> str:
    known = values[np.isfinite(values)]
    is_dni = candidate.quantity == "dni"
    if is_dni and _is_horizontal(candidate, values, sun, beside):
        return "it equals global − diffuse, so it is the beam on the horizontal"
    if candidate.is_in(units.ENERGY) and _is_running_sum(known, sun):
        return "it only rises through the day, so it is a running sum"
    if candidate.match == Match.PART and _is_no_part_of_global(candidate, values, beside):
        return "its values cannot be a part of the global irradiance"
    if candidate.is_stated:
        return ""
    if (known > BRIGHTEST).sum() > 0.1 * max((known > LIT).sum(), 1):
        what = "is an energy, which over its step " if candidate.is_in(units.ENERGY) else ""
        return f"it {what}runs to {known.max():.0f} W/m², more than sunlight gives"
    if (known < -30).mean() > 0.2:
        return f"it runs down to {known.min():.0f} W/m²"
    if _is_like_a_battery(known, sun):
        return f"it stays near {np.median(known):.3g}, as a battery's voltage would"
    is_plain = candidate.match >= Match.WHOLE and not candidate.is_in(units.MILLIVOLTS)
    if is_plain or (candidate.is_in(units.ENERGY) and candidate.match > Match.VAGUE):
        return ""
    return _to_vague_dni(values, sun, beside) if is_dni else _to_vague(values, sun)


def _is_like_a_battery(known: Array, sun: Daylight) -> bool:
    """Light is that dim and steady only for minutes, and only near the horizon."""
    low, high = np.quantile(known, [0.05, 0.95])
    if sun.span >= 6 * 3600:
        return bool(6 < low <= high < min(1.5 * low, 30) and not sun.is_coarse)
    is_far_from_dusk = ((sun.mu > 0.4) | (sun.highest == 0)).all()
    return bool(11 < low <= high < min(1.03 * low, 15) and (known % 1).any() and is_far_from_dusk)


def _is_no_part_of_global(candidate: Candidate, values: Array, beside: Table) -> bool:
    """Whether a diffuse irradiance is often more than global, or next to none of it."""
    if candidate.quantity != "dhi" or "ghi" not in beside:
        return False
    ghi = beside["ghi"]
    is_odd = (values > 1.15 * ghi + 15) | (values < 0.02 * ghi - 5)
    return bool(is_odd.sum() > 0.3 * max((ghi > LIT).sum(), 1))


def _is_running_sum(known: Array, sun: Daylight) -> bool:
    """A running sum rises all day, and stays at its highest after sunset."""
    steps = np.diff(known)
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    return bool(sun.span >= 12 * 3600 and not sun.is_coarse and rises >= 6 and rises > 5 * falls)


def _to_vague(values: Array, sun: Daylight) -> str:
    if sun.misfit(values) > 0.2:
        return "its values do not follow the sun at this site and zone"
    clearness = sun.clearness(values)
    highest = np.nanmax(values)
    is_faint = np.quantile(clearness, 0.9) < 0.02 if len(clearness) else 6 < highest < LIT
    if is_faint and (len(clearness) or not sun.is_known):
        return f"it never passes {highest:.3g}, which is too little for daylight in W/m²"
    return ""


def _beam_errors(values: Array, mu: Array | float, rows: Array, beside: Table) -> float:
    """The usual relative error of the values, projected by `mu`, against global − diffuse."""
    beam = beside["ghi"] - beside["dhi"]
    rows = rows & (beam > _BEAM) & np.isfinite(values)
    return float(np.median(abs(values * mu - beam)[rows] / beam[rows])) if rows.any() else np.nan


def _is_horizontal(candidate: Candidate, values: Array, sun: Daylight, beside: Table) -> bool:
    if not {"ghi", "dhi"} <= beside.keys():
        return False
    # Under a high sun the two planes differ by less than instruments do.
    telling = sun.mu < 0.85
    error = _beam_errors(values, 1, telling, beside)
    if np.isnan(error):
        return not (sun.mu > 0.99).any() and _beam_errors(values, 1, ~telling, beside) < 0.005
    says_normal = column_names.says_normal(candidate.name)
    return error < (0.005 if says_normal else 0.07)


def _to_vague_dni(values: Array, sun: Daylight, beside: Table) -> str:
    objection = "its values do not fit the beam that global and diffuse leave"
    if "dhi" not in beside or "ghi" not in beside:
        is_dark_by_night = (sun.mu == 0).any() and sun.misfit(values, may_be_dark=True) < 0.05
        return "" if is_dark_by_night else "nothing but a word says that it is light"
    beam = beside["ghi"] - beside["dhi"]
    if not sun.is_known or not (beam > _BEAM).any():
        is_odd = (values < 0.9 * beam - 10) | (values > 12 * np.maximum(beam, 0) + LIT)
        return objection if is_odd.mean() > 0.1 else ""
    return "" if _beam_errors(values, sun.mu, sun.mu > 0, beside) < 0.15 else objection
