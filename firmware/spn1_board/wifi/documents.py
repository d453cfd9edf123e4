"""The JSON that a board publishes, with the columns of spn1.table.columns."""

import json
import math

from spn1_board import host_link
from spn1_board.station import Station
from spn1_logger.dates import iso_time
from spn1_logger.formats.link import to_hex
from spn1_logger.measurement import quality
from spn1_logger.measurement.averaging import DETECTORS, water_vapour_source
from spn1_logger.measurement.sample import Sample
from spn1_logger.scalar import Record
from spn1_logger.spectrum.bands import BAND_NM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BOARD_VERSION = 1
# As text, the names take a fraction of the heap that tuples would.
_SHARED = (
    "ghi_raw dhi_raw " + " ".join(DETECTORS) + " temp_case zenith azimuth temp_air "
    "relative_humidity precipitable_water water_vapour qc_failed qc_untested origin"
)
_OF_A_SAMPLE = "time ghi dhi dni sunshine "
_OF_A_MINUTE = (
    "time ghi dhi dni ghi_min ghi_max ghi_std dhi_min dhi_max dhi_std dni_min dni_max dni_std "
    "count seconds sunshine_seconds logger time_shift supply_voltage log slot boot uptime "
    "boot_time stored "
)
_OF_A_SPECTRUM = "time origin qc_failed precipitable_water water_vapour"


def _number(value: float, form: str) -> str:
    """Not by json.dumps, which shows a 32-bit float's rounding error."""
    if not math.isfinite(value):
        return "null"
    text = form % value
    return text[1:] if text[0] == "-" and not text.strip("-0.") else text


def _fields(names: str, record: Record) -> str:
    """The inside of a JSON object. What the record lacks is null."""
    fields = []
    for name in names.split():
        value: Any = record.get(name)
        if name == "time" and value is not None:
            value = iso_time(value)
        elif name.startswith("qc_"):
            value = quality.names(value)
        elif name == "stored":
            value = to_hex(value)
        text = _number(value, "%.3f") if isinstance(value, float) else json.dumps(value)
        fields.append(f'"{name}":{text}')
    return ",".join(fields)


def _columns(sample: Sample) -> Record:
    record = dict(sample.__dict__, water_vapour=water_vapour_source(sample.water_measured))
    record.update(zip(DETECTORS, sample.detectors))
    return record


def of_sample(sample: Sample) -> str:
    return "{" + _fields(_OF_A_SAMPLE + _SHARED, _columns(sample)) + "}"


def of_minute(minute: Record) -> str:
    return "{" + _fields(_OF_A_MINUTE + _SHARED, minute) + "}"


def of_spectrum(station: Station) -> str | None:
    """That of the latest reading, if the sun is up."""
    model = station.spectrum()
    if not (model and station.sample):
        return None
    about = {
        "model": model.name,
        "basis": station.config["spectrum"]["basis"],
        "extrapolated": bool(model.extrapolated),
        "derived": None,
        "uncertainty": None,
        "start_nm": model.first_nm,
        "step_nm": BAND_NM,
    }
    fields = _fields(_OF_A_SPECTRUM, _columns(station.sample))
    bands = ",".join([_number(value, "%.5f") for value in model.bands])
    return "".join((json.dumps(about)[:-1], ",", fields, ',"irradiance":[', bands, "]}"))


def of_board(station: Station) -> str:
    """May raise OSError, since it tells the log's extent."""
    time = iso_time(station.clock.now()[0]) if station.clock.dated else None
    return json.dumps(dict(host_link.status(station), version=_BOARD_VERSION, time=time))
