"""The datastreams of ARM, the US Atmospheric Radiation Measurement facility."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from spn1.files.reading.formats.netcdf import flags, values
from spn1.files.reading.formats.netcdf.convention import Convention, first_present
from spn1.files.reading.formats.netcdf.dataset import Attributes, Variable
from spn1.files.reading.formats.netcdf.flags import Mark
from spn1.files.reading.formats.netcdf.layout import Layout
from spn1.files.reading.formats.netcdf.time_units import seconds_in
from spn1.table import Array

# An SPN1's global and diffuse belong together, so a pyranometer beside it is the reference.
_SPN1 = {
    "ghi": "down_short_hemisp_spn1 inst_down_short_hemisp_spn1",
    "dhi": "down_short_diffuse_hemisp_spn1 inst_down_short_diffuse_hemisp_spn1",
    "ghi_reference": "down_short_hemisp inst_down_short_hemisp",
    "dni_reference": "short_direct_normal",
}
# QCRAD's best estimate is mostly direct plus diffuse, which would pass any test of closure.
_PYRANOMETERS = {
    "ghi": "down_short_hemisp BestEstimate_down_short_hemisp inst_down_short_hemisp",
    "dhi": "down_short_diffuse_hemisp inst_down_short_diffuse_hemisp",
    "dni": "short_direct_normal down_short_direct_normal inst_short_direct_normal",
}
# Its `direct_downwelling_shortwave` is left out: nothing in that name says that it is normal.
_RADFLUX = {"ghi": "downwelling_shortwave", "dhi": "diffuse_downwelling_shortwave"}
_WEATHER = {
    "temp_air": "temp_mean Temp_Air air_temperature",
    "relative_humidity": "rh_mean rh relative_humidity",
}
_LABELS = {"start": "start", "begin": "start", "middle": "middle", "cent": "middle", "end": "end"}


def arm_convention(layout: Layout) -> Convention | None:
    """Recognises a file by ARM's attributes or by its names for irradiance."""
    is_signed = "base_time" in layout.group.variables or bool(
        layout.attributes.stored.keys() & {"datastream", "zeb_platform", "dod_version"}
    )
    choices = [_SPN1, _PYRANOMETERS, _RADFLUX] if is_signed else [_SPN1, _PYRANOMETERS]
    light = next((f for c in choices if "ghi" in (f := first_present(layout, c))), None)
    if not light:
        return Convention("ARM netCDF", {}, _marks, *_timing(layout, "")) if is_signed else None
    quantities = light | first_present(layout, _WEATHER)
    return Convention("ARM netCDF", quantities, _marks, *_timing(layout, light["ghi"]))


def _timing(layout: Layout, ghi: str) -> tuple[str | None, int | None]:
    """What a time marks, and the seconds that a row is the mean of."""
    text = layout.attributes.text
    found = re.match(
        r"(\d+\.?\d*)[ -]?([a-z]+)", text("averaging_interval") or text("averaging_int")
    )
    period = round(float(found[1]) * (seconds_in(found[2]) or 0)) if found else None
    if not period and re.search("qcrad|radflux", text("datastream") + text("zeb_platform")):
        period = 60  # these take their rows from the radiometers' minute means
    if not period or ghi.startswith("inst_"):
        return None, None
    remarks = f"{text('averaging_interval_comment')} {layout.time.attributes.text('comment')}"
    if said := re.search(rf"\b({'|'.join(_LABELS)})\w* of", remarks.lower()):
        return _LABELS[said[1]], period
    return ("end", period) if ghi else (None, None)  # known only of the radiometers' loggers


def _marks(layout: Layout, variable: Variable) -> Iterator[Mark]:
    for flag in flags.flag_variables(layout, variable):
        own, description = flag.attributes, flag.attributes.text("description")
        if "flag_meanings" in own.stored:
            yield from flags.cf_marks(flag)
        elif codes := _assessments(own, "flag") or _listed_codes(description):
            yield from _code_marks(flag, codes)
        elif bits := _assessments(own, "bit") or _shared_bits(layout, flag):
            yield from _bit_marks(flag, bits, values.valid_range(variable)[0])
        elif layout.attributes.text("qc_method") == "DQMS":
            # SERI QC's codes: 0 is untested, 1 to 3 have passed, and 6 is an estimate.
            yield Mark(flag.name, lambda codes, _: codes > 3, "ARM's SERI QC does not pass")
        else:
            yield from flags.cf_marks(flag)


def _shared_bits(layout: Layout, flag: Variable) -> dict[int, tuple[str, str]]:
    """The global attributes describe the bits of `qc_` variables, and not of other flags."""
    is_bits = flag.name.startswith("qc_") and flag.attributes.text("flag_method") != "integer"
    return _assessments(layout.attributes, "qc_bit") if is_bits else {}


def _assessments(attributes: Attributes, prefix: str) -> dict[int, tuple[str, str]]:
    """The verdict and description of each bit or code, by its number."""
    return {
        int(found[1]): (
            attributes.text(name).lower(),
            " ".join(attributes.text(f"{prefix}_{found[1]}_description").split()).rstrip("."),
        )
        for name in attributes.stored
        if (found := re.fullmatch(rf"{prefix}_(\d\d?)_assessment", name))
    }


def _listed_codes(description: str) -> dict[int, tuple[str, str]]:
    """Older files list their codes in a sentence: "0 = Good: … 2 = Bad: …"."""
    found = re.findall(r"(\d+) = (Good|Indeterminate|Bad|Missing)\b", description)
    return {int(code): (verdict.lower(), "") for code, verdict in found}


def _code_marks(flag: Variable, codes: dict[int, tuple[str, str]]) -> Iterator[Mark]:
    for code, (verdict, description) in codes.items():
        if verdict != "good":
            yield Mark(flag.name, flags.is_among(code), *_judged(verdict, description))
    yield flags.unexplained(flag, lambda found, _: ~np.isin(flags.integers(found), [0, *codes]))


def _bit_marks(flag: Variable, bits: dict[int, tuple[str, str]], low: float) -> Iterator[Mark]:
    masks = {bit: 1 << bit - 1 for bit in bits if 0 < bit < 63}
    for bit, mask in masks.items():
        verdict, description = bits[bit]
        # A thermopile's offset sets the bit for valid_min all night. Such values are kept and
        # reported, like any others below their valid minimum.
        applies = partial(_is_set, mask, low if "valid_min" in description else -np.inf)
        if verdict != "good":
            yield Mark(flag.name, applies, *_judged(verdict, description))
    yield flags.unexplained(flag, flags.has_bits(~sum(masks.values())))


def _is_set(mask: int, spared_below: float, found: Array, marked: Array) -> Array:
    rows: Array = (flags.integers(found) & mask != 0) & ~(marked < spared_below)
    return rows


def _judged(verdict: str, description: str) -> tuple[str, bool]:
    reason = f" ({description[:100]})" if description else ""
    return f"ARM marks as {verdict[:20]}{reason}", verdict in ("bad", "incorrect", "missing")
