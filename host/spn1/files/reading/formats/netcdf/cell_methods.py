"""What a variable's values are of their interval of time (CF 7.3)."""

import re

from spn1.files.reading.formats.netcdf.dataset import Variable
from spn1.files.reading.formats.netcdf.layout import Layout
from spn1.files.reading.sheet import Statistic

_STATISTICS = {
    "point": Statistic.SAMPLE,
    "mean": Statistic.MEAN,
    "average": Statistic.MEAN,
    "sum": Statistic.TOTAL,
}


def statistic_of(layout: Layout, variable: Variable) -> Statistic:
    # An interval in brackets is that of the original readings, and so not the row's period.
    text = re.sub(r"\(.*?\)", " ", variable.attributes.text("cell_methods"))
    of_time = {"time", layout.time.name, layout.dimension}
    found = {
        _STATISTICS.get(method.lower(), Statistic.OTHER)
        for names, method in re.findall(r"((?:\b\w+ ?: *)+)(\w+)", text[:1000])
        if of_time & {*re.findall(r"\w+", names)}
    }
    if len(found) > 1:
        found.discard(Statistic.SAMPLE)  # a mean of samples is a mean
    return Statistic.OTHER if len(found) > 1 else next(iter(found), Statistic.UNKNOWN)
