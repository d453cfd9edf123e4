"""The public columns: what each means, and the form in which its values are shown."""

from collections.abc import Iterable
from typing import Any

from spn1_logger.dates import iso_time
from spn1_logger.instrument.replies import ORIGINS
from spn1_logger.measurement import quality
from spn1_logger.measurement.averaging import DETECTORS as DETECTORS
from spn1_logger.measurement.averaging import IRRADIANCES, water_vapour_source
from spn1_logger.measurement.sample import Sample
from spn1_logger.scalar import NAN, Record

_LIGHT = {"ghi": "global horizontal", "dhi": "diffuse horizontal", "dni": "direct normal"}
_PARTS = {"min": "lowest", "max": "highest", "std": "standard deviation of"}
_SPREADS = tuple(f"{name}_{part}" for name in IRRADIANCES for part in _PARTS)
_ENERGIES = tuple(f"{name}_energy" for name in IRRADIANCES)
_DERIVED = {
    "par": ("W m-2", "photosynthetically active radiation, 400 to 700 nm"),
    "ppfd": ("umol m-2 s-1", "photosynthetic photon flux density"),
    "illuminance": ("lx", "illuminance"),
    "uva": ("W m-2", "UV-A, 315 to 400 nm"),
    "ape": ("eV", "average photon energy"),
    "mismatch": ("", "spectral mismatch factor against AM1.5 global"),
    **{f"current_{n}": ("mA cm-2", f"photocurrent of junction {n}") for n in range(1, 10)},
}
# A table holds these with a row of wavelengths for each row.
BY_WAVELENGTH = ("spectrum", "spectrum_uncertainty")


def _with_uncertainties(estimates: dict[str, tuple[str, str]]) -> dict[str, tuple[str, str]]:
    """Each column's unit and meaning, followed by those of its half-width."""
    found = {}
    for name, (unit, meaning) in estimates.items():
        found[name] = unit, meaning
        found[f"{name}_uncertainty"] = unit, f"half the 90% interval of {name}"
    return found


# Every column, in the order in which files have them: its unit, as CF spells it, and its meaning.
_ALL = {
    "time": ("", "time"),
    "boot": ("", "name of the board's boot"),
    "uptime": ("s", "time since that boot"),
    **_with_uncertainties({"spectrum": ("W m-2 nm-1", "estimated spectral irradiance")}),
    **{name: ("W m-2", f"{what} irradiance") for name, what in _LIGHT.items()},
    **{
        f"{name}_{part}": ("W m-2", f"{word} {what} irradiance")
        for name, what in _LIGHT.items()
        for part, word in _PARTS.items()
    },
    **{f"{name}_energy": ("kW h m-2", f"{what} irradiation") for name, what in _LIGHT.items()},
    **{f"{n}_uncertainty": ("W m-2", f"maker's bound on the error of {n}") for n in ("ghi", "dhi")},
    **{
        f"{n}_uncertainty": ("kW h m-2", f"maker's bound on the error of {n}")
        for n in _ENERGIES[:2]
    },
    "sunshine_hours": ("h", "duration of sunshine"),
    "completeness": ("", "share of the period that readings stand for"),
    **{f"{n}_completeness": ("", f"share of the period that has {n}") for n in ("dhi", "dni")},
    "count": ("", "number of readings"),
    "flagged_minutes": ("", "number of minutes with a failed test"),
    "seconds": ("s", "time that the readings stand for"),
    "sunshine_seconds": ("s", "duration of sunshine"),
    **_with_uncertainties(_DERIVED),
    "limiting_junction": ("", "junction with the least current, from the top"),
    "clearness_index": ("", "global over extraterrestrial horizontal irradiance"),
    "diffuse_fraction": ("", "diffuse over global irradiance"),
    "optical_depth": ("", "optical depth of the liquid cloud at 500 nm"),
    "water_path": ("kg m-2", "liquid water in the cloud"),
    "ice_path": ("kg m-2", "ice and snow in the cloud, which the model leaves out"),
    "extrapolated": ("", "1 outside the range that the model was fitted on"),
    "dhi_assumed": ("", "1 where the model had to estimate the diffuse"),
    **{f"{n}_uncalibrated": ("W m-2", f"{n} without the calibration") for n in ("ghi", "dhi")},
    "ghi_raw": ("W m-2", "highest plus lowest detector"),
    "dhi_raw": ("W m-2", "twice the lowest detector"),
    **{name: ("W m-2", name.replace("_", " ")) for name in DETECTORS},
    "temp_case": ("degC", "temperature of the instrument's case"),
    "sunshine": ("", "1 in sunshine"),
    "zenith": ("degree", "solar zenith angle"),
    "azimuth": ("degree", "solar azimuth, clockwise from north"),
    "temp_air": ("degC", "air temperature"),
    "relative_humidity": ("%", "relative humidity"),
    "precipitable_water": ("cm", "precipitable water"),
    "water_vapour": ("", "where the precipitable water comes from"),
    "snow": ("", "above 0 when snow lies"),
    "aerosol": ("", "aerosol optical depth at 500 nm"),
    "ozone": ("cm", "ozone column, as a thickness at standard temperature and pressure"),
    **{
        f"{name}_reference": ("W m-2", f"reference's {what} irradiance")
        for name, what in _LIGHT.items()
    },
    "poa_global": ("W m-2", "irradiance on the module's plane"),
    "temp_cell": ("degC", "cell temperature"),
    "power": ("W", "the module's output"),
    "qc_failed": ("", "quality tests that failed"),
    "qc_untested": ("", "quality tests that could not be made"),
    "origin": ("", "where the data comes from"),
    "logger": ("", "what recorded the minute"),
    "time_shift": ("s", "true start of the minute, after its label"),
    "period": ("s", "length of the interval that starts at the time"),
}
UNITS = {name: unit for name, (unit, _) in _ALL.items()}
MEANINGS = {name: meaning for name, (_, meaning) in _ALL.items()}

_CONTEXT = (
    *("zenith", "azimuth", "temp_air", "relative_humidity", "precipitable_water", "water_vapour"),
    *("qc_failed", "qc_untested", "origin"),
)
_INSTRUMENT = ("ghi_raw", "dhi_raw", *DETECTORS, "temp_case")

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
TEXTS = {
    "origin": (*ORIGINS, "modelled"),
    "water_vapour": ("measured", "assumed"),
    "logger": ("host", "board"),
}
INTEGERS = (
    *("time", "count", "seconds", "sunshine", "sunshine_seconds", "flagged_minutes", *MASKS),
    *("time_shift", "boot", "uptime", "period", "limiting_junction", "extrapolated", "dhi_assumed"),
)
_FINE = (
    "completeness",
    "dhi_completeness",
    "dni_completeness",
    "sunshine_hours",
    "spectrum",
    "ape",
    "mismatch",
    "water_path",
    "ice_path",
    *_ENERGIES,
    *(f"{name}_uncertainty" for name in (*_ENERGIES, "spectrum", "ape", "mismatch")),
)
_NO_DETECTORS = (NAN,) * len(DETECTORS)


def decimals(column: str) -> int:
    return 0 if column in INTEGERS else 6 if column in _FINE or column not in UNITS else 3


def sample_row(s: Sample) -> tuple[Any, ...]:
    """In the order of SAMPLES."""
    return (
        *(s.time, s.ghi, s.dhi, s.dni, s.ghi_raw, s.dhi_raw, *(s.detectors or _NO_DETECTORS)),
        *(s.temp_case, s.sunshine, s.zenith, s.azimuth, s.temp_air, s.relative_humidity),
        *(s.precipitable_water, water_vapour_source(s.water_measured)),
        *(s.qc_failed, s.qc_untested, s.origin),
    )


def sample_record(sample: Sample) -> Record:
    return dict(zip(SAMPLES, sample_row(sample), strict=True))


def shown(record: Record, columns: Iterable[str]) -> Record:
    """A record for JSON: ISO times, test names, rounded numbers, None where missing."""
    return {name: _shown_value(name, record[name]) for name in columns}


def _shown_value(column: str, value: float | int | str | None) -> float | int | str | None:
    if isinstance(value, float):
        return round(value, decimals(column) or None) + 0 if value == value else None  # no "-0.0"
    if isinstance(value, int) and column == "time":
        return iso_time(value)
    if isinstance(value, int) and column in MASKS:
        return quality.names(value)
    return value
