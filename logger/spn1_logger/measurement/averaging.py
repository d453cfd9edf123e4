"""Samples into minutes, and minutes into days."""

import math

from spn1_logger.dates import DAY
from spn1_logger.instrument.replies import ORIGINS
from spn1_logger.measurement.quality import ALL_TESTS
from spn1_logger.measurement.sample import Sample
from spn1_logger.scalar import NAN, Record

IRRADIANCES = ("ghi", "dhi", "dni")
DETECTORS = tuple(f"detector_{number}" for number in range(1, 8))
_MEANS = ("ghi_raw", "dhi_raw", "temp_case", "temp_air", "relative_humidity", "precipitable_water")


class Statistic:
    """Welford's running mean and deviation, which keep their precision in 32-bit floats."""

    def __init__(self) -> None:
        self.count = 0
        self.mean = self.lowest = self.highest = NAN
        self._squares = 0.0

    def add(self, value: float) -> None:
        if value != value:
            return
        self.count += 1
        if self.count == 1:
            self.mean = self.lowest = self.highest = value
            return
        step = value - self.mean
        self.mean += step / self.count
        self._squares += step * (value - self.mean)
        self.lowest, self.highest = min(self.lowest, value), max(self.highest, value)

    def deviation(self) -> float:
        """The population standard deviation."""
        return math.sqrt(max(self._squares, 0.0) / self.count) if self.count else NAN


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
        for name, statistic in zip(IRRADIANCES, self._irradiances):
            statistic.add(getattr(sample, name))
        for i, value in enumerate([getattr(sample, n) for n in _MEANS] + list(sample.detectors)):
            if value == value:
                self._sums[i] += value
                self._counts[i] += 1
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


def day_record(time: int, minutes: list[Record]) -> Record:
    """Sum up a day from its minutes, of which there is at least one.

    Energy is in kWh/m². Each minute's mean stands for the whole minute, so a lost reading here and
    there costs no energy. A minute with no reading adds nothing, and lowers `completeness`.
    """
    record: Record = {
        "time": time,
        "count": sum(minute["count"] for minute in minutes),
        "completeness": sum(minute["seconds"] for minute in minutes) / DAY,
        "sunshine_hours": sum(minute["sunshine_seconds"] for minute in minutes) / 3600,
        "flagged_minutes": sum(1 for minute in minutes if minute["qc_failed"]),
        "origin": ORIGINS[max(ORIGINS.index(minute["origin"]) for minute in minutes)],
    }
    for name in IRRADIANCES:
        means = [minute[name] for minute in minutes if minute[name] == minute[name]]
        record[name + "_energy"] = sum(means) / 60000 if means else NAN
    return record
