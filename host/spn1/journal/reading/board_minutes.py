"""A minute that a board stored, completed to be like one that the host made."""

from spn1.journal.corrections.in_force import Corrections
from spn1.journal.corrections.kinds import BOARD
from spn1.processing.irradiance import BY_IRRADIANCE
from spn1.table import columns
from spn1_logger.dates import floor_minute
from spn1_logger.measurement import detectors, quality, sun
from spn1_logger.measurement.averaging import water_vapour_source
from spn1_logger.measurement.recalibration import PARTS, recalibrate
from spn1_logger.measurement.sample import water_from
from spn1_logger.measurement.settings import Settings
from spn1_logger.scalar import NAN, Record


def placed(stored: Record, corrections: Corrections) -> Record | None:
    """A board's minute under the label that holds its true middle, or None if it has no date."""
    if stored["time"] is not None:
        start = corrections.true_times(BOARD, stored["time"]) + stored["time_shift"]
    elif (boot_time := corrections.boot_time(stored["log"], stored["boot"])) is not None:
        start = boot_time + stored["uptime"]
    else:
        return None
    label = floor_minute(start + 30)
    return stored | {"time": label, "time_shift": start - label}


def completed(stored: Record, settings: Settings, had_wrong_sun: bool = False) -> Record:
    """With `had_wrong_sun`, the board's time or site has been corrected since."""
    record: Record = dict.fromkeys(columns.MINUTES, NAN) | {
        k: v for k, v in stored.items() if v is not None
    }
    record["seconds"] = min(record["count"] * record["interval"], 60)
    record["logger"] = "board"
    middle = record["time"] + record["time_shift"] + 30
    zenith, record["azimuth"], distance_factor = sun.position(
        middle, settings.site.latitude, settings.site.longitude
    )
    record["zenith"] = zenith

    recalibrated = recalibrate(record, settings.factors_at(record["time"]))
    lacks_sun = had_wrong_sun or stored["uptime"] is not None  # which needs the date
    ghi, dhi, sun_then = record["ghi"], record["dhi"], (zenith, distance_factor)
    is_low_and_blank = zenith >= detectors.DNI_MAX_ZENITH and record["dni"] != record["dni"]
    if recalibrated or lacks_sun or is_low_and_blank:
        # The board's own DNI is missing or outdated, and only its mean can be had from the means.
        record |= {"dni" + part: NAN for part in PARTS}
        record["dni"] = detectors.dni_in_means(ghi, dhi, *sun_then)
    if had_wrong_sun:
        record["qc_failed"] &= ~BY_IRRADIANCE
        record["qc_untested"] |= BY_IRRADIANCE
    if lacks_sun:
        flags = quality.check_irradiance(
            ghi, dhi, detectors.direct_normal(ghi, dhi, zenith), *sun_then
        )
        record["qc_failed"] |= flags.failed
        record["qc_untested"] &= flags.untested
    # A board's log has no room for this test, but it has the lowest readings.
    lowest = quality.check_irradiance(record["ghi_min"], record["dhi_min"], NAN, *sun_then)
    record["qc_failed"] |= lowest.failed & quality.BIT["dropout"]
    record["qc_untested"] |= lowest.untested & quality.BIT["dropout"]

    measured = stored["temp_air"] is not None and stored["relative_humidity"] is not None
    if not measured:
        record["temp_air"], record["relative_humidity"] = settings.climate_at(record["time"])
    record["water_vapour"] = water_vapour_source(measured)
    record["precipitable_water"] = water_from(
        record["temp_air"], record["relative_humidity"], record["time"], settings.site
    )
    return record
