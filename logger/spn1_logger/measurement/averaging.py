"""Samples into minutes, one at a time. A property test holds this equal to the host's averages."""

import math

from spn1_logger.instrument.replies import ORIGINS
from spn1_logger.measurement.detectors import dni_in_means
from spn1_logger.measurement.quality import ALL_TESTS
from spn1_logger.measurement.sample import Sample
from spn1_logger.scalar import NAN, Record

IRRADIANCES = ("ghi", "dhi", "dni")
DETECTORS = tuple(f"detector_{number}" for number in range(1, 8))
_MEANS = ("ghi_raw", "dhi_raw", "temp_case", "temp_air", "relative_humidity", "precipitable_water")


class Statistic:
    """A weighted mean and deviation, as running ones that keep their precision in 32-bit floats
    (West 1979)."""

    def __init__(self) -> None:
        self._weight = 0
        self.mean = self.lowest = self.highest = NAN
        self._squares = 0.0

    def add(self, value: float, weight: int = 1) -> None:
        if value != value:
            return
        self._weight += weight
        if self._weight == weight:
            self.mean = self.lowest = self.highest = value
            return
        step = value - self.mean
        self.mean += step * weight / self._weight
        self._squares += weight * step * (value - self.mean)
        self.lowest, self.highest = min(self.lowest, value), max(self.highest, value)

    def deviation(self) -> float:
        """The population standard deviation."""
        return math.sqrt(max(self._squares, 0.0) / self._weight) if self._weight else NAN


class Minute:
    """The samples of the minute that starts at `time`. Flagged samples count like any other."""

    def __init__(self, time: int) -> None:
        self.time = time
        self._irradiances = [Statistic() for _ in IRRADIANCES]
        self._sums = [0.0] * (len(_MEANS) + len(DETECTORS))
        self._counts = [0] * len(self._sums)
        self._count = self._seconds = self._sunshine_seconds = self._origin = 0
        self._failed, self._untested = 0, ALL_TESTS
        self._water_measured = True

    def add(self, sample: Sample, interval: int) -> None:
        """Add a sample that stands for `interval` seconds."""
        dni = dni_in_means(sample.ghi, sample.dhi, sample.zenith, sample.distance_factor)
        for value, statistic in zip((sample.ghi, sample.dhi, dni), self._irradiances):
            statistic.add(value, interval)
        for i, value in enumerate([getattr(sample, n) for n in _MEANS] + list(sample.detectors)):
            if value == value:
                self._sums[i] += value * interval
                self._counts[i] += interval
        self._count += 1
        self._seconds += interval
        self._sunshine_seconds += interval * sample.sunshine
        self._failed |= sample.qc_failed
        self._untested &= sample.qc_untested
        self._origin = max(self._origin, ORIGINS.index(sample.origin))
        self._water_measured = self._water_measured and sample.water_measured

    def record(self) -> Record:
        """A test has failed if any sample failed it, and is untested if none could take it."""
        record: Record = {
            "time": self.time,
            "count": self._count,
            "seconds": min(self._seconds, 60),
            "sunshine_seconds": min(self._sunshine_seconds, 60),
            "qc_failed": self._failed,
            "qc_untested": self._untested,
            "origin": ORIGINS[self._origin],
            "water_vapour": water_vapour_source(self._water_measured),
        }
        for name, statistic in zip(IRRADIANCES, self._irradiances):
            record[name] = statistic.mean
            record[name + "_min"] = statistic.lowest
            record[name + "_max"] = statistic.highest
            record[name + "_std"] = statistic.deviation()
        for name, total, count in zip(_MEANS + DETECTORS, self._sums, self._counts):
            record[name] = total / count if count else NAN
        return record


def water_vapour_source(measured: bool) -> str:
    return "measured" if measured else "assumed"
