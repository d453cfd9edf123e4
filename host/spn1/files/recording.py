"""A recording of global and diffuse irradiance, for the simulator to replay."""

import csv
import gzip
import math
import re
import zlib
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spn1.errors import Spn1Error, reason
from spn1.times import epoch_seconds

_NAMES = {
    "time": ("time", "timestamp"),
    "ghi": ("ghi", "total", "global"),
    "dhi": ("dhi", "diffuse"),
}
_LAYOUTS = ("%m/%d/%Y %H:%M:%S", "%d/%m/%Y %H:%M:%S")


@dataclass(frozen=True)
class Recording:
    time: NDArray[np.int64]
    ghi: NDArray[np.float64]
    dhi: NDArray[np.float64]


def read_recording(path: Path) -> Recording:
    """A CSV file, which may be gzipped. Times without an offset are UTC."""
    opener = gzip.open if path.suffix == ".gz" else open
    try:
        with opener(path, "rt", encoding="utf-8-sig", newline="") as file:
            header, *rows = [row for row in csv.reader(file) if row] or [[]]
    except (OSError, EOFError, UnicodeDecodeError, csv.Error, zlib.error) as error:
        raise Spn1Error(f"Cannot read {path}: {reason(error)}.") from None
    places = [_find(path, header, quantity) for quantity in _NAMES]
    try:
        times, ghi, dhi = ([row[place] for row in rows] for place in places)
        values = [np.array([float(v or math.nan) for v in column]) for column in (ghi, dhi)]
    except (IndexError, ValueError) as error:
        raise Spn1Error(f"{path} has a row that cannot be read: {error}.") from None
    return Recording(np.array(_times(path, times), dtype=np.int64), *values)


def _find(path: Path, header: list[str], quantity: str) -> int:
    for place, name in enumerate(header):
        if set(re.findall("[a-z]+", name.lower())) & set(_NAMES[quantity]):
            return place
    raise Spn1Error(f"{path} has no column named {' or '.join(_NAMES[quantity])}.")


def _times(path: Path, texts: list[str]) -> list[int]:
    readings = []
    for layout in ("", *_LAYOUTS):
        try:
            moments = [
                datetime.strptime(t, layout) if layout else datetime.fromisoformat(t) for t in texts
            ]
        except ValueError:
            continue
        readings.append([epoch_seconds(moment) for moment in moments])
    if not readings or readings[0] != readings[-1]:
        raise Spn1Error(f"The times in {path} are unclear. Write them as 2026-06-21T12:00:00Z.")
    return readings[0]
