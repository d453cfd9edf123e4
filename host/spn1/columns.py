"""The public columns of samples, minutes and days, and the form in which their values are shown."""

from collections.abc import Iterable
from itertools import zip_longest

from spn1_logger import quality
from spn1_logger.averaging import DETECTORS, IRRADIANCES, water_vapour_source
from spn1_logger.dates import iso_time
from spn1_logger.sample import Sample
from spn1_logger.scalar import NAN, Record

_CONTEXT = (
    *("zenith", "azimuth", "temp_air", "relative_humidity", "precipitable_water", "water_vapour"),
    *("qc_failed", "qc_untested", "origin"),
)
_INSTRUMENT = ("ghi_raw", "dhi_raw", *DETECTORS, "temp_case")
_SPREADS = tuple(f"{name}_{part}" for name in IRRADIANCES for part in ("min", "max", "std"))
_ENERGIES = tuple(f"{name}_energy" for name in IRRADIANCES)

SAMPLES = ("time", *IRRADIANCES, *_INSTRUMENT, "sunshine", *_CONTEXT)
MINUTES = (
    *("time", *IRRADIANCES, *_SPREADS, "count", "seconds", "sunshine_seconds"),
    *(*_INSTRUMENT, *_CONTEXT, "logger", "time_shift"),
)
DAYS = ("time", *_ENERGIES, "sunshine_hours", "completeness", "count", "flagged_minutes", "origin")
UNDATED = (
    *("boot", "uptime", "ghi", "dhi", *_SPREADS[:6], "count", "sunshine_seconds", "temp_case"),
    *("temp_air", "relative_humidity", "qc_failed", "qc_untested", "origin"),
)

MASKS = ("qc_failed", "qc_untested")
TEXTS = ("origin", "water_vapour", "logger")
INTEGERS = (
    *("time", "count", "seconds", "sunshine", "sunshine_seconds", "flagged_minutes", *MASKS),
    *("time_shift", "boot", "uptime"),
)
_DECIMALS = {"completeness": 6, "sunshine_hours": 4} | dict.fromkeys(_ENERGIES, 5)


def decimals(column: str) -> int:
    return _DECIMALS.get(column, 3)


def sample_record(sample: Sample) -> Record:
    record = {name: getattr(sample, name, NAN) for name in SAMPLES}
    record.update(zip_longest(DETECTORS, sample.detectors, fillvalue=NAN))  # type: ignore[arg-type]
    record["water_vapour"] = water_vapour_source(sample.water_measured)
    return record


def shown(record: Record, columns: Iterable[str]) -> Record:
    """A record for JSON or CSV: ISO times, test names, rounded numbers, None where missing."""
    return {name: _shown_value(name, record[name]) for name in columns}


def _shown_value(column: str, value: float | int | str | None) -> float | int | str | None:
    if isinstance(value, float):
        return round(value, decimals(column)) + 0.0 if value == value else None  # no "-0.0"
    if isinstance(value, int) and column == "time":
        return iso_time(value)
    if isinstance(value, int) and column in MASKS:
        return quality.names(value)
    return value
