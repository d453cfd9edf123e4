"""What the tables of a Campbell logger share, in text and in binary."""

import re
from collections.abc import Sequence
from dataclasses import replace

from spn1.files.reading.sheet import Sheet, Statistic

_STATISTICS = {
    "smp": Statistic.SAMPLE,
    "avg": Statistic.MEAN,
    "tot": Statistic.TOTAL,
    **dict.fromkeys(("max", "min", "std", "tmx", "tmn", "smm", "wvc"), Statistic.OTHER),
}


def as_campbell(sheet: Sheet, processing: Sequence[str] = ()) -> Sheet:
    """`processing` is the header's row of `Avg`, `Smp` and the like. Without it, the endings that
    the logger gives the names stand in."""
    endings = [re.sub(r".*_|\(.*", "", name) for name in sheet.names]
    statistics = [
        _STATISTICS.get((word.strip() or ending).lower(), Statistic.UNKNOWN)
        for word, ending in zip(processing or [""] * len(endings), endings, strict=True)
    ]
    # The logger stamps an interval when it ends.
    has_intervals = {Statistic.MEAN, Statistic.TOTAL} & {*statistics}
    return replace(sheet, statistics=statistics, label="end" if has_intervals else "instant")
