"""Sun, DNI and flags for rows of irradiance, with the logger's own formulas."""

from collections.abc import Sequence

import numpy as np

from spn1.processing import long_means
from spn1.processing.solar_position import (
    LONGEST_STEP,
    PIECE,
    Where,
    distance_factor,
    has_long_rows,
    highest_sun,
    steps_of,
    sun_position,
)
from spn1.table import (
    Array,
    Table,
    blank,
    in_column_order,
    length,
)
from spn1_logger.measurement import detectors, quality, sun
from spn1_logger.measurement.sample import water_from
from spn1_logger.measurement.settings import Settings
from spn1_logger.scalar import Values

BY_IRRADIANCE = sum(quality.BIT[name] for name in quality.TESTS[:9])


def processed(table: Table, where: Where, has_own_dni: bool = False) -> Table:
    """With the sun, DNI and flags. A DNI that the table has is kept, and so are the results of
    tests that its values cannot repeat. `has_own_dni` says that another instrument measured it."""
    zenith, azimuth, factor = sun_position(table, where)
    ghi, dhi = table["ghi"], table["dhi"] if "dhi" in table else blank("dhi", length(table))
    table = table | {"dhi": dhi, "zenith": zenith, "azimuth": azimuth}
    if "dni" not in table:
        table["dni"] = detectors.direct_normal(ghi, dhi, zenith, np)
        if "period" in table and (is_mean := table["period"] > 0).any():
            table["dni"] = np.where(is_mean, _mean_dni(table, where, factor), table["dni"])
    failed, untested = irradiance_flags(table, where, factor, has_own_dni)
    if "qc_failed" in table and "qc_untested" in table:
        if "completeness" in table:  # a mean of ours, whose rows were tested for dropouts
            failed &= ~quality.BIT["dropout"]
            untested |= quality.BIT["dropout"]
        failed |= table["qc_failed"] & ~BY_IRRADIANCE
        untested &= table["qc_untested"] | BY_IRRADIANCE
        untested |= table["qc_untested"] & quality.FILE_TESTS
    return in_column_order(table | {"qc_failed": failed, "qc_untested": untested})


def irradiance_flags(table: Table, where: Where, factor: Array, has_own_dni: Values) -> Array:
    """The masks of failed and of untested tests. A long mean is held to the mean of each limit.

    Our own DNI is not tested near the horizon, where it is bounded anyway.
    """
    zenith, powers = table["zenith"], None
    if has_long_rows(table):
        steps = steps_of(table, where)
        mu = sun.cos_zenith(steps.zenith, np)
        zenith = steps.highest_sun()
        # A mean that covers only a part may have had the brightest part.
        shares = [table.get(name, 1) for name in ("dni_completeness", "completeness")]
        powers = tuple(
            np.fmin(
                steps.mean(mu**power) / np.maximum(share, 1e-9), sun.cos_zenith(zenith, np) ** power
            )
            for power, share in zip((0.2, 1.2), shares, strict=True)
        )
    dni = np.where(has_own_dni | (zenith < detectors.DNI_MAX_ZENITH), table["dni"], np.nan)
    masks = np.empty((2, length(table)), np.int64)
    for start in range(0, length(table), PIECE):
        rows = slice(start, start + PIECE)
        values = table["ghi"][rows], table["dhi"][rows], dni[rows], zenith[rows], factor[rows]
        flags = quality.check_irradiance(
            *values, np, (powers[0][rows], powers[1][rows]) if powers else None
        )
        masks[:, rows] = flags.failed, flags.untested
    return masks


def _mean_dni(table: Table, where: Where, factor: Array) -> Array:
    if has_long_rows(table):
        return long_means.mean_dni(table["ghi"], table["dhi"], steps_of(table, where))
    dni: Array = detectors.dni_in_means(table["ghi"], table["dhi"], table["zenith"], factor, np)
    return dni


def diffuse_or_closure(table: Table, where: Where) -> Array:
    """DHI, or where it is missing what a measured DNI leaves of GHI. The table has the sun."""
    dhi = table.get("dhi", blank("dhi", length(table)))
    lacking = np.isnan(dhi) & np.isfinite(table.get("dni", np.nan))
    if not lacking.any():
        return dhi
    names = {"time", "period", "ghi", "dni", "zenith"} & table.keys()
    rows = {name: table[name][lacking] for name in names}
    beam = np.maximum(rows["dni"], 0) * sun.cos_zenith(rows["zenith"], np)
    if has_long_rows(rows):  # whose middle does not stand for them
        guess = np.maximum(beam, 1)
        dni = long_means.mean_dni(guess, 0 * guess, steps_of(rows, where))
        beam = np.maximum(rows["dni"], 0) * guess / np.maximum(dni, guess)
    filled = dhi.copy()
    filled[lacking] = np.maximum(rows["ghi"] - beam, 0)
    return filled


def dni_for_means(table: Table, where: Where) -> Array:
    """A processed table's DNI as means and sums count it: zero at night, whatever offset a
    pyrheliometer has, and estimated where it is missing for a low sun."""
    dni, zenith = table["dni"].copy(), highest_sun(table, where)
    # A mean's sun is known at the middle of a step, and moves by up to a degree in 240 s.
    horizon = 90 + np.minimum(table.get("period", 0), LONGEST_STEP) / 2 / 240
    dni[(zenith >= horizon) & np.isfinite(dni)] = 0
    lacking = np.isnan(dni) & (zenith >= detectors.DNI_MAX_ZENITH)
    dni[lacking & (zenith >= 90) & np.isfinite(table["ghi"] + table["dhi"])] = 0
    if (lacking := lacking & (zenith < 90)).any():
        names = {"time", "period", "ghi", "dhi", "zenith"} & table.keys()
        rows = {name: table[name][lacking] for name in names}
        dni[lacking] = _mean_dni(rows, where, distance_factor(rows))
    return dni


def factors_for(times: Array, calibrations: Sequence[tuple[int, float, float]]) -> Array:
    """The GHI factors and the DHI factors. The calibrations are in order."""
    factors = np.array([(1.0, 1.0), *(each[1:] for each in calibrations)])
    return factors[np.searchsorted([each[0] for each in calibrations], times, "right")].T


def calibrated(table: Table, settings: Settings) -> Table:
    ghi_factor, dhi_factor = factors_for(table["time"], settings.calibrations)
    dhi = table.get("dhi", blank("dhi", length(table)))
    ghi, dhi = detectors.calibrated(table["ghi"], dhi, ghi_factor, dhi_factor, np)
    return {name: values for name, values in table.items() if name != "dni"} | {
        "ghi": ghi,
        "dhi": dhi,
    }


def by_month(times: Array, values: Sequence[float] | float) -> Array:
    """For each time its month's value, of twelve from January or one for the year."""
    if np.size(values) == 1:
        return np.full(len(times), values)
    months = times.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
    return np.asarray(np.resize(values, 12)[months])


def with_water(table: Table, settings: Settings) -> Table:
    """Precipitable water as given; else from the rows' weather; else from the configuration's;
    else what is usual for the site and season."""
    rows = length(table)
    given, temp_air, humidity = (
        table.get(name, blank(name, rows))
        for name in ("precipitable_water", "temp_air", "relative_humidity")
    )
    has_weather = (abs(temp_air) < 90) & (humidity >= 0) & (humidity <= 110)
    is_given = (given >= 0) & (given < 12)
    climate = [
        by_month(table["time"], values or np.nan)
        for values in (settings.temp_air, settings.relative_humidity)
    ]
    weather = np.where(has_weather, (temp_air, np.minimum(humidity, 100)), climate)
    table = table | {"relative_humidity": np.where(humidity == humidity, humidity, climate[1])}
    source = table.get("water_vapour", np.where(has_weather | is_given, "measured", "assumed"))
    water = water_from(weather[0], weather[1], table["time"], settings.site, np)
    return table | {
        "precipitable_water": np.where(is_given, given, water),
        "water_vapour": source,
    }
