"""A stored minute, completed as a host on USB completes it.

This is the twin of spn1.journal.reading.board_minutes, and a test holds the two equal.
"""

from spn1_logger.dates import floor_minute
from spn1_logger.measurement import detectors, quality, sun
from spn1_logger.measurement.averaging import water_vapour_source
from spn1_logger.measurement.recalibration import PARTS, recalibrate
from spn1_logger.measurement.sample import water_from
from spn1_logger.measurement.settings import Settings
from spn1_logger.scalar import NAN, Record


def complete(minute: Record, settings: Settings) -> None:
    """Add to one of the outbox's minutes all that follows from its date, the site and the
    calibration. Its `time` becomes None if it has no date."""
    weather = minute["temp_air"], minute["relative_humidity"]
    measured = weather[0] == weather[0] and weather[1] == weather[1]
    minute["water_vapour"] = water_vapour_source(measured)
    minute["seconds"] = min(minute["count"] * minute["interval"], 60)
    minute["logger"] = "board"
    start = minute["time"]
    if not minute["dated"]:
        minute["uptime"], minute["time"] = start, None
        if minute["boot_time"] is None:
            return
        start += minute["boot_time"]
    time = minute["time"] = floor_minute(start + 30)
    minute["time_shift"] = start - time
    site = settings.site
    zenith, minute["azimuth"], distance = sun.position(start + 30, site.latitude, site.longitude)
    minute["zenith"] = zenith
    _add_direct(minute, recalibrate(minute, settings.factors_at(time)), zenith, distance)
    if not measured:
        weather = minute["temp_air"], minute["relative_humidity"] = settings.climate_at(time)
    minute["precipitable_water"] = water_from(weather[0], weather[1], time, site)


def _add_direct(minute: Record, is_recalibrated: bool, zenith: float, distance: float) -> None:
    """DNI where the stored one is missing or outdated, and the tests that the log lacks."""
    ghi, dhi = minute["ghi"], minute["dhi"]
    is_low_and_blank = zenith >= detectors.DNI_MAX_ZENITH and minute["dni"] != minute["dni"]
    if is_recalibrated or is_low_and_blank or not minute["dated"]:
        for part in PARTS:
            minute["dni" + part] = NAN
        minute["dni"] = detectors.dni_in_means(ghi, dhi, zenith, distance)
    if not minute["dated"]:
        dni = detectors.direct_normal(ghi, dhi, zenith)
        flags = quality.check_irradiance(ghi, dhi, dni, zenith, distance)
        minute["qc_failed"] |= flags.failed
        minute["qc_untested"] &= flags.untested
    lowest = quality.check_irradiance(minute["ghi_min"], minute["dhi_min"], NAN, zenith, distance)
    minute["qc_failed"] |= lowest.failed & quality.BIT["dropout"]
    minute["qc_untested"] |= lowest.untested & quality.BIT["dropout"]
