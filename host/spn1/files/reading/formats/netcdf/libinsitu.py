"""The files of libinsitu, in which Mines Paris publishes the solar networks' data."""

import re
from collections.abc import Iterator

from spn1.files.reading.formats.netcdf import flags
from spn1.files.reading.formats.netcdf.convention import Convention, first_present, marks_by_cf
from spn1.files.reading.formats.netcdf.dataset import Variable
from spn1.files.reading.formats.netcdf.flags import Mark
from spn1.files.reading.formats.netcdf.layout import Layout

# By name, because the standard name that BNI has does not say that it is normal to the beam.
_NAMES = {
    "ghi": "GHI",
    "dhi": "DHI DIF",
    "dni": "BNI DNI",
    "temp_air": "T2",
    "relative_humidity": "RH",
}
# The words in a test's name that tell which components it is of. One without any is of all.
_TESTED = {"ghi": {"ghi", "k", "kn", "kt"}, "dhi": {"dhi", "dif", "k"}, "dni": {"bni", "dni", "kn"}}


def libinsitu_convention(layout: Layout) -> Convention | None:
    is_signed = layout.attributes.text("product_version").startswith("libinsitu") or bool(
        layout.attributes.stored.keys() & {"network_id", "Network_ShortName"}
    )
    quantities = first_present(layout, _NAMES)
    if "ghi" not in quantities or not (is_signed or "BNI" in layout.series):
        return None
    return Convention("libinsitu netCDF", quantities, _marks)


def _marks(layout: Layout, variable: Variable) -> Iterator[Mark]:
    """Its tests are automatic ones of the same kind as ours, so they too erase nothing."""
    flag = layout.series.get("QC")
    own = [words for name, words in _TESTED.items() if variable.name in _NAMES[name].split()]
    if not flag or flag.is_text or not own:
        yield from marks_by_cf(layout, variable)
        return
    masks = flags.integers(flag.attributes.numbers("flag_masks")).tolist()
    of_others = 0
    for test, mask in zip(flag.attributes.text("flag_meanings").split(), masks, strict=False):
        words = set(re.split(r"[\W_]+", test.lower()))
        if not words & own[0] and any(words & other for other in _TESTED.values()):
            of_others |= mask
    yield Mark(flag.name, flags.has_bits(~of_others), "fails one of libinsitu's tests")
