"""Where in the sky the sun was seen, and where it came and went sharply."""

from array import array
from typing import NamedTuple

import numpy as np

from spn1.analysis.self_checks.evidence.daylight import SUNLIT, Daylight
from spn1.table import Array
from spn1.table.arrays import runs

_SHADED = 0.28  # of a clear sky's beam
_STEADY = 3  # minutes of sunshine beside an edge
_SHARP = 3  # minutes in which the beam must go or come


class Edges(NamedTuple):
    """The moments at which steady sunshine ended or began sharply."""

    day: Array  # counted from the first that was added
    azimuth: Array
    elevation: Array
    side: Array  # 1 if the shade followed, and -1 if it came before
    minutes: Array  # of that shade

    def part(self, rows: Array) -> "Edges":
        return Edges(*(values[rows] for values in self))


class SunPaths:
    """Counts of minutes in cells of one degree, by azimuth and then elevation."""

    def __init__(self) -> None:
        self.passed = np.zeros((360, 90), np.uint16)
        self.sunlit = np.zeros((360, 90), np.uint16)
        self.crossed = np.zeros((360, 90), bool)  # with a reading or without
        self.beam, self.clear_beam = np.zeros((2, 90))  # in W·min/m², by elevation
        self.ghi = 0.0  # in W·min/m²
        self.days, self.row_minutes = 0, 1
        self._edges = array("f")

    def edges(self) -> Edges:
        return Edges(*np.array(self._edges).reshape(-1, len(Edges._fields)).T)

    def add(self, day: Daylight) -> None:
        self.row_minutes = each = max(round(day.step / 60), 1)
        rows = np.arange(len(day.elevation))
        minutes = (np.arange(len(rows) * each) + 0.5) / each - 0.5
        elevation = np.clip(np.interp(minutes, rows, day.elevation), 0, 89.9)
        azimuth = np.interp(minutes, rows, np.unwrap(day.azimuth, period=360)) % 360
        share, clear_beam = np.repeat(day.beam_share, each), np.repeat(day.clear_beam, each)
        self.crossed[azimuth.astype(int) % 360, elevation.astype(int)] = True
        known = np.isfinite(share)
        heights = elevation[known].astype(int)
        cells = azimuth[known].astype(int) % 360, heights
        np.add.at(self.passed, cells, 1)
        np.add.at(self.sunlit, cells, share[known] > SUNLIT)
        np.add.at(self.beam, heights, (share * clear_beam)[known])
        np.add.at(self.clear_beam, heights, clear_beam[known])
        self.ghi += each * float(day.rows.ghi[day.rows.ghi > 0].sum())

        is_steady = np.convolve(share > SUNLIT, np.ones(_STEADY, int), "same") == _STEADY
        reach = _SHARP + each
        for start, end in runs(share < _SHADED):
            before, after = is_steady[max(start - reach, 0) : start], is_steady[end : end + reach]
            for side, beside, at in ((1, before, start), (-1, after, end - 1)):
                if end - start > 1 and beside.any():
                    self._edges.extend((self.days, azimuth[at], elevation[at], side, end - start))
        self.days += 1
